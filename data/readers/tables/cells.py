"""A CSV file or workbook as numbered rows of text, parted at its header."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from ... import limits
from ...errors import InputError, unknown
from ...files import unescaped
from ..table_schema import SavedAs
from ..text import decode

# Whether a row is the header, given its cells and those of the few rows below it.
IsHeader = Callable[[list[str], list[list[str]]], bool]

_MOST_TITLE_ROWS = 100
_ROWS_SHOWN_BELOW = 12
_DELIMITERS = ",;\t|"
_SPACES = " \t\u00a0\u200b\udca0"
_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    """A row's cells, and its number as an editor or spreadsheet shows it."""

    number: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty: those above the header, the header, and those below it."""

    titles: list[Row]
    header: Row
    body: list[Row]
    delimiter: str  # empty for a workbook


class TypedNumber(str):
    """A workbook's numeric cell. Its decimal mark is a point, whatever the text cells use."""

    __slots__ = ()


def is_workbook(content: bytes) -> bool:
    """Whether the file is a zip archive, as .xlsx files are."""
    return content.startswith(_ZIP_SIGNATURE)


def _header_position(
    rows: Iterable[Row], is_header: IsHeader, header_row: int | None
) -> int | None:
    """How many title rows stand above the header, or None if the first rows have no header."""
    if header_row is not None:
        numbers = [row.number for row in takewhile(lambda row: row.number <= header_row, rows)]
        return len(numbers) - 1 if header_row in numbers else None
    first = [row.cells for row in islice(rows, _MOST_TITLE_ROWS + _ROWS_SHOWN_BELOW)]
    for position, cells in enumerate(first[:_MOST_TITLE_ROWS]):
        below = first[position + 1 : position + 1 + _ROWS_SHOWN_BELOW]
        if is_header(cells, below):
            return position
    return None


def _collect(path: Path, rows: Iterator[Row], header_position: int, delimiter: str) -> Sheet:
    """Take in all rows, but stop as soon as they would make too large a table."""
    titles = list(islice(rows, header_position))
    header = next(rows)
    body = []
    width = len(header.cells)
    for row in rows:
        width = max(width, len(row.cells))
        limits.check_table(len(body) + 1, width, str(path))
        body.append(row)
    return Sheet(titles, header, body, delimiter)


def read_csv(path: Path, content: bytes, spec: SavedAs, is_header: IsHeader) -> Sheet | None:
    """The file's rows, parted by the delimiter that reveals the header. None if none does."""
    if content.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError(
            f"{path} is an old or password-protected Excel file: save it as plain .xlsx or CSV"
        )
    text = decode(path, content, spec.encoding)
    limits.check_count("rows", text.count("\n"), str(path))
    for delimiter in _delimiters(path, text, spec):
        limits.check_count("cells", text.count(delimiter), str(path))
        rows = _csv_rows(path, text, delimiter, strict=False)
        position = _header_position(rows, is_header, spec.header_row)
        if position is not None:
            rows = _csv_rows(path, text, delimiter, strict=True)
            return _collect(path, rows, position, delimiter)
    return None


def _delimiters(path: Path, text: str, spec: SavedAs) -> str:
    """The delimiters to try. With `header_row`, it is the one that parts that row like the next."""
    if spec.delimiter or spec.header_row is None:
        return spec.delimiter or _DELIMITERS
    header_row = spec.header_row

    def fit(delimiter: str) -> tuple[bool, int]:
        rows = _csv_rows(path, text, delimiter, strict=False)
        from_header = (len(row.cells) for row in rows if row.number >= header_row)
        width = next(from_header, 0)
        return width == next(from_header, 0) > 1, width

    return max(_DELIMITERS, key=fit)


