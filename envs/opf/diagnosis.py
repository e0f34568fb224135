"""Why a day has no dispatch."""

import numpy as np

from ...data import Day
from ...data.model.day import Array
from .columns import Objective
from .formulation import Formulation
from .program import Program, cold_start
from .solver import InfeasibleError

_TRACE_MW = 1e-5
_FORCED_FLOWS = (
    "phase shifters, DC links' minimum flows or units' negative outputs force flows that the "
    "lines cannot carry, whatever is shed or spilled. Check those against the line ratings"
)
_CAUSE_BY_BLOCK = {
    "spill": (
        "minimum outputs and negative loads give {mw:,.1f} MW more than the load that the lines "
        "can reach, most at bus {bus!r}. Lower the minimum outputs, or take units out of service"
    ),
    "shed": (
        "{mw:,.1f} MW of load cannot be served, most at bus {bus!r}, and shedding is forbidden. "
        "Add generation or line capacity, or give shedding a price"
    ),
}


def why_infeasible(formulation: Formulation, day: Day, deviation_mw: Array) -> str | None:
    """Say where a dispatch would have to spill, or shed though it may not. None if nowhere."""
    try:
        forbidden_mw = _least_forbidden_mw(formulation, day, deviation_mw)
    except InfeasibleError:
        return _FORCED_FLOWS
    variables = formulation.variables
    for block, cause in _CAUSE_BY_BLOCK.items():
        amounts_mw = forbidden_mw[:, variables.block[block]]
        hours = np.flatnonzero(amounts_mw.sum(axis=1) > _TRACE_MW)
        if len(hours):
            first_mw = amounts_mw[hours[0]]
            worst_bus = variables.buses[block][first_mw.argmax()]
            bus = formulation.scenario.network.buses[worst_bus]
            others = f" (and in {len(hours) - 1} more)" if len(hours) > 1 else ""
            return f"in hour {hours[0] + 1}{others}, {cause.format(mw=first_mw.sum(), bus=bus)}"
    return None


def _least_forbidden_mw(formulation: Formulation, day: Day, deviation_mw: Array) -> Array:
    """The least spill and forbidden shedding that give a dispatch, (hours, variables)."""
    variables = formulation.variables
    is_forbidden = np.zeros(variables.count)
    is_forbidden[variables.block["spill"]] = 1.0
    if not formulation.may_shed:
        is_forbidden[variables.block["shed"]] = 1.0
    objective = Objective(cost=is_forbidden, tie_break=np.zeros(variables.count))
    data = formulation.with_deviation(formulation.day_data(day), deviation_mw)
    start = cold_start(formulation, formulation.hours)
    return Program(formulation, objective, data, start).solve() * is_forbidden
