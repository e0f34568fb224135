"""One site's rows in order on the scenario's clock: their gaps and duplicates, and their days."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.day import HOURS, Array
from ..tables.table import Table
from ..text import listing
from .times import DAY_S, HOUR_S, Times

_SAVING_HINT = ". If the file follows daylight saving, set `timezone` in the scenario"
_LONG_TABLE_HINT = ". If each row is for one site, set `site_column` and `value_column`, or `where`"


class Coverage:
    """Sorts rows by time, and finds which days they fill.

    Args:
        table: The rows' table, for messages.
        times: The rows' intervals by the file's own clock.
        start_s: Their starts on the scenario's clock, of shape (rows,).
        knows_zone: Whether daylight saving has been taken care of.
        unread_columns: The columns that may tell apart rows of the same time, for messages.

    Attributes:
        times: The rows in order.
    """

    def __init__(
        self,
        table: Table,
        times: Times,
        start_s: np.ndarray,
        *,
        knows_zone: bool,
        unread_columns: Sequence[int],
    ) -> None:
        order = np.argsort(start_s, kind="stable")
        self.times = times[order]
        self._table = table
        self._start_s = start_s[order]
        self._wall_s = self.times.wall_s
        self._knows_zone = knows_zone
        self._unread_columns = unread_columns

    def days(self, is_missing: np.ndarray) -> tuple[Times, dict[str, slice], set[str]]:
        """The rows of whole days, each such day's positions among them, and the part days' names.

        `is_missing` has, by the table's row, whether it lacks a value. Such a row fills no time.
        """
        days, day_of_row, counts = np.unique(
            self._start_s // DAY_S, return_inverse=True, return_counts=True
        )
        filled_s = np.where(is_missing[self.times.row], 0, self.times.lengths)
        is_whole = np.bincount(day_of_row, weights=filled_s) == DAY_S
        positions = {}
        first = 0
        for day, count in zip(days[is_whole].tolist(), counts[is_whole].tolist(), strict=True):
            positions[self.times.day_name(day)] = slice(first, first + count)
            first += count
        part_days = set(map(self.times.day_name, days[~is_whole].tolist()))
        return self.times[is_whole[day_of_row]], positions, part_days

    def problems(self, *, separate_days: bool) -> Iterator[str]:
        """Stray rows, or else gaps and duplicates. With `separate_days`, whole days may be absent."""
        has_strays = False
        for problem in self._strays():
            has_strays = True
            yield problem
        if has_strays:
            return
        if self.times.names is not None:
            yield from self._ragged_ends()
        distances_s = np.diff(self._start_s)
        mostly_repeats = np.count_nonzero(distances_s == 0) >= 0.4 * len(self.times)
        for before in np.flatnonzero(distances_s != self.times.lengths[:-1]).tolist():
            after = before + 1
            if distances_s[before] < self.times.lengths[before]:
                hint = _LONG_TABLE_HINT if mostly_repeats else self._hint(self._wall_s[after])
                hint += self._differences(before, after)
                yield (
                    f"{self._at(after)}: {self._when(self._wall_s[after])} is in "
                    f"{self._row_name(before)} already: keep one{hint}"
                )
            elif not (separate_days and self._ends_day(before) and self._begins_day(after)):
                yield self._gap(before)

    def notes(self) -> Iterator[str]:
        """What the user should know of rows that have no problems."""
        times = self.times
        steps_s = np.unique(times.lengths).tolist()
        if len(steps_s) > 1:
            minutes = " and ".join(f"{step_s / 60:g}" for step_s in steps_s)
            yield (
                f"the step changes within the file: rows last {minutes} minutes. "
                "If rows are missing instead, set `step_minutes`"
            )
        follows_hour_24 = (times.second[1:] == DAY_S) & (times.second[:-1] == DAY_S - HOUR_S)
        if times.counted and times.hour_25 is None and follows_hour_24.any():
            yield (
                "an hour 25 that stands last is read as its day's last hour. If it is the hour "
                'that the clocks repeat, set hour_25 = "repeat"'
            )

    def _strays(self) -> Iterator[str]:
        times = self.times
        longest_day_s = DAY_S + HOUR_S if self._knows_zone else DAY_S
        for position in np.flatnonzero((times.second >= longest_day_s) | (times.day < 0)).tolist():
            yield f"{self._at(position)}: this hour lies outside a day of 24: correct it{_SAVING_HINT}"
        is_off_step = self._start_s % times.lengths != 0
        if is_off_step.all() and not (times.second % times.lengths).any():
            yield (
                f"{self._table.path}: the scenario's zone differs from this file's by a part of its "
                'step: set the scenario\'s `timezone` to one a whole step away, such as "UTC+05:00"'
            )
            return
        for position in np.flatnonzero(is_off_step).tolist():
            yield (
                f"{self._at(position)}: this time is not on the {times.lengths[position] / 60:g}-minute "
                "steps of the scenario's clock: correct it, remove the row, "
                "or set `round_minutes` or `step_minutes`"
            )

    def _ragged_ends(self) -> Iterator[str]:
        """Days with names are chosen one by one, so a part of one is a mistake."""
        if not self._begins_day(0):
            yield (
                f"{self._at(0)}: the series starts at {self._when(self._wall_s[0])}: "
                "add that day's earlier rows, or remove it"
            )
        if not self._ends_day(-1):
            yield (
                f"{self._at(-1)}: the series ends at {self._when(self._wall_s[-1])}: "
                "add that day's later rows, or remove it"
            )

    def _differences(self, before: int, after: int) -> str:
        """For two rows of one time, the columns that tell them apart and the keys that use them."""
        table = self._table
        first, second = self.times.row[[before, after]]
        headers = [
            table.headers[column]
            for column in self._unread_columns
            if table.cells[column][first] != table.cells[column][second]
        ]
        if not headers:
            return ""
        return (
            f". The two rows differ in {listing(headers)}: choose rows by that with `where`, "
            "or add it to `site_column` or `time_columns`"
        )

    def _gap(self, before: int) -> str:
        missing_s = self._wall_s[before] + self.times.lengths[before]
        is_whole_days = missing_s % DAY_S == 0 and self._wall_s[before + 1] % DAY_S == 0
        hint = ", or list the days in [days] table" if is_whole_days else self._hint(missing_s)
        return (
            f"{self._at(before)}: a gap follows, from {self._when(missing_s)} "
            f"up to {self._row_name(before + 1)}: add the rows{hint}"
        )

    def _begins_day(self, position: int) -> bool:
        """By the scenario's clock or the file's own."""
        return self._start_s[position] % DAY_S == 0 or self._wall_s[position] % DAY_S == 0

    def _ends_day(self, position: int) -> bool:
        """By either clock too. A day of numbered hours may end with its 23rd or 25th."""
        length_s = self.times.lengths[position]
        day_ends_s = [0]
        if self.times.counted and self._knows_zone:
            day_ends_s += [DAY_S - HOUR_S, HOUR_S]
        on_our_clock = (self._start_s[position] + length_s) % DAY_S == 0
        return on_our_clock or (self._wall_s[position] + length_s) % DAY_S in day_ends_s

    def _hint(self, wall_s: int) -> str:
        """Clocks change in the small hours, which takes the last from a day of numbered hours."""
        may_be_saving = not self._knows_zone and self.times.names is None
        hour = wall_s % DAY_S // HOUR_S
        is_affected = hour < 4 or (hour == 23 and self.times.counted)
        return _SAVING_HINT if may_be_saving and is_affected else ""

    def _at(self, position: int) -> str:
        return self._table.at(self.times.row[position])

    def _row_name(self, position: int) -> str:
        return self._table.row_name(self.times.row[position])

    def _when(self, wall_s: int) -> str:
        day, second = divmod(int(wall_s), DAY_S)
        hour, minute = divmod(second // 60, 60)
        return f"{self.times.day_name(day)} {hour:02}:{minute:02} (hour {hour + 1})"


def hourly_means(values: Array, length_s: np.ndarray) -> Array:
    """From a whole day's (rows, columns) to (24, columns), with each row weighed by its length."""
    if length_s.min() == length_s.max():
        return values.reshape(HOURS, -1, values.shape[1]).mean(axis=1)
    start_s = np.cumsum(length_s) - length_s
    hours_first_rows = np.flatnonzero(start_s % HOUR_S == 0)
    return np.add.reduceat(values * (length_s[:, None] / HOUR_S), hours_first_rows)
