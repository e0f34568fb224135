"""Finding the columns that tell the time, by what their cells hold."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from ...errors import InputError
from ..table_schema import SeriesSpec
from ..tables.numbers import is_number
from ..tables.table import Table
from ..text import header_words, listing
from .cues import (
    DATE_PARTS,
    USUAL,
    USUAL_CLOCKS,
    USUAL_DATES,
    first_stamp,
    is_count,
    is_dated,
    is_time_of_day,
    looks_dated,
    marked_side,
)
from .stamps import is_date, parse_count
from .years import LEAP_YEAR

_MINUTES = ("minute", "minutes", "min")
_CALENDAR = (*USUAL, "year", "month", "minute")

_COUNT_WORDS = {"hour", "hr", "he", "period", "interval", "quarter"}
_SAMPLE_SIZE = 30
_PERIODS_IN_24_OR_25_HOURS = (24, 25, 48, 50, 96, 100, 144, 150, 288, 300)


@dataclass(frozen=True)
class TimeSource:
    """Columns that between them tell each row's time. A table may have several such sets.

    Attributes:
        date: The column of dates or full stamps, or those of any year, the month and the day.
            It has all the columns of a `time_format`, and any that counts the rows.
        clock: The column of times of day or of numbered hours, unless `date` has full stamps.
        within_hour: The column of minutes, or of numbered parts of the hour.
        is_usual: Whether its headers, or the user, leave no doubt that it is the rows' time.
        is_formatted: Whether the section's `time_format` reads it.
        is_counted: Whether it has no dates, and the rows are counted from a first time.
    """

    date: tuple[int, ...]
    clock: int | None = None
    within_hour: int | None = None
    is_usual: bool = False
    is_formatted: bool = False
    is_counted: bool = False

    @property
    def columns(self) -> list[int]:
        """All of its columns."""
        return [
            column for column in (*self.date, self.clock, self.within_hour) if column is not None
        ]

    def headers(self, table: Table) -> list[str]:
        """Their headers."""
        return [table.headers[column] for column in self.columns]


@dataclass(frozen=True)
class TimeColumns:
    """The table's time sources, the best first, and all columns that hold times and not values."""

    sources: list[TimeSource]
    columns: set[int]


def has_time(table: Table, source: TimeSource, row: int) -> bool:
    """Whether the row has a date or a time in these columns, be it a faulty one."""
    date_text = "-".join(table.cells[column][row] for column in source.date)
    if source.is_formatted or source.is_counted:
        return bool(re.search(r"\d", date_text))
    if looks_dated(date_text, "date"):
        return True
    clock_text = "" if source.clock is None else table.cells[source.clock][row]
    return is_count(clock_text) or is_time_of_day(clock_text)


def find_time_columns(
    table: Table, spec: SeriesSpec, is_site: Callable[[str], bool], taken: Iterable[int | None]
) -> TimeColumns:
    """Find the time columns among all but `taken`. `is_site` says whether a header names a site."""
    if spec.time_columns or spec.first_time:
        listed = [table.column_for("time_columns", name) for name in spec.time_columns or ()]
        others = _Search(table, range(len(table.headers)), is_site).all_time_columns()
        return TimeColumns(_as_listed(table, spec, listed), others.union(listed))
    columns = sorted(set(range(len(table.headers))).difference(taken))
    search = _Search(table, columns, is_site)
    return TimeColumns(search.sources(), search.all_time_columns())


def _as_listed(table: Table, spec: SeriesSpec, columns: list[int]) -> list[TimeSource]:
    """`time_columns` lists the date's one to three columns, then any hour, then any minute."""
    if spec.time_format:
        return [TimeSource(tuple(columns), is_usual=True, is_formatted=True)]
    if spec.first_time or (len(columns) == 1 and _counts_from_first(table, columns[0])):
        return [TimeSource(tuple(columns), is_usual=True, is_counted=True)]
    if len(columns) == 2 and all(_has_times(table, column) for column in columns):
        return [TimeSource((column,), is_usual=True) for column in columns]
    date_width = _date_width(table, columns)
    after_date = iter(columns[date_width:])
    clock = next(after_date, None)
    within_hour = next(after_date, None)
    return [TimeSource(tuple(columns[:date_width]), clock, within_hour, is_usual=True)]


