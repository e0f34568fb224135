"""Where a scenario's loads, supplies and datacenters stand in the network."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from ...data import Day, Scenario, Site
from ...data.model.day import Array
from ...data.model.power_flow import PowerFlow

# What a day makes available, and the dispatch may curtail.
SUPPLIES = ("wind", "solar", "import", "renewable")


def supply_sites(scenario: Scenario) -> dict[str, tuple[Site, ...]]:
    """The sites of each of the `SUPPLIES`."""
    return {
        "wind": scenario.wind,
        "solar": scenario.solar,
        "import": scenario.imports,
        "renewable": scenario.renewables,
    }


def supply_series_mw(day: Day) -> dict[str, Array]:
    """What the day offers of each of the `SUPPLIES`, (hours, sites)."""
    return {
        "wind": day.wind_mw,
        "solar": day.solar_mw,
        "import": day.import_mw,
        "renewable": day.renewable_mw,
    }


def curtailment_usd_per_mwh(scenario: Scenario) -> dict[str, float]:
    """The penalty for curtailing each of the `SUPPLIES`."""
    penalties = scenario.penalties
    return {
        "wind": penalties.wind_usd_per_mwh,
        "solar": penalties.solar_usd_per_mwh,
        "import": penalties.import_usd_per_mwh,
        "renewable": penalties.renewable_usd_per_mwh,
    }


def first_negative_days(scenario: Scenario) -> dict[int, Day]:
    """For each load that is ever negative, by its index, the first day on which it is."""
    first_days: dict[int, Day] = {}
    seen_arrays: set[int] = set()  # thousands of days may share a few arrays
    for day in scenario.days:
        if id(day.load_mw) not in seen_arrays:
            seen_arrays.add(id(day.load_mw))
            for load in np.flatnonzero((day.load_mw < 0).any(axis=0)).tolist():
                first_days.setdefault(load, day)
    return first_days


class SiteGroup:
    """The sites of one series, such as the loads or the wind farms.

    Attributes:
        bus: Each site's bus, (sites,).
        distinct_buses: The buses that have such a site, in order.
    """

    def __init__(self, sites: Sequence[Site], flow: PowerFlow) -> None:
        at_buses = flow.at_buses([site.bus for site in sites])
        self.bus: np.ndarray = at_buses.indices
        self.distinct_buses: np.ndarray = np.unique(self.bus)
        self._latest: tuple[Array | None, Array] = (None, np.zeros(0))
        self._to_buses = sp.csr_array(at_buses.T)

    def by_bus(self, values: Array) -> Array:
        """Sum values (hours, sites) into (hours, buses), which the caller must not write to.

        The latest sum is kept, since most series are the same in all of a day's forecasts.
        """
        latest = self._latest
        if values is not latest[0]:
            latest = self._latest = (values, (self._to_buses @ values.T).T)
        return latest[1]


class DatacenterSites:
    """The datacenters. A *host* is a bus that has one or more.

    Attributes:
        mean_mw: Each one's mean load, (datacenters,).
        bus: Each one's bus, (datacenters,).
        at_buses: A sparse (datacenters, buses) matrix that is 1 where each stands.
        hosts: The hosts' buses, in order.
        at_hosts: Like `at_buses`, but dense and (datacenters, hosts).
        mean_by_bus_mw: The mean loads, summed into (buses,).
    """

    def __init__(self, scenario: Scenario, flow: PowerFlow) -> None:
        self.mean_mw = np.array([site.mean_mw for site in scenario.datacenters], dtype=float)
        self.at_buses = flow.at_buses([site.bus for site in scenario.datacenters])
        self.bus: np.ndarray = self.at_buses.indices
        self.hosts: np.ndarray = np.unique(self.bus)
        self.at_hosts = (self.bus[:, None] == self.hosts).astype(float)
        self.mean_by_bus_mw: Array = self.mean_mw @ self.at_buses


class Sites:
    """All of a scenario's sites.

    Attributes:
        loads: The loads other than datacenters.
        supplies: A group for each of the `SUPPLIES`.
        datacenters: The datacenters.
        negative_load_buses: The buses with a load that is negative on some day.
    """

    def __init__(self, scenario: Scenario, flow: PowerFlow) -> None:
        self.loads = SiteGroup(scenario.loads, flow)
        self.supplies = {
            kind: SiteGroup(sites, flow) for kind, sites in supply_sites(scenario).items()
        }
        self.datacenters = DatacenterSites(scenario, flow)
        self.negative_load_buses = self.loads.bus[list(first_negative_days(scenario))]
