"""A scenario from one TOML file and the files that it names."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from .. import limits
from ..errors import InputError
from ..model.components import Datacenter, Economics, Penalties, Site
from ..model.day import Day
from ..model.scenario import Scenario
from ..model.screening import draw_sites
from ..model.validation import part_problems
from .assembly import assemble, located
from .days import SECTIONS, read_days
from .findings import Findings, refuse
from .grid import Grid, Profile
from .named_series import NAMED_SECTIONS, read_named_series
from .network import read_grid
from .profiles import empty_days, own_days
from .schema import DatacenterSpec, DrawSpec, FuelSpec, NetworkSpec
from .table_schema import DaysSpec, NamedSpec, SeriesSpec
from .text import Names
from .time.clock import Clock
from .time.zones import parse_zone
from .toml_file import TomlFile

_ALL_SECTIONS = (
    "network",
    "fuels",
    *SECTIONS,
    *NAMED_SECTIONS,
    "days",
    "datacenters",
    "datacenter_draw",
    "storage",
    "penalties",
    "economics",
)


@dataclass
class _Series:
    """What the series gave.

    Attributes:
        days: The days, with the values of the sites' own files.
        sites: Those files' sites, by the scenario's field that lists them.
        profiles: The other values, by the field of `Day` that each fills.
    """

    days: tuple[Day, ...] = ()
    sites: dict[str, tuple[Site, ...]] = field(default_factory=dict)
    profiles: dict[str, Profile] = field(default_factory=dict)


@dataclass
class _Datacenters:
    """The datacenters. If they are to be drawn they have no buses yet, and `seed` is given."""

    sites: tuple[Datacenter, ...] = ()
    seed: int | None = None
    candidates: list[str] | None = None


def read_scenario(path: Path) -> Scenario:
    """Read a scenario file.

    Raises:
        InputError: With every problem that can be told apart from the others.
    """
    findings = Findings()
    file = TomlFile(path, findings)
    header = file.header(_ALL_SECTIONS)
    zone = None
    with findings.collecting():
        zone = parse_zone(header.timezone, str(path)) if header.timezone else None
    grid = _read_network(path, file, findings)
    penalties = file.prices(Penalties, "penalties")
    economics = file.prices(Economics, "economics")
    storage = file.storage()
    datacenters = _Datacenters()
    with findings.collecting():
        datacenters = _read_datacenters(path, file, grid)
    series = _read_series(path, file, grid, datacenters, Clock(zone), findings)
    findings.raise_problems()
    assert grid is not None

    if not datacenters.sites:
        findings.notes.append(
            "there are no datacenters: add [[datacenters]] or [datacenter_draw] before any job"
        )
    scenario = assemble(
        str(path),
        grid,
        series.days,
        series.profiles,
        datacenters.sites,
        findings,
        are_placed=datacenters.seed is None,
        name=header.name or path.stem,
        penalties=penalties,
        economics=economics,
        storage=storage,
        import_carbon_t_per_mwh=header.import_carbon_t_per_mwh,
        mix=header.mix,
        synthetic=header.synthetic,
        **series.sites,
    )
    if datacenters.seed is None:
        return scenario
    try:
        drawn = draw_sites(scenario, datacenters.sites, datacenters.seed, datacenters.candidates)
    except InputError as error:
        raise located(str(path), error) from error
    return replace(scenario, datacenters=drawn)


def _read_network(path: Path, file: TomlFile, findings: Findings) -> Grid | None:
    """`[network]` with `[fuels]`, or None if it cannot be read at all."""
    spec = file.section(NetworkSpec, "network", required=True)
    fuels = file.section(dict[str, FuelSpec], "fuels") or {}
    if spec is None:
        return None
    with findings.collecting():
        return read_grid(path, spec, fuels, findings, spreads_load=file.has_key("load", "spread"))
    return None


def _read_series(
    path: Path,
    file: TomlFile,
    grid: Grid | None,
    datacenters: _Datacenters,
    clock: Clock,
    findings: Findings,
) -> _Series:
    """The days and their values. A series in the file replaces the network's own of that kind."""
    has_own_series = file.has_key("network", "pypsa")
    named = {name: spec for name in NAMED_SECTIONS if (spec := file.section(NamedSpec, name))}
    has_other_days = has_own_series or not named.keys().isdisjoint(["datacenter_load", "costs"])
    specs = {}
    for section in SECTIONS:
        spec = file.section(SeriesSpec, section, required=section == "load" and not has_other_days)
        if spec:
            specs[section] = spec
    split = file.section(DaysSpec, "days") or DaysSpec()

    series = _Series()
    with findings.collecting():
        if specs:
            series.days, series.sites = read_days(path, specs, split, grid, clock, findings)
        elif grid and has_own_series:
            series.days = own_days(path, grid, split, findings)
    if grid is None:
        return series

    series.profiles = dict(grid.profiles)
    fields = SECTIONS | NAMED_SECTIONS
    for section in (*specs, *named):
        if series.profiles.pop(fields[section], None):
            findings.notes.append(f"[{section}] replaces the network's own series of that kind")
    for section, spec in named.items():
        parts = (
            datacenters.sites if section == "datacenter_load" else (*grid.generators, *grid.units)
        )
        with findings.collecting():
            if section == "datacenter_load" and datacenters.seed is not None:
                raise InputError(f"{path}: [datacenter_load] needs [[datacenters]], not a draw")
            bus_of = {part.name: part.bus for part in parts}
            profile = read_named_series(path, section, spec, bus_of, split, clock, findings)
            series.profiles[fields[section]] = profile
            if not (specs or has_own_series or series.days):
                series.days = empty_days(path, dict.fromkeys(profile.days, 1.0), split, findings)
            series.days = _without_part_days(series.days, profile, findings)
    return series


