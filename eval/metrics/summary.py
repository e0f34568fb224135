"""A policy's mean day, against fixed loads, the yardstick, the bound and its own announcements."""

import math

from ..outcome import Outcome, reduction_pct
from .grid import percent

_COMPARED = ("dispatch_cost_usd", "carbon_t", "shed_mwh", "curtailed_mwh", "power_cost_usd")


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
