"""Which rows and columns of a series' table are read, and for which sites.

A wide table has a column for each site. In a long one, each row names its site.
"""

from collections import defaultdict

import numpy as np

from .. import limits
from ..errors import InputError
from .findings import refuse, some
from .several_files import check_titles
from .table_schema import SeriesSpec
from .tables.table import Table
from .text import Names, listing, printable
from .time.counted import check_no_empty_rows
from .time.detect import find_time_columns, has_time
from .time.stated_zone import repeat_column, zone_column
from .units import without_unit


class Selection:
    """Sorts a table's columns into times, values and the rest, and drops rows that are not read.

    Args:
        tables: The table of each of the series' files.
        spec: Its section of the scenario file.
        sites: What its sites may be called, if that is known.
        notes: Takes a note on whatever is left out.

    Attributes:
        table: The rows of all files, without remarks and without those that are not asked for.
        site_column: The column that names each row's site, if the table is long.
        time_columns: The columns that tell the time.
        value_columns: The columns whose numbers are read.
    """

    def __init__(
        self, tables: list[Table], spec: SeriesSpec, sites: Names | None, notes: list[str]
    ) -> None:
        self.table = table = tables[0]
        self._spec = spec
        self._sites = sites
        self._notes = notes
        site_columns = [table.column_for("site_column", name) for name in spec.site_column or ()]
        self.site_column = site_columns[0] if site_columns else None
        value_column = self._column_for("value_column", spec.value_column)
        self.time_columns = find_time_columns(
            table, spec, self._heads_site, (*site_columns, value_column)
        )
        self._join(tables)
        where_columns = [self._keep_where(name, wanted) for name, wanted in spec.where.items()]
        if len(site_columns) > 1:
            parts = zip(*(table.cells[column] for column in site_columns), strict=True)
            table.cells[site_columns[0]] = tuple(" ".join(cells).strip() for cells in parts)
        if self.site_column is not None and spec.buses is not None:
            self._keep_named_sites(self.site_column)
        self.value_columns = self._value_columns(value_column, site_columns + where_columns)
        self._note_spare_times()

    def runs(self) -> list[tuple[list[str], np.ndarray]]:
        """Each run of rows, after the labels of the sites that share it. A wide table has one."""
        table = self.table
        if self.site_column is None:
            headers = [table.headers[column] for column in self.value_columns]
            return [(headers, np.arange(len(table)))]
        cells = table.cells[self.site_column]
        refuse(
            f"{table.at(row)}: {printable(table.headers[self.site_column])} is empty: fill it in"
            for row, cell in enumerate(cells)
            if not cell
        )
        label_of = {cell: self._site_named(cell) or str(cell) for cell in set(cells)}
        rows_by_site = defaultdict(list)
        for row, cell in enumerate(cells):
            rows_by_site[label_of[cell]].append(row)
        limits.check_count("columns", len(rows_by_site), str(table.path))
        return [([label], np.array(rows)) for label, rows in rows_by_site.items()]

    def missing_rows(self) -> np.ndarray:
        """By row, whether any of its values is one of the section's `missing_values`."""
        codes = self._spec.missing_values
        if codes is None:
            return np.full(len(self.table), False)
        return np.any(
            [self.table.rows_with(column, codes) for column in self.value_columns], axis=0
        )

    def unread_columns(self) -> list[int]:
        """The columns that give neither the values, the site nor the time that is read."""
        read = {*self.value_columns, self.site_column, *self.time_columns.sources[0].columns}
        return [column for column, key in enumerate(self.table.keys) if key and column not in read]

    def is_bare_name(self, label: str) -> bool:
        """Whether a site's label can hold no unit: it is a bus's name, or one word among several."""
        if self._spec.buses is None and self._sites is not None:
            return Names.find(self._sites, label) is not None
        has_several = self.site_column is not None or len(self.value_columns) > 1
        return has_several and not without_unit(label)

    def _column_for(self, setting: str, name: str | None) -> int | None:
        return None if name is None else self.table.column_for(setting, name)

    def _site_named(self, label: str) -> str | None:
        return None if self._sites is None else self._sites.find(label)

    def _heads_site(self, header: str) -> bool:
        return self.site_column is None and self._site_named(header) is not None

    def _join(self, tables: list[Table]) -> None:
        """Put the rows of all files into the first one's table."""
        time_columns = self.time_columns.sources[0].columns
        for table in tables:
            self._drop_remarks(table, prefix=f"in {table.path.name}, " if len(tables) > 1 else "")
            if not time_columns:
                check_no_empty_rows(table)
        if len(tables) > 1:
            time_header = self.table.headers[time_columns[0]] if time_columns else ""
            check_titles(tables, self._spec, time_header)
            self.table.extend(tables[1:])

    def _drop_remarks(self, table: Table, prefix: str) -> None:
        """Rows without a time, before the first with one or after the last, hold units or totals."""
        rows = range(len(table))
        source = self.time_columns.sources[0]
        first = next((row for row in rows if has_time(table, source, row)), None)
        if first is None:
            return  # reading will name the faults
        last = next(row for row in reversed(rows) if has_time(table, source, row))
        remarks = [*rows[:first], *rows[last + 1 :]]
        self._notes += some(
            f"{prefix}row {table.rows[row]} has no time, and is taken for a remark. "
            "If it has one, set `time_columns` and `time_format`"
            for row in remarks
        )
        if remarks:
            table.keep_between(first, last)

    def _keep_where(self, header: str, wanted: list[str]) -> int:
        """Keep the rows that have one of the `wanted` cells under `header`, and return its column."""
        column = self.table.column_for("where", header)
        cells = self.table.cells[column]
        names = Names("value", wanted)
        meaning_of = {cell: names.find(cell) for cell in dict.fromkeys(cells)}
        refuse(
            f"{self.table.at_header}: `where` finds no row with {value!r} under {header!r}: "
            f"choose from {listing(list(meaning_of))}"
            for value in wanted
            if value not in meaning_of.values()
        )
        rows = [row for row, cell in enumerate(cells) if meaning_of[cell] is not None]
        self.table.keep_rows(rows)
        return column

    def _keep_named_sites(self, site_column: int) -> None:
        cells = self.table.cells[site_column]
        labels = list(dict.fromkeys(cells))
        unnamed = [label for label in labels if not self._site_named(label)]
        if len(unnamed) == len(labels):
            raise InputError(
                f"{self.table.at_header}: no row is for a site in `{self._spec.places_key}`: "
                f"choose from {listing(labels)}"
            )
        if unnamed:
            self._notes.append(
                f"the rows of {listing(unnamed)} are not in `{self._spec.places_key}`, and are left out"
            )
            named = set(labels).difference(unnamed)
            self.table.keep_rows([row for row, cell in enumerate(cells) if cell in named])

    def _value_columns(self, value_column: int | None, label_columns: list[int]) -> list[int]:
        table = self.table
        not_values = self.time_columns.columns | {
            *label_columns,
            zone_column(table),
            repeat_column(table),
        }
        others = [column for column in range(len(table.headers)) if column not in not_values]
        numeric = [column for column in others if table.has_numbers(column)]
        if value_column is not None:
            columns = [value_column]
        elif self.site_column is None:
            columns = self._wide_columns(others, numeric)
        elif len(numeric) > 1:
            headers = listing([table.headers[column] for column in numeric])
            raise InputError(f"{table.at_header}: set `value_column` to one of {headers}")
        else:
            columns = numeric
        if not columns:
            raise InputError(
                f"{table.path} has no column of numbers besides the time: "
                "add one of MW for each site, or name it in `value_column`"
            )
        table.numeric_columns = list(dict.fromkeys(columns + numeric))
        return columns

    def _wide_columns(self, others: list[int], numeric: list[int]) -> list[int]:
        """All numeric columns, or with `buses` those that it names."""
        headers = self.table.headers
        remarks = [headers[column] for column in sorted(set(others) - set(numeric))]
        refuse(
            f"{self.table.at_header}: the column {header!r} has no numbers: fill it"
            for header in remarks
            if self._site_named(header)
        )
        self._notes += some(
            f"the column {printable(header)} has no numbers, and is no site. "
            "If it tells rows apart, name it in `site_column` or `where`"
            for header in remarks
        )
        if self._spec.buses is None:
            return numeric
        named = [column for column in numeric if self._site_named(headers[column])]
        unnamed = [headers[column] for column in sorted(set(numeric) - set(named))]
        if numeric and not named:
            raise InputError(
                f"{self.table.at_header}: no column is named in `{self._spec.places_key}`: "
                f"choose from {listing(unnamed)}"
            )
        if unnamed:
            self._notes.append(
                f"these columns are not in `{self._spec.places_key}`, and are left out: {listing(unnamed)}"
            )
        return named

    def _note_spare_times(self) -> None:
        """Numbers under a header such as `month` or `HE` are not dropped without a word."""
        table = self.table
        spare = self.time_columns.columns.difference(self.value_columns)
        for source in self.time_columns.sources:
            spare.difference_update(source.columns)
        numeric = [table.headers[column] for column in sorted(spare) if table.has_numbers(column)]
        headers = list(filter(None, numeric))
        if headers:
            self._notes.append(
                f"these columns are taken for times, and not used: {listing(headers)}. "
                "If one holds values, name it in `value_column`"
            )