def _counts_from_first(table: Table, column: int) -> bool:
    """Whether the column has plain numbers, with a 0 or a 1 among them. No date is written so."""
    numbers = filter(is_number, set(table.cells[column]))
    return _mostly(table, column, is_number) and any(
        parse_count(cell) in (0, 1) for cell in numbers
    )


def _date_width(table: Table, columns: list[int]) -> int:
    """How many of the listed columns give the date. Two are a month and a day, with no year."""
    if len(columns) < 3:
        return 1
    has_months = _mostly(table, columns[0], lambda cell: is_date(f"{LEAP_YEAR}-{cell}-1"))
    if len(columns) == 3:
        return 2 if has_months and table.keys[columns[0]] != "day" else 1
    has_hours = set(map(parse_count, set(table.cells[columns[2]]))).issuperset(range(1, 24))
    return 2 if has_months and has_hours and len(columns) == 4 else 3


def _mostly(table: Table, column: int, test: Callable[[str], bool]) -> bool:
    """Whether at least half of the first cells pass. Reading will name those that do not."""
    sample = list(islice(filter(None, table.cells[column]), _SAMPLE_SIZE))
    return bool(sample) and sum(map(test, sample)) >= len(sample) / 2


def _has_times(table: Table, column: int) -> bool:
    """Whether the column has dates with times of day, beyond a midnight on each."""
    distinct = islice(dict.fromkeys(table.cells[column]), _SAMPLE_SIZE)
    return any(stamp.second and stamp.date_text for stamp in map(first_stamp, distinct))


