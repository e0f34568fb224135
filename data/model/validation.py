"""What makes a scenario's parts valid. Every check yields its problems, so users see them all at once."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..errors import unknown
from .components import Datacenter, Generator, Line, Link, Network, Site
from .day import NAMED_SERIES, SERIES, SPLITS, Array, Day

Part = Line | Link | Generator | Datacenter | Site
_ROUNDING_MW = 1e-6


def network_problems(network: Network, connected: Mapping[str, Sequence[Part]]) -> Iterator[str]:
    """What is wrong with a network and the parts on it, which `connected` lists by their kind."""
    if not network.buses:
        yield "the network has no buses: add at least one"
    yield from _repeats("bus", network.buses)
    buses = dict.fromkeys(network.buses)
    parts_by_kind = {"line": network.lines, "link": network.links, **connected}
    for kind, parts in parts_by_kind.items():
        yield from _repeats(kind, (part.name for part in parts))
        for part in parts:
            ends = (part.from_bus, part.to_bus) if isinstance(part, Line | Link) else (part.bus,)
            unknown_buses = [unknown("bus", bus, buses) for bus in ends if bus not in buses]
            for problem in (*unknown_buses, *part_problems(part)):
                yield f"{kind} {part.name!r}: {problem}"


def part_problems(part: object) -> Iterator[str]:
    """What is wrong with one line, link, generator or datacenter, taken alone."""
    if isinstance(part, Line | Link) and part.from_bus == part.to_bus:
        yield "both ends are the same bus: correct one"
    if isinstance(part, Line):
        yield from _line_problems(part)
    elif isinstance(part, Link):
        yield from _link_problems(part)
    elif isinstance(part, Generator):
        yield from _generator_problems(part)
    elif isinstance(part, Datacenter):
        yield from _datacenter_problems(part)


def price_problems(settings: Mapping[str, float]) -> Iterator[str]:
    """What is wrong with fields of `Penalties` and `Economics`, given by name."""
    for name, value in settings.items():
        if name in ("depth_of_discharge", "round_trip_efficiency"):
            if not 0 < value <= 1:
                yield f"{name} is {value}: give a share above 0 and at most 1"
        elif name in ("depreciation_years", "shedding_usd_per_mwh"):
            if not value > 0:
                yield f"{name} is {value}: give a positive number"
        elif not 0 <= value < math.inf:
            yield f"{name} is {value}: give a finite number, 0 or more"


def day_problems(days: Sequence[Day], sites: Mapping[str, Sequence[Site]]) -> Iterator[str]:
    """What is wrong with the days, given the sites of each series in `SERIES`."""
    if not days:
        yield "the scenario has no days: add at least one"
        return
    yield from _repeats("day", (day.name for day in days))
    checked: set[tuple[str, int]] = set()  # days share arrays, and each is looked at once
    for day in days:
        if not 0 < day.weight < math.inf:
            yield f"day {day.name!r}: its weight is {day.weight}: give a positive number"
        if day.split not in SPLITS:
            yield f"day {day.name!r}: {unknown('split', day.split, SPLITS)}"
        for series in SERIES:
            values = getattr(day, series)
            if (series, id(values)) in checked:
                continue
            checked.add((series, id(values)))
            shape = (days[0].hours, len(sites[series]))
            for problem in _series_problems(series, values, shape):
                yield f"day {day.name!r}: {problem}"


def derating_problems(
    derated: Sequence[str], generators: Sequence[Generator], days: Sequence[Day]
) -> Iterator[str]:
    """What is wrong with the names of the derated generators, or with their hourly limits."""
    ranges = {unit.name: (unit.min_mw, math.inf) for unit in generators}
    remedy = "it must be finite, and no less than the generator's min_mw"
    yield from _named_series_problems("available_mw", "generator", derated, ranges, days, remedy)


def it_load_problems(
    traced: Sequence[str], datacenters: Sequence[Datacenter], days: Sequence[Day]
) -> Iterator[str]:
    """What is wrong with the names of the traced datacenters, or with their hourly IT loads."""
    ranges = {site.name: (0.0, site.mean_mw + site.up_mw) for site in datacenters}
    remedy = (
        "an IT load must be from 0 to the site's greatest grid load, {high:g} MW. "
        "Correct the value or its unit, or raise capacity_mw"
    )
    yield from _named_series_problems("datacenter_mw", "datacenter", traced, ranges, days, remedy)


def cost_problems(
    priced: Sequence[str], generators: Sequence[Generator], days: Sequence[Day]
) -> Iterator[str]:
    """What is wrong with the names of the priced generators, or with their hourly costs."""
    ranges = {unit.name: (-math.inf, math.inf) for unit in generators}
    remedy = "it must be finite"
    yield from _named_series_problems("cost_usd_per_mwh", "generator", priced, ranges, days, remedy)


def _named_series_problems(
    series: str,
    kind: str,
    names: Sequence[str],
    ranges: Mapping[str, tuple[float, float]],
    days: Sequence[Day],
    remedy: str,
) -> Iterator[str]:
    """What is wrong with one of `NAMED_SERIES`. Of a column, only the first bad value is named.

    `ranges` has the least and the greatest value for each part of this `kind`, and `remedy` may
    show the latter as `{high}`.
    """
    field = NAMED_SERIES[series]
    yield from _repeats(f"{field} {kind}", names)
    if strangers := [name for name in names if name not in ranges]:
        yield from (f"{field}: {unknown(kind, name, ranges)}" for name in strangers)
        return
    low, high = np.array([ranges[name] for name in names]).reshape(-1, 2).T
    has_problem = np.zeros(len(names), dtype=bool)
    for day in days:
        values = getattr(day, series)
        shape = (day.hours, len(names))
        if values.shape != shape:
            yield f"day {day.name!r}: {series} has shape {values.shape}, but (hours, {field}) is {shape}"
        elif names:
            is_valid = (
                np.isfinite(values)
                & (low - _ROUNDING_MW <= values)
                & (values <= high + _ROUNDING_MW)
            )
            for column in np.flatnonzero(~is_valid.all(axis=0) & ~has_problem).tolist():
                has_problem[column] = True
                hour = int(is_valid[:, column].argmin())
                yield (
                    f"day {day.name!r}, hour {hour + 1}: {series} of {names[column]!r} is "
                    f"{values[hour, column]:g}: {remedy.format(high=high[column])}"
                )


def _line_problems(line: Line) -> Iterator[str]:
    """What is wrong with a line's numbers."""
    susceptance = line.susceptance_mw_per_rad
    if susceptance == 0 or math.isnan(susceptance):
        yield f"a susceptance of {susceptance} carries no flow: correct it or remove the line"
    if not line.rating_mw > 0:
        yield f"rating_mw is {line.rating_mw}: give a positive rating, or inf for no limit"
    if not math.isfinite(line.shift_rad):
        yield "shift_rad must be a finite number"


