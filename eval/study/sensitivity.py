"""How GridCtrl's gains move with what the paper leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...data import InputError, Scenario
from ...data.model.day import Array
from ...jobs.runner import Runner
from ..outcome import reduction_pct
from ..sweep import score_potential
from .fitting import Row, mix_name
from .jackknife import kept_days, with_intervals
from .selection import CARBON, COST
from .variants import DEFAULT, Variant, variants

Totals = Mapping[str, Array]  # the grid's daily totals by name, each (days, fixed and steered)

# Each reduction, and its column for the change from the default variant.
_CHANGES = {COST: "cost_change_points", CARBON: "carbon_change_points"}


def sensitivity(
    runner: Runner, scenarios: Sequence[Scenario], days: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """GridCtrl with the largest budget against fixed loads, under each variant of each mix.

    Returns:
        A row for each variant and mix, with intervals; and the variants left out, with reasons.
    """
    bases = [_without_unused_days(scenario, days) for scenario in scenarios]
    weights = np.array([day.weight for day in bases[0].select_days(days)])
    weights_by_replicate = [weights * kept for kept in kept_days(bases, days)]
    found, left_out = variants(bases[0])

    rows = []
    for variant in found:
        for base in bases:
            try:
                totals = _play(runner, variant, base, days)
            except InputError as error:  # a user's minimum outputs can be left with no dispatch
                left_out.append(f"{variant.name} ({mix_name(base)}): {error}")
                continue
            key = {"group": variant.group, "variant": variant.name, "mix": mix_name(base)}
            for replicate, day_weights in enumerate(weights_by_replicate):
                rows.append(key | {"replicate": replicate} | _gains(totals, day_weights))

    table = _with_changes(pd.DataFrame(rows))
    return with_intervals(table, [*_CHANGES, *_CHANGES.values()], ["variant", "mix"]), left_out


def _without_unused_days(scenario: Scenario, days: Sequence[str]) -> Scenario:
    """Only the training days, which screens rest on, and `days`. Thousands more would slow each variant."""
    used = {*scenario.typical_days, *scenario.select_days(days)}
    return replace(scenario, days=[day for day in scenario.days if day in used])


def _play(runner: Runner, variant: Variant, base: Scenario, days: Sequence[str]) -> Totals:
    """The daily totals of a variant, with fixed loads and under GridCtrl."""
    jobs = [{"day": day, "any_start": variant.any_start} for day in days]
    description = f"{mix_name(base)}: {variant.name}"
    results = runner(score_potential, variant.change(base), jobs, description)
    return {metric: np.array([result[metric] for result in results]) for metric in results[0]}


def _gains(totals: Totals, weights: Array) -> Row:
    """What GridCtrl gains on a mean day, and what there was to gain."""
    before = {}
    after = {}
    for metric, by_day in totals.items():
        before[metric], after[metric] = np.average(by_day, axis=0, weights=weights).tolist()
    return {
        COST: reduction_pct(after["dispatch_cost_usd"], before["dispatch_cost_usd"]),
        CARBON: reduction_pct(after["carbon_t"], before["carbon_t"]),
        "carbon_reduction_t": before["carbon_t"] - after["carbon_t"],
        "avoided_curtailed_mwh": before["curtailed_mwh"] - after["curtailed_mwh"],
        "avoided_shed_mwh": before["shed_mwh"] - after["shed_mwh"],
        "fixed_carbon_t": before["carbon_t"],
        "fixed_curtailed_mwh": before["curtailed_mwh"],
        "fixed_shed_mwh": before["shed_mwh"],
    }


def _with_changes(table: pd.DataFrame) -> pd.DataFrame:
    """Add how far each reduction is from the default's, on the same days of the same mix."""
    same_days = ["mix", "replicate"]
    default = table[same_days].merge(table[table["variant"] == DEFAULT], how="left", on=same_days)
    for column, change in _CHANGES.items():
        table[change] = table[column] - default[column]
    return table
