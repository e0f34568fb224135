"""Fewer units that can do just what a bus's units can do together. Pivots fall with their number.

A *plain* unit has one segment of range C and one ramp R, so it follows {0 ≤ p ≤ C, |Δp| ≤ R}. These
are difference constraints, so every vertex has coordinates kR or C − kR. The set keeps its
combinatorial shape while C/R, its *hours to cross*, stays between two whole numbers (or above
hours − 1). Sets of one shape add by adding C and R.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

from ...data import Generator, Segment
from ...data.model.day import HOURS


def merge_units(
    units: Sequence[Generator], hours: int, apart: Collection[str] = ()
) -> list[Generator]:
    """Merge the units of one bus and fuel whose sum can follow exactly the trajectories they can.

    Units that are slow but not plain merge only with their copies. On caiso225 this leaves 58 of
    130 units.

    The units named in `apart` merge with no other.
    """
    groups: defaultdict[Hashable, list[Generator]] = defaultdict(list)
    for unit in units:
        segments = tuple(segment for segment in unit.segments if segment.width_mw > 0)
        trimmed = replace(unit, segments=segments)
        shape = unit.name if unit.name in apart else _shape(trimmed, hours)
        groups[unit.bus, unit.fuel, shape].append(trimmed)
    return [sum_units(group) for group in groups.values()]


def pool_units(
    units: Sequence[Generator], hours: int, apart: Collection[str] = ()
) -> list[list[Generator]]:
    """Reduce merged units further, for programs that freeze no hour. Returns groups of units.

    Among the plain units of one bus, fuel and cost, those that need half the day to cross their
    range form one group: a pool, as `pools.py` sets out. The faster ones are recombined. Every other
    group has one unit. On caiso225 this leaves 39 groups.
    """
    groups = []
    alike: defaultdict[Hashable, list[Generator]] = defaultdict(list)
    for unit in units:
        if hours <= HOURS and unit.name not in apart and _is_plain_and_slow(unit):
            alike[unit.bus, unit.fuel, _curve(unit)].append(unit)
        else:
            groups.append([unit])

    half_day = (hours - 1) // 2
    for members in alike.values():
        faster = [unit for unit in members if hours_to_cross(unit) < half_day]
        slower = [unit for unit in members if hours_to_cross(unit) >= half_day]
        for unit in _recombined(faster):
            if hours_to_cross(unit) >= half_day and can_bind_ramp(unit):
                slower.append(unit)
            else:
                groups.append([unit])
        if slower:
            groups.append(slower)
    return groups


def _recombined(units: Sequence[Generator]) -> Sequence[Generator]:
    """The fewest units that equal these plain ones of one bus and cost.

    A unit that crosses its range in 7.25 hours is the sum of two that take 7 and 8 hours, with three
    quarters and one quarter of its ramp. Split so, the parts for k and k + 1 hours merge in pairs.
    """
    ramp_by_hours_mw: defaultdict[int, float] = defaultdict(float)
    for unit in units:
        whole_hours, fraction = divmod(hours_to_cross(unit), 1)
        ramp_by_hours_mw[int(whole_hours)] += (1 - fraction) * unit.ramp_up_mw_per_h
        if fraction:
            ramp_by_hours_mw[int(whole_hours) + 1] += fraction * unit.ramp_up_mw_per_h

    pairs = []
    while ramp_by_hours_mw:
        hours = min(ramp_by_hours_mw)
        faster_mw = ramp_by_hours_mw.pop(hours)
        slower_mw = ramp_by_hours_mw.pop(hours + 1, 0.0)
        range_mw = hours * faster_mw + (hours + 1) * slower_mw
        pairs.append(_resized(units[0], range_mw, faster_mw + slower_mw))
    if len(pairs) >= len(units):
        return units
    minimums = [_resized(unit, 0.0, 0.0, with_minimum=True) for unit in units]
    return [sum_units([pairs[0], *minimums]), *pairs[1:]]


def _resized(
    unit: Generator, range_mw: float, ramp_mw: float, *, with_minimum: bool = False
) -> Generator:
    """A plain unit with another range and ramp, and with no minimum output unless that is kept."""
    segment = replace(unit.segments[0], width_mw=range_mw)
    unit = replace(unit, segments=(segment,), ramp_up_mw_per_h=ramp_mw, ramp_down_mw_per_h=ramp_mw)
    if with_minimum:
        return unit
    return replace(unit, min_mw=0.0, min_cost_usd_per_h=0.0, min_carbon_t_per_h=0.0)


def can_bind_ramp(unit: Generator) -> bool:
    """Whether the unit needs more than an hour to cross its range."""
    range_mw = sum(segment.width_mw for segment in unit.segments)
    return min(unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) < range_mw


def _is_plain_and_slow(unit: Generator) -> bool:
    """Whether the unit has one segment, and one ramp for both directions, which can bind."""
    has_one_ramp = unit.ramp_up_mw_per_h == unit.ramp_down_mw_per_h > 0
    return len(unit.segments) == 1 and has_one_ramp and can_bind_ramp(unit)


def hours_to_cross(unit: Generator) -> float:
    """How long a plain unit takes from one end of its range to the other."""
    return unit.segments[0].width_mw / unit.ramp_up_mw_per_h


def _curve(unit: Generator) -> Hashable:
    """The cost and the carbon of each segment."""
    return tuple((segment.cost_usd_per_mwh, segment.carbon_t_per_mwh) for segment in unit.segments)


def _shape(unit: Generator, hours: int) -> Hashable:
    """What units must have in common to merge."""
    if not can_bind_ramp(unit):
        return _curve(unit)
    if _is_plain_and_slow(unit):
        return _curve(unit), min(math.floor(hours_to_cross(unit)), hours - 1)
    return unit.segments, unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h


def sum_units(group: list[Generator]) -> Generator:
    """One unit with the summed ranges, ramps and minimums of a group that has one cost curve."""
    matching_segments = zip(*(unit.segments for unit in group), strict=True)
    return replace(
        group[0],
        segments=tuple(_sum_segments(segments) for segments in matching_segments),
        min_mw=sum(unit.min_mw for unit in group),
        min_cost_usd_per_h=sum(unit.min_cost_usd_per_h for unit in group),
        min_carbon_t_per_h=sum(unit.min_carbon_t_per_h for unit in group),
        ramp_up_mw_per_h=sum(unit.ramp_up_mw_per_h for unit in group),
        ramp_down_mw_per_h=sum(unit.ramp_down_mw_per_h for unit in group),
    )


def _sum_segments(segments: Sequence[Segment]) -> Segment:
    """One segment as wide as these together, which share their cost and carbon."""
    return replace(segments[0], width_mw=sum(segment.width_mw for segment in segments))
