"""An hourly series for some sites, cut into days.

Nothing is filled in: a gap or a duplicate is an error that names its row.
"""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.day import Array
from .findings import Findings, refuse, some
from .selection import Selection
from .several_files import read_tables
from .table_schema import DaysSpec, SeriesSpec
from .text import Names, printable
from .time.agreement import read_times
from .time.clock import Clock
from .time.columns import TimeReader
from .time.counted import counted_times
from .time.coverage import Coverage, hourly_means
from .time.intervals import as_intervals, marks_ends
from .time.rounding import rounded
from .time.stated_zone import with_repeat_flags
from .time.times import DAY_S, HOUR_S, Times
from .time.years import YearShift, in_one_year
from .time.zones import offset_at_utc
from .values import Megawatts

_DIGIT = re.compile(r"\d")
_DISPATCH_STEP_S = 300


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
    is_power: bool = True,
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
        is_power: Whether values are converted to MW. Otherwise they are prices, in $/MWh.

    Returns:
        Its whole days, on the scenario's clock.

    Raises:
        InputError: If the file, its columns or its times cannot be read, or the rows have a gap.
    """
    tables = read_tables(folder, spec, sites, findings)
    notes: list[str] = []
    try:
        selection = Selection(tables, spec, sites, notes)
        megawatts = Megawatts(selection.table, spec, selection, signed=signed, is_power=is_power)
        series = _SeriesReader(spec, selection, days, clock, notes).read(megawatts)
        notes += megawatts.notes()
        findings.problems += some(megawatts.problems)
        return series
    finally:
        findings.notes += [f"{spec.label}: {note}" for note in dict.fromkeys(notes)]


class _SeriesReader:
    """Puts the selected rows on the scenario's clock, and averages their values to hours."""

    def __init__(
        self,
        spec: SeriesSpec,
        selection: Selection,
        days: DaysSpec,
        clock: Clock,
        notes: list[str],
    ) -> None:
        self._table = selection.table
        self._spec = spec
        self._selection = selection
        self._days = days
        self._clock = clock
        self._notes = notes
        self._is_missing = selection.missing_rows()

    def read(self, megawatts: Megawatts) -> Series:
        """See `read_series`."""
        runs = self._selection.runs()
        times = self._times([rows for _, rows in runs])
        ends = marks_ends(self._table, times, self._spec.stamps, self._clock.zone, self._notes)
        times = self._with_stated_step(times)
        shift = YearShift.to(self._spec.year, times) if self._spec.year else None
        if shift:
            self._days = shift.range_before(self._days)
        by_site = []
        for labels, rows in runs:
            coverage = self._coverage(times[rows], ends=ends)
            by_site.append(self._hourly(coverage, labels, megawatts))
        series = self._side_by_side(by_site)
        return self._moved(series, shift) if shift and shift.years else series

    # When the rows are.

    def _times(self, rows_by_site: list[np.ndarray]) -> Times:
        table = self._table
        spec = self._spec
        reader = TimeReader(table, spec, self._clock.zone, listed_days=self._days.table is not None)
        sources = self._selection.time_columns.sources
        if sources[0].is_counted:
            counter = next(iter(sources[0].columns), None)
            return counted_times(table, spec, counter, rows_by_site, reader.zone, self._notes)
        # Further time columns would bring the file's zone back in.
        times = read_times(reader, sources[:1] if spec.ignore_file_zone else sources, self._notes)
        self._note_zone(times, reader.zone)
        if times.names is not None and self._days.has_range:
            raise InputError(
                f"{table.path} has days with names, and [days] `first` and `last` are for "
                "dates: remove them, and list the days in [days] table"
            )
        if times.names is not None and spec.year:
            raise InputError(
                f"{table.path} has days with names, and `year` is for dates: remove it, "
                "or list the columns of the month, the day and the hour in `time_columns`"
            )
        times = replace(with_repeat_flags(table, times), hour_25=spec.hour_25)
        times = in_one_year(times, spec.year, self._notes)
        return rounded(times, spec.round_minutes, rows_by_site, self._notes)

    def _note_zone(self, times: Times, expected: tzinfo | None) -> None:
        """Say where the file's own zone is used in place of a `timezone`."""
        if times.offset_s is None:
            if times.zone not in (None, expected):
                self._notes.append(
                    f"the times are read in {times.zone}, as the file says. "
                    "If wrong, set `timezone` for this file"
                )
        elif expected is not None:
            _, rows = np.unique(times.day, return_index=True)  # one of each day
            offsets_s = [offset_at_utc(expected, utc_s) for utc_s in times.steady_s[rows].tolist()]
            if offsets_s != times.offset_s[rows].tolist():
                self._notes.append(
                    f"the times are read in the file's own zone, and not in the `timezone` {expected}. "
                    "If the file is wrong, set ignore_file_zone = true"
                )

    def _with_stated_step(self, times: Times) -> Times:
        step_s = self._spec.step_s
        if step_s is None:
            return times
        if times.length_s is not None and (times.length_s != step_s).any():
            raise InputError(
                f"{self._table.path}: its time columns give rows another length than "
                f"step_minutes = {self._spec.step_minutes}: correct `step_minutes`, or remove it"
            )
        return replace(times, length_s=np.full(len(times), step_s))

    def _moved(self, series: Series, shift: YearShift) -> Series:
        """The series in the section's `year`. A 29 February is neither kept nor made up."""
        days = {new: mw for name, mw in series.days.items() if (new := shift.moved(name))}
        part_days = {new for name in series.part_days if (new := shift.moved(name))}
        gained = shift.leap_days_gained(list(series.days))
        if gained or len(days) < len(series.days):
            self._notes.append("29 February is left out, since only the file or its `year` has it")
        return replace(series, days=days, part_days=part_days | gained)

    def _coverage(self, times: Times, *, ends: bool) -> Coverage:
        """One site's rows within the range of dates, checked for gaps and duplicates."""
        table = self._table
        times = self._without_empty_steps(times)
        times = as_intervals(table, times, ends=ends)
        times = times[self._in_range(times, times.day, margin_days=1)]
        times = self._without_empty_rows(times)
        times = self._without_extra_runs(times)
        start_s = self._clock.starts_s(table, times, self._days.first_day)
        late_s = self._lateness_s(times, start_s)
        times = replace(times, second=times.second - late_s)
        start_s = start_s - late_s
        in_range = self._in_range(times, start_s // DAY_S)
        knows_zone = self._clock.knows_zone(times)
        coverage = Coverage(
            table,
            times[in_range],
            start_s[in_range],
            knows_zone=knows_zone,
            unread_columns=self._selection.unread_columns(),
        )
        separate_days = self._days.table is not None or times.names is not None
        refuse(coverage.problems(separate_days=separate_days))
        self._notes += coverage.notes()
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
                f"{self._table.path} has no rows from [days] `first` to `last`: "
                "choose dates that it has, or move it to another `year`"
            )
        return in_range

    @cached_property
    def _has_value(self) -> np.ndarray:
        """By the table's row, whether it has more than blanks and marks such as `-` or `n/a`."""
        columns = [self._table.cells[column] for column in self._selection.value_columns]
        return np.array([any(map(_DIGIT.search, cells)) for cells in zip(*columns, strict=True)])

    def _without_empty_steps(self, times: Times) -> Times:
        """A column may be filled only every hour or half hour, beside others with a finer step."""
        is_filled = self._has_value[times.row]
        if times.length_s is not None or not is_filled.any():
            return times
        step_s = np.gcd.reduce(times.second[is_filled], initial=HOUR_S)
        is_on_step = times.second % step_s == 0
        if np.mean(is_on_step) > 0.6:
            return times  # a few empty rows are gaps
        self._notes.append(
            f"values stand only every {step_s / 60:g} minutes, which is the step. "
            "If the others are missing, set `step_minutes`"
        )
        return times[is_on_step]

    def _without_empty_rows(self, times: Times) -> Times:
        """Files keep rows without values for the hour that clocks skip, and for hours to come."""
        is_filled = self._has_value[times.row]
        if (is_filled.all() and not self._is_missing.any()) or not is_filled.any():
            return times
        is_kept = times.steady_s <= times.steady_s[is_filled].max()
        if not is_kept.all():
            self._notes.append(
                "the rows without values at the series' end are left out. "
                "To end it sooner, set [days] `last`"
            )
        skipped = self._clock.skipped(times)
        is_kept[skipped] = is_filled[skipped] & ~self._is_missing[times.row[skipped]]
        return times[is_kept]

    def _without_extra_runs(self, times: Times) -> Times:
        """A market that is dispatched every five minutes adds a row for each run in between."""
        is_extra = (times.lengths == _DISPATCH_STEP_S) & (times.second % _DISPATCH_STEP_S != 0)
        if not 0 < np.mean(is_extra) < 0.1:
            return times
        first = self._table.row_name(times.row[is_extra][0])
        self._notes.append(
            f"rows between the 5-minute steps are left out, such as {first}. "
            "If their stamps only miss the steps, set `round_minutes`"
        )
        return times[~is_extra]

    def _lateness_s(self, times: Times, start_s: np.ndarray) -> int:
        """How long after its interval's start every stamp is, as a weather model's may be."""
        by_either_clock = np.stack([times.second, start_s]) % times.lengths
        late_s = int(by_either_clock[0, 0])
        is_in_doubt = times.marks is None and self._spec.stamps is None
        if not (is_in_doubt and late_s and (by_either_clock == late_s).all()):
            return 0
        self._notes.append(
            f"each stamp is read as {late_s / 60:g} minutes into its interval. "
            "If wrong, set `round_minutes` and `stamps`"
        )
        return late_s

    # Their values.

    def _hourly(self, coverage: Coverage, labels: list[str], megawatts: Megawatts) -> Series:
        """The hourly values of one run of rows. The cells of part days are not read."""
        columns = self._selection.value_columns
        rows, positions_by_day, part_days = coverage.days(self._is_missing)
        if self._is_missing[coverage.times.row].any():
            self._notes.append("each day that has one of `missing_values` is left out")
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