def _without_part_days(
    days: tuple[Day, ...], profile: Profile, findings: Findings
) -> tuple[Day, ...]:
    """The days, less those that a profile fills only in part."""
    if left_out := [day.name for day in days if day.name in profile.part_days]:
        findings.notes.append(
            f"{Path(profile.source).name} fills these days only in part, so they are left out: "
            + ", ".join(left_out)
        )
    return tuple(day for day in days if day.name not in left_out)


def _read_datacenters(path: Path, file: TomlFile, grid: Grid | None) -> _Datacenters:
    """`[[datacenters]]` or `[datacenter_draw]`. Without a grid, their buses are not checked."""
    listed = file.section(list[DatacenterSpec], "datacenters") or []
    draw = file.section(DrawSpec, "datacenter_draw")
    if listed and draw:
        raise InputError(f"{path}: give [[datacenters]] or [datacenter_draw], not both")
    limits.check_count("datacenters", len(listed), str(path))
    buses = Names("bus", grid.network.buses if grid else ())
    problems = []

    def find_bus(spelling: str, named_by: str) -> str:
        bus = buses.find(spelling)
        if grid and not bus:
            problems.append(f"{path}: {named_by}: {buses.why_not(spelling)}")
        return bus or spelling

    if draw:
        shape = draw.model_dump(exclude={"count", "seed", "candidates"})
        sites = [Datacenter(f"DC{number:02}", "", **shape) for number in range(1, draw.count + 1)]
        candidates = [find_bus(bus, "datacenter_draw.candidates") for bus in draw.candidates or ()]
        datacenters = _Datacenters(tuple(sites), draw.seed, candidates)
    else:
        sites = []
        for spec in listed:
            bus = find_bus(spec.bus, f"datacenter {spec.name!r}")
            sites.append(replace(Datacenter(**spec.model_dump()), bus=bus))
        datacenters = _Datacenters(tuple(sites))

    for site in sites:
        problems += [f"{path}: datacenter {site.name!r}: {fault}" for fault in part_problems(site)]
    refuse(problems)
    return datacenters
