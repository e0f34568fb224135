"""A scenario from one TOML file and the files that it names."""

import tomllib
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from .. import limits
from ..errors import InputError, unknown
from ..model.components import Datacenter, Economics, Penalties
from ..model.scenario import Scenario
from ..model.screening import draw_sites
from ..model.validation import part_problems, price_problems
from .days import SECTIONS, read_days
from .findings import Findings, refuse
from .network import Grid, read_grid
from .schema import FORMAT_VERSION, DatacenterSpec, DrawSpec, FuelSpec, Header, NetworkSpec
from .table_schema import DaysSpec, SeriesSpec
from .text import NOT_UTF8, Names, decode, read_bytes, undecoded
from .time.clock import Clock
from .time.stamps import parse_zone

Prices = TypeVar("Prices", Penalties, Economics)
_TABLES = (
    "network",
    "fuels",
    "days",
    "penalties",
    "economics",
    "datacenters",
    "datacenter_draw",
    *SECTIONS,
)


def read_scenario(path: Path) -> Scenario:
    """Raises an `InputError` with every problem that can be told apart from the others."""
    findings = Findings()
    file = _File(path, findings)
    header = file.section(Header, None) or Header(format_version=1)
    zone, grid, days, sites = None, None, (), {}
    with findings.collecting():
        zone = parse_zone(header.timezone, str(path)) if header.timezone else None
    network, fuels = (
        file.section(NetworkSpec, "network", required=True),
        file.section(dict[str, FuelSpec], "fuels"),
    )
    with findings.collecting():
        grid = network and read_grid(path, network, fuels or {}, findings)
    series = {
        name: spec
        for name in SECTIONS
        if (spec := file.section(SeriesSpec, name, required=name == "load"))
    }
    split = file.section(DaysSpec, "days") or DaysSpec()
    penalties, economics = file.prices(Penalties, "penalties"), file.prices(Economics, "economics")
    listed, draw = (
        file.section(list[DatacenterSpec], "datacenters") or [],
        file.section(DrawSpec, "datacenter_draw"),
    )
    datacenters, candidates = (), None
    with findings.collecting():
        datacenters, candidates = _datacenters(path, listed, draw, grid)
    with findings.collecting():
        days, sites = read_days(path, series, split, grid, Clock(zone), findings)
    findings.raise_problems()
    assert grid is not None
    if not datacenters:
        findings.notes.append(
            "there are no datacenters: add [[datacenters]] or [datacenter_draw] before any job"
        )

    try:
        scenario = Scenario(
            name=header.name or path.stem,
            network=grid.network,
            generators=grid.generators,
            days=days,
            datacenters=() if draw else datacenters,
            penalties=penalties,
            economics=economics,
            import_carbon_t_per_mwh=header.import_carbon_t_per_mwh,
            mix=header.mix,
            synthetic=header.synthetic,
            checksums=tuple(findings.checksums.items()),
            notes=tuple(findings.notes),
            **sites,
        )
        return (
            replace(scenario, datacenters=draw_sites(scenario, datacenters, draw.seed, candidates))
            if draw
            else scenario
        )
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from error


class _File:
    """The TOML file, checked one section at a time so that a slip in one hides nothing in the others."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self._path, self._findings = path, findings
        content = read_bytes(path, limits.SCENARIO_FILE_BYTES)
        findings.saw(path.name, content)
        text = decode(path, content)
        try:
            self._keys = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            hint = "Text needs straight quotation marks, paths forward slashes, and numbers a decimal point"
            raise InputError(f"{path} is not valid TOML: {error}. {hint}") from error
        if undecoded(text) and "\\udc" in repr(self._keys):  # a comment may be in any code page
            line = next(
                k
                for k, row in enumerate(text.split("\n"), 1)
                if undecoded(row) and not row.lstrip().startswith("#")
            )
            raise InputError(f"{path}, line {line}: the text {NOT_UTF8}")
        version = self._keys.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {version}, and this release reads {FORMAT_VERSION}: upgrade decouplegym"
            )

    def section(self, kind: Any, name: str | None, *, required: bool = False) -> Any:
        """The section as `kind`, or None if it is absent or has problems. No name means the top of the file."""
        if name is not None and name not in self._keys:
            self._findings.problems += [f"{self._path} has no [{name}]: add it"] * required
            return None
        value = (
            self._keys[name]
            if name
            else {key: item for key, item in self._keys.items() if key not in _TABLES}
        )
        try:
            return TypeAdapter(kind).validate_python(value)
        except ValidationError as error:
            for problem in error.errors():
                steps = [
                    f"[{step + 1}]" if isinstance(step, int) else f".{step}"
                    for step in problem["loc"]
                ]
                place = ((name or "") + "".join(steps)).lstrip(".")
                said = {
                    "extra_forbidden": "this key is unknown: correct its spelling, or remove it",
                    "missing": "it is missing: add it",
                }
                self._findings.problems.append(
                    f"{self._path}: {place}: {said.get(problem['type'], problem['msg'])}"
                )
            return None

    def prices(self, kind: type[Prices], name: str) -> Prices:
        given, known = (
            self.section(dict[str, float], name) or {},
            [field.name for field in fields(kind)],
        )
        prices = kind(**{key: value for key, value in given.items() if key in known})
        problems = [
            *(unknown("key", key, known) for key in given if key not in known),
            *price_problems(vars(prices)),
        ]
        self._findings.problems += [f"{self._path}: [{name}]: {problem}" for problem in problems]
        return prices


def _datacenters(
    path: Path, listed: list[DatacenterSpec], draw: DrawSpec | None, grid: Grid | None
) -> tuple[tuple[Datacenter, ...], list[str] | None]:
    """The datacenters, without buses if they are to be drawn, and the draw's candidates."""
    if listed and draw:
        raise InputError(f"{path}: give [[datacenters]] or [datacenter_draw], not both")
    limits.check_count("datacenters", len(listed), str(path))
    buses = Names("bus", grid.network.buses if grid else ())
    sites = [
        replace(Datacenter(**spec.model_dump()), bus=buses.find(spec.bus) or spec.bus)
        for spec in listed
    ]
    named = [(f"datacenter {site.name!r}", site.bus) for site in sites]
    if draw:
        shape = draw.model_dump(exclude={"count", "seed", "candidates"})
        sites = [Datacenter(f"DC{k + 1:02}", "", **shape) for k in range(draw.count)]
        named = [("datacenter_draw.candidates", bus) for bus in draw.candidates or ()]
    problems = [
        f"{path}: {who}: {buses.why_not(bus)}" for who, bus in named if grid and not buses.find(bus)
    ]
    refuse(
        problems
        + [
            f"{path}: datacenter {site.name!r}: {problem}"
            for site in sites
            for problem in part_problems(site)
        ]
    )
    return tuple(sites), [buses.find(bus) or bus for _, bus in named] if draw else None
