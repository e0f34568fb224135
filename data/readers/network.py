"""A scenario file's network and generators, from a MATPOWER case or from tables."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.components import Generator, Line, Link, Network, Segment
from ..model.validation import part_problems
from .cases.matpower import DEFAULT_SEGMENTS, read_case
from .findings import Findings, refuse, some
from .schema import FuelSpec, NetworkSpec
from .table_schema import FileSpec
from .tables.table import Table
from .text import Names

Part = TypeVar("Part")
_BASE_MVA = 100.0
_RAMPS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h")


@dataclass
class Grid:
    """Parts that could not be read stay empty, and their problems are in the findings."""

    network: Network
    generators: tuple[Generator, ...] = ()
    case_load_mw: dict[str, float] = field(default_factory=dict)
    shunt_mw: dict[str, float] = field(default_factory=dict)
    area_of_bus: dict[str, str] = field(default_factory=dict)


def read_grid(
    path: Path, spec: NetworkSpec, fuels: Mapping[str, FuelSpec], findings: Findings
) -> Grid:
    if spec.case:
        return _from_case(path, spec, fuels, findings)
    assert spec.buses is not None and spec.generators is not None
    tables = _Tables(path.parent, spec.buses, findings)
    lines, links, generators = (), (), ()
    with findings.collecting():
        lines = tables.lines(spec.lines) if spec.lines else ()
    with findings.collecting():
        links = tables.links(spec.links) if spec.links else ()
    with findings.collecting():
        generators = tables.generators(spec.generators, spec.segments, fuels)
    return Grid(Network(tables.buses, lines, links), generators)


def _ramp_mw_per_h(fuel: FuelSpec, max_mw: float) -> float:
    return math.inf if fuel.ramp_share_per_h is None else fuel.ramp_share_per_h * abs(max_mw)


def _from_case(
    path: Path, spec: NetworkSpec, fuels: Mapping[str, FuelSpec], findings: Findings
) -> Grid:
    case = read_case(
        path.parent / str(spec.case).replace("\\", "/"), spec.cost_segments or DEFAULT_SEGMENTS
    )
    findings.notes += case.notes
    findings.checksums |= case.checksums
    assigned: dict[str, str] = {}
    for name, fuel in fuels.items():
        for row in fuel.units:
            if not 1 <= row <= case.generator_rows or assigned.setdefault(f"G{row}", name) != name:
                findings.problems.append(
                    f"{path}: fuels.{name}.units has {row}: list rows 1 to {case.generator_rows} of mpc.gen, "
                    "each under one fuel"
                )
    generators = []
    for unit in case.generators:
        name = assigned.get(unit.name) or unit.fuel or spec.default_fuel
        fuel = fuels.get(name, FuelSpec())
        if (price := fuel.cost_usd_per_mwh) is not None:
            unit = replace(
                unit,
                segments=(Segment(unit.max_mw - unit.min_mw, price),),
                min_cost_usd_per_h=price * unit.min_mw,
            )
        segments = tuple(
            replace(piece, carbon_t_per_mwh=fuel.carbon_t_per_mwh) for piece in unit.segments
        )
        ramps = dict.fromkeys(_RAMPS, _ramp_mw_per_h(fuel, unit.max_mw))
        generators.append(
            replace(
                unit,
                fuel=name,
                segments=segments,
                min_carbon_t_per_h=fuel.carbon_t_per_mwh * unit.min_mw,
                **ramps,
            )
        )
    if unlisted := sorted({unit.fuel for unit in generators} - set(fuels)):
        findings.notes.append(
            f"these fuels are not under [fuels], so they emit nothing: {', '.join(unlisted)}"
        )
    return Grid(case.network, tuple(generators), case.load_mw, case.shunt_mw, case.area_of_bus)


class _Tables:
    def __init__(self, folder: Path, buses: FileSpec, findings: Findings) -> None:
        self._folder, self._findings = folder, findings
        self.buses = tuple(self._open(buses, "buses", ("bus",)).texts("bus", unique=True))
        self._known = Names("bus", self.buses)

    def lines(self, spec: FileSpec) -> tuple[Line, ...]:
        optional = ("name", "reactance_pu", "susceptance_mw_per_rad", "shift_deg", "shift_rad")
        table = self._open(spec, "lines", ("from_bus", "to_bus", "rating_mw"), optional)
        before = len(self._findings.problems)
        if (table.column("reactance_pu") is None) == (
            table.column("susceptance_mw_per_rad") is None
        ):
            raise InputError(
                f"{table.path}: give one of the columns reactance_pu and susceptance_mw_per_rad"
            )
        if table.column("reactance_pu") is None:
            susceptance = table.numbers("susceptance_mw_per_rad", may_be_infinite=True).tolist()
        else:
            susceptance = [
                _BASE_MVA / x if x else math.inf for x in table.numbers("reactance_pu").tolist()
            ]
        ratings = [
            rating or math.inf
            for rating in table.numbers("rating_mw", may_be_infinite=True).tolist()
        ]
        shifts = (
            table.numbers("shift_rad", 0.0) + np.radians(table.numbers("shift_deg", 0.0))
        ).tolist()
        return self._checked(
            table,
            before,
            list(map(Line, *self._branches(table, "L"), susceptance, ratings, shifts)),
        )

    def links(self, spec: FileSpec) -> tuple[Link, ...]:
        table = self._open(spec, "lines", ("from_bus", "to_bus", "min_mw", "max_mw"), ("name",))
        before = len(self._findings.problems)
        low, high = (table.numbers(name).tolist() for name in ("min_mw", "max_mw"))
        return self._checked(table, before, list(map(Link, *self._branches(table, "D"), low, high)))

    def generators(
        self, spec: FileSpec, segments: FileSpec | None, fuels: Mapping[str, FuelSpec]
    ) -> tuple[Generator, ...]:
        optional = (
            "min_mw",
            "cost_usd_per_mwh",
            "carbon_t_per_mwh",
            *_RAMPS,
            "min_cost_usd_per_h",
            "min_carbon_t_per_h",
        )
        table = self._open(spec, "generators", ("name", "bus", "fuel", "max_mw"), optional)
        before, listed = len(self._findings.problems), Names("fuel", fuels)
        names, buses = table.texts("name", unique=True), table.texts("bus", self._known)
        fuel_names = [listed.find(fuel) or fuel for fuel in table.texts("fuel")]
        given = {
            name: table.numbers(name, math.nan, may_be_infinite=name in _RAMPS).tolist()
            for name in optional
        }
        curves = self._curves(segments, Names("generator", names)) if segments else {}
        units, problems = [], []
        for k, max_mw in enumerate(table.numbers("max_mw").tolist()):
            own = {name: values[k] for name, values in given.items() if not math.isnan(values[k])}
            fuel, min_mw = fuels.get(fuel_names[k], FuelSpec()), own.get("min_mw", 0.0)
            cost = own.get("cost_usd_per_mwh", fuel.cost_usd_per_mwh)
            pieces = curves.get(names[k]) or [
                Segment(
                    max_mw - min_mw, cost or 0.0, own.get("carbon_t_per_mwh", fuel.carbon_t_per_mwh)
                )
            ]
            if names[k] not in curves and (
                cost is None or not ("carbon_t_per_mwh" in own or fuel_names[k] in fuels)
            ):
                problems.append(
                    f"{table.at(k)}: its cost or emission rate is not given: add it here, "
                    f"or under [fuels.{fuel_names[k]}]"
                )
            if not math.isclose(
                min_mw + sum(piece.width_mw for piece in pieces), max_mw, rel_tol=1e-6, abs_tol=1e-6
            ):
                problems.append(
                    f"{table.at(k)}: min_mw and the unit's segments do not add up to max_mw: correct one"
                )
            floor = [
                own.get("min_cost_usd_per_h", min_mw * pieces[0].cost_usd_per_mwh),
                own.get("min_carbon_t_per_h", min_mw * pieces[0].carbon_t_per_mwh),
            ]
            ramps = [own.get(name, _ramp_mw_per_h(fuel, max_mw)) for name in _RAMPS]
            units.append(
                Generator(names[k], buses[k], fuel_names[k], tuple(pieces), min_mw, *floor, *ramps)
            )
        self._findings.problems += some(problems)
        return self._checked(table, before, units)

    def _curves(self, spec: FileSpec, units: Names) -> dict[str, list[Segment]]:
        columns = ("width_mw", "cost_usd_per_mwh", "carbon_t_per_mwh")
        table = self._open(spec, "rows", ("generator", *columns))
        curves = defaultdict(list)
        for name, *values in zip(
            table.texts("generator", units),
            *(table.numbers(c).tolist() for c in columns),
            strict=True,
        ):
            curves[name].append(Segment(*values))
        return {
            name: sorted(pieces, key=lambda piece: piece.cost_usd_per_mwh)
            for name, pieces in curves.items()
        }

    def _open(
        self, spec: FileSpec, what: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Table:
        table = Table.with_columns(self._folder, spec, required, optional, self._findings)
        limits.check_count(what, len(table), str(table.path))
        return table

    def _branches(self, table: Table, letter: str) -> tuple[list[str], list[str], list[str]]:
        unnamed = table.column("name") is None
        names = (
            [f"{letter}{k + 1}" for k in range(len(table))]
            if unnamed
            else table.texts("name", unique=True)
        )
        return names, table.texts("from_bus", self._known), table.texts("to_bus", self._known)

    def _checked(self, table: Table, problems_before: int, parts: list[Part]) -> tuple[Part, ...]:
        """Rows with an unreadable cell are not judged again: their stand-in values would raise false problems."""
        unread = "\n".join(self._findings.problems[problems_before:])
        refuse(
            f"{table.at(k)}: {problem}"
            for k, part in enumerate(parts)
            for problem in part_problems(part)
            if f"{table.at(k)}," not in unread and "more like it" not in unread
        )
        return tuple(parts)
