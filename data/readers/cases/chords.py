"""Where a scenario's chords go: the straight lines that stand for a curved cost.

Equal chords over a unit's whole range are the rule. They fail where a limit such as 9999 MW stands
for "no limit", since the unit then runs on the first chord alone. Such a unit's chords move to the
range that demand can use, but only if that matters: a scenario's fingerprint covers its chords, and
stored results and runs are tied to it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.components import Datacenter, Generator
from ...model.day import Array, Day
from .units import Unit, with_finite_limits
from .wording import some_names

DEFAULT_SEGMENTS = 20
# Equal chords stay unless they overstate the cost by more than this share.
_TOLERATED = 0.01
# Chords that move are multiplied, by the least of these factors that comes within this share.
_AIM = 0.001
_FACTORS = (1, 2, 4, 8, 16)
_REFERENCE_CHORDS = 1000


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
    wide = [unit for unit in units if _is_wider_than_usable(unit, demand.peak_mw)]
    corners_mw = {unit.name: unit.equal_corners_mw(chords) for unit in units}
    generators = {unit.name: unit.generator(corners_mw[unit.name]) for unit in units}

    usable_chords = _usable_chords(wide, generators, chords, demand) if wide else None
    if usable_chords:
        for unit in wide:
            corners_mw[unit.name] = _usable_corners_mw(unit, usable_chords, demand.peak_mw)
            generators[unit.name] = _on_usable_range(unit, usable_chords, demand.peak_mw)
        notes.append(
            f"the limits of {some_names(unit.name for unit in wide)} are beyond the peak demand of "
            f"{demand.peak_mw:,.0f} MW, so {usable_chords} chords cover the range that can be used"
        )

    error_usd_per_h = sum(unit.error_usd_per_h(corners_mw[unit.name]) for unit in units)
    if error_usd_per_h > 1e-6:
        notes.append(error_note(error_usd_per_h))
    return tuple(generators.values())


def error_note(error_usd_per_h: float) -> str:
    """Say how far straight segments can move the cost."""
    return (
        "cost curves were made piecewise linear and convex, "
        f"which moves the cost by at most ${error_usd_per_h:,.2f} an hour"
    )


def _usable_chords(
    wide: Sequence[Unit], generators: dict[str, Generator], chords: int, demand: Demand
) -> int | None:
    """How many chords the wide units' usable ranges need, or None if equal chords will do."""

    def cost_with_usd(count: int) -> float:
        moved = {unit.name: _on_usable_range(unit, count, demand.peak_mw) for unit in wide}
        return _merit_order_cost_usd(list((generators | moved).values()), demand.net_mw)

    true_usd = cost_with_usd(_REFERENCE_CHORDS)
    equal_usd = _merit_order_cost_usd(list(generators.values()), demand.net_mw)
    has_own_limits = not any(unit.was_unlimited for unit in wide)
    if has_own_limits and equal_usd - true_usd <= _TOLERATED * abs(true_usd):
        return None
    counts = [min(chords * factor, _REFERENCE_CHORDS) for factor in _FACTORS]
    for count in counts:
        if cost_with_usd(count) - true_usd <= _AIM * abs(true_usd):
            return count
    return counts[-1]


def _usable_range_mw(unit: Unit, peak_mw: float) -> tuple[float, float]:
    """The part of the unit's range that is within the peak demand of its output nearest to zero."""
    idle_mw = min(max(0.0, unit.min_mw), unit.max_mw)
    return max(unit.min_mw, idle_mw - peak_mw), min(unit.max_mw, idle_mw + peak_mw)


def _is_wider_than_usable(unit: Unit, peak_mw: float) -> bool:
    """Whether some of the unit's equal chords would lie where no demand can take it."""
    if not (unit.curved_cost and peak_mw > 0):
        return False
    return _usable_range_mw(unit, peak_mw) != (unit.min_mw, unit.max_mw)


def _usable_corners_mw(unit: Unit, chords: int, peak_mw: float) -> Array:
    """The ends of equal chords over the unit's usable range."""
    return np.unique(np.linspace(*_usable_range_mw(unit, peak_mw), chords + 1))


def _on_usable_range(unit: Unit, chords: int, peak_mw: float) -> Generator:
    """The generator with equal chords over its usable range, and ever wider ones up to its limits.

    It so keeps all its capacity, for a scenario that is later given more load.
    """
    usable_mw = _usable_corners_mw(unit, chords, peak_mw)
    first_mw = peak_mw / 4
    doublings = math.ceil(math.log2(1 + (unit.max_mw - unit.min_mw) / first_mw))
    beyond_mw = first_mw * 2.0 ** np.arange(doublings + 1)
    corners_mw = np.concatenate([usable_mw[0] - beyond_mw, usable_mw, usable_mw[-1] + beyond_mw])
    return unit.generator(np.unique(corners_mw.clip(unit.min_mw, unit.max_mw)))


def _merit_order_cost_usd(generators: Sequence[Generator], net_mw: Array) -> float:
    """The cost of meeting each hour's demand from the cheapest segments, with no lines or ramps."""
    segments = [segment for unit in generators for segment in unit.segments]
    segments.sort(key=lambda segment: segment.cost_usd_per_mwh)
    widths_mw = np.array([segment.width_mw for segment in segments])
    prices_usd_per_mwh = np.array([segment.cost_usd_per_mwh for segment in segments])
    min_mw = sum(unit.min_mw for unit in generators)
    min_cost_usd = sum(unit.min_cost_usd_per_h for unit in generators)
    outputs_mw = np.cumsum([min_mw, *widths_mw])
    costs_usd = np.cumsum([min_cost_usd, *(widths_mw * prices_usd_per_mwh)])
    return float(np.interp(np.maximum(net_mw, 0.0), outputs_mw, costs_usd).sum())
