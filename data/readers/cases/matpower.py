"""A MATPOWER case, by MATPOWER's DC convention."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ... import limits
from ...errors import InputError
from ...model.components import Generator, Line, Link, Network, Penalties, Site
from ...model.day import Day
from ...model.scenario import Scenario
from ...model.validation import part_problems
from ..findings import Findings, refuse, some
from .angles import AngleRange, with_angle_limit
from .chords import DEFAULT_SEGMENTS
from .cost_curves import Polynomial, parse_cost
from .fields import COLUMNS, CaseFields, Matrix
from .formats import read_fields
from .units import UNLIMITED_LINK_MW, Unit, with_finite_limits

_ISOLATED = 4
_FULL_TURN_DEG = 360.0
_NEEDED_FIELDS = ("baseMVA", "bus", "gen", "branch")
_NEEDED_COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "GS"),
    "gen": ("GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_X", "RATE_A", "TAP", "SHIFT", "BR_STATUS"),
    "dcline": ("F_BUS", "T_BUS", "BR_STATUS", "PMIN", "PMAX"),
}
# The columns that may say "no limit", and the value that does.
_NO_LIMIT = {"RATE_A": math.inf, "PMAX": math.inf, "PMIN": -math.inf}
_COUNTED_AS = {"bus": "buses", "gen": "generators", "branch": "lines", "dcline": "lines"}


@dataclass(frozen=True)
class Case:
    """A case. Buses go by their numbers; `G3`, `L3` and `D3` are row 3 of `gen`, `branch` and `dcline`.

    Attributes:
        path: Its file.
        network: Its buses and branches in service.
        units: Its units in service.
        generator_rows: The number of rows of `gen`, in service or not.
        has_costs: Whether it has `gencost`. Without, each unit's cost stands at zero.
        segments: The number of equal chords that first stand for a curved cost.
        load_mw: `PD` at each bus that has any.
        shunt_mw: `GS` at each bus that has any.
        area_of_bus: Each bus's `BUS_AREA`.
        unenforced_angles: By line, the angle limits that could bind but that `network` leaves out.
        notes: The choices made in reading it.
        checksums: The file's name, with its SHA-256.
    """

    path: Path
    network: Network
    units: tuple[Unit, ...]
    generator_rows: int
    has_costs: bool
    segments: int
    load_mw: dict[str, float]
    shunt_mw: dict[str, float]
    area_of_bus: dict[str, str]
    unenforced_angles: dict[str, AngleRange]
    notes: tuple[str, ...]
    checksums: dict[str, str]

    def finite_units(self, notes: list[str]) -> list[Unit]:
        """The units, with infinite limits replaced by ones far beyond the case's own loads."""
        demand_mw = sum(abs(mw) for mw in self._demand_mw().values())
        return with_finite_limits(self.units, demand_mw, notes)

    def one_hour(self, generators: tuple[Generator, ...] | None = None) -> Scenario:
        """The case's own loads for one hour, with shedding forbidden, as in MATPOWER's `rundcopf`.

        Without `generators`, the units get equal chords.
        """
        if not self.has_costs:
            raise InputError(
                f"{self.path} has no mpc.gencost: add it, or name the case in a scenario file "
                "whose [fuels] give each unit a cost_usd_per_mwh"
            )
        if generators is None:
            units = self.finite_units([])
            generators = tuple(unit.with_equal_chords(self.segments) for unit in units)
        demand_mw = self._demand_mw()
        load_mw = np.array([list(demand_mw.values())])
        nothing = np.zeros((1, 0))
        return Scenario(
            name=self.path.stem,
            network=self.network,
            generators=generators,
            days=(Day("base", load_mw, nothing, nothing, nothing, nothing),),
            loads=tuple(Site(bus, bus) for bus in demand_mw),
            penalties=Penalties(shedding_usd_per_mwh=math.inf),
            checksums=tuple(self.checksums.items()),
        )

    def _demand_mw(self) -> dict[str, float]:
        """Load and shunt together, at each bus that has either."""
        demand_mw = dict(self.load_mw)
        for bus, shunt_mw in self.shunt_mw.items():
            demand_mw[bus] = demand_mw.get(bus, 0.0) + shunt_mw
        return demand_mw


