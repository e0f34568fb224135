"""Reading one set of time columns as it is written, with the zone that the file gives it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..findings import refuse
from ..table_schema import SeriesSpec
from ..tables.table import Table
from ..text import NOT_UTF8, printable, undecoded
from .cues import is_eia_period, marked_side
from .detect import TimeSource
from .formatted import formatted_stamps, has_year
from .intervals import numbered_intervals, stated_lengths, with_closing_midnights
from .stamps import Stamp, parse_count, parse_date, split_range, split_stamp
from .stated_zone import with_remarked_zone
from .times import Times
from .years import LEAP_YEAR
from .zones import abbreviation_offsets, abbreviations_of, parse_zone, utc_offset_in, zone_in


@dataclass(frozen=True)
class _Column:
    """A column's stamps by row, with any ranges' ends, and any bracket that all cells end with."""

    starts: list[Stamp]
    ends: list[Stamp] | None
    shared_suffix: str


class TimeReader:
    """Reads the time sources of one table.

    Args:
        table: The series' table.
        spec: Its section of the scenario file.
        scenario_zone: The scenario's `timezone`, if it has one.
        listed_days: Whether a table lists the days, so that dates need not follow each other.

    Attributes:
        own_zone: The section's `timezone`, if it has one.
        zone: That, or else the scenario's.
    """

    def __init__(
        self, table: Table, spec: SeriesSpec, scenario_zone: tzinfo | None, *, listed_days: bool
    ) -> None:
        self.table = table
        self.own_zone = parse_zone(spec.timezone, str(table.path)) if spec.timezone else None
        self.zone = self.own_zone or scenario_zone
        self._date_orders = [spec.date_order] if spec.date_order else ["dmy", "mdy"]
        self._listed_days = listed_days
        self._spec = spec

    def read(self, source: TimeSource) -> Times:
        """Each row's time by this source."""
        table = self.table
        date_cells, dates, dates_have_year = self._dates(source)
        day, names = self._days(source, date_cells, dates.starts)
        label = " ".join(source.headers(table))
        times = Times(
            np.arange(len(table)), day, np.zeros_like(day), names=names, has_year=dates_have_year
        )

        counts = self._counts(source.clock)
        if counts is not None:
            within_hour = self._counts(source.within_hour, strict=True)
            times = numbered_intervals(times, counts, within_hour, self._spec.step_s)
            return self._with_stated_zone(with_closing_midnights(times), source, label)

        clock = dates if source.clock is None else self._times_of_day(source.clock)
        marks = "end" if is_eia_period(label, date_cells[0]) else marked_side(label)
        times = replace(times, second=_seconds(clock.starts), marks=marks)
        if clock.ends is not None:
            length_s = stated_lengths(_seconds(clock.ends) - times.second)
            times = replace(times, length_s=length_s, marks="start")
        times = with_closing_midnights(times)
        if self._spec.ignore_file_zone:
            return replace(times, zone=self.own_zone)
        label += clock.shared_suffix
        offset_s = self._offsets(times, clock.starts, label)
        if offset_s is not None:
            return replace(times, offset_s=offset_s)
        shared_name = clock.starts[0].zone_name
        if shared_name and all(stamp.zone_name == shared_name for stamp in clock.starts):
            return self._with_zone_name(times, shared_name)
        return self._with_stated_zone(times, source, label)

    def _dates(self, source: TimeSource) -> tuple[list[str], _Column, bool]:
        """Each row's date or stamp as text and in parts, and whether the file gives their year."""
        time_format = self._spec.time_format
        if time_format:
            stamps = formatted_stamps(self.table, source.date, time_format)
            texts = [stamp.date_text for stamp in stamps]
            return texts, _Column(stamps, None, ""), has_year(time_format)
        year = [str(LEAP_YEAR)] if len(source.date) == 2 else []
        parts = zip(*(self.table.cells[column] for column in source.date), strict=True)
        texts = ["-".join([*year, *cells]) for cells in parts]
        return texts, _split_column(texts), not year

    def _days(
        self, source: TimeSource, cells: list[str], stamps: list[Stamp]
    ) -> tuple[np.ndarray, list[str] | None]:
        """Each row's day as a date's ordinal, or else as an index into the names returned."""
        texts = [stamp.date_text for stamp in stamps]
        readings = [_ordinals(set(texts), order) for order in self._date_orders]
        best = max(readings, key=len)
        is_day_column = len(source.date) == 1 and self.table.keys[source.date[0]] == "day"
        may_be_names = is_day_column and source.clock is not None and "year" not in self.table.keys
        if may_be_names and len(best) < len(set(texts)) / 2:
            return self._named_days(cells)
        refuse(
            f"{self.table.at(row)}: {printable(cells[row])} is not a date and time: "
            "write it like 2024-03-31 13:00, or remove the row. For another form, set "
            "`time_columns` with `time_format`, or with `first_time` if the rows are only counted"
            for row, text in enumerate(texts)
            if text not in best
        )
        complete = [reading for reading in readings if len(reading) == len(best)]
        if len(complete) == 2 and complete[0] != complete[1]:
            best = self._only_unbroken(complete, cells, texts)
        return np.array([best[text] for text in texts]), None

    def _named_days(self, cells: list[str]) -> tuple[np.ndarray, list[str]]:
        refuse(
            f"{self.table.at(row)}: {printable(cell)} {NOT_UTF8}, or set `encoding` for it"
            if cell
            else f"{self.table.at(row)}: the day is empty: fill it in"
            for row, cell in enumerate(cells)
            if not cell or undecoded(cell)
        )
        index_of = {name: index for index, name in enumerate(dict.fromkeys(cells))}
        return np.array([index_of[cell] for cell in cells]), list(index_of)

    def _only_unbroken(
        self, readings: list[dict[str, int]], cells: list[str], texts: list[str]
    ) -> dict[str, int]:
        """Days must follow each other unless a table lists them, and that rules one reading out."""
        unbroken = [reading for reading in readings if _follow_each_other(reading)]
        if len(unbroken) == 1 and not self._listed_days:
            return unbroken[0]
        day_first, month_first = readings
        row = next(
            row for row, text in enumerate(texts) if day_first.get(text) != month_first.get(text)
        )
        raise InputError(
            f"{self.table.at(row)}: {printable(cells[row])} could have the day or the month first: "
            'set date_order = "dmy" or "mdy" for this file, or write dates like 2024-03-31'
        )

    def _counts(self, column: int | None, *, strict: bool = False) -> np.ndarray | None:
        """The column's whole numbers. Unless `strict`, None if it mostly holds something else."""
        if column is None:
            return None
        cells = self.table.cells[column]
        count_of = {cell: parse_count(cell) for cell in set(cells)}
        faulty = [row for row, cell in enumerate(cells) if count_of[cell] is None]
        if len(faulty) > len(cells) / 2 and not strict:
            return None
        what = "number" if strict else "hour"
        refuse(
            f"{self.table.at(row)}: {printable(cells[row])} is not a whole {what} like the other "
            "rows': correct it, or remove the row"
            for row in faulty
        )
        return np.array([count_of[cell] for cell in cells])

    def _times_of_day(self, column: int) -> _Column:
        cells = self.table.cells[column]
        clock = _split_column(cells)
        refuse(
            f"{self.table.at(row)}: {printable(cells[row])} is not an hour or a time of day: "
            "write it like 13 or 13:00, or set `time_columns` and `time_format`"
            for row, stamp in enumerate(clock.starts)
            if stamp.date_text or stamp.second is None
        )
        return clock

    def _offsets(self, times: Times, stamps: Sequence[Stamp], label: str) -> np.ndarray | None:
        """Each row's UTC offset, if the cells or their header give one."""
        year = times.first_year
        names = {stamp.zone_name for stamp in stamps if stamp.zone_name}
        header_offset_s = utc_offset_in(label)
        zone = self.own_zone or zone_in(label, self.zone, year) or self.zone
        by_name = abbreviation_offsets(names, zone, year)
        offsets = []
        for stamp in stamps:
            unnamed_offset_s = header_offset_s if stamp.offset_s is None else stamp.offset_s
            offsets.append(by_name.get(stamp.zone_name) if stamp.zone_name else unnamed_offset_s)
        if None not in offsets:
            return np.array(offsets)
        is_one_name = len({stamp.zone_name for stamp in stamps}) == 1
        if is_one_name and set(offsets) == {None}:
            return None
        # Some files name the zone only around a change of clocks. That adds nothing to their order.
        has_numeric = any(stamp.offset_s is not None for stamp in stamps)
        if not has_numeric and names.issubset(abbreviations_of(zone, year)):
            return None
        refuse(
            f"{self.table.at(row)}: {_unknown_zone(stamp.zone_name)}"
            for row, stamp in enumerate(stamps)
            if stamp.zone_name and stamp.zone_name not in by_name
        )
        is_zoned = offsets[0] is not None
        refuse(
            f"{self.table.at(row)}: {'no' if is_zoned else 'a'} UTC offset here, "
            "unlike the first row: give all rows one or none, or set ignore_file_zone = true"
            for row, offset_s in enumerate(offsets)
            if (offset_s is not None) != is_zoned
        )
        return None

    def _with_zone_name(self, times: Times, name: str) -> Times:
        """For stamps that all end in one abbreviation, which has no fixed offset that we know."""
        zone = self.own_zone or zone_in(name, self.zone, times.first_year)
        if zone is None and self.zone is not None:
            raise InputError(f"{self.table.at(0)}: {_unknown_zone(name)}")
        return replace(times, zone=zone)

    def _with_stated_zone(self, times: Times, source: TimeSource, label: str) -> Times:
        """Plain times get their zone from the first that has one: section, header, column, titles."""
        if times.names is not None:
            return times
        if self._spec.ignore_file_zone:
            return replace(times, zone=self.own_zone)
        header_offset_s = utc_offset_in(label)
        if header_offset_s is not None and not (times.counted and self.own_zone):
            return replace(times, offset_s=np.full(len(times), header_offset_s))
        zone = self.own_zone or zone_in(label, self.zone, times.first_year)
        if zone is not None:
            return replace(times, zone=zone)
        return with_remarked_zone(self.table, times, self.table.headers[source.date[0]], self.zone)


