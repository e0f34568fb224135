"""How sure a difference between two policies is."""

import math
from collections.abc import Mapping
from itertools import combinations

import pandas as pd
from scipy.special import stdtrit

from ...data.model.day import Array
from ..outcome import Outcome

_COLUMNS = ["policy", "against", "metric", "difference", "low_95", "high_95"]


def mean_interval(values: Array, weights: Array) -> tuple[float, float, float]:
    """A weighted mean and its 95% Student interval, taking days as independent. The interval is NaN for one day.

    Weights sum to 1. With equal weights this is the usual t interval; else the sample size is Kish's, 1 / Σ w².
    """
    mean = float(weights @ values)
    if len(values) < 2:
        return mean, math.nan, math.nan
    size = 1 / float(weights @ weights)
    error = math.sqrt(float(weights**2 @ (values - mean) ** 2) * size / (size - 1))
    margin = float(stdtrit(size - 1, 0.975)) * error
    return mean, mean - margin, mean + margin


def paired_differences(outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """Each policy less each one before it, paired by day, in cost and carbon."""
    rows = [
        (
            name,
            other,
            metric,
            *mean_interval(outcome.totals[metric] - against.totals[metric], outcome.weights),
        )
        for (other, against), (name, outcome) in combinations(outcomes.items(), 2)
        for metric in ("dispatch_cost_usd", "carbon_t")
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)
