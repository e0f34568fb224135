"""A scenario in a few lines, by which users can tell that their files were read as they meant."""

from collections import Counter, defaultdict

import numpy as np

from .model.day import SERIES
from .model.power_flow import PowerFlow
from .model.scenario import Scenario

_LISTED_DATACENTERS = 40


def describe(scenario: Scenario) -> str:
    network = scenario.network
    splits = ", ".join(
        f"{count} {split}" for split, count in Counter(day.split for day in scenario.days).items()
    )
    days = scenario.main_days or scenario.days
    capacity_mw: defaultdict[str, float] = defaultdict(float)
    for unit in scenario.generators:
        capacity_mw[unit.fuel] += unit.max_mw
    lines = [
        scenario.label,
        f"Network: buses {len(network.buses)}, lines {len(network.lines)}, DC links {len(network.links)}, "
        f"islands {PowerFlow(network).islands}",
        f"Generators: {len(scenario.generators)}; "
        + ", ".join(f"{fuel} {mw:,.0f} MW" for fuel, mw in sorted(capacity_mw.items())),
        f"Days: {splits}; {days[0].name} to {days[-1].name}",
    ]
    for series, sites in SERIES.items():
        if count := len(getattr(scenario, sites)):
            totals = np.array([getattr(day, series).sum(axis=1) for day in days])
            day, hour = np.unravel_index(totals.argmax(), totals.shape)
            mean = np.average(totals.mean(axis=1), weights=[one.weight for one in days])
            lines.append(
                f"{sites.capitalize()}: sites {count}, mean {mean:,.1f} MW, "
                f"peak {totals.max():,.1f} MW in hour {hour + 1} of {days[day].name}"
            )
    lines.append(
        f"Datacenters: {len(scenario.datacenters)}, mean {sum(s.mean_mw for s in scenario.datacenters):,.1f} MW"
    )
    lines += [
        f"  {site.name} at bus {site.bus}: {site.mean_mw:,.1f} MW, +{site.up_mw:,.1f} / −{site.down_mw:,.1f} MW"
        for site in scenario.datacenters[:_LISTED_DATACENTERS]
    ]
    return "\n".join(lines + [f"Note: {note}" for note in scenario.notes])
