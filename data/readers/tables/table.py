"""A table as people save it. Every value keeps its file and row, for messages."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from ... import limits
from ...errors import InputError, unknown
from ...model.day import Array
from ..findings import Findings, refuse, some
from ..table_schema import FileSpec, SavedAs
from ..text import NOT_UTF8, Names, header_key, printable, read_bytes, undecoded
from .cells import IsHeader, Row, Sheet, TypedNumber, is_workbook, read_csv, read_workbook
from .numbers import Mark, decimal_mark, is_number, parse_number

_NOT_IN_PLAIN_NUMBERS = re.compile(r"[^0-9.eE+\-\n]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")
# How the names of a fixed table's numeric columns end.
_NUMERIC_ENDINGS = ("mw", "mwh", "perh", "pu", "rad", "deg", "weight")


class Table:
    """The cells below a file's header. Empty rows and columns, and repeated headers, are left out.

    Rows and columns go by their index here. `at` gives the row's number that the user sees.

    Args:
        folder: What the file's name is relative to.
        name: The file's name.
        spec: How to read it.
        is_header: Tells the header from the title rows above it.
        needs: What the header must have, for the message if there is none.
        findings: Takes the file's checksum, and the problems of single cells.
        keep_index: Keep a first column without a header, as a data frame's index is written.

    Attributes:
        titles: The cells of each row above the header, and of any footer that has been cut off.
        captions: By column, its cells in the row over the header and in any rows of units under it.
        headers: Each column's header as written.
        keys: Each column's header as `header_key` gives it.
        cells: The text of each cell, by column and then row.
        numeric_columns: The columns that may show the decimal mark, the most telling first.
    """

    def __init__(
        self,
        folder: Path,
        name: str,
        spec: SavedAs,
        is_header: IsHeader,
        needs: str,
        findings: Findings,
        *,
        keep_index: bool = False,
    ) -> None:
        self.path = folder / name
        self._name = name
        self._spec = spec
        self._findings = findings
        sheet = self._read_sheet(is_header, needs)
        header = sheet.header.cells
        body = [row for row in sheet.body if row.cells != header]
        if not body:
            raise InputError(f"{self.path} has a header but no rows: add them")
        refuse(self._cells_without_header(header, body))

        kept = [column for column, text in enumerate(header) if text]
        if keep_index and not header[0]:
            kept.insert(0, 0)
        columns = _transposed(body, len(header))
        self.titles = [row.cells for row in sheet.titles]
        self.header_row = sheet.header.number
        self.headers = [header[column] for column in kept]
        self.keys = list(map(header_key, self.headers))
        self.rows = [row.number for row in body]
        self._paths = [self.path] * len(body)
        self.cells = [columns[column] for column in kept]
        self.numeric_columns = list(range(len(kept)))
        above = self.titles[-1] if self.titles else []
        heads_columns = len(above) == len(header) and not any(map(is_number, above))
        self.captions = [[above[column]] if heads_columns else [] for column in kept]
        self._delimiter = sheet.delimiter

    def _read_sheet(self, is_header: IsHeader, needs: str) -> Sheet:
        content = read_bytes(self.path, limits.FILE_BYTES)
        self._findings.saw(self._name, content)
        if is_workbook(content):
            sheet = read_workbook(self.path, content, self._spec, is_header)
        else:
            sheet = read_csv(self.path, content, self._spec, is_header)
        if sheet is None and self._spec.header_row is not None:
            raise InputError(
                f"{self.path} has nothing in row {self._spec.header_row}: "
                "set `header_row` to the header's number, counted from 1 with any empty rows"
            )
        if sheet is None:
            raise InputError(
                f"{self.path} has no header row with {needs}: add one, or correct its names. "
                "If it has one, set `header_row` or `delimiter`"
            )
        return sheet

    def _cells_without_header(self, header: list[str], body: list[Row]) -> Iterator[str]:
        """Such a cell is a sign of a shifted row, unless it is in the first column: an index."""
        has_unnamed = not all(header[1:])
        for number, cells in body:
            stray = cells[len(header) :]
            if has_unnamed:
                pairs = zip(cells[1:], header[1:], strict=False)
                stray += [cell for cell, name in pairs if not name]
            if any(stray):
                yield (
                    f"{self.path}, row {number}: a cell has no header above it. Name its column, "
                    "remove it, or put quotation marks around numbers that have commas. "
                    "If the header was mistaken, set `header_row` or `delimiter`"
                )

    @classmethod
    def with_columns(
        cls,
        folder: Path,
        spec: FileSpec,
        required: Sequence[str],
        optional: Sequence[str],
        findings: Findings,
    ) -> "Table":
        """A table with fixed column names. Others are left out with a note, unless they are slips."""
        required_keys = {header_key(name) for name in required}

        def has_most_columns(cells: list[str], _below: list[list[str]]) -> bool:
            present = required_keys.intersection(map(header_key, cells))
            return len(present) > len(required_keys) / 2

        needs = f"the columns {', '.join(required)}"
        table = cls(folder, spec.file, spec, has_most_columns, needs, findings)
        known = {header_key(name): name for name in (*required, *optional)}
        table.numeric_columns = [
            column
            for column, key in enumerate(table.keys)
            if key in known and key.endswith(_NUMERIC_ENDINGS)
        ]
        table._check_headers(known, required_keys)
        return table

    def _check_headers(self, known: dict[str, str], required_keys: set[str]) -> None:
        """Refuse missing and misspelt columns, and note the others. `known` has names by key."""
        absent = [key for key in known if key not in self.keys]
        problems = [
            f"the column {known[key]} is missing: add it" for key in absent if key in required_keys
        ]
        for header, key in zip(self.headers, self.keys, strict=True):
            if key in known:
                continue
            completions = [other for other in absent if len(key) > 2 and other.startswith(key)]
            meant = completions or get_close_matches(key, absent, n=1, cutoff=0.75)
            if meant:
                problems.append(
                    f"the column {printable(header)} is unknown: "
                    f"rename it {known[meant[0]]}, in that unit, or remove it"
                )
            else:
                note = f"{self._name}: the column {printable(header)} is not used"
                self._findings.notes.append(note)
        refuse(f"{self.at_header}: {problem}" for problem in problems)

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, index: int | np.integer) -> str:
        """A row's place, for messages."""
        return f"{self._paths[index]}, row {self.rows[index]}"

    def row_name(self, index: int | np.integer) -> str:
        """A row within a message. Its file is named if the table has several."""
        has_several = self._paths[0] != self._paths[-1]
        return f"row {self.rows[index]}" + (f" of {self._paths[index].name}" if has_several else "")

    @property
    def at_header(self) -> str:
        """The header's place, for messages."""
        return f"{self.path}, row {self.header_row}"

    def column(self, *names: str) -> int | None:
        """The column with the first of these names that the table has."""
        for key in map(header_key, names):
            if self.keys.count(key) > 1:
                raise InputError(f"{self.at_header}: the column {key} appears twice: remove one")
            if key in self.keys:
                return self.keys.index(key)
        return None

    def column_for(self, setting: str, name: str) -> int:
        """The column that the user has named under the key `setting`."""
        if self.headers.count(name) == 1:
            return self.headers.index(name)
        column = self.column(name)
        if column is None:
            raise InputError(
                f"{self.at_header}: {setting}: {unknown('column', name, self.headers)}"
            )
        return column

    def has_numbers(self, column: int) -> bool:
        """Whether any cell of the column is a number."""
        return any(map(is_number, filter(None, self.cells[column])))

    def keep_rows(self, rows: Sequence[int]) -> None:
        """Leave out all other rows."""
        self.rows = [self.rows[row] for row in rows]
        self._paths = [self._paths[row] for row in rows]
        self.cells = [tuple(map(cells.__getitem__, rows)) for cells in self.cells]

    def extend(self, others: Sequence["Table"]) -> None:
        """Add the rows of other tables, which have the same columns."""
        columns = zip(self.cells, *(other.cells for other in others), strict=True)
        self.cells = [tuple(chain(*parts)) for parts in columns]
        for other in others:
            self.rows += other.rows
            self._paths += other._paths
            if other._delimiter != self._delimiter:
                self._delimiter = ""

    def rows_with(self, column: int, codes: Sequence[str]) -> np.ndarray:
        """By row, whether the cell is one of `codes`: as text in any letter case, or as a number."""
        texts = {code.casefold() for code in codes}
        numbers = {float(code) for code in codes if _PLAIN_NUMBER.fullmatch(code)}

        def is_code(cell: str) -> bool:
            mark = "." if isinstance(cell, TypedNumber) else self._decimal_mark
            try:
                return cell.casefold() in texts or parse_number(cell, mark) in numbers
            except ValueError:
                return False

        matching = set(filter(is_code, set(self.cells[column])))
        return np.array([cell in matching for cell in self.cells[column]])

    def keep_between(self, first: int, last: int) -> None:
        """Keep the rows `first` to `last`. Those above become captions, and those below titles."""
        for captions, cells in zip(self.captions, self.cells, strict=True):
            captions += cells[:first]
        self.titles += map(list, zip(*(cells[last + 1 :] for cells in self.cells), strict=True))
        self.keep_rows(range(first, last + 1))

    def texts(self, name: str, known: Names | None = None, *, unique: bool = False) -> list[str]:
        """A column of names: new ones, or ones from `known`.

        Problems go to the findings, so that reading goes on. Such a cell is returned as written.
        """
        column = self.column(name)
        assert column is not None
        texts = []
        problems = []  # by row, and worded only if shown: finding the nearest known name is slow
        first_rows: dict[str, int] = {}
        for row, cell in enumerate(map(str, self.cells[column])):
            text = known.find(cell) if known else cell
            texts.append(text or cell)
            if not cell or text is None or undecoded(text):
                problems.append((row, None))
            elif unique and first_rows.setdefault(text, row) != row:
                problems.append((row, first_rows[text]))

        def worded(row: int, first_row: int | None) -> str:
            text = texts[row]
            if first_row is not None:
                return f"{name} {text!r} is in row {self.rows[first_row]} already: keep one"
            if not text:
                return f"{name} is empty: fill it in"
            if known:
                return known.why_not(text)
            return f"{printable(text)} {NOT_UTF8}, or set `encoding` for it"

        self._findings.problems += some(
            f"{self.at(row)}: {worded(row, first_row)}" for row, first_row in problems
        )
        return texts

    def numbers(
        self,
        column: int | str,
        default: float | None = None,
        *,
        may_be_infinite: bool = False,
        rows: Sequence[int] | None = None,
        hint: str = "",
    ) -> Array:
        """A column's values, in all rows or in `rows`. Problems go to the findings.

        An empty cell, or an absent column, takes `default` if there is one. `hint` ends the
        problem of a cell that holds no number.
        """
        rows = range(len(self)) if rows is None else rows
        index = self.column(column) if isinstance(column, str) else column
        if index is None:
            return np.full(len(rows), default, dtype=float)
        cells = list(map(self.cells[index].__getitem__, rows))
        plain = self._plain_numbers(cells)
        if plain is not None:
            return plain

        values = np.zeros(len(cells))

        def fill_values() -> Iterator[str]:
            for position, cell in enumerate(cells):
                try:
                    values[position] = self._number(cell, default, may_be_infinite)
                except ValueError as error:
                    place = f"{self.at(rows[position])}, column {printable(self.headers[index])}"
                    yield f"{place}: {printable(cell)} {error}{'' if is_number(cell) else hint}"

        self._findings.problems += some(fill_values())  # which gives up after a few problems
        return values

    def _plain_numbers(self, cells: list[str]) -> Array | None:
        """The quick way, for a column that NumPy can read as it stands."""
        if self._decimal_mark != "." or _NOT_IN_PLAIN_NUMBERS.search("\n".join(cells)):
            return None
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        return values if (np.abs(values) <= limits.MAGNITUDE).all() else None

    def _number(self, cell: str, default: float | None, may_be_infinite: bool) -> float:
        if not cell and default is not None:
            return default
        mark = "." if isinstance(cell, TypedNumber) else self._decimal_mark
        value = parse_number(cell, mark, may_be_infinite=may_be_infinite)
        if abs(value) > limits.MAGNITUDE and not (may_be_infinite and value > 0):
            raise ValueError(f"is beyond the limit of {limits.MAGNITUDE:g}: check its unit")
        return value

    @cached_property
    def _decimal_mark(self) -> Mark | None:
        """The file's decimal mark, or None if nothing shows it."""
        mark = self._spec.decimal or decimal_mark(self._numeric_texts())
        if mark is None and self._delimiter == ",":
            # Where commas part the cells, a point is a decimal mark. A comma could still be either.
            has_commas = any("," in cell for cell in self._numeric_texts())
            return None if has_commas else "."
        return mark

    def _numeric_texts(self) -> Iterator[str]:
        cells = chain.from_iterable(self.cells[column] for column in self.numeric_columns)
        return (cell for cell in filter(None, cells) if not isinstance(cell, TypedNumber))


def _transposed(body: list[Row], width: int) -> list[tuple[str, ...]]:
    """The first `width` columns. Short rows are filled up with empty cells."""
    all_columns = zip_longest(*(row.cells for row in body), fillvalue="")
    columns = list(islice(all_columns, width))
    empty = ("",) * len(body)
    return columns + [empty] * (width - len(columns))
