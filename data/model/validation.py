"""What makes a scenario valid. Every check yields its problems, so that users see them all at once."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..errors import unknown
from .components import Datacenter, Generator, Line, Link
from .day import SERIES, SPLITS

if TYPE_CHECKING:
    from .scenario import Scenario


def scenario_problems(scenario: "Scenario") -> Iterator[str]:
    network = scenario.network
    buses = dict.fromkeys(network.buses)
    if not buses:
        yield "the network has no buses: add at least one"
    yield from _repeats("bus", network.buses)
    groups = {"line": network.lines, "link": network.links, "generator": scenario.generators}
    groups |= {"datacenter": scenario.datacenters}
    groups |= {
        f"{series.removesuffix('_mw')} site": getattr(scenario, sites)
        for series, sites in SERIES.items()
    }
    for kind, parts in groups.items():
        yield from _repeats(kind, (part.name for part in parts))
        for part in parts:
            ends = (part.from_bus, part.to_bus) if isinstance(part, Line | Link) else (part.bus,)
            problems = [unknown("bus", bus, buses) for bus in ends if bus not in buses]
            yield from (
                f"{kind} {part.name!r}: {problem}" for problem in [*problems, *part_problems(part)]
            )
    prices = vars(scenario.penalties) | vars(scenario.economics)
    yield from price_problems(
        prices | {"import_carbon_t_per_mwh": scenario.import_carbon_t_per_mwh}
    )
    yield from _day_problems(scenario)


def part_problems(part: object) -> Iterator[str]:
    """What is wrong with one line, link, generator or datacenter, taken alone."""
    if isinstance(part, Line | Link) and part.from_bus == part.to_bus:
        yield "both ends are the same bus: correct one"
    if isinstance(part, Line):
        if part.susceptance_mw_per_rad == 0 or math.isnan(part.susceptance_mw_per_rad):
            yield f"a susceptance of {part.susceptance_mw_per_rad} carries no flow: correct it or remove the line"
        if not part.rating_mw > 0:
            yield f"rating_mw is {part.rating_mw}: give a positive rating, or inf for no limit"
        if not math.isfinite(part.shift_rad):
            yield "shift_rad must be a finite number"
    elif isinstance(part, Link):
        if not -math.inf < part.min_mw <= part.max_mw < math.inf:
            yield f"min_mw ({part.min_mw}) and max_mw ({part.max_mw}) must be finite, and in that order"
    elif isinstance(part, Generator):
        yield from _generator_problems(part)
    elif isinstance(part, Datacenter):
        if not 0 < part.capacity_mw < math.inf:
            yield f"capacity_mw is {part.capacity_mw}: give a positive size"
        if not 0 <= part.min_utilisation <= part.mean_utilisation <= part.max_utilisation <= 1:
            yield "utilisations must be shares with 0 ≤ min ≤ mean ≤ max ≤ 1"


def _generator_problems(unit: Generator) -> Iterator[str]:
    numbers = [unit.min_mw, unit.min_cost_usd_per_h, unit.min_carbon_t_per_h]
    numbers += [value for piece in unit.segments for value in vars(piece).values()]
    if not all(map(math.isfinite, numbers)):
        yield "outputs, costs and emission rates must be finite numbers"
    if any(piece.width_mw < 0 for piece in unit.segments):
        yield "a segment has a negative width: the maximum output must not be below the minimum"
    if any(low.cost_usd_per_mwh > high.cost_usd_per_mwh for low, high in pairwise(unit.segments)):
        yield "marginal cost falls as output rises: a linear program needs a convex cost curve"
    if not (unit.ramp_up_mw_per_h >= 0 and unit.ramp_down_mw_per_h >= 0):
        yield "ramp limits must be 0 or more, or inf for no limit"


def _repeats(kind: str, names: Iterable[str]) -> Iterator[str]:
    for name, count in Counter(names).items():
        if count > 1:
            yield f"{kind} {name!r} appears {count} times: give each its own name"


def price_problems(settings: Mapping[str, float]) -> Iterator[str]:
    """What is wrong with fields of `Penalties` and `Economics`."""
    for name, value in settings.items():
        if name in ("depth_of_discharge", "round_trip_efficiency"):
            if not 0 < value <= 1:
                yield f"{name} is {value}: give a share above 0 and at most 1"
        elif name in ("depreciation_years", "shedding_usd_per_mwh"):
            if not value > 0:
                yield f"{name} is {value}: give a positive number"
        elif not 0 <= value < math.inf:
            yield f"{name} is {value}: give a finite number, 0 or more"


def _day_problems(scenario: "Scenario") -> Iterator[str]:
    if not scenario.days:
        yield "the scenario has no days: add at least one"
        return
    yield from _repeats("day", (day.name for day in scenario.days))
    hours = scenario.days[0].hours
    checked: set[tuple[str, int]] = set()  # days share arrays, and each is looked at once
    for day in scenario.days:
        if not 0 < day.weight < math.inf:
            yield f"day {day.name!r}: its weight is {day.weight}: give a positive number"
        if day.split not in SPLITS:
            yield f"day {day.name!r}: {unknown('split', day.split, SPLITS)}"
        for series, sites in SERIES.items():
            values = getattr(day, series)
            if (series, id(values)) in checked:
                continue
            checked.add((series, id(values)))
            shape = (hours, len(getattr(scenario, sites)))
            if values.shape != shape:
                yield f"day {day.name!r}: {series} has shape {values.shape}, but (hours, {sites}) is {shape}"
            elif not np.isfinite(values).all():
                yield f"day {day.name!r}: {series} holds a value that is not a finite number"
            elif series != "load_mw" and (values < 0).any():
                yield f"day {day.name!r}: {series} is negative: write withdrawals as loads"
