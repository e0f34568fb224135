"""A table with several time columns: the best one is read, and the others add what they know.

An end column gives the intervals' lengths, and a UTC column the offsets of a local one.
"""

import re
from dataclasses import replace
from datetime import UTC, timedelta

import numpy as np

from ...errors import InputError
from ..text import listing
from .columns import TimeReader
from .detect import TimeSource
from .intervals import stated_lengths
from .times import HOUR_S, Times
from .zones import offset_at_utc

_MOST_COMPARED = 6


def read_times(reader: TimeReader, sources: list[TimeSource], notes: list[str]) -> Times:
    """Each row's time by the first source, completed from the others. Adds to `notes`."""
    best, *others = sources[:_MOST_COMPARED]
    times = reader.read(best)
    if times.names is not None:
        return times
    readings = {}
    for source in others:
        try:
            readings[source] = reader.read(source)
        except InputError:
            continue  # a column that is not needed may have faults
    for source, other in readings.items():
        if other.names is not None:
            continue
        pair = _Pair(reader, best, source, times, other)
        completed = pair.completed(notes)
        if completed is not None:
            times = completed
        elif best.is_usual:
            notes.append(
                f"the time is read from {pair.headers}, and not from {pair.other_headers}. "
                "If wrong, set `time_columns`"
            )
        else:
            raise pair.ambiguity()
    return times


class _Pair:
    """The times that are read, beside those of another source."""

    def __init__(
        self,
        reader: TimeReader,
        source: TimeSource,
        other_source: TimeSource,
        times: Times,
        other: Times,
    ) -> None:
        self._reader = reader
        self._source = source
        self._other_source = other_source
        self._times = times
        self._other = other
        self._ahead_s = other.wall_s - times.wall_s  # how far the other's clock is ahead, by row
        self.headers = listing(source.headers(reader.table))
        self.other_headers = listing(other_source.headers(reader.table))

    def completed(self, notes: list[str]) -> Times | None:
        """The times with what the other source adds, or None if the two do not fit together."""
        times = self._times
        other = self._other
        is_other_local = self._is_said_local(self._other_source)
        is_beside_local = is_other_local and self._ahead_is_utc_offset()
        if other.counted and not times.counted and not is_beside_local:
            return self._beside_numbered_hours()
        if other.marks == "end" and times.marks != "end":
            return self._beside_ends()
        if times.offset_s is not None and other.offset_s is not None:
            return times if np.array_equal(times.steady_s, other.steady_s) else None
        if not self._differ_as_zones_do():
            return None
        if other.offset_s is not None:
            return self._beside_utc()
        if times.offset_s is not None or not self._ahead_s.any():
            return times
        return self._beside_local_time(notes)

    def ambiguity(self) -> InputError:
        """The error for sources that differ, when nothing shows which to read."""
        row = int(np.argmax(self._ahead_s != 0))
        return InputError(
            f"{self._reader.table.at(row)}: {self.headers} and {self.other_headers} give different "
            "times: name the one to read in `time_columns`, and give this file its `timezone`"
        )

    def _differ_as_zones_do(self) -> bool:
        """By whole quarter hours, within a day, and steadily but for daylight saving."""
        differences_s = np.unique(self._ahead_s)
        is_steady = np.ptp(differences_s) <= HOUR_S
        return (
            is_steady
            and abs(differences_s).max() <= 15 * HOUR_S
            and not (differences_s % 900).any()
        )

    def _beside_numbered_hours(self) -> Times:
        """Stamps that show 01:00 in the day's hour number 1 are ends."""
        times = self._times
        other = self._other
        is_local = times.offset_s is None or times.offset_s.any()
        are_ends = np.mean(-self._ahead_s == other.length_s) > 0.5
        if times.marks is None and other.marks == "start" and is_local and are_ends:
            return replace(times, marks="end")
        return times

    def _beside_ends(self) -> Times | None:
        times = self._times
        other = self._other
        if (times.offset_s is None) == (other.offset_s is None):
            length_s = stated_lengths(other.steady_s - times.steady_s)
            if length_s is not None:
                return replace(times, length_s=length_s, marks="start")
        is_in_doubt = times.marks is None and times.offset_s is None and not self._source.is_usual
        if is_in_doubt and other.offset_s is not None:
            return other  # which says both its zone and its side of the interval
        return times if times.marks == "start" or self._source.clock is not None else None

    def _beside_utc(self) -> Times | None:
        """Local times take their offsets from a column that has them, or is in UTC."""
        times = self._times
        other = self._other
        if times.marks == "end" and other.marks == "start":
            return times
        if times.counted and times.marks == "start" and other.marks != "start":
            return times  # the other's stamps could be these hours' starts or their ends
        offset_s = times.wall_s - other.steady_s
        is_firm = not self._source.is_usual
        return replace(times, offset_s=offset_s, zone_is_firm=is_firm)

    def _is_said_local(self, source: TimeSource) -> bool:
        label = " ".join(source.headers(self._reader.table))
        return bool(re.search("lo[ck]al|ortszeit", label, re.IGNORECASE))

    def _ahead_is_utc_offset(self) -> bool:
        """Whether the other's clock shows the local time of plain times that are in UTC."""
        zone = self._other.zone or self._reader.zone
        if zone is None or self._times.offset_s is not None or not self._ahead_s.any():
            return False
        rows = [0, len(self._times) // 2, -1]
        offsets_s = [offset_at_utc(zone, wall_s) for wall_s in self._times.wall_s[rows].tolist()]
        return self._ahead_s[rows].tolist() == offsets_s

    def _beside_local_time(self, notes: list[str]) -> Times | None:
        """Times that differ from a column of local times are not local. Mostly they are UTC."""
        reader = self._reader
        times = self._times
        if not self._is_said_local(self._other_source):
            if self._is_said_local(self._source):
                return times
            has_own_zone = self._other.zone not in (None, reader.own_zone, times.zone)
            may_be_ends = (self._ahead_s == HOUR_S).all()
            if not has_own_zone and (may_be_ends or not self._ahead_is_utc_offset()):
                return None
        fits_utc = (self._other.zone or reader.zone) is None or self._ahead_is_utc_offset()
        if fits_utc:
            notes.append(
                f"{self.headers} is read as UTC, since {self.other_headers} is local time. "
                "If wrong, set `time_columns` and `timezone`"
            )
            return replace(times, zone=UTC, zone_is_firm=True)
        if times.zone is not None:
            return replace(times, zone_is_firm=True)
        fixed_offset = reader.zone.utcoffset(None) if reader.zone else None
        is_standard_time = fixed_offset is not None and abs(self._ahead_s).max() <= HOUR_S
        if is_standard_time or fixed_offset == timedelta(0):
            return None  # the scenario's zone fits this column, and not the local one
        raise self.ambiguity()
