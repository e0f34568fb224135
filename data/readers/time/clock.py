"""Putting all series on one clock with days of 24 hours."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from ...errors import InputError
from ..findings import refuse
from ..tables.table import Table
from .times import DAY_S, HOUR_S, Times, as_datetime
from .zones import offset_at_utc, offset_at_wall


@dataclass(frozen=True)
class _Anchor:
    """A series' file and the offset at its first row, which is None for plain times."""

    file: str
    offset_s: int | None
    is_firm: bool


class Clock:
    """Keeps one UTC offset all year: the one in force at the first series' first row.

    Daylight saving then neither drops nor repeats an hour, and no value is made up or lost.

    Args:
        zone: The scenario's `timezone`, if it has one.
    """

    def __init__(self, zone: tzinfo | None) -> None:
        self.zone = zone
        self._anchor: _Anchor | None = None

    def skipped(self, times: Times) -> np.ndarray:
        """The positions of the rows whose wall time a change of clocks skips."""
        skipped = []
        for day in self._change_days(times):
            if not day.counts_on():
                skipped += filter(day.is_skipped, day.positions.tolist())
        return np.array(skipped, dtype=int)

    def starts_s(self, table: Table, times: Times, first_day: int) -> np.ndarray:
        """Each row's start on this clock. Rows before the ordinal `first_day` do not set it."""
        if times.names is not None:
            return times.wall_s
        offset_s = self._offsets(table, times)
        own = _Anchor(
            table.path.name, self._first_offset(times, offset_s, first_day), times.zone_is_firm
        )
        self._anchor = self._anchor or own
        if offset_s is not None and self._anchor.offset_s is not None:
            return times.wall_s - offset_s + self._anchor.offset_s
        if any(anchor.offset_s is not None and anchor.is_firm for anchor in (own, self._anchor)):
            raise InputError(
                f"{table.path}: of this file and {self._anchor.file}, only one gives UTC offsets, "
                "so they cannot be lined up: set `timezone` at the top of the scenario to the zone "
                'of the plain times, such as "UTC" or "Europe/Berlin"'
            )
        return times.wall_s

    def knows_zone(self, times: Times) -> bool:
        """Whether these times can be told in UTC."""
        has_zone = times.offset_s is not None or (times.zone or self.zone) is not None
        return has_zone and times.names is None

    def _first_offset(
        self, times: Times, offset_s: np.ndarray | None, first_day: int
    ) -> int | None:
        if offset_s is None:
            return None
        utc_s = times.wall_s - offset_s
        earliest = np.lexsort((utc_s, times.day < first_day))[0]
        if self.zone is None:
            return int(offset_s[earliest])
        return offset_at_utc(self.zone, int(utc_s[earliest]))

    def _offsets(self, table: Table, times: Times) -> np.ndarray | None:
        """What to take from each row's time as written to get UTC, if that can be told."""
        zone = times.zone or self.zone
        if times.offset_s is not None or zone is None:
            return times.offset_s
        days, day_of_row = np.unique(times.day, return_inverse=True)
        at_midnight = [offset_at_wall(zone, day * DAY_S) for day in days.tolist()]
        offset_s = np.array(at_midnight)[day_of_row]
        problems = []
        for day in self._change_days(times):
            if not day.counts_on():
                offset_s[day.positions] = day.offsets(table, problems)
        refuse(problems)
        return offset_s

    def _change_days(self, times: Times) -> list["_ChangeDay"]:
        """The days on which these times, if they have no offsets, meet a change of clocks."""
        zone = times.zone or self.zone
        if times.offset_s is not None or times.names is not None or zone is None:
            return []
        change_days = []
        for day in np.unique(times.day).tolist():
            gain_s = offset_at_wall(zone, day * DAY_S) - offset_at_wall(zone, (day + 1) * DAY_S)
            if gain_s:
                change_days.append(_ChangeDay(times, day, zone, gain_s))
        return change_days