def read_case(path: Path, segments: int = DEFAULT_SEGMENTS, *, angle_limits: bool = False) -> Case:
    """Read a `.m` or `.mat` file.

    Args:
        path: The file.
        segments: The number of equal chords that first stand for a curved cost.
        angle_limits: Whether the lines' ratings are to enforce `ANGMIN` and `ANGMAX` too.

    Raises:
        InputError: With all the problems that can be told apart.
    """
    findings = Findings()
    fields = read_fields(path, findings)
    refuse(
        f"{path} has no mpc.{name}: a MATPOWER case needs {', '.join(_NEEDED_FIELDS)}"
        for name in _NEEDED_FIELDS
        if name not in fields.matrices
    )
    reader = _Reader(path, fields, findings)
    lines, unenforced_angles = reader.lines(enforce_angles=angle_limits)
    links = tuple(reader.links())
    units = tuple(reader.units(segments))
    findings.problems[:] = some(findings.problems)
    findings.raise_problems()

    buses = reader.buses
    return Case(
        path=path,
        network=Network(tuple(buses), lines, links),
        units=units,
        generator_rows=len(fields.matrices["gen"].rows),
        has_costs=reader.costs is not None,
        segments=segments,
        load_mw={bus: row["PD"] for bus, row in buses.items() if row["PD"]},
        shunt_mw={bus: row["GS"] for bus, row in buses.items() if row["GS"]},
        area_of_bus={bus: _name(row.values.get("BUS_AREA", 1.0)) for bus, row in buses.items()},
        unenforced_angles=unenforced_angles,
        notes=tuple(findings.notes),
        checksums=findings.checksums,
    )


@dataclass(frozen=True)
class _Row:
    """One row of a table: its number from 1, its place in the file, and its values by column."""

    number: int
    place: str
    values: dict[str, float]

    def __getitem__(self, column: str) -> float:
        return self.values[column]


class _Reader:
    """Turns a case's tables into parts. Problems go to the findings, so that reading goes on."""

    def __init__(self, path: Path, fields: CaseFields, findings: Findings) -> None:
        self._path = path
        self._fields = fields
        self._findings = findings
        self._base_mva = _base_mva(path, fields.matrices["baseMVA"])
        costs = fields.matrices.get("gencost")
        self.costs = costs if costs and costs.rows else None

        findings.notes += fields.notes
        if unread_note := fields.unread_note():
            findings.notes.append(unread_note)
        self._tables: dict[str, list[_Row]] = {}
        for name in _NEEDED_COLUMNS:
            matrix = fields.matrices.get(name, Matrix([], []))
            limits.check_count(_COUNTED_AS[name], len(matrix.rows), str(path))
            with findings.collecting():
                self._tables[name] = _named_rows(name, matrix)
        findings.raise_problems()

        self.buses: dict[str, _Row] = {}
        self._isolated: set[str] = set()
        self._read_buses()

    def lines(self, *, enforce_angles: bool) -> tuple[tuple[Line, ...], dict[str, AngleRange]]:
        """The branches in service, and by line the angle limits that could bind but are left out."""
        lines: list[Line] = []
        unenforced = {}
        for row, (from_bus, to_bus) in self._in_service("branch", "BR_STATUS", "F_BUS", "T_BUS"):
            reactance_pu = row["BR_X"] * (row["TAP"] or 1.0)
            line = Line(
                name=f"L{row.number}",
                from_bus=from_bus,
                to_bus=to_bus,
                susceptance_mw_per_rad=self._base_mva / reactance_pu if reactance_pu else math.inf,
                rating_mw=row["RATE_A"] or math.inf,
                shift_rad=math.radians(row["SHIFT"]),
            )
            self._check(row, line)
            limit = _angle_range(row)
            if limit and enforce_angles:
                try:
                    lines += with_angle_limit(line, limit)
                except ValueError as error:
                    self._findings.problems.append(f"{row.place}: {error}")
                continue
            lines.append(line)
            if limit and limit.can_bind(line):
                unenforced[line.name] = limit
        return tuple(lines), unenforced

    def links(self) -> Iterator[Link]:
        """The DC lines in service."""
        for row, (from_bus, to_bus) in self._in_service("dcline", "BR_STATUS", "F_BUS", "T_BUS"):
            self._findings.notes.append(
                f"DC line {row.number} is in service, without losses or costs"
            )
            min_mw = -UNLIMITED_LINK_MW if math.isinf(row["PMIN"]) else row["PMIN"]
            max_mw = UNLIMITED_LINK_MW if math.isinf(row["PMAX"]) else row["PMAX"]
            link = Link(f"D{row.number}", from_bus, to_bus, min_mw, max_mw)
            self._check(row, link)
            yield link

    def units(self, segments: int) -> Iterator[Unit]:
        """The units in service. Cost rows go with all units; a second set is for reactive power."""
        count = len(self._tables["gen"])
        fuels = [""] * count if self._fields.fuels is None else self._fields.fuels
        cost_rows = len(self.costs.rows) if self.costs else count
        if cost_rows not in (count, 2 * count) or len(fuels) != count:
            raise InputError(
                f"{self._path}: gen has {count} rows, "
                f"so gencost ({cost_rows}) and any genfuel must have as many"
            )
        for row, (bus,) in self._in_service("gen", "GEN_STATUS", "GEN_BUS"):
            with self._findings.collecting():
                yield self._unit(row, bus, fuels[row.number - 1], segments)

    def _unit(self, row: _Row, bus: str, fuel: str, segments: int) -> Unit:
        """One unit, whose cost has been checked."""
        if row["PMIN"] > row["PMAX"]:
            raise InputError(f"{row.place}: PMIN is above PMAX: correct one")
        place = self.costs.places[row.number - 1] if self.costs else row.place
        try:
            cost = parse_cost(self.costs.rows[row.number - 1]) if self.costs else Polynomial(())
        except ValueError as error:
            raise InputError(f"{place}: {error}") from error
        unit = Unit(f"G{row.number}", bus, fuel, row["PMIN"], row["PMAX"], cost, place)
        if math.isfinite(unit.max_mw - unit.min_mw):
            unit.curve(unit.equal_corners_mw(segments))  # a bad curve is reported with the rest
        return unit

    def _read_buses(self) -> None:
        """Sort the buses into those in service and the isolated."""
        for row in self._tables["bus"]:
            bus = _name(row["BUS_I"])
            if bus in self.buses or bus in self._isolated:
                self._findings.problems.append(
                    f"{row.place}: bus {bus} is listed twice: give each its own number"
                )
            elif row["BUS_TYPE"] == _ISOLATED:
                self._isolated.add(bus)
            else:
                self.buses[bus] = row
        if self._isolated:
            self._findings.notes.append(
                f"{len(self._isolated)} isolated buses (type 4) are left out, "
                "with all that connects to them"
            )

    def _in_service(self, table: str, status: str, *ends: str) -> Iterator[tuple[_Row, list[str]]]:
        """Each row that is switched on and touches no isolated bus, with its buses."""
        for row in self._tables[table]:
            buses = [_name(row[end]) for end in ends]
            if row[status] <= 0 or self._isolated.intersection(buses):
                continue
            strangers = [bus for bus in buses if bus not in self.buses]
            if strangers:
                self._findings.problems.append(
                    f"{row.place}: unknown bus {strangers[0]}: add it to mpc.bus"
                )
            else:
                yield row, buses

    def _check(self, row: _Row, part: Line | Link) -> None:
        """Record what is wrong with the part that a row gave."""
        self._findings.problems += [f"{row.place}: {problem}" for problem in part_problems(part)]


