"""A series' columns in MW, whatever unit the file has them in."""

import numpy as np

from ..errors import InputError
from ..model.day import Array
from . import units
from .findings import some
from .selection import Selection
from .table_schema import SeriesSpec
from .tables.numbers import is_number
from .tables.table import Table
from .text import listing
from .time.times import HOUR_S, Times

# A plant that stands still draws a little, which its meter shows as output below zero.
_OWN_USE_SHARE = 0.01
_MISSING_HINT = ". To leave out the days that have it, list it in `missing_values`"


class Megawatts:
    """Reads columns as mean MW over each row's interval, times the section's `scale`.

    Args:
        table: The series' table.
        spec: Its section of the scenario file.
        selection: Which of its columns are read.
        signed: Whether values may be negative.
        is_power: Whether they are power or energy. Prices have no unit to convert.

    Attributes:
        problems: The first values of each column that are negative but may not be.
    """

    def __init__(
        self, table: Table, spec: SeriesSpec, selection: Selection, *, signed: bool, is_power: bool
    ) -> None:
        self.problems: list[str] = []
        self._signed = signed
        self._is_power = is_power
        self._table = table
        self._spec = spec
        self._selection = selection
        self._titles = "\n".join(" ".join(cells) for cells in table.titles)
        self._title_units = units.mentioned_units(self._titles)
        self._unit_columns = list(filter(self._has_units, range(len(table.headers))))
        self._headers_by_note: dict[str, dict[str, None]] = {}
        self._first_negative: str | None = None

    def notes(self) -> list[str]:
        """What was converted or assumed, with the columns that it holds for."""
        return [
            f"{listing(list(headers))}: {note}" for note, headers in self._headers_by_note.items()
        ]

    def read(self, column: int, times: Times) -> Array:
        """The column's values in these rows, of shape (rows,)."""
        values = self._table.numbers(column, rows=times.row.tolist(), hint=_MISSING_HINT)
        values_mw = self._converted(values, column, times) * self._spec.scale
        if (values_mw >= 0).all():
            return values_mw
        if self._spec.negatives_as_zero:
            return values_mw.clip(min=0)
        if self._signed:
            self._note_negatives(column, times, values_mw)
            return values_mw
        return self._without_own_use(column, times, values_mw)

    def _note_negatives(self, column: int, times: Times, values_mw: Array) -> None:
        """Among positive values, a negative one may be a code for a missing value."""
        if self._spec.negatives_as_zero is not None or values_mw.max() <= 0:
            return
        row = times.row[values_mw.argmin()]
        example = f"{self._table.cells[column][row]} in {self._table.row_name(row)}"
        self._first_negative = self._first_negative or example
        self._note(
            column,
            f"negative values are read as they stand, such as {self._first_negative}. List any "
            "code for a missing value in `missing_values`, or set `negatives_as_zero`",
        )

    def _without_own_use(self, column: int, times: Times, values_mw: Array) -> Array:
        """Supply that is slightly negative is zero, unless the section forbids that."""
        share = _OWN_USE_SHARE if self._spec.negatives_as_zero is None else 0
        self.problems += some(
            f"{self._table.at(times.row[position])}, column {self._table.headers[column]!r}: "
            f"{values_mw[position]:g} MW is negative: write 0 or more, set negatives_as_zero = true, "
            "or list it in `missing_values` if it is a code"
            for position in np.flatnonzero(values_mw < -share * max(values_mw.max(), 0))
        )
        self._note(
            column,
            f"values below zero by at most {_OWN_USE_SHARE:.0%} of the peak are read as zero. "
            "To refuse them, set negatives_as_zero = false",
        )
        return values_mw.clip(min=0)

    def _converted(self, values: Array, column: int, times: Times) -> Array:
        if not self._is_power:
            if self._spec.scale == 1:
                self._note(column, "read as $/MWh. To convert it, set `scale`")
            return values
        self._note_multiplier(column, times)
        unit = self._spec.unit or self._stated_unit(column, times)
        if unit is None:
            self._note_doubts(column, times)
            return values
        factors = units.megawatts_per_unit(unit, times.lengths)
        if self._spec.unit is None and (factors != 1).any():
            if self._spec.scale != 1:
                self._check_scale(column, unit, factors, values)
                return values
            meaning = f"{unit} in each row's interval" if unit.endswith("h") else unit
            self._note(
                column, f"read as {meaning} and converted to MW. To overrule that, set `unit`"
            )
        return values * factors

    def _has_units(self, column: int) -> bool:
        cells = self._table.cells[column]
        if column == self._selection.site_column or is_number(cells[0]):
            return False
        header = self._table.headers[column]
        return any(units.unit_in_cell(cell, header) for cell in set(cells))

    def _labels(self, column: int, times: Times) -> list[str]:
        """The texts that stand for these values alone: their header, and a long table's site."""
        header = self._table.headers[column]
        site_column = self._selection.site_column
        site = header if site_column is None else self._table.cells[site_column][times.row[0]]
        labels = [] if site_column is None else [header]
        if not self._selection.is_bare_name(site):
            labels.append(site)
        return labels

    def _stated_unit(self, column: int, times: Times) -> str | None:
        """The unit by the column's labels, by a row or a column of units, or by the title rows."""
        captions = self._table.captions[column] if column > 0 else []  # a title begins in column 0
        stated = map(units.stated_unit, self._labels(column, times) + captions)
        unit = next(filter(None, stated), None)
        if unit is None and self._unit_columns:
            unit = self._unit_in_rows(self._unit_column_of(column), times)
        if unit is None and self._title_units:
            unit = units.unit_in_titles(self._titles, self._table.headers[column])
        return unit

    def _unit_column_of(self, column: int) -> int:
        """The column of units. Of several that differ, it is the one that follows this column."""
        if len({self._table.cells[other][0] for other in self._unit_columns}) == 1:
            return self._unit_columns[0]
        if column + 1 in self._unit_columns:
            return column + 1
        headers = listing([self._table.headers[other] for other in self._unit_columns])
        raise InputError(f"{self._table.at_header}: {headers} all give units: set `unit`")

    def _unit_in_rows(self, column: int, times: Times) -> str | None:
        cells = {self._table.cells[column][row] for row in times.row.tolist()} - {""}
        stated = {units.unit_in_cell(cell, self._table.headers[column]) for cell in cells}
        if len(stated) > 1:
            raise InputError(
                f"{self._table.at_header}: the rows of one site are in several units, "
                f"{listing(sorted(cells))}: convert them to one, or set `unit`"
            )
        return next(iter(stated), None)

    def _check_scale(self, column: int, unit: str, factors: Array, values: Array) -> None:
        """Without `unit`, a `scale` may be meant to do the conversion, or to come on top of it."""
        scale = self._spec.scale
        if not units.scale_converts(scale, factors, values):
            raise InputError(
                f"{self._table.at_header}: {listing([self._table.headers[column]])} is in {unit}, "
                f'and scale = {scale:g} may or may not include the conversion: set unit = "{unit}" '
                'to convert and then scale, or unit = "MW" to scale only'
            )
        self._note(
            column,
            f"scale = {scale:g} is taken to turn the file's {unit} into MW. "
            f'To convert and then scale, set unit = "{unit}"',
        )

    def _note_multiplier(self, column: int, times: Times) -> None:
        if self._spec.unit is not None or self._spec.scale != 1:
            return
        labels = self._labels(column, times) + self._table.captions[column]
        if any(map(units.has_multiplier, labels)):
            self._note(column, "a multiplier in its name is not applied. Set `unit` and `scale`")

    def _note_doubts(self, column: int, times: Times) -> None:
        """No unit is stated, so MW are assumed. Say so where something hints at another."""
        labels = self._labels(column, times) + self._table.captions[column]
        for unit in units.mentioned_units("\n".join(labels)) + self._title_units:
            if (units.megawatts_per_unit(unit, times.lengths) != 1).any():
                self._note(
                    column,
                    f"read as MW, though the file mentions {unit}. If wrong, set `unit` or `scale`",
                )
                return
        if np.any(times.lengths < HOUR_S):
            self._note(
                column,
                "no unit is given, so the rows are read as MW and averaged to hours. "
                'If they are energies, set unit = "MWh"',
            )

    def _note(self, column: int, note: str) -> None:
        self._headers_by_note.setdefault(note, {})[self._table.headers[column]] = None
