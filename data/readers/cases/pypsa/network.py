"""A `pypsa.Network` as a grid with its own days. Whatever is not modelled gets a note or a refusal."""

import re
from typing import Any

from .... import limits
from ....errors import InputError
from ....model.components import Network, Site
from ....model.day import NAMED_SERIES, Array
from ...findings import Findings
from ...fuels import Fuels
from ...grid import Grid
from ...text import listing
from .branches import read_lines, read_links
from .files import quiet_pypsa
from .generators import Fleet, read_generators
from .snapshots import Snapshots
from .tables import Changes, components

_ELECTRIC_CARRIER = re.compile(r"(hv)?[ad]c|el|power|(elec|low voltage).*|", re.IGNORECASE)
# The tables that are read, or that say nothing about the dispatch.
_KNOWN_TABLES = (
    *("buses", "lines", "transformers", "links", "generators", "loads", "carriers"),
    *("line_types", "transformer_types", "sub_networks", "shapes"),
)


def read_pypsa(network: Any, source: str, fuels: Fuels, findings: Findings) -> Grid:
    """Read the network without changing it.

    Args:
        network: The `pypsa.Network`.
        source: What to call it in messages.
        fuels: What a scenario file says of its carriers.
        findings: Where notes go.
    """
    _check_kind_and_size(network, source)
    notes = findings.notes
    changes = Changes()
    snapshots = Snapshots(network, source, notes)
    other_buses = _other_sectors_buses(network, source, notes)
    buses = tuple(str(bus) for bus in network.buses.index if bus not in other_buses)
    lines = tuple(read_lines(network, source, changes))
    links = tuple(read_links(network, other_buses, changes))
    fleet = read_generators(network, source, other_buses, snapshots.step_h, fuels, changes)
    loads_mw = _loads_mw(network, other_buses, changes)
    notes += _left_out_tables(network)
    notes += changes.notes()
    notes += _fleet_notes(fleet, fuels, network)

    profiles = {
        series: snapshots.profile(list(columns_mw), list(columns_mw.values()))
        for series, columns_mw in {"load_mw": loads_mw, **fleet.columns_mw}.items()
        if columns_mw
    }
    mean_load_mw: dict[str, float] = {}
    for site, load_mw in loads_mw.items():
        if load_mw.any():
            mean_load_mw[site.bus] = mean_load_mw.get(site.bus, 0.0) + float(load_mw.mean())
    return Grid(
        network=Network(buses, lines, links),
        case_load_mw=mean_load_mw,
        units=tuple(fleet.units),
        profiles=profiles,
        day_weights=snapshots.day_weights,
    )


def _check_kind_and_size(network: Any, source: str) -> None:
    """Refuse what is not one deterministic network of a size that can be read."""
    with quiet_pypsa() as pypsa:
        if not isinstance(network, pypsa.Network):
            raise InputError(f"{source} is a {type(network).__name__}: give a pypsa.Network")
    if network.has_scenarios:
        raise InputError(f"{source} has several scenarios: pick one with get_scenario")
    if network.has_periods:
        raise InputError(
            f"{source} has investment periods: make a network of one period's snapshots and assets"
        )
    if network.buses.empty:
        raise InputError(f"{source} has no buses: give a network that PyPSA has written")
    limits.check_count("buses", len(network.buses), source)
    branches = len(network.lines) + len(network.transformers) + len(network.links)
    limits.check_count("lines", branches, source)
    limits.check_count("generators", len(network.generators), source)


def _other_sectors_buses(network: Any, source: str, notes: list[str]) -> set[str]:
    """The buses whose carrier is not electricity, and that no line or transformer touches."""
    wired = set()
    for branches in (network.lines, network.transformers):
        wired.update(branches["bus0"], branches["bus1"])
    carriers = {
        bus: carrier
        for bus, carrier in network.buses["carrier"].items()
        if bus not in wired and not _ELECTRIC_CARRIER.fullmatch(carrier)
    }
    if len(carriers) == len(network.buses):
        raise InputError(
            f"{source}: no bus is known to carry electricity: give those that do the carrier 'AC'"
        )
    if carriers:
        notes.append(
            f"{len(carriers):,} buses of other sectors are left out, with all that connects to them; "
            f"their carriers are {listing(sorted(set(carriers.values())))}"
        )
    return set(carriers)


def _loads_mw(network: Any, other_buses: set[str], changes: Changes) -> dict[Site, Array]:
    """Each electric load: (snapshots,) or (1,). PyPSA's `sign` is −1 for demand."""
    loads_mw = {}
    for load in components(network, "loads", ("bus", "p_set", "sign"), changes):
        if load.static["bus"] in other_buses:
            load.note("these loads are in another sector, and are left out")
        else:
            site = Site(load.name, load.static["bus"])
            loads_mw[site] = -load.static["sign"] * load.values("p_set")
    return loads_mw


def _left_out_tables(network: Any) -> list[str]:
    """A note for each kind of component that is not modelled at all, such as storage units."""
    notes = []
    for table in network.components.values():
        if table.list_name not in _KNOWN_TABLES and len(table.static):
            kind = table.list_name.replace("_", " ")
            names = listing(list(table.static.index))
            notes.append(f"the network's {kind} are not modelled, and are left out: {names}")
    return notes


def _fleet_notes(fleet: Fleet, fuels: Fuels, network: Any) -> list[str]:
    """What would surprise one who compares costs or carbon with PyPSA's."""
    notes = []
    if set(fleet.columns_mw) - set(NAMED_SERIES):
        notes.append(
            "curtailing wind, solar and other free supply costs the scenario's penalties, "
            "whereas in PyPSA it costs nothing"
        )
    if not any(unit.carbon_t_per_mwh for unit in fleet.units):
        notes.append(
            "no generator emits anything: set its carrier's co2_emissions, "
            "or carbon_t_per_mwh under [fuels] in a scenario file"
        )
    used = {fuels.name(carrier) for carrier in network.generators["carrier"]}
    unused = [name for name in fuels.listed if name not in used]
    if unused:
        notes.append(f"no generator's carrier is one of these [fuels]: {', '.join(unused)}")
    return notes
