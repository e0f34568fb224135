"""Intervals for any figure of the study, from computing it again with some days left out.

The days are dealt into blocks, and those that share their weather stay together. A *replicate* is
a figure as computed without one block. The spread of the replicates gives the figure's interval.

An *estimate* here is a table with a row for each case, such as each mix. Its column `WHOLE` holds
the figure on all days, and columns 1, 2, … hold the replicates. Arithmetic on estimates therefore
pairs them by day, and gives the estimate of a ratio or a difference.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...data import Scenario
from ..metrics.statistics import margin_95, weather_groups

WHOLE = 0

_MOST_BLOCKS = 20

Mask = NDArray[np.bool_]
Estimate = Any  # a DataFrame, whose arithmetic the type checker cannot follow


def blocks_of(scenarios: Sequence[Scenario], days: Sequence[str], most: int) -> list[Mask]:
    """Deal the days in turn into at most `most` blocks, each a mask (days,), alike in every mix."""
    groups_by_mix = [weather_groups(scenario.select_days(days)) for scenario in scenarios]
    groups = min(groups_by_mix, key=np.max)
    block_of_day = groups % most
    return [block_of_day == block for block in np.unique(block_of_day)]


def kept_days(scenarios: Sequence[Scenario], days: Sequence[str]) -> list[Mask]:
    """The days that the whole and each replicate keep, each a mask (days,)."""
    blocks = blocks_of(scenarios, days, _MOST_BLOCKS)
    everything = np.ones(len(days), dtype=bool)
    if len(blocks) < 2:
        return [everything]
    return [everything, *(~block for block in blocks)]


def estimate_of(table: Any, column: str, by: list[str]) -> Estimate:
    """One column of a table whose rows have a `replicate`, with a case for each value of `by`."""
    cases = table[table["replicate"] == WHOLE].set_index(by).index
    estimate = table.pivot(index=by, columns="replicate", values=column)
    return estimate.reindex(index=cases, columns=estimate.columns.union([WHOLE]))


def from_sections(sections: Estimate) -> Estimate:
    """The estimate of a figure whose columns 1, 2, … each come from one block of days *alone*.

    A replicate is then the mean of the other blocks' figures.
    """
    alone = sections.drop(columns=WHOLE)
    estimate = sections.copy()
    for block in alone:
        estimate[block] = alone.drop(columns=block).mean(axis=1, skipna=False)
    return estimate


def margins(estimate: Estimate) -> pd.Series:
    """Half the width of each case's 95% interval. It is NaN without finite replicates."""
    replicates = estimate.drop(columns=WHOLE).to_numpy(dtype=float)
    return pd.Series([_margin(row) for row in replicates], index=estimate.index, dtype=float)


def with_intervals(table: Any, columns: Sequence[str], by: list[str]) -> pd.DataFrame:
    """The rows for all days, with `NAME_low_95` and `NAME_high_95` for each of `columns`."""
    whole = table[table["replicate"] == WHOLE].drop(columns="replicate").reset_index(drop=True)
    for column in columns:
        margin = margins(estimate_of(table, column, by)).to_numpy()
        whole[f"{column}_low_95"] = whole[column] - margin
        whole[f"{column}_high_95"] = whole[column] + margin
    return whole


def _margin(replicates: np.ndarray) -> float:
    """The jackknife's margin, with Student's t for the number of blocks."""
    blocks = len(replicates)
    if blocks < 2 or not np.isfinite(replicates).all():
        return math.nan
    return margin_95((blocks - 1) * float(replicates.var()), blocks)
