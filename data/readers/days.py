"""A scenario file's series, joined into days with their sites, weights and splits."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.components import Site
from ..model.day import HOURS, SERIES, SPLITS, Day
from .findings import Findings, refuse, some
from .network import Grid
from .series import Series, read_series
from .table_schema import DaysSpec, SeriesSpec
from .tables.table import Table
from .text import Names, printable
from .time.clock import Clock
from .time.stamps import parse_date, split_stamp

# Each section of the file, and the series of a day that it fills.
SECTIONS: dict[str, str] = dict(
    zip(("load", "wind", "solar", "imports", "renewables"), SERIES, strict=True)
)
_TEST_EVERY = 5


@dataclass(frozen=True)
class Placed:
    """A series whose columns have been given to sites: a day's values are `values[:, columns] * shares + fixed_mw`."""

    series: Series
    sites: tuple[Site, ...]
    columns: list[int]
    shares: Any = 1.0
    fixed_mw: Any = 0.0


def read_days(
    path: Path,
    specs: Mapping[str, SeriesSpec],
    split: DaysSpec,
    grid: Grid | None,
    clock: Clock,
    findings: Findings,
) -> tuple[tuple[Day, ...], dict[str, tuple[Site, ...]]]:
    """The days, and the scenario's fields that list their sites. Without a grid, only the series are checked."""
    read: dict[str, Series] = {}
    placed: dict[str, Placed] = {}
    for section, spec in specs.items():
        with findings.collecting():
            read[section] = read_series(
                path.parent,
                spec,
                clock,
                findings,
                listed_days=bool(split.table),
                signed=section == "load",
            )
            if grid is not None:
                placed[section] = _place(
                    f"{path}: [{section}]",
                    read[section],
                    spec,
                    grid,
                    findings,
                    is_load=section == "load",
                )
    if not read:
        return (), {}
    cut_short = set().union(*(series.cut_short for series in read.values()))
    if cut_short:
        findings.notes.append(
            f"on the scenario's clock these days are incomplete, and left out: {', '.join(sorted(cut_short))}"
        )
    names = [
        name
        for name in dict.fromkeys(name for series in read.values() for name in series.days)
        if name not in cut_short
    ]
    limits.check_count("days", len(names), str(path))
    limits.check_count(
        "hourly values",
        len(names) * HOURS * sum(len(one.sites) for one in placed.values()),
        str(path),
    )
    roles = choose_days(path, names, split, findings)
    for section, series in read.items():
        file = path.parent / specs[section].file
        findings.problems += some(
            f"{file} has no rows for {name}, which another series has: add them"
            for name in roles
            if name not in series.days
        )
    if findings.problems:
        return (), {}

    nothing = np.zeros((HOURS, 0))
    days = []
    for name, (weight, role) in roles.items():
        values = {
            SECTIONS[key]: one.series.days[name][:, one.columns] * one.shares + one.fixed_mw
            for key, one in placed.items()
        }
        days.append(
            Day(name, **(dict.fromkeys(SERIES, nothing) | values), weight=weight, split=role)
        )
    return tuple(days), {SERIES[SECTIONS[section]]: one.sites for section, one in placed.items()}


def _place(
    where: str, series: Series, spec: SeriesSpec, grid: Grid, findings: Findings, *, is_load: bool
) -> Placed:
    buses = Names("bus", grid.network.buses)
    known = buses if spec.buses is None else Names("site", spec.buses)
    refuse(
        f"{series.where}: the column {name!r} has no numbers: fill it"
        for name in series.remarks
        if known.find(name)
    )
    findings.notes += [
        f"{spec.file}: the column {printable(name)} has no numbers, and is not used"
        for name in series.remarks
    ]
    if spec.spread:
        total_mw = sum(grid.case_load_mw.values())
        if not is_load or total_mw <= 0 or len(series.headers) != 1 or spec.buses:
            raise InputError(
                f"{where}: spread is for a [load] file with one column, the total, "
                "and a case with loads; leave out `buses`"
            )
        sites, shares = (
            [Site(bus, bus) for bus in grid.case_load_mw],
            [mw / total_mw for mw in grid.case_load_mw.values()],
        )
        columns = [0] * len(sites)
    else:
        found = [known.find(header) for header in series.headers]
        hint = (
            ", or give its bus under `buses`"
            if spec.buses is None
            else ", add it under `buses`, or remove the column"
        )
        problems = [
            f"{series.where}: {known.why_not(header)}{hint}"
            for header, name in zip(series.headers, found, strict=True)
            if not name
        ]
        column_of: dict[str, int] = {}
        for k, name in enumerate(found):
            if name and column_of.setdefault(name, k) != k:
                problems.append(
                    f"{series.where}: the column {name!r} appears twice: keep one, or name each under `buses`"
                )
        at_bus = spec.buses or {bus: bus for bus in grid.network.buses if bus in column_of}
        problems += [
            f"{where}: {buses.why_not(bus)}" for bus in at_bus.values() if not buses.find(bus)
        ]
        problems += [
            f"{series.where}: there is no column {name!r}: add it, or take it out of `buses`"
            for name in at_bus
            if name not in column_of
        ]
        refuse(problems)
        sites = [Site(name, buses.find(bus) or bus) for name, bus in at_bus.items()]
        columns, shares = [column_of[name] for name in at_bus], [1.0] * len(sites)
        if is_load and (dropped := set(grid.case_load_mw) - {site.bus for site in sites}):
            findings.notes.append(
                f"{len(dropped)} buses have load in the case but no column in {spec.file}, and so no load"
            )
    shunts = grid.shunt_mw if is_load else {}
    return Placed(
        series,
        (*sites, *(Site(f"shunt {bus}", bus) for bus in shunts)),
        columns + [0] * len(shunts),
        np.array(shares + [0.0] * len(shunts)),
        np.array([0.0] * len(sites) + list(shunts.values())),
    )


class _DayNames(Names):
    """Also finds a date in another spelling, if the scenario has only one of the days that it could mean."""

    def find(self, text: str) -> str | None:
        dates = {parse_date(split_stamp(text)[0], order) for order in ("dmy", "mdy")}
        meant = {Names.find(self, day.isoformat()) for day in dates if day} - {None}
        return super().find(text) or (meant.pop() if len(meant) == 1 else None)


def choose_days(
    path: Path, names: list[str], spec: DaysSpec, findings: Findings
) -> dict[str, tuple[float, Any]]:
    """The weight and split of each day that is used, in order."""
    known = _DayNames("day", names)
    if spec.table:
        table = Table.with_columns(path.parent, spec.table, ("day", "split"), ("weight",), findings)
        listed, splits = (
            table.texts("day", known, unique=True),
            table.texts("split", Names("split", SPLITS)),
        )
        weights = np.ones(len(table)) if table.column("weight") is None else table.numbers("weight")
        findings.problems += some(
            f"{table.at(k)}: a weight must be a positive number"
            for k in np.flatnonzero(weights <= 0)
        )
        if unused := len(set(names) - set(listed)):
            findings.notes.append(
                f"{unused} days of the series are not in {spec.table.file}, and are left out"
            )
        return {
            name: (float(w), split)
            for name, w, split in zip(listed, weights, splits, strict=True)
            if known.find(name)
        }
    if spec.test is None:
        every = spec.test_every or _TEST_EVERY
        test = set(names[every - 1 :: every] or names[1:][-1:])
    else:
        findings.problems += some(
            f"{path}: days.test: {known.why_not(name)}"
            for name in spec.test
            if not known.find(name)
        )
        test = {known.find(name) for name in spec.test}
    return {name: (1.0, "test" if name in test else "train") for name in names}