class _ChangeDay:
    """The rows of a day that is longer than 24 hours by `gain_s`, which is negative in spring."""

    def __init__(self, times: Times, day: int, zone: tzinfo, gain_s: int) -> None:
        self._times = times
        self._zone = zone
        self._gain_s = gain_s
        self._midnight_s = day * DAY_S
        self.positions = np.flatnonzero(times.day == day)
        if times.second[self.positions[0]] > times.second[self.positions[-1]]:
            self.positions = self.positions[::-1]  # the file has the newest first

    def counts_on(self) -> bool:
        """Whether the hours are numbered 1–23 or 1–25, and so are hours since midnight."""
        rows = self._times[self.positions]
        fills_day = (rows.second + rows.lengths).max() == DAY_S + self._gain_s
        return rows.counted and fills_day and not self._has_inserted_hour(rows)

    @staticmethod
    def _has_inserted_hour(rows: Times) -> bool:
        """Whether the rows run 1, 2, 25, 3 and so on, where 25 names the repeated hour."""
        is_extra = rows.second >= DAY_S
        if rows.hour_25 is not None:
            return rows.hour_25 == "repeat" and bool(is_extra.any())
        are_others_in_order = (np.diff(rows.second[~is_extra]) > 0).all()
        stands_within = is_extra.any() and not is_extra[0] and not is_extra[-1]
        return bool(stands_within and are_others_in_order)

    def is_skipped(self, position: int) -> bool:
        """Whether the row's wall time is one that the clocks jump over."""
        before_s, after_s = self._both_offsets(self._midnight_s + self._times.second[position])
        return before_s < after_s

    def offsets(self, table: Table, problems: list[str]) -> np.ndarray:
        """The offsets of the rows at `positions`. What cannot be placed is added to `problems`."""
        rows = self._with_repeat_named(self._times[self.positions])
        offset_s, faults = self._by_wall_time(table, rows, rows.wall_s)
        if rows.marks == "end" or rows.counted:
            # Most files name an hour's end by the clock of its start, but some by that of its end.
            by_ends_s, faults_by_ends = self._by_wall_time(table, rows, rows.wall_s + rows.lengths)
            fits_starts = not faults and _is_unbroken(rows, offset_s)
            if not fits_starts and not faults_by_ends and _is_unbroken(rows, by_ends_s):
                offset_s = by_ends_s
                faults = []
        problems += faults
        renaming_s = self._times.second[self.positions] - rows.second
        return offset_s + renaming_s

    def _with_repeat_named(self, rows: Times) -> Times:
        """Give an inserted hour 25 the wall time of the hour that it repeats."""
        if not (self._gain_s > 0 and self._has_inserted_hour(rows)):
            return rows
        for second in range(0, DAY_S, HOUR_S):
            before_s, after_s = self._both_offsets(self._midnight_s + second)
            if before_s > after_s:
                renamed = np.where(rows.second >= DAY_S, rows.second - DAY_S + second, rows.second)
                return replace(rows, second=renamed)
        return rows

    def _by_wall_time(
        self, table: Table, rows: Times, walls_s: np.ndarray
    ) -> tuple[np.ndarray, list[str]]:
        """The offsets at these wall times, and any faults.

        Of two equal times, a flag tells which is the second, or else the rows' order does.
        """
        flags = self._repeat_flags(rows, walls_s)
        in_order = (np.diff(walls_s) < 0).sum() <= 1
        seen: Counter[int] = Counter()
        offsets_s = []
        faults = []
        for position, wall_s in enumerate(walls_s.tolist()):
            row = rows.row[position]
            before_s, after_s = self._both_offsets(wall_s)
            when = f"{as_datetime(wall_s):%Y-%m-%d %H:%M}"
            if before_s < after_s:
                faults.append(
                    f"{table.at(row)}: clocks in {self._zone} skip {when}. If the file keeps "
                    'standard time all year, give it a fixed `timezone`, such as "UTC-08:00"'
                )
            elif before_s > after_s and not in_order and flags is None:
                faults.append(
                    f"{table.at(row)}: {when} comes twice in {self._zone}, "
                    "and the rows are not in order: sort them, or add UTC offsets"
                )
            is_second = seen[wall_s] if flags is None else flags[position]
            offsets_s.append(after_s if is_second else before_s)
            seen[wall_s] += 1
        return np.array(offsets_s), faults

    def _repeat_flags(self, rows: Times, walls_s: np.ndarray) -> np.ndarray | None:
        """The rows' flags, if they mark repeated times alone. Some files flag all of summer time."""
        if rows.is_repeat is None or not rows.is_repeat.any():
            return None
        offsets_s = map(self._both_offsets, walls_s[rows.is_repeat].tolist())
        return rows.is_repeat if all(before > after for before, after in offsets_s) else None

    def _both_offsets(self, wall_s: int) -> tuple[int, int]:
        """The offsets before and after the change, which differ only for a time within it."""
        return offset_at_wall(self._zone, wall_s), offset_at_wall(self._zone, wall_s, fold=1)


def _is_unbroken(rows: Times, offset_s: np.ndarray) -> bool:
    """Whether with these offsets each row begins where another ends."""
    utc_s = rows.wall_s - offset_s
    order = np.argsort(utc_s)
    return np.array_equal(np.diff(utc_s[order]), rows.lengths[order[:-1]])
