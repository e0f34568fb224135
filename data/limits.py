"""The largest inputs that are read. Anything beyond is refused before the work starts."""

from .errors import InputError

FILE_BYTES = 250_000_000  # a table, unpacked if it is a workbook; or a case
SCENARIO_FILE_BYTES = 10_000_000
COUNTS = {
    "buses": 30_000,
    "lines": 100_000,
    "generators": 20_000,
    "datacenters": 1_000,
    "days": 20_000,
    "rows": 3_000_000,
    "columns": 30_000,
    "cells": 50_000_000,  # a table's rows × columns, empty cells too
    "hourly values": 200_000_000,
}
# Of any number in a table or case: HiGHS loses all precision well before its infinity of 1e20.
MAGNITUDE = 1e12


def check_count(what: str, count: int, where: str) -> None:
    """Refuse more than `COUNTS[what]` of something, in the file or section `where`."""
    if count > COUNTS[what]:
        raise InputError(
            f"{where}: {count:,} {what} is more than the limit of {COUNTS[what]:,}: use fewer"
        )


def check_table(rows: int, columns: int, where: str) -> None:
    """Refuse a table once the rows read so far make it too large. Short rows count in full."""
    check_count("rows", rows, where)
    check_count("columns", columns, where)
    if rows * columns > COUNTS["cells"]:
        raise InputError(
            f"{where}: {rows:,} or more rows × {columns:,} columns is more than the limit of "
            f"{COUNTS['cells']:,} cells: remove the rows or columns that are not needed"
        )