class _Search:
    """Sorts a table's columns into dates, clocks and the rest, and puts them together."""

    def __init__(
        self, table: Table, columns: Iterable[int], is_site: Callable[[str], bool]
    ) -> None:
        self._table = table
        self._columns = list(columns)
        self._sites = {column for column in self._columns if is_site(table.headers[column])}
        self._dated = self._dated_columns()
        self._times_of_day = [
            column for column in self._columns if _mostly(self._table, column, is_time_of_day)
        ]
        self._counts = [column for column in self._columns if self._is_named_count(column)]
        self._in_sources: set[int] = set()

    def sources(self) -> list[TimeSource]:
        """Each way to tell the time, the best first. One that tells few rows apart is none."""
        stamped = [column for column in self._dated if _has_times(self._table, column)]
        sources = [TimeSource((column,), is_usual=self._is_usual(column)) for column in stamped]
        dates = [(column,) for column in self._dated if column not in stamped]
        for date in self._date_parts() or dates or self._day_names():
            source = self._with_clock(date)
            if source:
                sources.append(source)
        if not sources:
            return [self._last_resort()]
        distinct = {source: self._distinct(source.columns) for source in sources}
        most = max(distinct.values())
        telling = [source for source in sources if distinct[source] > 0.6 * most]
        self._in_sources = {column for source in sources for column in source.columns}
        return sorted(telling, key=self._rank)

    def all_time_columns(self) -> set[int]:
        """The columns of the sources, and those that only repeat a part of them."""
        repeats = {
            column
            for column in self._columns
            if self._table.keys[column] in _CALENDAR and column not in self._sites
        }
        hours = {column for column in self._counts if self._runs_through_day(column)}
        unnamed = {column for column in self._columns if not self._table.headers[column]}
        return self._in_sources.union(self._dated, self._times_of_day, repeats, hours, unnamed)

    def _dated_columns(self) -> list[int]:
        written_out = []
        numeric = []
        for column in self._columns:
            header = self._table.headers[column]
            is_numeric = _mostly(self._table, column, is_number)
            if is_numeric and column in self._sites and self._table.keys[column] != "time":
                continue
            if _mostly(self._table, column, lambda cell, header=header: is_dated(cell, header)):
                (numeric if is_numeric else written_out).append(column)
        if written_out:
            numeric = [column for column in numeric if self._is_usual(column)]
        return written_out + numeric

    def _date_parts(self) -> list[tuple[int, ...]]:
        found = [self._table.column(*names) for names in DATE_PARTS]
        parts = tuple(column for column in found if column is not None)
        return [parts] if len(parts) == 3 else []

    def _day_names(self) -> list[tuple[int, ...]]:
        """The column `day` may hold any names."""
        column = self._table.column("day")
        return [] if column is None or column in self._dated else [(column,)]

    def _with_clock(self, date: tuple[int, ...]) -> TimeSource | None:
        """The date with the clock column that tells the most rows apart, if there is one."""
        clocks = self._times_of_day + self._counts
        if not clocks:
            others = [column for column in self._columns if column not in {*date, *self._sites}]
            clocks = [column for column in others if self._runs_through_day(column)]
        if not clocks:
            return None

        def rank(column: int) -> tuple[bool, int, int, bool, bool]:
            may_be_values = column in self._sites and not self._runs_through_day(column)
            rows_told_apart = self._distinct([*date, column])
            usual_position = _position(self._table.keys[column], USUAL_CLOCKS)
            is_end = marked_side(self._table.headers[column]) == "end"
            stands_apart = column != date[-1] + 1
            return may_be_values, -rows_told_apart, usual_position, is_end, stands_apart

        clock = min(clocks, key=rank)
        is_usual = self._is_usual(date[-1]) and self._is_usual(clock)
        return TimeSource(date, clock, self._within_hour(date, clock), is_usual)

    def _within_hour(self, date: tuple[int, ...], clock: int) -> int | None:
        """The column that parts a numbered hour: its minutes, or its quarters and the like."""
        if clock not in self._counts:
            return None
        minutes = self._table.column(*_MINUTES)
        hours = self._distinct([*date, clock])
        if minutes is not None and minutes not in self._sites and self._distinct([clock]) <= 26:
            return minutes
        for column in self._counts:
            is_small = column not in self._sites and self._distinct([column]) <= 12
            if is_small and self._distinct([*date, clock, column]) > 1.5 * hours:
                return column
        return None

    def _last_resort(self) -> TimeSource:
        """A column that should have times but has none. Reading it names the faulty rows."""
        table = self._table
        date = table.column(*USUAL_DATES)
        clock = table.column(*USUAL_CLOCKS)
        if date is not None and clock is not None:
            return TimeSource((date,), clock, is_usual=True)
        dated = self._dated or [column for parts in self._date_parts() for column in parts]
        if dated:
            headers = listing([table.headers[column] for column in dated])
            raise InputError(
                f"{table.at_header}: {headers} has dates, but no column has the hour or the time of "
                "day: give one row for each hour or less, and name its columns in `time_columns`"
            )
        column = clock if date is None else date
        if column is None:
            raise InputError(
                f"{table.at_header}: no column holds dates and times like 2024-03-31 13:00: "
                "name the columns in `time_columns`, with a `time_format` if need be, "
                "or set `first_time` if the rows are only counted"
            )
        return TimeSource((column,), is_usual=True)

    def _rank(self, source: TimeSource) -> tuple[int, bool, bool, bool]:
        """Usual headers come first. Then full stamps, starts, and local times before UTC."""
        label = " ".join(source.headers(self._table))
        if not source.is_usual:
            position = len(USUAL)
        elif len(source.date) == 3:
            position = -1
        else:
            position = _position(self._table.keys[source.date[0]], USUAL)
        is_utc = bool(re.search("utc|gmt", label, re.IGNORECASE))
        return position, source.clock is not None, marked_side(label) == "end", is_utc

    def _is_usual(self, column: int) -> bool:
        return self._table.keys[column] in USUAL

    def _is_named_count(self, column: int) -> bool:
        """Whether the header suggests hours or periods, and the cells are small whole numbers."""
        key = self._table.keys[column]
        has_word = not _COUNT_WORDS.isdisjoint(header_words(self._table.headers[column]))
        is_one_hours_values = re.fullmatch(r"[a-z]+\d+", key)  # as under `HE1` to `HE24`
        is_named = key in USUAL_CLOCKS or (has_word and not is_one_hours_values)
        return is_named and _mostly(self._table, column, is_count)

    def _runs_through_day(self, column: int) -> bool:
        """Whether the column has each number of a day's hours or periods, and no other."""
        if not _mostly(self._table, column, is_count):
            return False
        counts = set(map(parse_count, set(self._table.cells[column]))) - {None}
        first = 0 if 0 in counts else 1
        is_run = counts == set(range(first, first + len(counts)))
        return is_run and len(counts) in _PERIODS_IN_24_OR_25_HOURS

    def _distinct(self, columns: Sequence[int]) -> int:
        """How many rows these columns tell apart."""
        return len(set(zip(*(self._table.cells[column] for column in columns), strict=True)))


def _position(key: str, keys: tuple[str, ...]) -> int:
    return keys.index(key) if key in keys else len(keys)
