"""Picking rows of the study's tables."""

from typing import Any

import pandas as pd

from .plan import HEADLINE_BUDGET

COST = "cost_reduction_pct"
CARBON = "carbon_reduction_pct"
# The two policies whose economics the paper reports.
COOPERATIVE = ["ps-gridscale", "gridctrl"]


def pick(table: Any, **wanted: Any) -> Any:
    """The rows in which each named column has the given value, or one of a list of values."""
    keep = pd.Series(True, index=table.index)
    for column, value in wanted.items():
        keep &= table[column].isin(value if isinstance(value, list) else [value])
    return table.loc[keep]


def headline(table: Any, **wanted: Any) -> Any:
    """The same, where the paper reports most of its results: OptDist at 70% of the need."""
    return pick(table, budget=HEADLINE_BUDGET, distribution="opt", **wanted)
