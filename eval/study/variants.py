"""Other choices for what the paper leaves open. Each changes one thing, but for the combined one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from ...data import Datacenter, Generator, InputError, Scenario
from ...data.grids.caiso import california_buses, is_california, next_days_wind_mw
from ...data.model.day import HOURS
from ...data.model.screening import draw_sites

DEFAULT = "default"

_SITE_SEEDS = range(2, 7)  # seed 1 gives nearly the California grids' own sites
_RAMP_FACTORS = (0.25, 0.5, 2.0, 15.0)
_GAS_CARBON_FACTORS = (0.85, 1.25)
# The California wind is lowest near hour 17, as it might be if its clock were UTC.
_EARLIER_HOURS = 8


def _unchanged(scenario: Scenario) -> Scenario:
    return scenario


@dataclass(frozen=True)
class Variant:
    """A change to a scenario. With `any_start`, the batteries need not start the day full."""

    group: str
    name: str
    change: Callable[[Scenario], Scenario] = _unchanged
    any_start: bool = False


def variants(scenario: Scenario) -> tuple[list[Variant], list[str]]:
    """The variants of a grid, the default first; and those that it does not allow, with reasons."""
    found, left_out = _site_draws(scenario)
    found.insert(0, Variant(DEFAULT, DEFAULT))
    for factor in _RAMP_FACTORS:
        found.append(Variant("ramps", f"ramps × {factor:g}", partial(_with_ramps, factor)))
    found += [
        Variant("solar siting", "solar at datacenters", _with_solar_at_datacenters),
        Variant("solar siting", "solar at the largest loads", _with_solar_at_largest_loads),
        Variant("line ratings", "lines × 1.5", partial(_with_ratings, 1.5)),
        Variant("line ratings", "lines × 2", partial(_with_ratings, 2.0)),
        Variant("line ratings", "no line limits", partial(_with_ratings, math.inf)),
    ]
    for factor in _GAS_CARBON_FACTORS:
        change = partial(_with_gas_carbon, factor)
        found.append(Variant("emission rates", f"gas carbon × {factor:g}", change))
    found += [
        Variant("wind timing", f"wind {_EARLIER_HOURS} hours earlier", with_earlier_wind),
        Variant("batteries", "any starting charge", any_start=True),
        Variant("combined", "lines × 2, ramps × 0.5", _with_strong_lines_and_slow_ramps),
    ]
    return found, left_out


def with_earlier_wind(scenario: Scenario) -> Scenario:
    """Each day's wind comes eight hours earlier.

    On the California grids the day ends with the start of the next wind sample. On others the next
    day's wind is not known, so it ends with its own start, and has a jump there.
    """
    if not any(day.wind_mw.any() for day in scenario.days):
        return scenario
    if is_california(scenario):
        following_mw = next_days_wind_mw(scenario.days)
    else:
        following_mw = [day.wind_mw for day in scenario.days]
    days = []
    for day, next_mw in zip(scenario.days, following_mw, strict=True):
        two_days_mw = np.vstack([day.wind_mw, next_mw])
        days.append(replace(day, wind_mw=two_days_mw[_EARLIER_HOURS : _EARLIER_HOURS + HOURS]))
    return replace(scenario, days=days)


def _site_draws(scenario: Scenario) -> tuple[list[Variant], list[str]]:
    """Other screened draws of the datacenters' buses; and the draws that failed, with reasons."""
    candidates = california_buses(scenario.network) if is_california(scenario) else None
    found = []
    left_out = []
    for seed in _SITE_SEEDS:
        name = f"sites, draw {seed}"
        try:
            datacenters = draw_sites(scenario, scenario.datacenters, seed, candidates)
        except InputError as error:
            left_out.append(f"{name}: {error}")
        else:
            found.append(Variant("datacenter sites", name, partial(_with_sites, datacenters)))
    return found, left_out


def _with_sites(datacenters: tuple[Datacenter, ...], scenario: Scenario) -> Scenario:
    return replace(scenario, datacenters=datacenters)


def _with_ramps(factor: float, scenario: Scenario) -> Scenario:
    """Every unit's ramp limits times `factor`."""
    units = [
        replace(
            unit,
            ramp_up_mw_per_h=factor * unit.ramp_up_mw_per_h,
            ramp_down_mw_per_h=factor * unit.ramp_down_mw_per_h,
        )
        for unit in scenario.generators
    ]
    return replace(scenario, generators=units)


def _with_ratings(factor: float, scenario: Scenario) -> Scenario:
    """Every line's rating times `factor`."""
    network = scenario.network
    lines = tuple(replace(line, rating_mw=factor * line.rating_mw) for line in network.lines)
    return replace(scenario, network=replace(network, lines=lines))


def _with_strong_lines_and_slow_ramps(scenario: Scenario) -> Scenario:
    return _with_ratings(2.0, _with_ramps(0.5, scenario))


def _with_gas_carbon(factor: float, scenario: Scenario) -> Scenario:
    """The emissions of every gas unit times `factor`."""

    def scaled(unit: Generator) -> Generator:
        segments = tuple(
            replace(segment, carbon_t_per_mwh=factor * segment.carbon_t_per_mwh)
            for segment in unit.segments
        )
        return replace(unit, segments=segments, min_carbon_t_per_h=factor * unit.min_carbon_t_per_h)

    units = [scaled(unit) if unit.fuel == "gas" else unit for unit in scenario.generators]
    return replace(scenario, generators=units)


def _with_solar_at_datacenters(scenario: Scenario) -> Scenario:
    return _with_solar_at([site.bus for site in scenario.datacenters], scenario)


def _with_solar_at_largest_loads(scenario: Scenario) -> Scenario:
    energy_mwh = np.mean([day.load_mw.sum(axis=0) for day in scenario.typical_days], axis=0)
    largest_first = np.argsort(-energy_mwh, kind="stable")
    return _with_solar_at([scenario.loads[load].bus for load in largest_first], scenario)


def _with_solar_at(buses: Sequence[str], scenario: Scenario) -> Scenario:
    """The solar sites take `buses` in turn. A scenario with no sun stays as it is."""
    if not buses or not any(day.solar_mw.any() for day in scenario.typical_days):
        return scenario
    moved = [
        replace(site, bus=bus) for site, bus in zip(scenario.solar, cycle(buses), strict=False)
    ]
    return replace(scenario, solar=moved)
