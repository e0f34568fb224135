"""A scenario file's series, joined into days with their sites, weights and splits."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.components import Site
from ..model.day import HOURS, SERIES, SPLITS, Day
from .findings import Findings, some
from .network import Grid
from .series import Series, read_series
from .sites import Placed, place, site_names
from .table_schema import DaysSpec, FileSpec, SeriesSpec
from .tables.table import Table
from .text import Names
from .time.clock import Clock
from .time.stamps import parse_date, split_stamp

# Each section of the file, and the series of a day that it fills.
SECTIONS: dict[str, str] = dict(
    zip(("load", "wind", "solar", "imports", "renewables"), SERIES, strict=True)
)
_TEST_EVERY = 5


class Role(NamedTuple):
    """A day's weight, and its split: one of `SPLITS`."""

    weight: float
    split: Any


def read_days(
    path: Path,
    specs: Mapping[str, SeriesSpec],
    split: DaysSpec,
    grid: Grid | None,
    clock: Clock,
    findings: Findings,
) -> tuple[tuple[Day, ...], dict[str, tuple[Site, ...]]]:
    """Read the series of the scenario file at `path`.

    Args:
        path: The scenario file.
        specs: Its series' sections by name. The first one sets the clock.
        split: Its section `[days]`.
        grid: Its grid. Without one, the series are only checked.
        clock: The scenario's clock.
        findings: Takes problems and notes.

    Returns:
        The days, and the scenario's fields that list their sites. Both are empty after a problem.
    """
    read: dict[str, Series] = {}
    placed: dict[str, Placed] = {}
    for section, spec in specs.items():
        is_load = section == "load"
        names = site_names(spec, grid)
        with findings.collecting():
            series = read_series(path.parent, spec, names, split, clock, findings, signed=is_load)
            read[section] = series
            if grid is not None:
                where = f"{path}: [{section}]"
                placed[section] = place(where, series, spec, grid, findings, is_load=is_load)
    if not read:
        return (), {}

    day_names = _whole_days(path, list(read.values()), findings)
    site_count = sum(len(series.sites) for series in placed.values())
    limits.check_count("days", len(day_names), str(path))
    limits.check_count("hourly values", len(day_names) * HOURS * site_count, str(path))
    roles = choose_days(path, day_names, split, findings)
    for section, series in read.items():
        findings.problems += some(
            f"{path.parent / specs[section].label} has no rows for {name}, which another series has: "
            "add them, keep the days that all have with [days] `first` and `last`, "
            "or move a series to another `year`"
            for name in roles
            if name not in series.days
        )
    if findings.problems:
        return (), {}
    days = tuple(_day(name, role, placed) for name, role in roles.items())
    sites = {SERIES[SECTIONS[section]]: series.sites for section, series in placed.items()}
    return days, sites


def _whole_days(path: Path, all_series: list[Series], findings: Findings) -> list[str]:
    """The names of the days that some series has whole, and none has in part."""
    part_days = set().union(*(series.part_days for series in all_series))
    listed = ", ".join(sorted(part_days))
    names = dict.fromkeys(chain.from_iterable(series.days for series in all_series))
    whole = [name for name in names if name not in part_days]
    if not whole:
        raise InputError(
            f"{path}: the series fill no day from midnight to midnight on the scenario's clock, "
            f"only parts of {listed}: add rows, or check `timezone` and `stamps`"
        )
    if part_days:
        findings.notes.append(
            f"on the scenario's clock these days are incomplete, and left out: {listed}"
        )
    return whole


def _day(name: str, role: Role, placed: Mapping[str, Placed]) -> Day:
    values_mw = dict.fromkeys(SERIES, np.zeros((HOURS, 0)))
    for section, series in placed.items():
        values_mw[SECTIONS[section]] = series.day_mw(name)
    return Day(name, **values_mw, weight=role.weight, split=role.split)


def choose_days(
    path: Path, names: list[str], spec: DaysSpec, findings: Findings
) -> dict[str, Role]:
    """Those of the days `names` that `[days]` chooses, in order, with their weights and splits."""
    if spec.has_range:
        names = _in_range(path, names, spec, findings)
    known = _DayNames("day", names)
    if spec.table:
        return _listed_days(path, names, spec, findings)
    if spec.test is None:
        every = spec.test_every or _TEST_EVERY
        test = set(names[every - 1 :: every])
        if not test and len(names) > 1:
            test = {names[-1]}
    else:
        findings.problems += some(
            f"{path}: days.test: {known.why_not(name)}"
            for name in spec.test
            if not known.find(name)
        )
        test = {known.find(name) for name in spec.test}
    return {name: Role(1.0, "test" if name in test else "train") for name in names}


def _in_range(path: Path, names: list[str], spec: DaysSpec, findings: Findings) -> list[str]:
    kept = [name for name in names if _is_in_range(name, spec)]
    if not kept:
        raise InputError(f"{path}: no day lies from [days] `first` to `last`: choose other dates")
    ends = [day.isoformat() for day in (spec.first, spec.last) if day is not None]
    if not set(ends).issubset(kept):
        findings.notes.append(
            f"within [days] `first` and `last` there are whole days only from {min(kept)} to {max(kept)}"
        )
    return kept


def _is_in_range(name: str, spec: DaysSpec) -> bool:
    day = parse_date(name, "dmy")
    return day is not None and spec.first_day <= day.toordinal() <= spec.last_day


def _listed_days(
    path: Path, names: list[str], spec: DaysSpec, findings: Findings
) -> dict[str, Role]:
    """The days of `[days] table`. Its rows for dates outside `first` and `last` are passed over."""
    file = spec.table
    assert isinstance(file, FileSpec)
    table = Table.with_columns(path.parent, file, ("day", "split"), ("weight",), findings)
    if spec.has_range:
        cells = table.cells[table.column_for("table", "day")]
        table.keep_rows([row for row, cell in enumerate(cells) if not _is_outside(cell, spec)])
    known = _DayNames("day", names)
    listed = table.texts("day", known, unique=True)
    splits = table.texts("split", Names("split", SPLITS))
    weights = np.ones(len(table)) if table.column("weight") is None else table.numbers("weight")
    findings.problems += some(
        f"{table.at(row)}: a weight must be a positive number"
        for row in np.flatnonzero(weights <= 0)
    )
    unused = set(names) - set(listed)
    if unused:
        findings.notes.append(
            f"{len(unused)} days of the series are not in {file.file}, and are left out"
        )
    roles = map(Role, weights.tolist(), splits)
    return {name: role for name, role in zip(listed, roles, strict=True) if known.find(name)}


def _is_outside(text: str, spec: DaysSpec) -> bool:
    dates = _possible_dates(text)
    return bool(dates) and not any(_is_in_range(day, spec) for day in dates)


def _possible_dates(text: str) -> set[str]:
    """What the text is as an ISO date, with the day first and with the month first."""
    date_text = split_stamp(text).date_text
    dates = [parse_date(date_text, order) for order in ("dmy", "mdy")]
    return {day.isoformat() for day in dates if day}


class _DayNames(Names):
    """Also finds a date in another spelling, if only one of the days that it could mean is there."""

    def find(self, text: str) -> str | None:
        """See `Names.find`."""
        meant = {Names.find(self, day) for day in _possible_dates(text)} - {None}
        return super().find(text) or (meant.pop() if len(meant) == 1 else None)
