"""Giving a series' columns to sites at the grid's buses."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.components import Site
from ..model.day import Array
from .findings import Findings, refuse
from .network import Grid
from .series import Series
from .table_schema import SeriesSpec
from .text import Names
from .units import without_unit


class _Feed(NamedTuple):
    """A site takes `share` of the series' `column`, and `fixed_mw` on top."""

    site: Site
    column: int
    share: float = 1.0
    fixed_mw: float = 0.0


@dataclass(frozen=True)
class Placed:
    """A series whose columns have been given to sites. The arrays have shape (sites,)."""

    series: Series
    sites: tuple[Site, ...]
    columns: list[int]
    shares: Array
    fixed_mw: Array

    def day_mw(self, name: str) -> Array:
        """The day's values, of shape (24, sites)."""
        return self.series.days[name][:, self.columns] * self.shares + self.fixed_mw


class _Headers(Names):
    """Also finds a name that is followed by a unit, as in `North [MWh]`."""

    def find(self, text: str) -> str | None:
        """See `Names.find`."""
        return super().find(text) or super().find(without_unit(text))


def site_names(spec: SeriesSpec, grid: Grid | None) -> Names | None:
    """What the series' file may call its sites, if that is known."""
    if spec.buses is not None:
        return Names("site", spec.buses)
    if grid is None or spec.spread is True:
        return None
    if spec.spread == "area":
        return _Headers("area", grid.area_of_bus.values())
    return _Headers("bus", grid.network.buses)


def place(
    where: str, series: Series, spec: SeriesSpec, grid: Grid, findings: Findings, *, is_load: bool
) -> Placed:
    """Give the columns to sites, as the section at `where` says. A load also gets the shunts."""
    placer = _Placer(where, series, spec, grid)
    if spec.spread and not is_load:
        raise InputError(
            f"{where}: spread is only for [load]: give each column's bus under `buses`"
        )
    if spec.spread == "area":
        feeds = placer.over_areas()
    elif spec.spread:
        feeds = placer.over_all_loads()
    else:
        feeds = placer.at_buses()
    if is_load:
        unfed = set(grid.case_load_mw) - {feed.site.bus for feed in feeds}
        if unfed:
            findings.notes.append(
                f"{len(unfed)} buses have load in the case but no column in {spec.label}, "
                "and so no load"
            )
        for bus, shunt_mw in grid.shunt_mw.items():
            feeds.append(_Feed(Site(f"shunt {bus}", bus), column=0, share=0.0, fixed_mw=shunt_mw))
    return Placed(
        series,
        sites=tuple(feed.site for feed in feeds),
        columns=[feed.column for feed in feeds],
        shares=np.array([feed.share for feed in feeds]),
        fixed_mw=np.array([feed.fixed_mw for feed in feeds]),
    )


class _Placer:
    """The three ways to give columns to sites."""

    def __init__(self, where: str, series: Series, spec: SeriesSpec, grid: Grid) -> None:
        self._where = where
        self._series = series
        self._spec = spec
        self._grid = grid

    def at_buses(self) -> list[_Feed]:
        """Each column is one site."""
        bus_of = self._targets("bus", self._grid.network.buses)
        return [_Feed(Site(name, bus), self._column_of[name]) for name, bus in bus_of.items()]

    def over_all_loads(self) -> list[_Feed]:
        """The one column is shared in proportion to the grid's own loads."""
        load_mw = self._grid.case_load_mw
        total_mw = sum(load_mw.values())
        if total_mw <= 0 or len(self._series.labels) != 1 or self._spec.buses:
            raise InputError(
                f"{self._where}: spread is for a [load] file with one column, the total, and a case "
                "with loads; leave out `buses`. Choose the column with `value_column`, "
                'or set spread = "area" if each column is an area'
            )
        return [_Feed(Site(bus, bus), 0, mw / total_mw) for bus, mw in load_mw.items()]

    def over_areas(self) -> list[_Feed]:
        """Each column is shared in proportion to the grid's own loads in one area."""
        grid = self._grid
        if not grid.area_of_bus:
            raise InputError(
                f'{self._where}: spread = "area" needs buses with areas and loads: '
                "use a case, or give the bus table the columns `area` and `load_mw`"
            )
        loads_by_area: dict[str | None, dict[str, float]] = defaultdict(dict)
        for bus, mw in grid.case_load_mw.items():
            loads_by_area[grid.area_of_bus.get(bus)][bus] = mw
        feeds = []
        areas_fed = set()
        for name, area in self._targets("area", tuple(grid.area_of_bus.values())).items():
            total_mw = sum(loads_by_area[area].values())
            if total_mw <= 0:
                raise InputError(
                    f"{self._where}: area {area!r} has no load in the grid by which to share "
                    f"{name!r}: give its buses loads, or leave the column out of `buses`"
                )
            for bus, mw in loads_by_area[area].items():
                site = Site(f"{name} {bus}" if area in areas_fed else bus, bus)
                feeds.append(_Feed(site, self._column_of[name], mw / total_mw))
            areas_fed.add(area)
        return feeds

    def _targets(self, what: str, targets: tuple[str, ...]) -> dict[str, str]:
        """Each site's bus or area, by its name: in the order of `buses`, or else of `targets`."""
        named = self._spec.buses
        if named is None:
            named = {target: target for target in targets if target in self._column_of}
        known = Names(what, targets)
        refuse(self._problems(named, known))
        return {name: known.find(target) or target for name, target in named.items()}

    @cached_property
    def _names(self) -> Names:
        names = site_names(self._spec, self._grid)
        assert names is not None
        return names

    @cached_property
    def _column_of(self) -> dict[str | None, int]:
        """The first column of each known name."""
        column_of = {}
        for column, label in enumerate(self._series.labels):
            column_of.setdefault(self._names.find(label), column)
        return column_of

    def _problems(self, named: dict[str, str], targets: Names) -> Iterator[str]:
        where = self._series.where
        for column, label in enumerate(self._series.labels):
            name = self._names.find(label)
            if name is None:
                yield (
                    f"{where}: {self._names.why_not(label)}. Or list the sites to use under "
                    "`buses`, and leave out any total: the rest is then not read"
                )
            elif self._column_of[name] != column:
                yield f"{where}: the column {name!r} appears twice: keep one, or name each under `buses`"
        for target in named.values():
            if not targets.find(target):
                yield f"{self._where}: {targets.why_not(target)}"
        what = "column" if self._spec.site_column is None else "row for"
        for name in named:
            if name not in self._column_of:
                yield f"{where}: there is no {what} {name!r}: add it, or take it out of `buses`"
