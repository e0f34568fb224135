"""Why a day has no dispatch."""

import numpy as np

from ...data import Day
from ...data.model.day import Array
from .layout import Layout
from .program import EMPTY, Program
from .solver import InfeasibleError

_TRACE_MW = 1e-5


def why_infeasible(layout: Layout, day: Day, deviation_mw: Array) -> str | None:
    """Find the least spill and forbidden shedding that would give a dispatch, and say where. None if none is needed."""
    limits, block = layout.limits(day), layout.block
    cost = np.zeros(layout.size)
    cost[block["spill"]], cost[block["shed"]] = 1.0, 0.0 if layout.may_shed else 1.0
    limits.upper_mw[:, layout.shed_at_hosts] += deviation_mw @ layout.datacenter_to_bus
    injection = limits.injection_mw - deviation_mw @ layout.datacenters
    try:
        values = Program(layout, cost, 0 * cost, injection, limits.upper_mw, EMPTY).solve() * cost
    except InfeasibleError:
        return (
            "phase shifters, DC links' minimum flows or units' negative outputs force flows that the lines cannot "
            "carry, whatever is shed or spilled. Check those against the line ratings"
        )
    causes = {
        "spill": "minimum outputs and negative loads give {:,.1f} MW more than the load that the lines can reach, "
        "most at bus {!r}. Lower the minimum outputs, or take units out of service",
        "shed": "{:,.1f} MW of load cannot be served, most at bus {!r}, and shedding is forbidden. "
        "Add generation or line capacity, or give shedding a price",
    }
    for name, cause in causes.items():
        amounts = values[:, block[name]]
        if len(hours := np.flatnonzero(amounts.sum(axis=1) > _TRACE_MW)):
            first = amounts[hours[0]]
            bus = layout.scenario.network.buses[layout.buses[name][first.argmax()]]
            others = f" (and in {len(hours) - 1} more)" if len(hours) > 1 else ""
            return f"in hour {hours[0] + 1}{others}, {cause.format(first.sum(), bus)}"
    return None
