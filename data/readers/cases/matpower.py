"""A MATPOWER case, by MATPOWER's DC convention."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from ... import limits
from ...errors import InputError
from ...model.components import Generator, Line, Link, Network, Penalties, Site
from ...model.day import Day
from ...model.scenario import Scenario
from ...model.validation import part_problems
from ..findings import Findings, refuse, some
from ..text import decode, read_bytes
from .cost_curves import cost_curve
from .matlab import Field, read_fields

Part = TypeVar("Part")

DEFAULT_SEGMENTS = 20
_ISOLATED = 4
# The columns that are read, counted from 0.
_COLUMNS = {
    "bus": {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "GS": 4},
    "gen": {"GEN_BUS": 0, "GEN_STATUS": 7, "PMAX": 8, "PMIN": 9},
    "branch": {
        "F_BUS": 0,
        "T_BUS": 1,
        "BR_X": 3,
        "RATE_A": 5,
        "TAP": 8,
        "SHIFT": 9,
        "BR_STATUS": 10,
    },
    "dcline": {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2, "PMIN": 9, "PMAX": 10},
}
_SIZES = {"bus": "buses", "gen": "generators", "branch": "lines", "dcline": "lines"}


@dataclass(frozen=True)
class Case:
    """Buses are named by their numbers, and `G3`, `L3` and `D3` are row 3 of `gen`, `branch` and `dcline`."""

    name: str
    network: Network
    generators: tuple[Generator, ...]
    generator_rows: int
    load_mw: dict[str, float]
    shunt_mw: dict[str, float]
    cost_error_usd_per_h: float
    notes: tuple[str, ...]
    checksums: dict[str, str]
    area_of_bus: dict[str, str]

    def one_hour(self) -> Scenario:
        """The case's own loads for one hour, with shedding forbidden, as in MATPOWER's `rundcopf`."""
        demand = Counter(self.load_mw)
        demand.update(self.shunt_mw)
        nothing = np.zeros((1, 0))
        return Scenario(
            name=self.name,
            network=self.network,
            generators=self.generators,
            days=(
                Day("base", np.array([list(demand.values())]), nothing, nothing, nothing, nothing),
            ),
            loads=tuple(Site(bus, bus) for bus in demand),
            penalties=Penalties(shedding_usd_per_mwh=math.inf),
            checksums=tuple(self.checksums.items()),
        )


def read_case(path: Path, segments: int = DEFAULT_SEGMENTS) -> Case:
    """`segments` is the number of equal chords that stand for a quadratic cost."""
    content, findings = read_bytes(path, limits.FILE_BYTES), Findings()
    findings.saw(path.name, content)
    fields = read_fields(path, decode(path, content), (*_COLUMNS, "baseMVA", "gencost", "genfuel"))
    needed = ("baseMVA", "bus", "gen", "branch", "gencost")
    refuse(
        f"{path} has no mpc.{name}: a case for dispatch needs {', '.join(needed)}"
        for name in needed
        if name not in fields
    )
    base = fields["baseMVA"].matrix()
    if [len(row) for row in base] != [1] or not 0 < base[0][0] < math.inf:
        raise InputError(f"{path}: baseMVA must be one positive number")
    reader = _Reader(fields, findings)
    network = Network(tuple(reader.buses), tuple(reader.lines(base[0][0])), tuple(reader.links()))
    units = list(reader.generators(segments))
    findings.problems[:] = some(findings.problems)
    findings.raise_problems()
    error = sum(error for _, error in units)
    if error > 1e-6:
        findings.notes.append(
            f"cost curves were made piecewise linear and convex, which moves the cost by at most ${error:,.2f} an hour"
        )
    load_mw, shunt_mw = (
        {bus: row[name] for bus, row in reader.buses.items() if row[name]} for name in ("PD", "GS")
    )
    generators, rows = tuple(unit for unit, _ in units), len(fields["gen"].rows)
    return Case(
        path.stem,
        network,
        generators,
        rows,
        load_mw,
        shunt_mw,
        error,
        tuple(findings.notes),
        findings.checksums,
        {_bus_name(row[0]): _bus_name(row[6]) for row in fields["bus"].matrix() if len(row) > 6},
    )


class _Reader:
    def __init__(self, fields: dict[str, Field], findings: Findings) -> None:
        self._fields, self._findings = fields, findings
        self._tables: dict[str, list[dict[str, float]]] = {name: [] for name in _COLUMNS}
        for name in _COLUMNS:
            if name in fields:
                limits.check_count(_SIZES[name], len(fields[name].rows), str(fields[name].path))
                with findings.collecting():
                    self._tables[name] = _named_columns(fields[name])
        findings.raise_problems()
        self.buses: dict[str, dict[str, float]] = {}
        self._isolated: set[str] = set()
        for k, row in enumerate(self._tables["bus"]):
            bus = _bus_name(row["BUS_I"])
            if bus in self.buses or bus in self._isolated:
                findings.problems.append(
                    f"{fields['bus'].at(k)}: bus {bus} is listed twice: give each its own number"
                )
            elif row["BUS_TYPE"] == _ISOLATED:
                self._isolated.add(bus)
            else:
                self.buses[bus] = row
        if self._isolated:
            findings.notes.append(
                f"{len(self._isolated)} isolated buses (type 4) are left out, with all that connects to them"
            )

    def lines(self, base_mva: float) -> Iterator[Line]:
        """Susceptance is baseMVA / (x·tap). A tap of 0 means 1, and a rating of 0 no limit."""
        for k, row, (start, end) in self._in_service("branch", "BR_STATUS", "F_BUS", "T_BUS"):
            reactance = row["BR_X"] * (row["TAP"] or 1.0)
            susceptance = base_mva / reactance if reactance else math.inf
            line = Line(
                f"L{k + 1}",
                start,
                end,
                susceptance,
                row["RATE_A"] or math.inf,
                math.radians(row["SHIFT"]),
            )
            yield self._checked("branch", k, line)

    def links(self) -> Iterator[Link]:
        for k, row, (start, end) in self._in_service("dcline", "BR_STATUS", "F_BUS", "T_BUS"):
            self._findings.notes.append(f"DC line {k + 1} is in service, without losses or costs")
            yield self._checked(
                "dcline", k, Link(f"D{k + 1}", start, end, row["PMIN"], row["PMAX"])
            )

    def generators(self, segments: int) -> Iterator[tuple[Generator, float]]:
        """Cost row k belongs to unit k, in service or not. A second set of rows is for reactive power."""
        table, count = self._fields["gencost"], len(self._tables["gen"])
        costs = table.matrix()
        fuels = self._fields["genfuel"].strings() if "genfuel" in self._fields else [""] * count
        if len(costs) not in (count, 2 * count) or len(fuels) != count:
            raise InputError(
                f"{table.path}: gen has {count} rows, so gencost ({len(costs)}) and any genfuel must have as many"
            )
        for k, row, (bus,) in self._in_service("gen", "GEN_STATUS", "GEN_BUS"):
            if row["PMIN"] > row["PMAX"]:
                self._findings.problems.append(
                    f"{self._fields['gen'].at(k)}: PMIN is above PMAX: correct one"
                )
                continue
            try:
                curve = cost_curve(costs[k], row["PMIN"], row["PMAX"], segments)
            except ValueError as error:
                self._findings.problems.append(f"{table.at(k)}: {error}")
                continue
            unit = Generator(
                f"G{k + 1}", bus, fuels[k], curve.segments, row["PMIN"], curve.min_cost_usd_per_h
            )
            yield unit, curve.error_usd_per_h

    def _in_service(
        self, name: str, status: str, *ends: str
    ) -> Iterator[tuple[int, dict[str, float], list[str]]]:
        for k, row in enumerate(self._tables[name]):
            buses = [_bus_name(row[end]) for end in ends]
            if row[status] <= 0 or self._isolated.intersection(buses):
                continue
            if strange := [bus for bus in buses if bus not in self.buses]:
                self._findings.problems.append(
                    f"{self._fields[name].at(k)}: unknown bus {strange[0]}: add it to mpc.bus"
                )
            else:
                yield k, row, buses

    def _checked(self, name: str, row: int, part: Part) -> Part:
        self._findings.problems += [
            f"{self._fields[name].at(row)}: {problem}" for problem in part_problems(part)
        ]
        return part


def _bus_name(number: float) -> str:
    return str(int(number)) if number.is_integer() else str(number)


def _named_columns(field: Field) -> list[dict[str, float]]:
    columns, rows = _COLUMNS[field.name], field.matrix()
    usual = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    least = max(columns.values()) + 1
    refuse(
        f"{field.at(k)}: this row of {field.name} has {len(row)} numbers, not {max(usual, least)}: correct it"
        for k, row in enumerate(rows)
        if len(row) != usual or usual < least
    )
    refuse(
        f"{field.at(k)}: {name} is {row[at]}: give a finite number within ±{limits.MAGNITUDE:g}"
        for k, row in enumerate(rows)
        for name, at in columns.items()
        if not (abs(row[at]) <= limits.MAGNITUDE or (name == "RATE_A" and row[at] > 0))
    )
    return [{name: row[at] for name, at in columns.items()} for row in rows]
