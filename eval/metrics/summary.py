"""A policy's mean day, against fixed loads, the yardstick, the bound and its own announcements."""

import math

from numpy.typing import ArrayLike

from ...data.model.day import Array
from ..outcome import Outcome, reduction_pct
from .grid import percent
from .statistics import mean_interval, weather_groups

_COMPARED = ("dispatch_cost_usd", "carbon_t", "shed_mwh", "curtailed_mwh", "power_cost_usd")
_WITH_INTERVALS = ("dispatch_cost_usd", "carbon_t")


def stem_of(metric: str) -> str:
    """A metric's name without its unit."""
    return metric.rsplit("_", 1)[0]


def against_references(outcome: Outcome, fixed: Outcome, yardstick: Outcome) -> dict[str, float]:
    """Each metric's reduction from fixed loads, and that as a share of the yardstick's."""
    means = outcome.means
    fixed_means = fixed.means
    yardstick_means = yardstick.means
    figures = {}
    for metric in _COMPARED:
        stem = stem_of(metric)
        base = fixed_means[metric]
        figures[f"{stem}_reduction_pct"] = reduction_pct(means[metric], base)
        figures[f"{stem}_share_pct"] = _share_pct(means[metric], base, yardstick_means[metric])
    return figures


def _share_pct(value: float, fixed: float, best: float) -> float:
    """How far `value` is along the way from `fixed` down to `best`. NaN if `best` gains nothing."""
    gain = fixed - best
    rounding_error = 1e-9 * abs(fixed) + 1e-6
    if gain <= rounding_error:
        return math.nan
    return 100 * (fixed - value) / gain


def intervals_against_references(
    outcome: Outcome, fixed: Outcome, yardstick: Outcome
) -> dict[str, float]:
    """The ends of the 95% intervals of the reductions and shares of cost and carbon.

    They are named after their figure, as in `carbon_share_pct_low_95`.
    """
    figures = against_references(outcome, fixed, yardstick)
    weights = outcome.weights
    groups = weather_groups(outcome.days)
    ends = {}
    for metric in _WITH_INTERVALS:
        base = fixed.totals[metric]
        saving = base - outcome.totals[metric]
        yardstick_saving = base - yardstick.totals[metric]
        reduction = f"{stem_of(metric)}_reduction_pct"
        share = f"{stem_of(metric)}_share_pct"
        margins = {reduction: math.nan, share: math.nan}
        if not math.isnan(figures[reduction]):
            margins[reduction] = ratio_margin(saving, base, weights, groups)
        if not math.isnan(figures[share]):
            margins[share] = share_margin(saving, yardstick_saving, weights, groups)
        for name, margin in margins.items():
            ends[f"{name}_low_95"] = figures[name] - 100 * margin
            ends[f"{name}_high_95"] = figures[name] + 100 * margin
    return ends


def share_margin(
    saving: Array, yardstick_saving: Array, weights: Array, groups: ArrayLike
) -> float:
    """`ratio_margin` for one saving over another, or NaN if the other's interval reaches zero.

    A share of what may be nothing has no bounds, however well the two savings agree day by day.
    """
    _, least_saving, _ = mean_interval(yardstick_saving, weights, groups)
    if least_saving > 0:
        return ratio_margin(saving, yardstick_saving, weights, groups)
    return math.nan


def ratio_margin(top: Array, bottom: Array, weights: Array, groups: ArrayLike) -> float:
    """Half the width of the 95% interval of one weighted mean over another, paired by day.

    To first order, the ratio's error is the mean of (top − ratio × bottom) / the mean bottom. That
    holds while the bottom's mean is far from zero, against its own error.

    Args:
        top: The numerator on each day, (days,).
        bottom: The denominator on each day, (days,). Its mean must not be zero.
        weights: The days' weights, which sum to 1, (days,).
        groups: A label for each day, as from `weather_groups`.

    Returns:
        The margin, or NaN if all days are of one group.
    """
    mean_bottom = weights @ bottom
    ratio = (weights @ top) / mean_bottom
    errors = (top - ratio * bottom) / mean_bottom
    _, low, high = mean_interval(errors, weights, groups)
    return (high - low) / 2


def against_bound(outcome: Outcome, fixed: Outcome, bound_usd: float) -> dict[str, float]:
    """How far a mean day's cost is above the LP's bound: in $, and as a share of the LP's saving.

    It is empty if `bound_usd` is NaN.
    """
    if math.isnan(bound_usd):
        return {}
    cost_usd = outcome.means["dispatch_cost_usd"]
    fixed_usd = fixed.means["dispatch_cost_usd"]
    return {
        "bound_usd": bound_usd,
        "bound_gap_usd": cost_usd - bound_usd,
        "bound_gap_pct": 100 - _share_pct(cost_usd, fixed_usd, bound_usd),
    }


def announcement_figures(outcome: Outcome) -> dict[str, float]:
    """How far the plans that a policy announced were from what it did. Empty for the day ahead.

    The gap is Σ |announced − done| on a mean day: in MWh, and as a share of Σ |done|.
    """
    if not outcome.is_real_time:
        return {}
    gap_mwh = float(outcome.mean(outcome.announcement_gap_mwh))
    moved_mwh = float(outcome.mean(outcome.energy_moved_mwh).sum())
    return {"announcement_gap_mwh": gap_mwh, "announcement_gap_pct": percent(gap_mwh, moved_mwh)}