def _csv_rows(path: Path, text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    """The rows that are not empty. Unless `strict`, they just end where the quoting goes wrong."""
    lines = (match[0] for match in re.finditer(".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    tidy = _unprotected if "'" in text or "=" in text else _stripped
    last_line = text.count("\n")
    number = 1
    try:
        for cells in reader:
            limits.check_count("columns", len(cells), str(path))
            spans_lines = reader.line_num > number
            if strict and spans_lines and cells[-1].endswith("\n") and reader.line_num >= last_line:
                raise csv.Error("a cell runs on to the end of the file")
            row = Row(number, [tidy(cell) for cell in cells])
            if any(row.cells):
                yield row
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{path}, row {number}: {error}: look for a quotation mark that is never closed"
            ) from error


def _stripped(cell: str) -> str:
    return cell.strip(_SPACES)


def _unprotected(cell: str) -> str:
    """Also takes off the two ways to keep a spreadsheet from reading text as something else."""
    cell = _stripped(cell)
    if re.fullmatch(r'="[^"]*"', cell):
        return cell[2:-1]
    return unescaped(cell)


def read_workbook(path: Path, content: bytes, spec: SavedAs, is_header: IsHeader) -> Sheet | None:
    """The named sheet, or the only sheet that has the header. None if none has it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that play no part here
            return _Workbook(path, content).table(spec, is_header)
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook fails in the zip, XML or openpyxl layer, each in its own ways.
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({error}): save it again, or as CSV"
        ) from error


class _Workbook:
    """An .xlsx file, read one row at a time."""

    def __init__(self, path: Path, content: bytes) -> None:
        import openpyxl  # slow to import, and rarely needed

        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if not any(part.filename == "[Content_Types].xml" for part in parts):
            raise InputError(
                f"{path} is not a readable .xlsx workbook: if it is an archive, unpack it and name "
                "the table inside, or else save it as .xlsx or CSV"
            )
        if sum(part.file_size for part in parts) > limits.FILE_BYTES:
            raise InputError(
                f"{path} unpacks to more than the limit of {limits.FILE_BYTES / 1e6:,.0f} MB: "
                "save it as CSV"
            )
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        self._path = path
        self._pages: dict[str, Any] = {page.title: page for page in book.worksheets}
        # A few bytes can stand for a row of 16,384 empty cells, so all sheets share one limit.
        self._cells_read = 0

    def table(self, spec: SavedAs, is_header: IsHeader) -> Sheet | None:
        """See `read_workbook`."""
        sheet_name = spec.sheet
        if sheet_name is not None and sheet_name not in self._pages:
            raise InputError(f"{self._path}: {unknown('sheet', sheet_name, self._pages)}")
        header_positions = {}
        for name in self._pages if sheet_name is None else [sheet_name]:
            position = _header_position(self._rows(name), is_header, spec.header_row)
            if position is not None:
                header_positions[name] = position
        if len(header_positions) > 1:
            raise InputError(
                f"{self._path} has such a table in sheets {', '.join(header_positions)}: "
                "keep one, or set `sheet` for this file"
            )
        if not header_positions:
            return None
        name, position = header_positions.popitem()
        return _collect(self._path, self._rows(name), position, delimiter="")

    def _rows(self, sheet_name: str) -> Iterator[Row]:
        """The sheet's rows that are not empty."""
        page = self._pages[sheet_name]
        page.reset_dimensions()  # some writers state a wrong size
        for number, values in enumerate(page.iter_rows(values_only=True), 1):
            self._cells_read += len(values)
            limits.check_count("rows", number, str(self._path))
            limits.check_count("cells", self._cells_read, str(self._path))
            cells = ["" if value is None else _as_text(value) for value in values]
            if any(cells):
                yield Row(number, cells)


def _as_text(value: object) -> str:
    """A workbook's cell as it would stand in a CSV file."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return TypedNumber(repr(value).removesuffix(".0"))
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        # Excel's times are fractions of a day, and drift by milliseconds.
        rounded = value + timedelta(seconds=0.5)
        return rounded.isoformat(timespec="seconds").removesuffix("T00:00:00")
    return _stripped(unicodedata.normalize("NFC", str(value)))
