"""A scenario file's `[network]`: a MATPOWER case, a PyPSA network, or tables."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from .cases.chords import DEFAULT_SEGMENTS
from .cases.matpower import Case, read_case
from .cases.pypsa.files import open_network
from .cases.pypsa.network import read_pypsa
from .cases.units import Unit
from .findings import Findings
from .fuels import Fuels
from .grid import Grid
from .network_tables import read_tables
from .schema import FuelSpec, NetworkSpec
from .text import listing


def read_grid(
    path: Path,
    spec: NetworkSpec,
    listed_fuels: Mapping[str, FuelSpec],
    findings: Findings,
    *,
    spreads_load: bool = False,
) -> Grid:
    """Read the files that `[network]` names.

    Args:
        path: The scenario file.
        spec: Its `[network]`.
        listed_fuels: Its `[fuels]`.
        findings: Where problems, notes and checksums go.
        spreads_load: Whether `[load]` is to be spread, for which a table of buses needs more columns.
    """
    fuels = Fuels(listed_fuels, spec.default_fuel)
    segments = spec.cost_segments or DEFAULT_SEGMENTS
    if spec.case:
        case = read_case(_beside(path, spec.case), segments, angle_limits=spec.angle_limits)
        return _from_case(path, case, fuels, findings)
    if spec.pypsa:
        if any(fuel.units for fuel in listed_fuels.values()):
            raise InputError(
                f"{path}: `units` under [fuels] is for a MATPOWER case: "
                "name each fuel after a carrier of the PyPSA network"
            )
        source = _beside(path, spec.pypsa)
        grid = read_pypsa(open_network(source, findings), str(source), fuels, findings)
        return replace(grid, segments=segments)
    return read_tables(path.parent, spec, fuels, findings, with_loads=spreads_load)


def _beside(path: Path, name: str) -> Path:
    """A file that the scenario file at `path` names, with either kind of slash."""
    return path.parent / name.replace("\\", "/")


def _from_case(path: Path, case: Case, fuels: Fuels, findings: Findings) -> Grid:
    """The case, with what `[fuels]` says of its units."""
    findings.notes += case.notes
    findings.checksums |= case.checksums
    if case.unenforced_angles:
        findings.notes.append(
            f"the angle limits of {listing(list(case.unenforced_angles))} are tighter than their "
            "ratings, so a dispatch may break them: `angle_limits = true` under [network] enforces them"
        )

    assigned = _assigned_fuels(path, case, fuels, findings)
    units = []
    for unit in case.units:
        fuel = assigned.get(unit.name, unit.fuel)
        units.append(fuels.applied_to(replace(unit, fuel=fuel)))
    _check_fuels(path, case, units, fuels, findings)
    return Grid(
        network=case.network,
        case_load_mw=case.load_mw,
        shunt_mw=case.shunt_mw,
        area_of_bus=case.area_of_bus,
        units=tuple(units),
        segments=case.segments,
    )


def _assigned_fuels(path: Path, case: Case, fuels: Fuels, findings: Findings) -> dict[str, str]:
    """The fuel of each unit that `[fuels]` lists by its row."""
    assigned: dict[str, str] = {}
    for name, fuel in fuels.listed.items():
        for row in fuel.units:
            first_fuel = assigned.setdefault(f"G{row}", name)
            if first_fuel != name or not 1 <= row <= case.generator_rows:
                findings.problems.append(
                    f"{path}: fuels.{name}.units has {row}: "
                    f"list rows 1 to {case.generator_rows} of mpc.gen, each under one fuel"
                )
    return assigned


def _check_fuels(
    path: Path, case: Case, units: list[Unit], fuels: Fuels, findings: Findings
) -> None:
    """Refuse units that nothing gives a cost, and note fuels that nothing gives emissions."""
    can_run = [unit for unit in units if unit.min_mw or unit.max_mw]
    unpriced = [unit for unit in can_run if unit.price_usd_per_mwh is None]
    if unpriced and not case.has_costs:
        names = listing([unit.name for unit in unpriced])
        their_fuels = listing(sorted({unit.fuel for unit in unpriced}))
        findings.problems.append(
            f"{path}: {case.path.name} has no mpc.gencost, and [fuels] gives no cost_usd_per_mwh "
            f"for {names}, which burn {their_fuels}: add one or the other"
        )
    unlisted = sorted({unit.fuel for unit in units} - set(fuels.listed))
    if unlisted:
        findings.notes.append(
            f"these fuels are not under [fuels], so they emit nothing: {', '.join(unlisted)}"
        )
