"""The thermal units, merged with no change to what they can do together, and their ramp limits."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...data import Generator, Scenario, Segment
from ...data.model.day import Array
from ...data.model.power_flow import PowerFlow


class RampRows(NamedTuple):
    """The rows `lower_mw ≤ entries·x ≤ upper_mw`."""

    lower_mw: Array
    upper_mw: Array
    entries: sp.csr_array


class DeratedSegments:
    """The segments of the units that `Day.available_mw` limits. It cuts a unit's last ones first.

    Attributes:
        indices: Their places among all units' segments.
    """

    def __init__(self, units: Sequence[Generator], derated: Sequence[str]) -> None:
        column_of_unit = {name: column for column, name in enumerate(derated)}
        columns = []  # each segment's column in `Day.available_mw`, or −1
        begins_mw = []  # the unit's output where the segment begins
        widths_mw = []
        for unit in units:
            output_mw = unit.min_mw
            for segment in unit.segments:
                columns.append(column_of_unit.get(unit.name, -1))
                begins_mw.append(output_mw)
                widths_mw.append(segment.width_mw)
                output_mw += segment.width_mw
        self.indices = np.flatnonzero(np.array(columns) >= 0)
        self._columns = np.array(columns, dtype=int)[self.indices]
        self._begins_mw = np.array(begins_mw)[self.indices]
        self._widths_mw = np.array(widths_mw)[self.indices]

    def upper_mw(self, available_mw: Array) -> Array:
        """Their upper bounds (hours, segments), given the units' greatest outputs."""
        return (available_mw[:, self._columns] - self._begins_mw).clip(0, self._widths_mw)


class Fleet:
    """The merged units. A unit's output is its minimum, which is fixed, plus its segments'.

    Attributes:
        units: The merged units.
        at_buses: A sparse (units, buses) matrix that is 1 where each stands.
        segments: The segments of all units' cost curves, unit by unit.
        unit_of_segment: Each segment's unit, (segments,).
        minimum_by_bus_mw: The minimum outputs, summed into (buses,).
        minimum_cost_usd_per_h: What the minimum outputs cost.
        minimum_carbon_t_per_h: What they emit.
        derated: The segments of the units whose greatest output changes by the hour.
    """

    def __init__(self, scenario: Scenario, flow: PowerFlow, hours: int) -> None:
        self.units = merge_units(scenario.generators, hours, apart=set(scenario.derated))
        self.at_buses = flow.at_buses([unit.bus for unit in self.units])

        self.segments = [segment for unit in self.units for segment in unit.segments]
        segment_counts = np.array([len(unit.segments) for unit in self.units], dtype=int)
        self.unit_of_segment = np.repeat(np.arange(len(self.units)), segment_counts)

        minimum_mw = np.array([unit.min_mw for unit in self.units], dtype=float)
        self.minimum_by_bus_mw: Array = minimum_mw @ self.at_buses
        self.minimum_cost_usd_per_h = sum(unit.min_cost_usd_per_h for unit in self.units)
        self.minimum_carbon_t_per_h = sum(unit.min_carbon_t_per_h for unit in self.units)
        self.derated = DeratedSegments(self.units, scenario.derated)

    def ramp_rows(self, hours: int, columns_per_hour: int) -> RampRows:
        """−RD ≤ p[t] − p[t−1] ≤ RU, for the units that are slower than their range.

        The columns run hour by hour, and each hour's `columns_per_hour` begin with the segments.
        """
        segments = len(self.segments)
        output = sp.csr_array(
            (np.ones(segments), (self.unit_of_segment, np.arange(segments))),
            shape=(len(self.units), columns_per_hour),
        )
        slow = [index for index, unit in enumerate(self.units) if _can_bind_ramp(unit)]
        steps = hours - 1
        change = sp.csr_array(np.eye(steps, hours, k=1) - np.eye(steps, hours))
        entries = sp.csr_array(sp.kron(change, output[slow], format="csr"))
        down_mw = np.tile([self.units[index].ramp_down_mw_per_h for index in slow], steps)
        up_mw = np.tile([self.units[index].ramp_up_mw_per_h for index in slow], steps)
        return RampRows(-down_mw, up_mw, entries)


def merge_units(
    units: Sequence[Generator], hours: int, apart: Collection[str] = ()
) -> list[Generator]:
    """Merge the units of one bus and fuel whose sum can follow exactly the trajectories they can.

    A unit of range C and ramp R follows {0 ≤ p ≤ C, |Δp| ≤ R}. These are difference constraints,
    so every vertex has coordinates kR or C − kR, and the set keeps its combinatorial shape while
    C/R stays between two whole numbers (or above hours − 1). Sets of one shape add by adding C and
    R. Units with several segments or unequal ramps merge only with their copies. On caiso225 this
    leaves 58 of 130 units, and the pivots of a solve fall with them.

    The units named in `apart` merge with no other.
    """
    groups: defaultdict[Hashable, list[Generator]] = defaultdict(list)
    for unit in units:
        segments = tuple(segment for segment in unit.segments if segment.width_mw > 0)
        trimmed = replace(unit, segments=segments)
        shape = unit.name if unit.name in apart else _shape(trimmed, hours)
        groups[unit.bus, unit.fuel, shape].append(trimmed)
    return [_sum_units(group) for group in groups.values()]


def _can_bind_ramp(unit: Generator) -> bool:
    """Whether the unit needs more than an hour to cross its range."""
    range_mw = sum(segment.width_mw for segment in unit.segments)
    return min(unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h) < range_mw


def _shape(unit: Generator, hours: int) -> Hashable:
    """What units must have in common to merge."""
    curve = tuple((segment.cost_usd_per_mwh, segment.carbon_t_per_mwh) for segment in unit.segments)
    if not _can_bind_ramp(unit):
        return curve
    if len(curve) == 1 and unit.ramp_up_mw_per_h == unit.ramp_down_mw_per_h > 0:
        hours_to_cross = math.floor(unit.segments[0].width_mw / unit.ramp_up_mw_per_h)
        return curve, min(hours_to_cross, hours - 1)
    return unit.segments, unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h


def _sum_units(group: list[Generator]) -> Generator:
    """One unit that stands for a group of one shape."""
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
