"""How sure a mean over days is, given that some days share their weather."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from ...data import Day
from ...data.model.day import Array
from ..outcome import Outcome

_COLUMNS = ["policy", "against", "metric", "difference", "low_95", "high_95"]
_PAIRED_METRICS = ("dispatch_cost_usd", "carbon_t")


def weather_groups(days: Sequence[Day]) -> NDArray[np.int64]:
    """Number the days so that those which share their wind or their sun have the same number.

    So do the listings of one day, which stand for draws of its real weather.
    A series that is all zero joins no days. Nor does one that is the same on every day while the
    other varies: it is then a fixed profile, and not a sample of weather.

    Returns:
        Each day's group, from 0 upwards, (days,).
    """
    first_with_wind = _first_day_with_the_same([day.wind_mw for day in days])
    first_with_sun = _first_day_with_the_same([day.solar_mw for day in days])
    sampled = [first for first in (first_with_wind, first_with_sun) if first is not None]
    varying = [first for first in sampled if first.any()]

    day_numbers = np.arange(len(days))
    joined = coo_array((len(days), len(days)))
    first_listing = np.array([days.index(day) for day in days])
    for first in [first_listing, *(varying or sampled)]:
        joined += coo_array((np.ones(len(days)), (day_numbers, first)), shape=joined.shape)
    _, groups = connected_components(joined, directed=False)
    return groups.astype(np.int64)


def mean_interval(
    values: Array, weights: Array, groups: ArrayLike | None = None
) -> tuple[float, float, float]:
    """A weighted mean over days, and its 95% Student interval.

    Each group counts as one observation: its days' mean, with the sum of their weights. With equal
    weights and no groups this is the usual t interval.

    Args:
        values: A value for each day, (days,).
        weights: The days' weights, which sum to 1, (days,).
        groups: A label for each day, as from `weather_groups`. Without them, days are independent.

    Returns:
        The mean, and the interval's lower and upper ends. The ends are NaN for a single group.
    """
    mean = float(weights @ values)
    labels = np.arange(len(values)) if groups is None else groups
    _, group_of_day = np.unique(labels, return_inverse=True)
    group_weights = np.bincount(group_of_day, weights).astype(float)
    if len(group_weights) < 2:
        return mean, math.nan, math.nan

    group_residuals = np.bincount(group_of_day, weights * (values - mean))
    size = effective_size(group_weights)
    variance = float(group_residuals @ group_residuals) * size / (size - 1)
    margin = margin_95(variance, size)
    return mean, mean - margin, mean + margin


def effective_size(weights: Array) -> float:
    """Kish's number of equal observations that is worth as much as these, whose weights sum to 1."""
    return 1 / float(weights @ weights)


def margin_95(variance: float, size: float) -> float:
    """Half the width of a 95% Student interval, for an estimate from `size` observations."""
    return float(stdtrit(size - 1, 0.975)) * math.sqrt(variance)


def paired_differences(outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """Each policy less each one before it, paired by day, in cost and carbon, with 95% intervals."""
    rows = []
    for (earlier_name, earlier), (name, outcome) in combinations(outcomes.items(), 2):
        groups = weather_groups(outcome.days)
        for metric in _PAIRED_METRICS:
            difference = outcome.totals[metric] - earlier.totals[metric]
            interval = mean_interval(difference, outcome.weights, groups)
            rows.append((name, earlier_name, metric, *interval))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _first_day_with_the_same(series: Sequence[Array]) -> NDArray[np.int64] | None:
    """For each day, the first day that has its series. None if the series is zero on every day."""
    if not any(values.any() for values in series):
        return None
    first_day = np.arange(len(series))
    seen: dict[bytes, int] = {}
    for day, values in enumerate(series):
        if values.any():
            first_day[day] = seen.setdefault(values.tobytes(), day)
    return first_day
