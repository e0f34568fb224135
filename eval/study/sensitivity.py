"""How GridCtrl's gains move with what the paper leaves open. Each variant changes one thing, but the last."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...baselines import Fixed, GridCtrl, even_dist
from ...data import Datacenter, InputError, Scenario
from ...data.grids.caiso import california_buses
from ...data.model.screening import draw_sites
from ...jobs.runner import Runner
from ..outcome import play, reductions
from .experiments import mix_name
from .plan import StudyPlan, spread

Variant = tuple[str, str, Callable[[Scenario], Scenario]]  # its group, its name, and the change
_SEEDS = range(2, 7)  # seed 1 gives nearly the default sites of caiso225


def sensitivity(
    scenarios: Sequence[Scenario], plan: StudyPlan, runner: Runner
) -> tuple[pd.DataFrame, list[str]]:
    """GridCtrl with the largest budget against fixed loads, on some test days; and the variants left out."""
    rows, left_out = [], []
    for group, name, change in _variants(scenarios[0], left_out):
        for base in scenarios:
            scenario = change(base)
            days = spread(scenario.select_days(plan.days), plan.sensitivity_days)
            cases = {
                "fixed": (Fixed(), even_dist(scenario, 1.0)),
                "gridctrl": (GridCtrl(), even_dist(scenario, 1.0)),
            }
            try:
                fixed, steered = play(
                    runner, scenario, cases, days, f"{mix_name(base)}: {name}"
                ).values()
            except (
                InputError
            ) as error:  # a variant can leave a user's minimum outputs with no dispatch
                left_out.append(f"{name}: {error}")
                continue
            avoided = {
                f"avoided_{m}": fixed.means[m] - steered.means[m]
                for m in ("curtailed_mwh", "shed_mwh")
            }
            rows.append(
                {
                    "group": group,
                    "variant": name,
                    "mix": mix_name(base),
                    **reductions(steered, fixed),
                    **avoided,
                }
                | {
                    f"fixed_{metric}": fixed.means[metric]
                    for metric in ("carbon_t", "curtailed_mwh", "shed_mwh")
                }
            )
    return pd.DataFrame(rows), left_out


def _variants(first: Scenario, left_out: list[str]) -> Iterator[Variant]:
    yield "default", "default", lambda scenario: scenario
    candidates = california_buses(first.network) if first.name == "caiso225" else None
    for seed in _SEEDS:
        try:
            yield (
                "datacenter sites",
                f"sites, draw {seed}",
                partial(_sites, draw_sites(first, first.datacenters, seed, candidates)),
            )
        except InputError as error:
            left_out.append(f"sites, draw {seed}: {error}")
    for factor in (0.25, 0.5, 2.0, 15.0):
        yield "ramps", f"ramps × {factor:g}", partial(_ramps, factor)
    yield (
        "solar siting",
        "solar at datacenters",
        lambda s: _solar(s, [site.bus for site in s.datacenters]),
    )
    yield "solar siting", "solar at the largest loads", lambda s: _solar(s, _largest_loads(s))
    for factor, name in ((1.5, "lines × 1.5"), (2.0, "lines × 2"), (math.inf, "no line limits")):
        yield "line ratings", name, partial(_lines, factor)
    for factor in (0.85, 1.25):
        yield "emission rates", f"gas carbon × {factor:g}", partial(_gas_carbon, factor)
    yield (
        "emission rates",
        "carbon-free imports",
        lambda scenario: replace(scenario, import_carbon_t_per_mwh=0.0),
    )
    yield "combined", "lines × 2, ramps × 0.5", lambda scenario: _lines(2.0, _ramps(0.5, scenario))


def _sites(datacenters: tuple[Datacenter, ...], scenario: Scenario) -> Scenario:
    return replace(scenario, datacenters=datacenters)


def _ramps(factor: float, scenario: Scenario) -> Scenario:
    units = [
        replace(
            u,
            ramp_up_mw_per_h=factor * u.ramp_up_mw_per_h,
            ramp_down_mw_per_h=factor * u.ramp_down_mw_per_h,
        )
        for u in scenario.generators
    ]
    return replace(scenario, generators=units)


def _lines(factor: float, scenario: Scenario) -> Scenario:
    lines = tuple(
        replace(line, rating_mw=factor * line.rating_mw) for line in scenario.network.lines
    )
    return replace(scenario, network=replace(scenario.network, lines=lines))


def _gas_carbon(factor: float, scenario: Scenario) -> Scenario:
    units = [
        replace(
            unit,
            min_carbon_t_per_h=factor * unit.min_carbon_t_per_h,
            segments=tuple(
                replace(piece, carbon_t_per_mwh=factor * piece.carbon_t_per_mwh)
                for piece in unit.segments
            ),
        )
        if unit.fuel == "gas"
        else unit
        for unit in scenario.generators
    ]
    return replace(scenario, generators=units)


def _solar(scenario: Scenario, buses: Sequence[str]) -> Scenario:
    if not buses or not any(day.solar_mw.any() for day in scenario.typical_days):
        return scenario
    return replace(
        scenario,
        solar=[replace(site, bus=buses[k % len(buses)]) for k, site in enumerate(scenario.solar)],
    )


def _largest_loads(scenario: Scenario) -> list[str]:
    sizes = np.mean([day.load_mw.sum(axis=0) for day in scenario.typical_days], axis=0)
    return [scenario.loads[k].bus for k in np.argsort(-sizes, kind="stable")]
