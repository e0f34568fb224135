"""A PyPSA network's lines, transformers and links."""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any

from ....errors import InputError
from ....model.components import Line, Link
from ..angles import AngleRange, with_angle_limit
from ..units import UNLIMITED_LINK_MW
from .files import quiet_pypsa
from .tables import Changes, Component, components

# PyPSA turns these into an impedance, and we take its result.
_IMPEDANCE = ("x", "r", "g", "b", "num_parallel", "model", "tap_ratio", "tap_side", "tap_position")
_OF_LINE = ("bus0", "bus1", "s_nom", "s_max_pu", "phase_shift", "v_ang_max", *_IMPEDANCE)
_OF_LINK = ("bus0", "bus1", "p_nom", "p_min_pu", "p_max_pu", "p_set", "committable", "efficiency")
_FURTHER_PORT = re.compile(r"(bus|efficiency|delay)([2-9]|\d\d+)")


def read_lines(network: Any, source: str, changes: Changes) -> Iterator[Line]:
    """The lines and then the transformers, whose names begin with `transformer`."""
    computed = _with_impedances(network, source)
    carrier_of_bus = network.buses["carrier"].to_dict()
    for kind, prefix in (("lines", ""), ("transformers", "transformer ")):
        static = computed.components[kind].static
        for branch in components(network, kind, _OF_LINE, changes, static):
            is_dc = carrier_of_bus.get(branch.static["bus0"]) == "DC"
            try:
                yield from _lines_for(branch, prefix + branch.name, is_dc=is_dc)
            except ValueError as error:
                raise InputError(f"{source}: {kind}, {branch.name!r}: {error}") from error


def read_links(network: Any, other_buses: Collection[str], changes: Changes) -> Iterator[Link]:
    """The links that touch none of `other_buses`, which carry something else than electricity."""
    further_ports = [column for column in network.links if _FURTHER_PORT.fullmatch(column)]
    further_buses = [column for column in further_ports if column.startswith("bus")]
    for link in components(network, "links", (*_OF_LINK, *further_ports), changes):
        from_bus = link.static["bus0"]
        to_bus = link.static["bus1"]
        if from_bus in other_buses and to_bus not in other_buses:
            link.note("these links feed the grid from another sector, and are left out")
        elif to_bus in other_buses:
            link.note("these links supply another sector, and are left out")
        else:
            if any(link.static[column] for column in further_buses):
                link.note("these links' ports beyond bus0 and bus1 are left out")
            if (link.values("efficiency") != 1).any():
                link.note("these links have an efficiency other than 1, and are taken as lossless")
            yield Link(link.name, from_bus, to_bus, *_link_range_mw(link))


def _lines_for(branch: Component, name: str, *, is_dc: bool) -> tuple[Line, ...]:
    """What stands for one line or transformer. On a DC bus, resistance plays the part of reactance."""
    rating_mw = branch.capacity_mw("s_nom") * branch.mean("s_max_pu")
    impedance = float(branch.static["r_pu_eff" if is_dc else "x_pu_eff"])  # per unit of 1 MVA
    if rating_mw == 0 or math.isinf(impedance):
        branch.note("these {kind} have no capacity, and are left out")
        return ()
    shift_deg = branch.mean("phase_shift") if branch.kind == "transformers" else 0.0
    line = Line(
        name=name,
        from_bus=branch.static["bus0"],
        to_bus=branch.static["bus1"],
        susceptance_mw_per_rad=1 / impedance if impedance else math.inf,
        rating_mw=rating_mw,
        shift_rad=math.radians(shift_deg),
    )
    max_rad = math.radians(branch.static["v_ang_max"])
    return with_angle_limit(line, AngleRange(-max_rad, max_rad))


def _link_range_mw(link: Component) -> tuple[float, float]:
    """A link's least and greatest flow, constant and finite."""
    min_mw, max_mw = link.power_range_mw()
    least_mw = link.constant(min_mw, "range")
    greatest_mw = link.constant(max_mw, "range")
    return max(least_mw, -UNLIMITED_LINK_MW), min(greatest_mw, UNLIMITED_LINK_MW)


def _with_impedances(network: Any, source: str) -> Any:
    """A copy of the network's branches, on which PyPSA has applied their types and per-unit bases."""
    with quiet_pypsa() as pypsa:
        copy = pypsa.Network(ignore_standard_types=True)
        for kind in ("Bus", "LineType", "TransformerType", "Line", "Transformer"):
            table = network.components[kind]
            known_columns = table.static.columns.intersection(table.defaults.index)
            copy.add(kind, table.static.index, **table.static[known_columns])
        try:
            copy.calculate_dependent_values()
        except ValueError as error:
            raise InputError(f"{source}: {error}: correct the types of the branches") from error
    return copy
