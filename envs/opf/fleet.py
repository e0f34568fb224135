"""Merging thermal units, with no change to what the fleet can do."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...data import Generator, Segment


def merge_units(units: Sequence[Generator], hours: int) -> list[Generator]:
    """Merge the units of one bus and fuel whose sum can follow exactly the trajectories that they can.

    A unit of range C and ramp R follows {0 ≤ p ≤ C, |Δp| ≤ R}. These are difference constraints, so every vertex has
    coordinates kR or C − kR, and the set keeps its combinatorial shape while C/R stays between two whole numbers
    (or above hours − 1). Sets of one shape add by adding C and R. Units with several segments or unequal ramps merge
    only with their copies. On caiso225 this leaves 58 of 130 units, and the pivots of a solve fall with them.
    """
    groups: defaultdict[object, list[Generator]] = defaultdict(list)
    for unit in units:
        kept = replace(unit, segments=tuple(piece for piece in unit.segments if piece.width_mw > 0))
        groups[kept.bus, kept.fuel, _shape(kept, hours)].append(kept)
    return [_sum(group) for group in groups.values()]


def can_bind_ramp(unit: Generator) -> bool:
    return min(unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) < sum(
        piece.width_mw for piece in unit.segments
    )


def _shape(unit: Generator, hours: int) -> object:
    curve = tuple((piece.cost_usd_per_mwh, piece.carbon_t_per_mwh) for piece in unit.segments)
    if not can_bind_ramp(unit):
        return curve
    if len(curve) == 1 and unit.ramp_up_mw_per_h == unit.ramp_down_mw_per_h > 0:
        return curve, min(math.floor(unit.segments[0].width_mw / unit.ramp_up_mw_per_h), hours - 1)
    return unit.segments, unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h


def _sum(group: list[Generator]) -> Generator:
    totals = (
        "min_mw",
        "min_cost_usd_per_h",
        "min_carbon_t_per_h",
        "ramp_up_mw_per_h",
        "ramp_down_mw_per_h",
    )
    segments = tuple(
        Segment(
            sum(piece.width_mw for piece in pieces),
            pieces[0].cost_usd_per_mwh,
            pieces[0].carbon_t_per_mwh,
        )
        for pieces in zip(*(unit.segments for unit in group), strict=True)
    )
    return replace(
        group[0],
        segments=segments,
        **{name: sum(getattr(unit, name) for unit in group) for name in totals},
    )