def _split_column(cells: Sequence[str]) -> _Column:
    """Take all cells apart. Each distinct one is parsed once."""
    distinct = set(cells)
    bracket = re.search(r"\s*\([^()]+\)$", cells[0][-40:])
    is_shared = bracket is not None and all(cell.endswith(bracket[0]) for cell in distinct)
    suffix = bracket[0] if bracket and is_shared else ""
    # What follows the dash in 13:00-14:00 is an end if it varies more than a UTC offset does.
    tight = len({cell.rpartition("-")[2] for cell in distinct if cell[-6:-5] in "-"}) > 4
    starts: dict[str, Stamp] = {}
    ends: dict[str, Stamp] = {}
    for cell in distinct:
        start_text, end_text = split_range(cell.removesuffix(suffix), tight=tight)
        start = split_stamp(start_text)
        if end_text is not None:
            end = ends[cell] = split_stamp(end_text)
            if start.offset_s is None and start.zone_name is None:
                start = start._replace(offset_s=end.offset_s, zone_name=end.zone_name)
        starts[cell] = start
    all_ends = [ends[cell] for cell in cells] if len(ends) == len(distinct) else None
    return _Column([starts[cell] for cell in cells], all_ends, suffix)


def _seconds(stamps: Sequence[Stamp]) -> np.ndarray:
    return np.array([stamp.second or 0 for stamp in stamps])


def _ordinals(texts: set[str], order: str) -> dict[str, int]:
    """The ordinals of those texts that are dates in this order of day and month."""
    dates = {text: parse_date(text, order) for text in texts}
    return {text: day.toordinal() for text, day in dates.items() if day}


def _follow_each_other(ordinals: dict[str, int]) -> bool:
    days = sorted(set(ordinals.values()))
    return all(later == earlier + 1 for earlier, later in pairwise(days))


def _unknown_zone(name: str | None) -> str:
    return (
        f"the time zone {name!r} is unknown, or stands for several: set `timezone` for this file "
        'to a zone that uses it, such as "America/Chicago", or set ignore_file_zone = true'
    )
