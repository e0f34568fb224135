"""A comparison's figures: means over days and seeds, with 95% intervals that allow for both.

The days' margin is that of the seeds' mean, as `eval` finds it. The seeds' margin is Student's, from
each seed's mean day. They are independent, so they add as the root of the sum of their squares.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
import pandas as pd

from ...data.model.day import Array
from ..metrics.statistics import margin_95, mean_interval
from ..metrics.summary import ratio_margin, share_margin, stem_of
from .folders import COST, METRICS, Daily, ResultsFolder
from .rows import Row

_DIFFERENCE_COLUMNS = ["policy", "against", "metric", "difference", "low_95", "high_95"]


@dataclass(frozen=True, eq=False)
class SharedDays:
    """The days that all runs played. What one folder does not record of them, another may.

    Attributes:
        weights: They sum to 1, (days,).
        weather_groups: A number that days of the same weather share, (days,), or None if unknown.
        fixed: Each day with fixed loads, or None if unknown.
    """

    weights: Array
    weather_groups: np.ndarray | None
    fixed: Daily | None

    @classmethod
    def of(cls, folders: Sequence[ResultsFolder]) -> Self:
        """Gather this from runs that met the same conditions."""
        weather_groups = _first_known([folder.weather_groups() for folder in folders])
        fixed = _first_known([folder.reference_daily("fixed") for folder in folders])
        return cls(folders[0].weights, weather_groups, fixed)

    @property
    def groups(self) -> np.ndarray:
        """The weather groups or, if they are unknown, a group for each day."""
        return np.arange(len(self.weights)) if self.weather_groups is None else self.weather_groups


@dataclass(frozen=True, eq=False)
class Comparison:
    """The tables that `decouplegym compare` writes. docs/comparing.md explains their columns.

    Attributes:
        folders: The runs that are compared.
        days: The days that they share.
        rows: The policies and learners, from the least dispatch cost to the greatest.
        summary: A line for each of `rows`.
        seeds: A line for each score in each of `rows`.
        differences: A line for each pair of `rows` and each of cost and carbon.
    """

    folders: Sequence[ResultsFolder]
    days: SharedDays
    rows: Sequence[Row]
    summary: pd.DataFrame
    seeds: pd.DataFrame
    differences: pd.DataFrame

    @classmethod
    def of(cls, folders: Sequence[ResultsFolder], rows: Sequence[Row]) -> Self:
        """Make the tables, for runs that met the same conditions."""
        days = SharedDays.of(folders)
        ranked = sorted(rows, key=lambda row: _seed_figures(row, COST).mean())
        return cls(
            folders=folders,
            days=days,
            rows=ranked,
            summary=pd.DataFrame([_summary_line(row, days) for row in ranked]),
            seeds=_seed_table(ranked),
            differences=_paired_differences(ranked, days),
        )


def _summary_line(row: Row, days: SharedDays) -> dict[str, Any]:
    """A row's mean day, and its reductions and shares of the yardstick's with their intervals."""
    line: dict[str, Any] = {
        "policy": row.label,
        "seeds": len(row.scores),
        "sees": row.scores[0].summary.sees,
    }
    for metric in METRICS:
        line[metric] = _seed_figures(row, metric).mean()
        for suffix in ("reduction_pct", "share_pct"):
            line |= _percentage(row, metric, suffix, days)
    return line


def _percentage(row: Row, metric: str, suffix: str, days: SharedDays) -> dict[str, float]:
    """A metric's reduction or share, its interval's ends, and the seeds' part in its margin."""
    name = f"{stem_of(metric)}_{suffix}"
    by_seed_pct = _seed_figures(row, name)
    mean_pct = by_seed_pct.mean()
    seed_margin_pct = seed_margin(by_seed_pct)

    wholes = _wholes(row, metric, days)
    day_margin_pct = math.nan
    if suffix in wholes and not math.isnan(mean_pct):
        saving = wholes["reduction_pct"] - _mean_of_seeds(row, metric)
        margin_of = share_margin if suffix == "share_pct" else ratio_margin
        day_margin_pct = 100 * margin_of(saving, wholes[suffix], days.weights, days.groups)

    margin_pct = math.hypot(day_margin_pct, seed_margin_pct)
    return {
        name: mean_pct,
        f"{name}_low_95": mean_pct - margin_pct,
        f"{name}_high_95": mean_pct + margin_pct,
        f"{name}_seed_margin_95": seed_margin_pct if len(row.scores) > 1 else math.nan,
    }


def _wholes(row: Row, metric: str, days: SharedDays) -> dict[str, Array]:
    """What a reduction and a share are percentages of on each day, (days,), as far as is recorded."""
    if days.fixed is None:
        return {}
    wholes = {"reduction_pct": days.fixed[metric]}
    folders = [score.folder for score in row.scores]  # the yardstick depends on their budget
    yardstick = _first_known([run.reference_daily(run.summary.yardstick) for run in folders])
    if yardstick is not None:
        wholes["share_pct"] = days.fixed[metric] - yardstick[metric]
    return wholes


def _seed_table(rows: Sequence[Row]) -> pd.DataFrame:
    """Where each score came from, and its own mean day."""
    lines = []
    for row in rows:
        for score in row.scores:
            origin = {
                "policy": row.label,
                "scored_as": score.policy,
                "folder": score.folder.path.as_posix(),
                "training_seed": "" if score.training_seed is None else str(score.training_seed),
                "eval_seed": score.folder.settings.seed,
            }
            figures = score.summary.model_dump(exclude={"sees", "dispatches"})
            lines.append(origin | {name: _or_nan(value) for name, value in figures.items()})
    return pd.DataFrame(lines)


def _paired_differences(rows: Sequence[Row], days: SharedDays) -> pd.DataFrame:
    """Each row less each one above it, paired by day."""
    lines = []
    for earlier, row in combinations(rows, 2):
        for metric in METRICS:
            by_day = _mean_of_seeds(row, metric) - _mean_of_seeds(earlier, metric)
            mean, _, high = mean_interval(by_day, days.weights, days.groups)
            seed_margins = [seed_margin(_seed_figures(side, metric)) for side in (row, earlier)]
            margin = math.hypot(high - mean, *seed_margins)
            lines.append((row.label, earlier.label, metric, mean, mean - margin, mean + margin))
    return pd.DataFrame(lines, columns=_DIFFERENCE_COLUMNS)


def seed_margin(values: Array) -> float:
    """The seeds' part in a margin, from a figure of each. One seed says nothing of it, and adds 0."""
    if len(values) == 1:
        return 0.0
    return margin_95(float(values.var(ddof=1)) / len(values), len(values))


def _mean_of_seeds(row: Row, metric: str) -> Array:
    """A metric on each day, (days,)."""
    return np.mean([score.daily[metric] for score in row.scores], axis=0)


def _seed_figures(row: Row, figure: str) -> Array:
    """One of the summary's figures for each seed, (seeds,)."""
    return np.array([_or_nan(getattr(score.summary, figure)) for score in row.scores])


def _or_nan(value: float | None) -> float:
    """A number from JSON, in which an undefined one is null."""
    return math.nan if value is None else value


def _first_known(candidates: Sequence[Any]) -> Any:
    """The first that is not None, or else None."""
    return next((candidate for candidate in candidates if candidate is not None), None)