def _name(number: float) -> str:
    """A bus's or an area's number as text."""
    return str(int(number)) if number.is_integer() else str(number)


def _base_mva(path: Path, matrix: Matrix) -> float:
    """The power on which the case's reactances are per unit."""
    if [len(row) for row in matrix.rows] != [1] or not 0 < matrix.rows[0][0] < math.inf:
        raise InputError(f"{path}: baseMVA must be one positive number")
    return matrix.rows[0][0]


def _angle_range(row: _Row) -> AngleRange | None:
    """A branch's angle limits. As in MATPOWER, two zeros mean none, and so does a full turn each way."""
    min_deg = row.values.get("ANGMIN", -_FULL_TURN_DEG)
    max_deg = row.values.get("ANGMAX", _FULL_TURN_DEG)
    min_deg = min_deg if min_deg > -_FULL_TURN_DEG else -_FULL_TURN_DEG
    max_deg = max_deg if max_deg < _FULL_TURN_DEG else _FULL_TURN_DEG
    if (min_deg, max_deg) in ((0, 0), (-_FULL_TURN_DEG, _FULL_TURN_DEG)):
        return None
    return AngleRange(math.radians(min_deg), math.radians(max_deg))


def _named_rows(table: str, matrix: Matrix) -> list[_Row]:
    """A table's rows, once their lengths and the numbers that are needed have been checked."""
    if not matrix.rows:
        return []
    lengths = Counter(len(numbers) for numbers in matrix.rows)
    usual = lengths.most_common(1)[0][0]
    least = 1 + max(COLUMNS[table].index(column) for column in _NEEDED_COLUMNS[table])
    placed = list(zip(matrix.places, matrix.rows, strict=True))
    refuse(
        f"{place}: this row of {table} has {len(numbers)} numbers, not {max(usual, least)}: correct it"
        for place, numbers in placed
        if len(numbers) != usual or usual < least
    )
    rows = [
        _Row(number, place, dict(zip(COLUMNS[table], numbers, strict=False)))
        for number, (place, numbers) in enumerate(placed, start=1)
    ]
    refuse(problem for row in rows for problem in _number_problems(table, row))
    return rows


def _number_problems(table: str, row: _Row) -> Iterator[str]:
    """The numbers in a row that are needed, and are not finite or are too large."""
    for column in _NEEDED_COLUMNS[table]:
        value = row[column]
        is_unlimited = value == _NO_LIMIT.get(column) or (column == "RATE_A" and value > 0)
        if not (abs(value) <= limits.MAGNITUDE or is_unlimited):
            yield (
                f"{row.place}: {column} is {value}: "
                f"give a finite number within ±{limits.MAGNITUDE:g}"
            )
