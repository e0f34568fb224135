"""A policy's mean day, against those of fixed loads and of the yardstick."""

import math

from ..outcome import Outcome, reduction_pct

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
