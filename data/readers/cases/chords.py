"""Where a scenario's chords go: the straight lines that stand for a curved cost.

Equal chords over a unit's whole range are the rule. They fail where a limit such as 9999 MW stands
for "no limit", since the unit then runs on its first chord alone. The chords are then fitted to the
range that demand can use. That is done only where equal ones fail, because a scenario's fingerprint
covers its chords, and stored results and runs are tied to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.components import Datacenter, Generator
from ...model.day import Array, Day
from .units import Unit, with_finite_limits

DEFAULT_SEGMENTS = 20
# Equal chords fail if they overstate the cost by more than this share.
_TOLERATED = 0.01
# Fitted chords come within this share of the cost, and beyond the peak demand within the next.
_AIM = 0.001
_AIM_BEYOND_PEAK = 0.1
# A range of more than this many peak demands stands for no limit.
_PEAKS_IN_PLACEHOLDER = 4
_MOST_HALVINGS = 40
_ROUNDING_USD = 1e-6


@dataclass(frozen=True)
class Demand:
    """What a scenario asks of its generators.

    Attributes:
        peak_mw: The highest load, with every datacenter at its greatest grid load.
        net_mw: The mean grid loads and all other load, less all other supply: (hours of all days,).
    """

    peak_mw: float
    net_mw: Array

    @classmethod
    def of(cls, days: Sequence[Day], datacenters: Sequence[Datacenter]) -> "Demand":
        """The demand of these days and sites."""
        mean_mw = sum(site.mean_mw for site in datacenters)
        up_mw = sum(site.up_mw for site in datacenters)
        peak_mw = 0.0
        net_mw = []
        for day in days:
            peak_mw = max(peak_mw, np.abs(day.load_mw).sum(axis=1).max())
            supply_mw = np.hstack([day.wind_mw, day.solar_mw, day.import_mw, day.renewable_mw])
            net_mw.append(day.load_mw.sum(axis=1) + mean_mw - supply_mw.sum(axis=1))
        return cls(float(peak_mw + mean_mw + up_mw), np.ravel(net_mw))


def generators_for(
    units: Sequence[Unit], chords: int, demand: Demand, notes: list[str]
) -> tuple[Generator, ...]:
    """The units as generators, with finite limits and with chords that suit the demand."""
    units = with_finite_limits(units, demand.peak_mw, notes)
    if demand.peak_mw > 0 and _equal_chords_fail(units, chords, demand):
        allowance_usd_per_h = abs(_true_cost_usd_per_h(units, demand)) / len(units)
        notes.append(
            f"equal chords would be too coarse for these units' limits, so the costs' chords are "
            f"fitted, within {_AIM:.1%}, to the range that a peak of {demand.peak_mw:,.0f} MW can use"
        )
        return tuple(_fitted(unit, chords, demand.peak_mw, allowance_usd_per_h) for unit in units)

    error_usd_per_h = sum(unit.error_usd_per_h(chords) for unit in units)
    if error_usd_per_h > _ROUNDING_USD:
        notes.append(error_note(error_usd_per_h))
    return tuple(unit.with_equal_chords(chords) for unit in units)


def error_note(error_usd_per_h: float) -> str:
    """Say how far straight segments can move the cost."""
    return (
        "cost curves were made piecewise linear and convex, "
        f"which moves the cost by at most ${error_usd_per_h:,.2f} an hour"
    )


def _equal_chords_fail(units: Sequence[Unit], chords: int, demand: Demand) -> bool:
    """Whether the units' limits are too wide for equal chords."""
    chords = max(chords, DEFAULT_SEGMENTS)  # whoever asks for fewer has chosen a coarser cost
    curved = [unit for unit in units if unit.curved_cost]
    if not curved or any(unit.was_unlimited for unit in curved):
        return bool(curved)

    equal = [unit.with_equal_chords(chords) for unit in units]
    equal_usd_per_h = _merit_order_cost_usd_per_h(equal, demand)
    tolerated_usd_per_h = _TOLERATED * abs(equal_usd_per_h)
    if sum(unit.error_usd_per_h(chords) for unit in curved) <= tolerated_usd_per_h:
        return False
    if equal_usd_per_h - _true_cost_usd_per_h(units, demand) > tolerated_usd_per_h:
        return True
    # Full lines can call on a unit that the merit order does not, so a placeholder's worst counts.
    widest_mw = _PEAKS_IN_PLACEHOLDER * demand.peak_mw
    placeholders = [unit for unit in curved if unit.max_mw - unit.min_mw > widest_mw]
    return sum(unit.error_usd_per_h(chords) for unit in placeholders) > tolerated_usd_per_h


def _fitted(unit: Unit, chords: int, peak_mw: float, allowance_usd_per_h: float) -> Generator:
    """The generator with equal chords over its usable range, halved wherever they are too coarse.

    A chord may overstate the cost by half of `_AIM` of two things: the unit's own running cost
    there, and the allowance, which is its share of the fleet's cost. The unit keeps all its capacity,
    for a scenario that is later given more load.
    """
    cost = unit.curved_cost
    if cost is None:
        return unit.with_equal_chords(1)
    idle_mw = min(max(0.0, unit.min_mw), unit.max_mw)
    least_mw = max(unit.min_mw, idle_mw - peak_mw)
    most_mw = min(unit.max_mw, idle_mw + peak_mw)
    usable_mw = np.linspace(least_mw, most_mw, chords + 1)
    corners_mw = np.union1d(usable_mw, [unit.min_mw, unit.max_mw])
    for _ in range(_MOST_HALVINGS):
        middles_mw = (corners_mw[:-1] + corners_mw[1:]) / 2
        running_usd = np.abs(cost.cost_usd(middles_mw) - cost.cost_usd(np.array(idle_mw)))
        is_usable = (least_mw < middles_mw) & (middles_mw < most_mw)
        aims = np.where(is_usable, _AIM, _AIM_BEYOND_PEAK)
        allowed_usd = aims / 2 * (running_usd + allowance_usd_per_h) + _ROUNDING_USD
        is_coarse = cost.chord_errors_usd(corners_mw) > allowed_usd
        if not is_coarse.any():
            break
        corners_mw = np.union1d(corners_mw, middles_mw[is_coarse])
    return unit.generator(corners_mw)


def _true_cost_usd_per_h(units: Sequence[Unit], demand: Demand) -> float:
    """The merit order's cost, with chords so fine that they do not matter."""
    fine = [_fitted(unit, DEFAULT_SEGMENTS, demand.peak_mw, 0.0) for unit in units]
    return _merit_order_cost_usd_per_h(fine, demand)


def _merit_order_cost_usd_per_h(generators: Sequence[Generator], demand: Demand) -> float:
    """The mean cost of meeting an hour's demand from the cheapest segments, with no lines or ramps."""
    segments = [segment for unit in generators for segment in unit.segments]
    segments.sort(key=lambda segment: segment.cost_usd_per_mwh)
    widths_mw = np.array([segment.width_mw for segment in segments])
    prices_usd_per_mwh = np.array([segment.cost_usd_per_mwh for segment in segments])
    min_mw = sum(unit.min_mw for unit in generators)
    min_cost_usd = sum(unit.min_cost_usd_per_h for unit in generators)
    outputs_mw = np.cumsum([min_mw, *widths_mw])
    costs_usd = np.cumsum([min_cost_usd, *(widths_mw * prices_usd_per_mwh)])
    return float(np.interp(np.maximum(demand.net_mw, 0.0), outputs_mw, costs_usd).mean())
