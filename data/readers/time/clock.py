"""Putting all series on one clock with days of 24 hours."""

from collections import Counter
from datetime import datetime, timedelta, tzinfo

import numpy as np

from ...errors import InputError
from ..findings import refuse
from ..tables.table import Table
from .columns import DAY_S, Times


class Clock:
    """Keeps one UTC offset all year: the one in force at the first series' first row.

    Daylight saving then neither drops nor repeats an hour, and no value is made up or lost.
    """

    def __init__(self, zone: tzinfo | None) -> None:
        self._zone = zone
        self._first: tuple[str, int | None] | None = None  # the first series' file and offset

    def moments(self, table: Table, times: Times, own_zone: tzinfo | None) -> np.ndarray:
        """Each row's start on this clock, in seconds."""
        local, zone = times.day * DAY_S + times.second, own_zone or self._zone
        if times.names is not None:
            return local
        offsets = (
            times.offset_s
            if times.offset_s is not None or zone is None
            else _offsets(table, times, zone)
        )
        offset = None
        if offsets is not None:
            earliest = int((local - offsets).argmin())
            offset = int(offsets[earliest])
            if self._zone is not None:
                utc = _wall(int(local[earliest]) - offset).replace(tzinfo=self._zone)
                offset = _seconds(self._zone.fromutc(utc))
        self._first = self._first or (table.path.name, offset)
        other, ours = self._first
        if (offset is None) != (ours is None):
            raise InputError(
                f"{table.path}: of this file and {other}, only one gives UTC offsets, so they cannot be lined up: "
                "set `timezone` at the top of the scenario to the zone of the plain times, "
                'such as "UTC" or "Europe/Berlin"'
            )
        return local if offsets is None or ours is None else local - offsets + ours


def _wall(second: int) -> datetime:
    return datetime.fromordinal(second // DAY_S) + timedelta(seconds=second % DAY_S)


def _seconds(moment: datetime) -> int:
    return int((moment.utcoffset() or timedelta()).total_seconds())


def _offsets(table: Table, times: Times, zone: tzinfo) -> np.ndarray:
    """The zone's offset at each row's wall-clock time. Of an autumn day's two rows with one time, order tells which."""
    local = times.day * DAY_S + times.second

    def offset(second: int, fold: int = 0) -> int:
        return _seconds(_wall(second).replace(tzinfo=zone, fold=fold))

    midnight = {
        day: offset(day * DAY_S) for day in {*times.day.tolist(), *(times.day + 1).tolist()}
    }
    offsets = np.array([midnight[day] for day in times.day.tolist()])
    problems = []
    for day in np.unique(times.day).tolist():
        if midnight[day] == midnight[day + 1]:
            continue
        rows = np.flatnonzero(times.day == day)
        length_s = DAY_S + midnight[day] - midnight[day + 1]
        if times.counted and times.second[rows].max() + times.step_s == length_s:
            continue  # numbered 1–23 or 1–25: hours since midnight
        rows = rows[::-1] if local[rows[0]] > local[rows[-1]] else rows
        in_order = (np.diff(local[rows]) < 0).sum() <= 1
        seen: Counter[int] = Counter()
        for row in rows.tolist():
            second = int(local[row])
            before, after = offset(second), offset(second, fold=1)
            if before < after:
                problems.append(
                    f"{table.at(row)}: clocks in {zone} skip {_wall(second):%Y-%m-%d %H:%M}. If the file keeps "
                    'standard time all year, give it a fixed `timezone`, such as "UTC-08:00"'
                )
            elif before > after and not in_order:
                problems.append(
                    f"{table.at(row)}: {_wall(second):%Y-%m-%d %H:%M} comes twice in {zone}, "
                    "and the rows are not in order: sort them, or add UTC offsets"
                )
            offsets[row] = after if seen[second] else before
            seen[second] += 1
    refuse(problems)
    return offsets
