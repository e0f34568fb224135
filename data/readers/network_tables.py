"""A network and its generators from tables. docs/networks.md lists their columns."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.components import Generator, Line, Link, Network, Segment
from ..model.validation import part_problems
from .findings import Findings, refuse, some
from .fuels import Fuels
from .grid import Grid
from .schema import FuelSpec, NetworkSpec
from .table_schema import FileSpec
from .tables.table import Table
from .text import Names

Part = TypeVar("Part")

_BASE_MVA = 100.0
_RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h")
_OPTIONAL_OF_GENERATOR = (
    "min_mw",
    "cost_usd_per_mwh",
    "carbon_t_per_mwh",
    *_RAMPS,
    "min_cost_usd_per_h",
    "min_carbon_t_per_h",
)


def read_tables(
    folder: Path, spec: NetworkSpec, fuels: Fuels, findings: Findings, *, with_loads: bool
) -> Grid:
    """Read each table, going on past one that has problems.

    The buses' `load_mw` and `area` are read only `with_loads`, since nothing else uses them.
    """
    assert spec.buses is not None and spec.generators is not None
    tables = _Tables(folder, spec.buses, findings, with_loads=with_loads)
    lines: tuple[Line, ...] = ()
    links: tuple[Link, ...] = ()
    generators: tuple[Generator, ...] = ()
    with findings.collecting():
        lines = tables.lines(spec.lines) if spec.lines else ()
    with findings.collecting():
        links = tables.links(spec.links) if spec.links else ()
    with findings.collecting():
        generators = tables.generators(spec.generators, spec.segments, fuels)
    network = Network(tables.buses, lines, links)
    return Grid(network, generators, case_load_mw=tables.load_mw, area_of_bus=tables.area_of_bus)


@dataclass(frozen=True)
class _GeneratorRow:
    """One row of the table of generators. `own` has the optional cells that are filled."""

    name: str
    bus: str
    fuel: str
    max_mw: float
    own: dict[str, float]

    def generator(self, fuel: FuelSpec, curve: Sequence[Segment] | None) -> Generator:
        """The unit, which takes from its fuel what its row leaves out."""
        min_mw = self.own.get("min_mw", 0.0)
        if curve is None:
            cost_usd_per_mwh = self.own.get("cost_usd_per_mwh", fuel.cost_usd_per_mwh) or 0.0
            carbon_t_per_mwh = self.own.get("carbon_t_per_mwh", fuel.carbon_t_per_mwh)
            curve = [Segment(self.max_mw - min_mw, cost_usd_per_mwh, carbon_t_per_mwh)]
        share = fuel.ramp_share_per_h
        ramp_mw_per_h = math.inf if share is None else share * abs(self.max_mw)
        from_fuel = {
            "min_cost_usd_per_h": min_mw * curve[0].cost_usd_per_mwh,
            "min_carbon_t_per_h": min_mw * curve[0].carbon_t_per_mwh,
            "ramp_up_mw_per_h": ramp_mw_per_h,
            "ramp_down_mw_per_h": ramp_mw_per_h,
        }
        values = {name: self.own.get(name, default) for name, default in from_fuel.items()}
        return Generator(self.name, self.bus, self.fuel, tuple(curve), min_mw, **values)

    def has_rates(self, fuel: FuelSpec | None) -> bool:
        """Whether the row or its fuel, if that is listed, gives both a cost and an emission rate."""
        fuel_has_cost = fuel is not None and fuel.cost_usd_per_mwh is not None
        has_cost = "cost_usd_per_mwh" in self.own or fuel_has_cost
        has_carbon = "carbon_t_per_mwh" in self.own or fuel is not None
        return has_cost and has_carbon


class _Tables:
    """Reads the table of buses at once, and the others against it."""

    def __init__(
        self, folder: Path, buses: FileSpec, findings: Findings, *, with_loads: bool
    ) -> None:
        self._folder = folder
        self._findings = findings
        table = self._open(buses, "buses", ("bus",), ("load_mw", "area") if with_loads else ())
        self.buses = tuple(table.texts("bus", unique=True))
        self._known_buses = Names("bus", self.buses)
        self.load_mw: dict[str, float] = {}
        self.area_of_bus: dict[str, str] = {}
        if with_loads:
            loads_mw = zip(self.buses, table.numbers("load_mw", 0.0).tolist(), strict=True)
            self.load_mw = {bus: load_mw for bus, load_mw in loads_mw if load_mw}
        if with_loads and table.column("area") is not None:
            self.area_of_bus = dict(zip(self.buses, table.texts("area"), strict=True))

    def lines(self, spec: FileSpec) -> tuple[Line, ...]:
        """The AC branches. A rating of 0 means no limit, as in MATPOWER."""
        optional = ("name", "reactance_pu", "susceptance_mw_per_rad", "shift_deg", "shift_rad")
        table = self._open(spec, "lines", ("from_bus", "to_bus", "rating_mw"), optional)
        problems_before = len(self._findings.problems)
        susceptances = _susceptances_mw_per_rad(table)
        ratings_mw = table.numbers("rating_mw", may_be_infinite=True)
        ratings_mw = np.where(ratings_mw == 0, math.inf, ratings_mw).tolist()
        shifts_rad = table.numbers("shift_rad", 0.0) + np.radians(table.numbers("shift_deg", 0.0))
        names_and_ends = self._names_and_ends(table, "L")
        lines = list(map(Line, *names_and_ends, susceptances, ratings_mw, shifts_rad.tolist()))
        return self._checked(table, problems_before, lines)

    def links(self, spec: FileSpec) -> tuple[Link, ...]:
        """The DC links."""
        table = self._open(spec, "lines", ("from_bus", "to_bus", "min_mw", "max_mw"), ("name",))
        problems_before = len(self._findings.problems)
        min_mw = table.numbers("min_mw").tolist()
        max_mw = table.numbers("max_mw").tolist()
        links = list(map(Link, *self._names_and_ends(table, "D"), min_mw, max_mw))
        return self._checked(table, problems_before, links)

    def generators(
        self, spec: FileSpec, segments: FileSpec | None, fuels: Fuels
    ) -> tuple[Generator, ...]:
        """The units, with their cost curves from the table of `segments` if it lists them."""
        required = ("name", "bus", "fuel", "max_mw")
        table = self._open(spec, "generators", required, _OPTIONAL_OF_GENERATOR)
        problems_before = len(self._findings.problems)
        rows = self._generator_rows(table, fuels)
        names = Names("generator", [row.name for row in rows])
        curves = self._curves(segments, names) if segments else {}

        units = []
        problems = []
        for index, row in enumerate(rows):
            fuel = fuels.listed.get(row.fuel)
            unit = row.generator(fuel or FuelSpec(), curves.get(row.name))
            units.append(unit)
            if row.name not in curves and not row.has_rates(fuel):
                problems.append(
                    f"{table.at(index)}: its cost or emission rate is not given: add it here, "
                    f"or under [fuels.{row.fuel}]"
                )
            if not math.isclose(unit.max_mw, row.max_mw, rel_tol=1e-6, abs_tol=1e-6):
                problems.append(
                    f"{table.at(index)}: min_mw and the unit's segments do not add up to max_mw: "
                    "correct one"
                )
        self._findings.problems += some(problems)
        return self._checked(table, problems_before, units)

    def _generator_rows(self, table: Table, fuels: Fuels) -> list[_GeneratorRow]:
        """The cells of the table of generators."""
        names = table.texts("name", unique=True)
        buses = table.texts("bus", self._known_buses)
        fuel_names = [fuels.name(spelling) for spelling in table.texts("fuel")]
        own: list[dict[str, float]] = [{} for _ in names]
        for column in _OPTIONAL_OF_GENERATOR:
            values = table.numbers(column, math.nan, may_be_infinite=column in _RAMPS)
            for index in np.flatnonzero(~np.isnan(values)):
                own[index][column] = float(values[index])
        max_mw = table.numbers("max_mw").tolist()
        return list(map(_GeneratorRow, names, buses, fuel_names, max_mw, own))

    def _curves(self, spec: FileSpec, units: Names) -> Mapping[str, list[Segment]]:
        """The segments of each unit that has any, cheapest first."""
        columns = ("width_mw", "cost_usd_per_mwh", "carbon_t_per_mwh")
        table = self._open(spec, "rows", ("generator", *columns))
        owners = table.texts("generator", units)
        numbers = [table.numbers(column).tolist() for column in columns]
        curves: defaultdict[str, list[Segment]] = defaultdict(list)
        for owner, segment in zip(owners, map(Segment, *numbers), strict=True):
            curves[owner].append(segment)
        for curve in curves.values():
            curve.sort(key=lambda segment: segment.cost_usd_per_mwh)
        return dict(curves)

    def _open(
        self, spec: FileSpec, counted_as: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Table:
        """A table with these columns, if it is within the limit for what its rows count as."""
        table = Table.with_columns(self._folder, spec, required, optional, self._findings)
        limits.check_count(counted_as, len(table), str(table.path))
        return table

    def _names_and_ends(self, table: Table, letter: str) -> tuple[list[str], list[str], list[str]]:
        """Each branch's name, from bus and to bus. Unnamed branches get `letter` and their number."""
        if table.column("name") is None:
            names = [f"{letter}{number}" for number in range(1, len(table) + 1)]
        else:
            names = table.texts("name", unique=True)
        from_buses = table.texts("from_bus", self._known_buses)
        to_buses = table.texts("to_bus", self._known_buses)
        return names, from_buses, to_buses

    def _checked(self, table: Table, problems_before: int, parts: list[Part]) -> tuple[Part, ...]:
        """The parts, if they are valid.

        A row with an unreadable cell is not judged again: its stand-in value would raise false problems.
        """
        cell_problems = "\n".join(self._findings.problems[problems_before:])
        if "more like it" in cell_problems:
            return tuple(parts)
        problems = []
        for index, part in enumerate(parts):
            place = table.at(index)
            if f"{place}," not in cell_problems:
                problems += [f"{place}: {problem}" for problem in part_problems(part)]
        refuse(problems)
        return tuple(parts)


def _susceptances_mw_per_rad(table: Table) -> list[float]:
    """Each line's susceptance, from whichever of the two columns the table has."""
    has_reactance = table.column("reactance_pu") is not None
    has_susceptance = table.column("susceptance_mw_per_rad") is not None
    if has_reactance == has_susceptance:
        raise InputError(
            f"{table.path}: give one of the columns reactance_pu and susceptance_mw_per_rad"
        )
    if has_susceptance:
        return table.numbers("susceptance_mw_per_rad", may_be_infinite=True).tolist()
    reactances_pu = table.numbers("reactance_pu").tolist()
    return [_BASE_MVA / reactance if reactance else math.inf for reactance in reactances_pu]
