"""A CSV file or workbook as numbered rows of text, starting at its header."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from ... import limits
from ...errors import InputError, unknown
from ...files import unescaped
from ..text import decode, header_key

Row = tuple[int, list[str]]  # the row's number as an editor or spreadsheet shows it, and its cells
IsHeader = Callable[[list[str]], bool]  # given a row's header keys

_TITLE_ROWS = 100
_SPACES = " \t\u00a0\u200b\udca0"


class TypedNumber(str):
    """A workbook's numeric cell. Its decimal mark is a point, whatever the text cells use."""

    __slots__ = ()


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def csv_rows(
    path: Path, content: bytes, encoding: str | None, is_header: IsHeader
) -> tuple[list[Row], str]:
    """The rows and the delimiter, which is the one that reveals the header. No rows if none does."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected Excel file: save it as plain .xlsx or CSV"
        )
    text = decode(path, content, encoding)
    limits.check_count("rows", text.count("\n"), str(path))
    try:
        for delimiter in ",;\t|":
            if _from_header(islice(_split(text, delimiter, strict=False), _TITLE_ROWS), is_header):
                return _from_header(_split(text, delimiter, strict=True), is_header), delimiter
    except csv.Error as error:
        raise InputError(
            f"{path}, {error}: look for a quotation mark that is never closed"
        ) from error
    return [], ","


def _split(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    reader, first = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    tidy = _tidy if "'" in text or "=" in text else lambda cell: cell.strip(_SPACES)
    try:
        for cells in reader:
            if (
                strict
                and reader.line_num > first
                and cells[-1].endswith("\n")
                and reader.line_num >= text.count("\n")
            ):
                raise csv.Error("a cell runs on to the end of the file")
            yield first, [tidy(cell) for cell in cells]
            first = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise csv.Error(f"row {first}: {error}") from error


def _tidy(cell: str) -> str:
    """Also takes off the two ways to keep a spreadsheet from reading text as something else."""
    cell = cell.strip(_SPACES)
    return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else unescaped(cell)


def _from_header(rows: Iterable[Row], is_header: IsHeader) -> list[Row]:
    filled = (row for row in rows if any(row[1]))
    for row in islice(filled, _TITLE_ROWS):
        if is_header([header_key(cell) for cell in row[1]]):
            return [row, *filled]
    return []


def workbook_rows(path: Path, content: bytes, sheet: str | None, is_header: IsHeader) -> list[Row]:
    """The rows of the named sheet, or of the only sheet that has the header."""
    import openpyxl  # slow to import, and rarely needed

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > limits.FILE_BYTES
        ):
            raise InputError(
                f"{path} unpacks to more than the limit of {limits.FILE_BYTES / 1e6:,.0f} MB: save it as CSV"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that play no part here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if sheet is not None and sheet not in pages:
                raise InputError(f"{path}: {unknown('sheet', sheet, pages)}")
            found = {
                title: rows
                for title, page in pages.items()
                if sheet in (None, title)
                and (rows := _from_header(_sheet_rows(path, page), is_header))
            }
    except InputError:
        raise
    except (
        Exception
    ) as error:  # a damaged workbook fails in the zip, XML or openpyxl layer, each in its own ways
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({error}): save it again, or as CSV"
        ) from error
    if len(found) > 1:
        raise InputError(
            f"{path} has such a table in sheets {', '.join(found)}: keep one, or set `sheet` for this file"
        )
    return next(iter(found.values()), [])


def _sheet_rows(path: Path, page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some writers state a wrong size
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        limits.check_count("rows", number, str(path))
        yield number, [_as_text(value) for value in values]


def _as_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return TypedNumber(repr(value).removesuffix(".0"))
    if isinstance(value, time):
        value = timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(
        value, datetime
    ):  # Excel's times are fractions of a day, and drift by milliseconds
        return (
            (value + timedelta(seconds=0.5)).isoformat(timespec="seconds").removesuffix("T00:00:00")
        )
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip(_SPACES)
