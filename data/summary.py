"""A scenario in a few lines, by which users can tell that their files were read as they meant."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from .model.components import Datacenter
from .model.day import NAMED_SERIES, SERIES, Day
from .model.power_flow import PowerFlow
from .model.scenario import Scenario

_LISTED_DATACENTERS = 40


def describe(scenario: Scenario) -> str:
    """The scenario's sizes, totals and peaks, and the notes from reading it."""
    network = scenario.network
    days = scenario.main_days or scenario.days
    days_by_split = Counter(day.split for day in scenario.days)
    splits = ", ".join(f"{count} {split}" for split, count in days_by_split.items())
    lines = [
        scenario.label,
        f"Network: buses {len(network.buses)}, lines {len(network.lines)}, "
        f"DC links {len(network.links)}, islands {PowerFlow(network).islands}",
        _generators_line(scenario),
        f"Days: {splits}; {days[0].name} to {days[-1].name}",
        *_series_lines(scenario, days),
        *_datacenter_lines(scenario.datacenters),
        *_named_series_lines(scenario, days),
        f"Storage: {scenario.storage}",
        *(f"Note: {note}" for note in scenario.notes),
    ]
    return "\n".join(lines)


def _generators_line(scenario: Scenario) -> str:
    """The number of generators, and their capacity by fuel."""
    capacity_mw: defaultdict[str, float] = defaultdict(float)
    for unit in scenario.generators:
        capacity_mw[unit.fuel] += unit.max_mw
    by_fuel = ", ".join(f"{fuel} {mw:,.0f} MW" for fuel, mw in sorted(capacity_mw.items()))
    derated = f" ({len(scenario.derated)} with hourly limits)" if scenario.derated else ""
    return f"Generators: {len(scenario.generators)}{derated}; {by_fuel}"


def _series_lines(scenario: Scenario, days: Sequence[Day]) -> Iterator[str]:
    """The mean and the peak of each series that has sites."""
    for series, sites in SERIES.items():
        count = len(getattr(scenario, sites))
        if not count:
            continue
        totals_mw = np.array([getattr(day, series).sum(axis=1) for day in days])  # (days, hours)
        mean_mw = np.average(totals_mw.mean(axis=1), weights=[day.weight for day in days])
        peak_day, peak_hour = divmod(int(totals_mw.argmax()), totals_mw.shape[1])
        yield (
            f"{sites.capitalize()}: sites {count}, mean {mean_mw:,.1f} MW, "
            f"peak {totals_mw.max():,.1f} MW in hour {peak_hour + 1} of {days[peak_day].name}"
        )


def _named_series_lines(scenario: Scenario, days: Sequence[Day]) -> Iterator[str]:
    """The range and the mean of the hourly IT loads and costs, if there are any."""
    titles = {"datacenter_mw": ("IT load", "MW"), "cost_usd_per_mwh": ("Cost", "$/MWh")}
    for series, (title, unit) in titles.items():
        for column, name in enumerate(
            getattr(scenario, NAMED_SERIES[series])[:_LISTED_DATACENTERS]
        ):
            values = np.array([getattr(day, series)[:, column] for day in days])
            yield (
                f"{title} of {name}, by the hour: {values.min():,.1f} to {values.max():,.1f} {unit}, "
                f"mean {values.mean():,.1f}"
            )


def _datacenter_lines(sites: Sequence[Datacenter]) -> Iterator[str]:
    """The datacenters' total, and the first of them one by one."""
    yield f"Datacenters: {len(sites)}, mean {sum(site.mean_mw for site in sites):,.1f} MW"
    for site in sites[:_LISTED_DATACENTERS]:
        yield (
            f"  {site.name} at bus {site.bus}: {site.mean_mw:,.1f} MW, "
            f"+{site.up_mw:,.1f} / −{site.down_mw:,.1f} MW"
        )
