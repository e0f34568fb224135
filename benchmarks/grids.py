"""The large scenarios that are built in memory. Like `timings.py`, it runs on earlier revisions."""

from dataclasses import replace
from typing import Any

import numpy as np

from decouplegym.data import Datacenter, Day, Line, Network, Scenario, Site, load_scenario

TEN_COPIES = "ten copies of caiso225"
MANY_DATACENTERS = "caiso225 with 300 datacenters"
SCIGRID = "SciGRID-DE"

_COPIES = 10
_TIE_BUSES = ("MIDWAY", "TESLA", "VINCENT")
_DAY_TYPES = ("SpringWD", "SummerWE", "FallWD", "WinterWE", "SpringWE", "FallWE")
_SITES_OF_SERIES = {
    "load_mw": "loads",
    "wind_mw": "wind",
    "solar_mw": "solar",
    "import_mw": "imports",
    "renewable_mw": "renewables",
}


def load_grid(grid: str) -> Scenario:
    """One of the grids named above, a PyPSA network's `.nc` file, or what `load_scenario` takes."""
    if grid == TEN_COPIES:
        return _ten_copies(load_scenario("caiso225"))
    if grid == MANY_DATACENTERS:
        return _many_datacenters(load_scenario("caiso225"))
    if grid.endswith(".nc"):
        return _pypsa_network(grid)
    return load_scenario(grid)


def strongest_buses(network: Network, count: int) -> list[str]:
    """The buses whose rated lines can carry most, strongest first."""
    capacity_mw = dict.fromkeys(network.buses, 0.0)
    for line in network.lines:
        if np.isfinite(line.rating_mw):
            capacity_mw[line.from_bus] += line.rating_mw
            capacity_mw[line.to_bus] += line.rating_mw
    return sorted(capacity_mw, key=lambda bus: -capacity_mw[bus])[:count]


def _pypsa_network(path: str) -> Scenario:
    """A PyPSA network, with a datacenter of 300 MW at each of its 30 strongest buses."""
    from decouplegym.data import from_pypsa  # the first release has none

    scenario = from_pypsa(path)
    buses = strongest_buses(scenario.network, 30)
    datacenters = tuple(Datacenter(f"DC at {bus}", bus, capacity_mw=300) for bus in buses)
    return replace(scenario, datacenters=datacenters)


def _many_datacenters(base: Scenario) -> Scenario:
    """300 sites of unequal size and the same total, over the datacenter and load buses."""
    buses = list(dict.fromkeys(site.bus for site in (*base.datacenters, *base.loads)))
    sites = []
    for number, capacity_mw in enumerate(np.linspace(40, 120, 300)):
        sites.append(Datacenter(f"DC{number}", buses[number % len(buses)], capacity_mw))
    return replace(base, datacenters=sites)


def _ten_copies(base: Scenario) -> Scenario:
    """Copies in a ring, each in its own weather. Three datacenters of each steer, the rest are loads."""
    ties = []
    for copy in range(_COPIES):
        for bus in _TIE_BUSES:
            ends = (f"{bus}/{copy}", f"{bus}/{(copy + 1) % _COPIES}")
            ties.append(Line(f"{bus} tie {copy}", *ends, 20.0, 1000.0))
    buses = tuple(f"{bus}/{copy}" for copy in range(_COPIES) for bus in base.network.buses)
    network = Network(buses, (*_copies(base.network.lines), *ties))

    steered = []
    fixed = []
    for number, site in enumerate(_copies(base.datacenters)):
        copy = number // len(base.datacenters)
        (steered if number % _COPIES == copy else fixed).append(site)
    sites = {name: _copies(getattr(base, name)) for name in _SITES_OF_SERIES.values()}
    sites["loads"] += tuple(Site(site.name, site.bus) for site in fixed)

    fixed_mw = np.tile([site.mean_mw for site in fixed], (24, 1))
    days = []
    for number, day_type in enumerate(_DAY_TYPES):
        parts = [base.day(f"{day_type}-{100 + copy}") for copy in range(_COPIES)]
        series = {
            name: np.hstack([getattr(day, name) for day in parts]) for name in _SITES_OF_SERIES
        }
        series["load_mw"] = np.hstack([series["load_mw"], fixed_mw])
        days.append(Day(day_type, **series, split="train" if number < 4 else "extra"))
    units = _copies(base.generators)
    return Scenario(TEN_COPIES, network, units, tuple(days), datacenters=tuple(steered), **sites)


def _copies(parts: Any) -> tuple[Any, ...]:
    """The lines, units or sites of every copy, with the copy's number after each name and bus."""
    copied = []
    for copy in range(_COPIES):
        for part in parts:
            fields = [name for name in ("name", "bus", "from_bus", "to_bus") if hasattr(part, name)]
            names = {field: f"{getattr(part, field)}/{copy}" for field in fields}
            copied.append(replace(part, **names))
    return tuple(copied)
