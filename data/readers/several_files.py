"""The files of one series, such as one for each month, which are read as one table."""

import glob
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from .. import limits
from ..errors import InputError
from .findings import Findings, refuse
from .table_schema import SeriesSpec
from .tables.table import Table
from .text import Names, listing
from .time.header import TIME_HEADERS, header_test
from .time.stated_zone import zones_in_titles
from .units import mentioned_units


def read_tables(
    folder: Path, spec: SeriesSpec, sites: Names | None, findings: Findings
) -> list[Table]:
    """The table of each file that the section names. All have the same columns."""
    is_header = header_test(spec, sites)
    tables: list[Table] = []
    row_count = 0
    for name in dict.fromkeys(_file_names(folder, spec)):
        table = Table(folder, name, spec, is_header, TIME_HEADERS, findings, keep_index=True)
        tables.append(table)
        row_count += len(table)
        limits.check_table(row_count, len(table.headers), str(folder / spec.label))
        if table.keys != tables[0].keys:
            raise InputError(
                f"{table.at_header}: the files under `file` must have the same columns in the same "
                f"order: give this one those of {tables[0].path.name}, {listing(tables[0].headers)}"
            )
    return tables


def check_titles(tables: Sequence[Table], spec: SeriesSpec, time_header: str) -> None:
    """The first file's titles speak for all, so refuse others that give another unit or zone."""
    first, *others = tables
    for table in others:
        differing = []
        if spec.unit is None and _units(table) != _units(first):
            differing.append("unit")
        if spec.timezone is None and (
            zones_in_titles(table, time_header) != zones_in_titles(first, time_header)
        ):
            differing.append("timezone")
        refuse(
            f"{table.path}: its titles give another {key} than those of {first.path.name}: "
            f"convert the file, or set `{key}` if one holds for all"
            for key in differing
        )


def _file_names(folder: Path, spec: SeriesSpec) -> Iterator[str]:
    """The names under `file`, where `*` stands for any characters."""
    for name in spec.files:
        if "*" not in name:
            yield name
            continue
        pattern = "*".join(map(glob.escape, name.split("*")))
        matches = sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207 (it may be absolute)
        if not matches:
            raise InputError(f"{folder / name} matches no file: check the pattern under `file`")
        yield from matches


def _units(table: Table) -> list[str]:
    """The units that the table mentions outside its header and its rows."""
    return mentioned_units("\n".join(chain(*table.titles, *table.captions)))