def _link_problems(link: Link) -> Iterator[str]:
    """What is wrong with a link's range."""
    if not -math.inf < link.min_mw <= link.max_mw < math.inf:
        yield f"min_mw ({link.min_mw}) and max_mw ({link.max_mw}) must be finite, and in that order"


def _generator_problems(unit: Generator) -> Iterator[str]:
    """What is wrong with a generator's curve or ramps."""
    numbers = [unit.min_mw, unit.min_cost_usd_per_h, unit.min_carbon_t_per_h]
    for segment in unit.segments:
        numbers += [segment.width_mw, segment.cost_usd_per_mwh, segment.carbon_t_per_mwh]
    if not all(map(math.isfinite, numbers)):
        yield "outputs, costs and emission rates must be finite numbers"
    if any(segment.width_mw < 0 for segment in unit.segments):
        yield "a segment has a negative width: the maximum output must not be below the minimum"
    if any(low.cost_usd_per_mwh > high.cost_usd_per_mwh for low, high in pairwise(unit.segments)):
        yield "marginal cost falls as output rises: a linear program needs a convex cost curve"
    if not (unit.ramp_up_mw_per_h >= 0 and unit.ramp_down_mw_per_h >= 0):
        yield "ramp limits must be 0 or more, or inf for no limit"


def _datacenter_problems(site: Datacenter) -> Iterator[str]:
    """What is wrong with a datacenter's size or range."""
    if not 0 < site.capacity_mw < math.inf:
        yield f"capacity_mw is {site.capacity_mw}: give a positive size"
    if not 0 <= site.min_utilisation <= site.mean_utilisation <= site.max_utilisation <= 1:
        yield "utilisations must be shares with 0 ≤ min ≤ mean ≤ max ≤ 1"


def _series_problems(series: str, values: Array, shape: tuple[int, int]) -> Iterator[str]:
    """What is wrong with one series of one day."""
    if values.shape != shape:
        yield f"{series} has shape {values.shape}, but (hours, {SERIES[series]}) is {shape}"
    elif not np.isfinite(values).all():
        yield f"{series} holds a value that is not a finite number"
    elif series != "load_mw" and (values < 0).any():
        yield f"{series} is negative: write withdrawals as loads"


def _repeats(kind: str, names: Iterable[str]) -> Iterator[str]:
    """A problem for each name that is used more than once."""
    for name, count in Counter(names).items():
        if count > 1:
            yield f"{kind} {name!r} appears {count} times: give each its own name"
