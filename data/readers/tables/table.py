"""A table as people save it. Every value keeps its file and row, for messages."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

import numpy as np

from ... import limits
from ...errors import InputError
from ...model.day import Array
from ..findings import Findings, refuse
from ..table_schema import FileSpec
from ..text import NOT_UTF8, Names, header_key, printable, read_bytes, undecoded
from .cells import IsHeader, TypedNumber, csv_rows, is_workbook, workbook_rows
from .numbers import Mark, decimal_mark, parse_number

_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")


class Table:
    """Title rows, empty rows and columns, and repeats of the header are passed over. Columns are found by index."""

    def __init__(
        self, folder: Path, spec: FileSpec, is_header: IsHeader, needs: str, findings: Findings
    ) -> None:
        self.path, self._spec, self._findings = folder / spec.file, spec, findings
        content = read_bytes(self.path, limits.FILE_BYTES)
        findings.saw(spec.file, content)
        if is_workbook(content):
            rows, self._delimiter = workbook_rows(self.path, content, spec.sheet, is_header), ""
        else:
            rows, self._delimiter = csv_rows(self.path, content, spec.encoding, is_header)
        if not rows:
            raise InputError(
                f"{self.path} has no header row with {needs}: add one, or correct its names"
            )
        (self.header_row, header), body = rows[0], [row for row in rows[1:] if row[1] != rows[0][1]]
        limits.check_count("columns", len(header), str(self.path))
        if not body:
            raise InputError(f"{self.path} has a header but no rows: add them")
        named = [k for k, name in enumerate(header) if name]
        # A data frame's index is an unnamed first column. Any other unnamed cell is a sign of a shifted row.
        refuse(
            f"{self.path}, row {number}: a cell has no header above it. Name its column, remove it, "
            "or put quotation marks around numbers that have commas"
            for number, cells in body
            if any(cells[len(header) :])
            or (
                len(named) < len(header)
                and any(c for c, h in zip(cells[1:], header[1:], strict=False) if not h)
            )
        )
        self.headers = [header[k] for k in named]
        self.keys = [header_key(name) for name in self.headers]
        self.rows = [number for number, _ in body]
        columns = list(
            zip(*(cells + [""] * (len(header) - len(cells)) for _, cells in body), strict=False)
        )
        self.cells: list[tuple[str, ...]] = [columns[k] for k in named]
        self.not_numbers: set[int] = set()  # columns that say nothing about the decimal mark

    @classmethod
    def with_columns(
        cls,
        folder: Path,
        spec: FileSpec,
        required: Sequence[str],
        optional: Sequence[str],
        findings: Findings,
    ) -> "Table":
        """A table with fixed column names. Others are left out with a note, unless they look like a slip."""
        wanted = {header_key(name) for name in required}
        table = cls(
            folder,
            spec,
            lambda keys: len(wanted & set(keys)) > len(wanted) / 2,
            f"the columns {', '.join(required)}",
            findings,
        )
        known = {header_key(name): name for name in (*required, *optional)}
        absent = [key for key in known if key not in table.keys]
        problems = [
            f"the column {known[key]} is missing: add it" for key in absent if key in wanted
        ]
        for k, key in enumerate(table.keys):
            if key not in known or not key.endswith(
                ("mw", "mwh", "perh", "pu", "rad", "deg", "weight")
            ):
                table.not_numbers.add(k)
            if key in known:
                continue
            name = printable(table.headers[k])
            if near := [
                one for one in absent if len(key) > 2 and one.startswith(key)
            ] or get_close_matches(key, absent, 1, 0.75):
                problems.append(
                    f"the column {name} is unknown: rename it {known[near[0]]}, in that unit, or remove it"
                )
            else:
                findings.notes.append(f"{spec.file}: the column {name} is not used")
        refuse(f"{table.path}, row {table.header_row}: {problem}" for problem in problems)
        return table

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, index: int | np.integer) -> str:
        return f"{self.path}, row {self.rows[index]}"

    def column(self, *names: str) -> int | None:
        """The column with the first of these names that the table has."""
        for key in map(header_key, names):
            if self.keys.count(key) > 1:
                raise InputError(
                    f"{self.path}, row {self.header_row}: the column {key} appears twice: remove one"
                )
            if key in self.keys:
                return self.keys.index(key)
        return None

    def texts(self, name: str, known: Names | None = None, *, unique: bool = False) -> list[str]:
        """A column of names: new ones, or ones from `known`. Problems go to the findings, so that reading goes on."""
        column = self.column(name)
        assert column is not None
        cells = [str(cell) for cell in self.cells[column]]
        found = [known.find(cell) if known else None if undecoded(cell) else cell for cell in cells]

        def problems() -> Iterator[str]:
            first: dict[str, int] = {}
            for k, (cell, text) in enumerate(zip(cells, found, strict=True)):
                if not cell:
                    yield f"{self.at(k)}: {name} is empty: fill it in"
                elif text is None:
                    yield f"{self.at(k)}: " + (
                        known.why_not(cell)
                        if known
                        else f"{printable(cell)} {NOT_UTF8}, or set `encoding` for it"
                    )
                elif unique and first.setdefault(text, k) != k:
                    yield f"{self.at(k)}: {name} {text!r} is in row {self.rows[first[text]]} already: keep one"

        with self._findings.collecting():
            refuse(problems())
        return [text or cell for cell, text in zip(cells, found, strict=True)]

    def numbers(
        self, column: int | str, default: float | None = None, *, may_be_infinite: bool = False
    ) -> Array:
        """A column's values. An empty cell, or an absent column, takes `default` if there is one."""
        index = self.column(column) if isinstance(column, str) else column
        if index is None:
            return np.full(len(self), default, dtype=float)
        cells = self.cells[index]
        if self._mark == "." and not _NOT_PLAIN.search("\n".join(cells)):
            try:
                if (np.abs(values := np.array(cells, dtype=float)) <= limits.MAGNITUDE).all():
                    return values
            except ValueError:
                pass  # the cell is found and named below
        values, problems = np.zeros(len(cells)), []
        for k, cell in enumerate(cells):
            try:
                if not cell and default is not None:
                    values[k] = default
                    continue
                mark = "." if isinstance(cell, TypedNumber) else self._mark
                values[k] = value = parse_number(cell, mark, may_be_infinite=may_be_infinite)
                if abs(value) > limits.MAGNITUDE and not (may_be_infinite and value > 0):
                    raise ValueError(f"is beyond the limit of {limits.MAGNITUDE:g}: check its unit")
            except ValueError as error:
                problems.append(
                    f"{self.at(k)}, column {printable(self.headers[index])}: {printable(cell)} {error}"
                )
        with self._findings.collecting():
            refuse(problems)
        return values

    @cached_property
    def _mark(self) -> Mark | None:
        columns = [cells for k, cells in enumerate(self.cells) if k not in self.not_numbers]
        mark = self._spec.decimal or decimal_mark(
            c for cells in columns for c in cells if not isinstance(c, TypedNumber)
        )
        # Where commas part the cells, a point is a decimal mark. A comma within a cell could still be either.
        if (
            mark is None
            and self._delimiter == ","
            and not any("," in cell for cells in columns for cell in cells)
        ):
            return "."
        return mark
