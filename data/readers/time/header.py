"""Telling a series' header row from the rows around it."""

import re

from ..table_schema import SeriesSpec
from ..tables.cells import IsHeader
from ..tables.numbers import is_number
from ..text import Names, header_key
from .cues import DATE_PARTS, USUAL, is_dated, looks_dated

TIME_HEADERS = (
    "a time column and at least one more (dates and times like 2024-03-31 13:00, "
    "or the columns that `time_columns` names, or none if `first_time` is set)"
)

_ROWS_OF_DATES = 5  # how many must follow a header with unusual names


def header_test(spec: SeriesSpec, sites: Names | None) -> IsHeader:
    """How to tell this series' header from the title rows above it, and any units below it.

    It is the last row before the dates that names a site, or else a row with usual names for the
    time, or else the row just above the dates.
    """
    time_keys = set(map(header_key, spec.time_columns or ()))
    value_key = header_key(spec.value_column or "")

    def names_values(cells: list[str]) -> bool:
        words = [cell for cell in cells if cell and not is_number(cell)]
        if value_key:
            return value_key in map(header_key, words)
        return sites is not None and any(map(sites.find, words))

    def is_better(row: list[str], cells: list[str]) -> bool:
        return names_values(row) or (_has_usual_names(row) and not _has_usual_names(cells))

    def is_header(cells: list[str], below: list[list[str]]) -> bool:
        if spec.first_time and not time_keys:
            return _stands_over_numbers(cells, below, sites)
        if len(cells) < 2 or not any(cells[1:]):
            return False
        if names_values(cells) and below and not any(map(looks_dated, cells)):
            dates_follow = any(map(looks_dated, below[-1]))
            if dates_follow and not any(is_better(row, cells) for row in below):
                return True
        if time_keys:
            cells = ["time" if header_key(cell) in time_keys else cell for cell in cells]
        if _has_usual_names(cells) and _leads_to_data(cells, below):
            return True
        return _stands_over_dates(cells, below)

    return is_header


def _stands_over_numbers(cells: list[str], below: list[list[str]], sites: Names | None) -> bool:
    """For a table without times. A number can head a column only as a site's name."""
    are_names = all(not is_number(cell) or (sites and sites.find(cell)) for cell in cells)
    fits_next = bool(below) and len(below[0]) == len(cells) and any(map(is_number, below[0]))
    return are_names and fits_next


def _has_usual_names(cells: list[str]) -> bool:
    keys = [key for key in map(header_key, cells) if key]
    return len(keys) > 1 and any(key in USUAL for key in keys)


def _leads_to_data(cells: list[str], below: list[list[str]]) -> bool:
    """Tells a header from a title row like `Start,2024-03-31`, which has the header still to come."""
    usual = [column for column, cell in enumerate(cells) if header_key(cell) in USUAL]
    for position, row in enumerate(below[:_ROWS_OF_DATES]):
        if any(re.search(r"\d", _cell(row, column)) for column in usual):
            return True
        if _has_usual_names(row):
            return False
        is_units_row = not any(map(is_number, row)) and not _cell(row, usual[0])
        if not is_units_row and _stands_over_dates(row, below[position + 1 :]):
            return False
    return not any(is_dated(cell, "") for cell in cells)


def _stands_over_dates(cells: list[str], below: list[list[str]]) -> bool:
    """Whether some column has a date in each row below this one, but not in this one."""
    if not below:
        return False
    keys = set(map(header_key, cells))
    if all(keys.intersection(names) for names in DATE_PARTS):
        return True
    for column, header in enumerate(cells):
        has_dates = all(looks_dated(_cell(row, column), header) for row in below[:_ROWS_OF_DATES])
        if has_dates and not looks_dated(header):
            return True
    return False


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""
