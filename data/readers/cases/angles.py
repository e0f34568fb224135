"""Limits on the angle across a line, which in a DC model are limits on its flow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...model.components import Line
from ...model.day import Array

_ROUNDING_RAD = 1e-7


@dataclass(frozen=True)
class AngleRange:
    """The least and greatest value of a line's from angle less its to angle."""

    min_rad: float
    max_rad: float

    def can_bind(self, line: Line) -> bool:
        """Whether the line's rating allows an angle outside this range."""
        rated = _rated_range(line)
        return self.min_rad > rated.min_rad or self.max_rad < rated.max_rad


def with_angle_limit(line: Line, limit: AngleRange) -> tuple[Line, ...]:
    """Lines that carry what `line` does, and whose ratings hold its angle within `limit` too.

    A rating allows a range of angles that is centred on the line's phase shift. Any other range
    takes two parallel halves: one is shifted to the range's centre and rated for its width, and
    the other is shifted as far the other way and unlimited. Together they carry the line's flow.

    Raises:
        ValueError: If the limit and the rating leave the line no range of flows.
    """
    if not limit.can_bind(line):
        return (line,)
    rated = _rated_range(line)
    min_rad = max(limit.min_rad, rated.min_rad)
    max_rad = min(limit.max_rad, rated.max_rad)
    if not min_rad < max_rad:
        raise ValueError("its angle limits and its rating leave no range of flows: correct them")

    centre_rad = (min_rad + max_rad) / 2
    rating_mw = abs(line.susceptance_mw_per_rad) * (max_rad - min_rad) / 2
    if centre_rad == line.shift_rad:
        return (replace(line, rating_mw=rating_mw),)
    half = replace(line, susceptance_mw_per_rad=line.susceptance_mw_per_rad / 2)
    limited = replace(half, rating_mw=rating_mw / 2, shift_rad=centre_rad)
    other_shift_rad = 2 * line.shift_rad - centre_rad
    unlimited = replace(
        half, name=f"{line.name} half", rating_mw=math.inf, shift_rad=other_shift_rad
    )
    return limited, unlimited


def broken_limits(
    lines: Sequence[Line], limits: Mapping[str, AngleRange], flow_mw: Array
) -> dict[str, float]:
    """By how many degrees one hour's flows (lines,) take each line beyond its limit, if they do."""
    excess_deg = {}
    for line, line_mw in zip(lines, flow_mw, strict=True):
        if line.name not in limits:
            continue
        limit = limits[line.name]
        angle_rad = line_mw / line.susceptance_mw_per_rad + line.shift_rad
        excess_rad = max(limit.min_rad - angle_rad, angle_rad - limit.max_rad)
        if excess_rad > _ROUNDING_RAD:
            excess_deg[line.name] = math.degrees(excess_rad)
    return excess_deg


def _rated_range(line: Line) -> AngleRange:
    """The angles that the line's rating allows. With zero reactance that is its shift alone."""
    susceptance = abs(line.susceptance_mw_per_rad)
    reach_rad = 0.0 if math.isinf(susceptance) else line.rating_mw / susceptance
    return AngleRange(line.shift_rad - reach_rad, line.shift_rad + reach_rad)
