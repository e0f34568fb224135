"""An hourly series for some sites, cut into days.

Nothing is filled in: a gap or a duplicate is an error that names its row.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.day import Array
from . import units
from .findings import Findings, refuse, some
from .table_schema import DaysSpec, SeriesSpec
from .tables.numbers import is_number
from .tables.table import Table
from .text import Names, listing, printable
from .time.agreement import read_times
from .time.clock import Clock
from .time.columns import TimeReader, zone_column
from .time.coverage import Coverage, hourly_means
from .time.detect import TIME_HEADERS, TimeColumns, find_time_columns, header_test
from .time.intervals import as_intervals, marks_ends
from .time.times import DAY_S, Times
from .values import Megawatts


@dataclass(frozen=True)
class Series:
    """What a series' file holds.

    Attributes:
        where: The header's place, for messages.
        labels: What the file calls each site: its column's header, or its name in a long table.
        days: The whole days by name, each in MW and of shape (24, sites).
        part_days: The names of the days that the rows fill only in part.
    """

    where: str
    labels: list[str]
    days: dict[str, Array]
    part_days: set[str]


def read_series(
    folder: Path,
    spec: SeriesSpec,
    sites: Names | None,
    days: DaysSpec,
    clock: Clock,
    findings: Findings,
    *,
    signed: bool,
) -> Series:
    """Read a series' file.

    Args:
        folder: What the file's name is relative to.
        spec: The series' section of the scenario file.
        sites: What its sites may be called, if that is known.
        days: The range of dates to keep. Dates must follow each other unless it has a `table`.
        clock: The scenario's clock.
        findings: Takes notes, and the problems of single cells.
        signed: Whether values may be negative.
    """
    table = Table(folder, spec, header_test(spec), TIME_HEADERS, findings, keep_index=True)
    reader = _SeriesReader(table, spec, sites, days, clock, findings)
    try:
        return reader.read(signed=signed)
    finally:
        findings.notes += [f"{spec.file}: {note}" for note in dict.fromkeys(reader.notes)]


class _SeriesReader:
    """Reads a wide table, with a column for each site, or a long one, whose rows name their site."""

    def __init__(
        self,
        table: Table,
        spec: SeriesSpec,
        sites: Names | None,
        days: DaysSpec,
        clock: Clock,
        findings: Findings,
    ) -> None:
        self._table = table
        self._spec = spec
        self._sites = sites
        self._days = days
        self._clock = clock
        self._findings = findings
        self._site_column = self._column_for("site_column", spec.site_column)
        self._value_column = self._column_for("value_column", spec.value_column)
        self.notes: list[str] = []

    def read(self, *, signed: bool) -> Series:
        """See `read_series`."""
        table = self._table
        if self._site_column is not None and self._spec.buses is not None:
            self._keep_named_sites(self._site_column)
        named_columns = (self._site_column, self._value_column)
        time_columns = find_time_columns(table, self._spec, self._heads_site, named_columns)
        times = self._times(time_columns)
        columns = self._value_columns(time_columns)
        ends = marks_ends(table, times, self._spec.stamps, self._clock.zone, self.notes)
        megawatts = Megawatts(table, self._spec, self._bare_names(columns), signed=signed)
        by_site = []
        for labels, rows in self._runs(times, columns):
            coverage = self._coverage(rows, columns, ends=ends)
            by_site.append(self._hourly(coverage, labels, columns, megawatts))
        self.notes += megawatts.notes()
        self._findings.problems += some(megawatts.problems)
        return self._side_by_side(by_site)

    # Which columns and rows are read.

    def _column_for(self, setting: str, name: str | None) -> int | None:
        return None if name is None else self._table.column_for(setting, name)

    def _is_site(self, label: str) -> bool:
        return self._sites is not None and self._sites.find(label) is not None

    def _heads_site(self, header: str) -> bool:
        return self._site_column is None and self._is_site(header)

    def _bare_names(self, columns: list[int]) -> set[int]:
        """The columns whose header can hold no unit: it is a bus's name, or one word among several."""
        if self._site_column is not None:
            return set()
        headers = self._table.headers
        if self._spec.buses is None and self._sites is not None:
            return {column for column in columns if Names.find(self._sites, headers[column])}
        if len(columns) == 1:
            return set()
        return {column for column in columns if not units.without_unit(headers[column])}

    def _runs(self, times: Times, columns: list[int]) -> list[tuple[list[str], Times]]:
        """The sites that share one run of rows, with those rows. In a wide table that is all."""
        if self._site_column is None:
            return [([self._table.headers[column] for column in columns], times)]
        rows_by_site = self._rows_by_site(self._site_column)
        return [([label], times[np.array(rows)]) for label, rows in rows_by_site.items()]

    def _keep_named_sites(self, site_column: int) -> None:
        cells = self._table.cells[site_column]
        labels = list(dict.fromkeys(cells))
        unnamed = [label for label in labels if not self._is_site(label)]
        if len(unnamed) == len(labels):
            raise InputError(
                f"{self._table.at_header}: no row is for a site in `buses`: "
                f"choose from {listing(labels)}"
            )
        if unnamed:
            self.notes.append(
                f"the rows of {listing(unnamed)} are not in `buses`, and are left out"
            )
            named = set(labels).difference(unnamed)
            self._table.keep_rows([row for row, cell in enumerate(cells) if cell in named])

    def _rows_by_site(self, site_column: int) -> dict[str, list[int]]:
        table = self._table
        cells = table.cells[site_column]
        refuse(
            f"{table.at(row)}: {printable(table.headers[site_column])} is empty: fill it in"
            for row, cell in enumerate(cells)
            if not cell
        )
        find = self._sites.find if self._sites else lambda _: None
        label_of = {cell: find(cell) or str(cell) for cell in set(cells)}
        rows = defaultdict(list)
        for row, cell in enumerate(cells):
            rows[label_of[cell]].append(row)
        limits.check_count("columns", len(rows), str(table.path))
        return rows

    def _value_columns(self, time_columns: TimeColumns) -> list[int]:
        """The columns that are read as values. The others are noted."""
        table = self._table
        not_values = time_columns.columns | {self._site_column, zone_column(table)}
        others = [column for column in range(len(table.headers)) if column not in not_values]
        numeric = [column for column in others if table.has_numbers(column)]
        if self._value_column is not None:
            columns = [self._value_column]
        elif self._site_column is not None:
            columns = self._only_column(numeric)
        else:
            columns = self._site_columns(others, numeric)
        table.numeric_columns = list(dict.fromkeys(columns + numeric))
        if not numeric and not columns:
            raise InputError(
                f"{table.path} has no column of numbers besides the time: add one of MW for each site"
            )
        self._note_spare_times(time_columns, columns)
        return columns

    def _note_spare_times(self, time_columns: TimeColumns, value_columns: list[int]) -> None:
        """Numbers under a header such as `month` or `HE` are not dropped without a word."""
        table = self._table
        spare = time_columns.columns.difference(value_columns)
        for source in time_columns.sources:
            spare.difference_update(source.columns)
        numeric = [table.headers[column] for column in sorted(spare) if table.has_numbers(column)]
        headers = list(filter(None, numeric))
        if headers:
            self.notes.append(
                f"these columns are taken for times, and not used: {listing(headers)}"
            )

    def _only_column(self, numeric: list[int]) -> list[int]:
        if len(numeric) > 1:
            headers = listing([self._table.headers[column] for column in numeric])
            raise InputError(f"{self._table.at_header}: set `value_column` to one of {headers}")
        return numeric

    def _site_columns(self, others: list[int], numeric: list[int]) -> list[int]:
        """Of a wide table: all numeric columns, or with `buses` those that it names."""
        headers = self._table.headers
        remarks = [headers[column] for column in sorted(set(others) - set(numeric))]
        refuse(
            f"{self._table.at_header}: the column {header!r} has no numbers: fill it"
            for header in remarks
            if self._is_site(header)
        )
        self.notes += some(
            f"the column {printable(header)} has no numbers, and is not used" for header in remarks
        )
        if self._spec.buses is None:
            return numeric
        named = [column for column in numeric if self._is_site(headers[column])]
        unnamed = [headers[column] for column in sorted(set(numeric) - set(named))]
        if numeric and not named:
            raise InputError(
                f"{self._table.at_header}: no column is named in `buses`: "
                f"choose from {listing(unnamed)}"
            )
        if unnamed:
            self.notes.append(
                f"these columns are not in `buses`, and are left out: {listing(unnamed)}"
            )
        return named

    # When the rows are.

    def _times(self, time_columns: TimeColumns) -> Times:
        listed_days = self._days.table is not None
        reader = TimeReader(self._table, self._spec, self._clock.zone, listed_days=listed_days)
        times = read_times(reader, time_columns.sources, self.notes)
        if times.offset_s is None and times.zone not in (None, reader.zone):
            self.notes.append(f"the times are read in {times.zone}, as the file says")
        if times.names is not None and self._days.has_range:
            raise InputError(
                f"{self._table.path} has days with names, and [days] `first` and `last` are for "
                "dates: remove them, and list the days in [days] table"
            )
        return times

    def _coverage(self, times: Times, columns: list[int], *, ends: bool) -> Coverage:
        """One site's rows within the range of dates, checked for gaps and duplicates."""
        table = self._table
        times = as_intervals(table, times, ends=ends)
        times = times[self._in_range(times, times.day, margin_days=1)]
        times = self._without_placeholders(times, columns)
        start_s = self._clock.starts_s(table, times, self._days.first_day)
        half_s = (times.lengths + 1) // 2
        is_halfway = (start_s % times.lengths == half_s) & (times.second % times.lengths == half_s)
        if is_halfway.all() and times.marks is None and self._spec.stamps is None:
            self.notes.append("each stamp is read as the middle of its interval")
            start_s = start_s - half_s
            times = replace(times, second=times.second - half_s)
        in_range = self._in_range(times, start_s // DAY_S)
        knows_zone = self._clock.knows_zone(times)
        coverage = Coverage(table, times[in_range], start_s[in_range], knows_zone=knows_zone)
        separate_days = self._days.table is not None or times.names is not None
        refuse(coverage.problems(separate_days=separate_days))
        steps_s = np.unique(coverage.times.lengths).tolist()
        if len(steps_s) > 1:
            minutes = " and ".join(f"{step_s / 60:g}" for step_s in steps_s)
            self.notes.append(f"the step changes within the file: rows last {minutes} minutes")
        return coverage

    def _in_range(self, times: Times, day: np.ndarray, margin_days: int = 0) -> np.ndarray:
        """Which rows are kept. The margin is for days by the file's clock, not yet by ours."""
        if not self._days.has_range:
            return np.full(len(times), True)
        in_range = (day >= self._days.first_day - margin_days) & (
            day <= self._days.last_day + margin_days
        )
        if not in_range.any():
            raise InputError(
                f"{self._table.path} has no rows from [days] `first` to `last`: choose dates that it has"
            )
        return in_range

    def _without_placeholders(self, times: Times, columns: list[int]) -> Times:
        """Some files keep rows without numbers for the hour that the clocks skip."""
        is_kept = np.full(len(times), True)
        for position in self._clock.skipped(times).tolist():
            cells = (self._table.cells[column][times.row[position]] for column in columns)
            is_kept[position] = any(map(is_number, cells))
        return times[is_kept] if is_kept.any() else times

    # Their values.

    def _hourly(
        self, coverage: Coverage, labels: list[str], columns: list[int], megawatts: Megawatts
    ) -> Series:
        """The hourly values of one run of rows. The cells of part days are not read."""
        rows, positions_by_day, part_days = coverage.days()
        days = {}
        if positions_by_day:
            values_mw = np.column_stack([megawatts.read(column, rows) for column in columns])
            for name, positions in positions_by_day.items():
                days[name] = hourly_means(values_mw[positions], rows.lengths[positions])
        return Series(self._table.at_header, labels, days, part_days)

    def _side_by_side(self, by_site: list[Series]) -> Series:
        """Join the sites of a long table. All must have the same days."""
        if len(by_site) == 1:
            return by_site[0]
        part_days = set().union(*(series.part_days for series in by_site))
        all_days = dict.fromkeys(chain.from_iterable(series.days for series in by_site))
        names = [name for name in all_days if name not in part_days]
        refuse(
            f"{self._table.path}: {printable(series.labels[0])} has no rows for {name}, which other "
            "sites have: add them, or choose sites with `buses` or days with [days] `first` and `last`"
            for series in by_site
            for name in names
            if name not in series.days
        )
        days = {name: np.hstack([series.days[name] for series in by_site]) for name in names}
        labels = [series.labels[0] for series in by_site]
        return Series(self._table.at_header, labels, days, part_days)
