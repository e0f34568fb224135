"""Giving each row its interval: how long it is, and whether its time marks the start or the end."""

from collections import Counter
from dataclasses import replace
from datetime import tzinfo
from itertools import groupby

import numpy as np

from ...errors import InputError
from ..tables.table import Table
from .times import DAY_S, HOUR_S, Times
from .zones import offset_at_utc, offset_at_wall

_PERIODS_IN_A_DAY = np.array([24, 48, 96, 144, 288])
# A step must hold this long to count as a change of step, and not as missing or stray rows.
_SHORTEST_RUN_S = 4 * HOUR_S


def numbered_intervals(
    times: Times, counts: np.ndarray, within_hour: np.ndarray | None, step_s: int | None
) -> Times:
    """The times of rows that number their day's hours or periods, from 0 or from 1.

    `within_hour` has the rows' minutes, or numbers the parts of each hour. `step_s` is a period's
    length, if the section gives it.
    """
    first = 0 if counts.min() == 0 else 1
    side = "start" if first == 1 else None  # an hour 0 may also be the midnight that ends a row
    if within_hour is None:
        length_s = DAY_S // _periods_in_day(times.day, counts)
        if step_s is not None:
            length_s = np.full(len(times), step_s)
        second = (counts - first) * length_s
        return replace(times, second=second, length_s=length_s, counted=True, marks=side)
    parts = np.unique(within_hour)
    are_numbered = parts.tolist() == list(range(1, len(parts) + 1))
    if first == 0 and not are_numbered:
        return replace(times, second=counts * HOUR_S + within_hour * 60)
    length_s = np.full(len(times), HOUR_S // len(parts))
    second = (counts - first) * HOUR_S + np.searchsorted(parts, within_hour) * length_s
    return replace(times, second=second, length_s=length_s, counted=True, marks="start")


def _periods_in_day(day: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """By row, how many periods its day has.

    Periods may get shorter, but never longer again: 24 of 48 is a day with half of it missing.
    """
    days, day_of_row = np.unique(day, return_inverse=True)
    numbered = np.unique(day_of_row * 1000 + counts)  # counts have up to three digits
    periods = np.bincount(numbered // 1000)
    periods[0] = periods[: min(2, len(days))].max()  # the first day may be a part day
    nearest = np.abs(periods[:, None] - _PERIODS_IN_A_DAY).argmin(axis=1)
    return np.maximum.accumulate(_PERIODS_IN_A_DAY[nearest])[day_of_row]


def stated_lengths(end_minus_start_s: np.ndarray) -> np.ndarray | None:
    """The lengths of intervals whose ends are given, if they are steps that divide an hour."""
    spans_s = end_minus_start_s % DAY_S
    if not 0 < np.median(spans_s) <= HOUR_S:
        return None
    # A change of clocks adds or takes a whole hour.
    length_s = (spans_s - 1) % HOUR_S + 1
    return None if (HOUR_S % length_s).any() else length_s


def with_closing_midnights(times: Times) -> Times:
    """Where each date's rows run up to 23:00 or later and then have 00:00, that is its 24:00."""
    is_midnight = times.second == 0
    steps_s = np.diff(times.wall_s, prepend=-1)
    new_midnights = is_midnight & (steps_s != 0)  # a long table repeats each time
    back_s = -steps_s[new_midnights]
    close_days = back_s.size > 0 and ((back_s >= DAY_S - HOUR_S) & (back_s < DAY_S)).all()
    is_ascending = np.mean(steps_s >= 0) > 0.9
    if times.marks == "start" or not (close_days and is_ascending):
        return times
    return replace(times, second=np.where(is_midnight, DAY_S, times.second), marks="end")


def marks_ends(
    table: Table, times: Times, stated: str | None, scenario_zone: tzinfo | None, notes: list[str]
) -> bool:
    """Whether each time is the end of its interval, which a note says. `stated` is `stamps`."""
    if times.marks == "start" and times.length_s is not None:
        unused = ", so `stamps` is not used" if stated == "end" else ""
        notes.append(f"each row's range or number gives the start of its interval{unused}")
        return False
    side = stated or times.marks
    if stated is None and not times.counted and times.marks != "end" and DAY_S in times.second:
        side = "end"
    side = side or _side_by_span(table, times, scenario_zone)
    other = "start" if side == "end" else "end"
    way_out = ", as `stamps` says" if stated else f': if they are {other}s, set stamps = "{other}"'
    notes.append(f"the times are read as the {side}s of their intervals{way_out}")
    return side == "end"


def _side_by_span(table: Table, times: Times, scenario_zone: tzinfo | None) -> str:
    """Rows that run from one step past midnight to a midnight are ends, and others are starts."""
    order = np.argsort(times.steady_s, kind="stable")
    outer = times[order[[0, -1]]]
    first_step_s = int(_lengths(table, times, ends=False)[order[0]])
    clocks = [outer.wall_s.tolist()]
    utc_s = _utc_s(outer)
    if utc_s is not None and scenario_zone is not None:
        clocks.append([second + offset_at_utc(scenario_zone, second) for second in utc_s])
    fit_ends = [(first - first_step_s) % DAY_S == last % DAY_S == 0 for first, last in clocks]
    begins_a_day = any(first % DAY_S == 0 for first, _ in clocks)
    if begins_a_day:
        return "start"
    if fit_ends[0] or (fit_ends[-1] and first_step_s < HOUR_S):
        return "end"
    if fit_ends[-1]:  # or it is whole days of the next zone to the west
        raise InputError(
            f"{table.path}: in {scenario_zone} the rows run from 01:00 to a midnight, so each stamp "
            'may be the end of its hour: set stamps = "end" or "start" for this file'
        )
    return "start"


def _utc_s(times: Times) -> list[int] | None:
    """The times in UTC, if they have offsets or a zone of their own."""
    if times.offset_s is not None:
        return times.steady_s.tolist()
    if times.zone is None:
        return None
    return [wall_s - offset_at_wall(times.zone, wall_s) for wall_s in times.wall_s.tolist()]


def as_intervals(table: Table, times: Times, *, ends: bool) -> Times:
    """One site's times with their lengths, each moved to its interval's start."""
    length_s = _lengths(table, times, ends=ends)
    if not ends:
        return replace(times, length_s=length_s)
    days_back, second = np.divmod(times.second - length_s, DAY_S)
    return replace(times, day=times.day + days_back, second=second, length_s=length_s, marks="end")


def _lengths(table: Table, times: Times, *, ends: bool) -> np.ndarray:
    """By row, the step that is in force. A gap or a stray row does not change it."""
    if times.length_s is not None:
        return times.length_s
    moments_s = np.unique(times.steady_s)
    gaps_s = np.diff(moments_s).tolist()
    run_starts_s = []
    steps_s = []
    position = 0
    for gap_s, run in groupby(gaps_s):
        count = len(list(run))
        if HOUR_S % gap_s == 0 and count * gap_s >= _SHORTEST_RUN_S:
            run_starts_s.append(moments_s[position])
            steps_s.append(gap_s)
        position += count
    if not steps_s:
        return np.full(len(times), _commonest_step_s(table, gaps_s))
    # An end at the moment of a change still belongs to the earlier step.
    run_of_row = np.searchsorted(run_starts_s, times.steady_s, "left" if ends else "right") - 1
    return np.array(steps_s)[run_of_row.clip(min=0)]


def _commonest_step_s(table: Table, gaps_s: list[int]) -> int:
    step_s = Counter(gaps_s).most_common(1)[0][0] if gaps_s else HOUR_S
    if HOUR_S % step_s:
        raise InputError(
            f"{table.path}: the rows are {step_s / 60:g} minutes apart: "
            "use a step that divides an hour, or set `round_minutes` if the stamps miss their steps"
        )
    return step_s
