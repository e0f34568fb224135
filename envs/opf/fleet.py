"""The thermal units as a program sees them: merged, with their segments and their ramps."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data import Day, Generator, Scenario
from ...data.model.day import Array
from ...data.model.power_flow import PowerFlow
from .merging import can_bind_ramp, hours_to_cross, merge_units, pool_units, sum_units


class SlowUnits(NamedTuple):
    """The units that need more than an hour to cross their range, so that their ramps can bind."""

    segments: np.ndarray  # (units, most segments): places among all segments, padded with the first
    is_segment: np.ndarray  # of the same shape: False for the padding
    down_mw: Array  # (units,): the greatest fall in an hour
    up_mw: Array  # (units,): the greatest rise


class Pools(NamedTuple):
    """The units that stand for several very slow ones, as `pools.py` sets out."""

    segment: np.ndarray  # (pools,): the place of each one's only segment among all segments
    ramp_mw: Array  # (pools,): the greatest change in an hour
    reach_mw: Array  # (pools, hours): the greatest change in 0, 1, 2 … hours
    free_mw: Array  # (pools,): a move of this length breaks no swing limit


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


class PricedUnits:
    """The units whose cost `Day.cost_usd_per_mwh` sets. All of a unit's output moves by one amount."""

    def __init__(
        self, units: Sequence[Generator], priced: Sequence[str], unit_of_segment: np.ndarray
    ) -> None:
        place_of = {unit.name: place for place, unit in enumerate(units)}
        places = np.array([place_of[name] for name in priced], dtype=int)
        self._usual_usd_per_mwh = np.array(
            [first_cost_usd_per_mwh(units[place]) for place in places]
        )
        self._min_mw = np.array([units[place].min_mw for place in places], dtype=float)
        self._has_segment = (places[:, None] == unit_of_segment).astype(float)

    def extra_usd_per_mwh(self, day: Day) -> Array:
        """What each segment costs above its usual cost, (hours, all segments)."""
        return (day.cost_usd_per_mwh - self._usual_usd_per_mwh) @ self._has_segment

    def extra_minimum_usd(self, day: Day) -> Array:
        """What the minimum outputs cost above their usual cost, (hours,)."""
        return (day.cost_usd_per_mwh - self._usual_usd_per_mwh) @ self._min_mw


def first_cost_usd_per_mwh(unit: Generator) -> float:
    """The cost that an hourly one replaces: of the first segment, or else of the fixed output."""
    costs = [segment.cost_usd_per_mwh for segment in unit.segments if segment.width_mw > 0]
    if costs:
        return costs[0]
    return unit.min_cost_usd_per_h / unit.min_mw if unit.min_mw else 0.0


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
        slow: The units whose ramps can bind.
        pools: The units that are pools. There are none unless `pooled`.
        derated: The segments of the units whose greatest output changes by the hour.
        priced: The units whose cost changes by the hour.
    """

    def __init__(self, scenario: Scenario, flow: PowerFlow, hours: int, *, pooled: bool) -> None:
        apart = {*scenario.derated, *scenario.priced}
        merged = merge_units(scenario.generators, hours, apart)
        groups = pool_units(merged, hours, apart) if pooled else [[unit] for unit in merged]
        self.units = [sum_units(group) for group in groups]
        self.at_buses = flow.at_buses([unit.bus for unit in self.units])

        self.segments = [segment for unit in self.units for segment in unit.segments]
        segment_counts = np.array([len(unit.segments) for unit in self.units], dtype=int)
        self.unit_of_segment = np.repeat(np.arange(len(self.units)), segment_counts)

        minimum_mw = np.array([unit.min_mw for unit in self.units], dtype=float)
        self.minimum_by_bus_mw: Array = minimum_mw @ self.at_buses
        self.minimum_cost_usd_per_h = sum(unit.min_cost_usd_per_h for unit in self.units)
        self.minimum_carbon_t_per_h = sum(unit.min_carbon_t_per_h for unit in self.units)
        self.derated = DeratedSegments(self.units, scenario.derated)
        self.priced = PricedUnits(self.units, scenario.priced, self.unit_of_segment)
        self.slow = _slow_units(self.units, segment_counts)
        self.pools = _pools(groups, segment_counts, hours)

    def complete_units(self, chosen: np.ndarray) -> None:
        """Where a table (hours, variables) has any of a unit, make it true for the whole unit."""
        thermal = chosen[:, : len(self.segments)]
        is_chosen = np.zeros(len(self.units), dtype=bool)
        is_chosen[self.unit_of_segment[thermal.any(axis=0)]] = True
        thermal[:] = is_chosen[self.unit_of_segment]


def _slow_units(units: Sequence[Generator], segment_counts: np.ndarray) -> SlowUnits:
    """Pick the slow ones from all units, which have `segment_counts` (units,) segments."""
    slow = [index for index, unit in enumerate(units) if can_bind_ramp(unit)]
    first_segments = segment_counts.cumsum() - segment_counts
    places = np.arange(segment_counts[slow].max(initial=0))
    is_segment = places < segment_counts[slow, None]
    return SlowUnits(
        segments=first_segments[slow, None] + places * is_segment,
        is_segment=is_segment,
        down_mw=np.array([units[index].ramp_down_mw_per_h for index in slow]),
        up_mw=np.array([units[index].ramp_up_mw_per_h for index in slow]),
    )


def _pools(groups: Sequence[Sequence[Generator]], segment_counts: np.ndarray, hours: int) -> Pools:
    """Describe the groups of several members. The groups' units have `segment_counts` segments."""
    places = [place for place, group in enumerate(groups) if len(group) > 1]
    ramp_mw = np.zeros(len(places))
    reach_mw = np.zeros((len(places), hours))
    free_mw = np.zeros(len(places))
    for pool, place in enumerate(places):
        for unit in groups[place]:
            moving_hours = np.minimum(np.arange(hours), hours_to_cross(unit))
            ramp_mw[pool] += unit.ramp_up_mw_per_h
            reach_mw[pool] += unit.ramp_up_mw_per_h * moving_hours
        fewest_hours = min(hours_to_cross(unit) for unit in groups[place])
        free_mw[pool] = reach_mw[pool, math.floor(fewest_hours) + 1]
    first_segments = segment_counts.cumsum() - segment_counts
    return Pools(first_segments[places], ramp_mw, reach_mw, free_mw)
