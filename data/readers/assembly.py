"""The last step of reading: a grid, its days and its datacenters become a scenario."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..model.components import Datacenter
from ..model.day import NAMED_SERIES, SERIES, Day
from ..model.scenario import Scenario
from .cases.chords import Demand, generators_for
from .findings import Findings
from .grid import Grid, Profile
from .profiles import with_profiles


def assemble(
    source: str,
    grid: Grid,
    days: tuple[Day, ...],
    profiles: Mapping[str, Profile],
    datacenters: tuple[Datacenter, ...],
    findings: Findings,
    *,
    are_placed: bool = True,
    **settings: Any,
) -> Scenario:
    """Fill the days from the profiles, fit the units' costs to the demand, and check the whole.

    Args:
        source: What was read, with which each problem of the whole begins.
        grid: The network and its fleet.
        days: The days, with the values that series files gave.
        profiles: The other values, by the field of `Day` that each fills.
        datacenters: The datacenters.
        findings: The notes and checksums so far.
        are_placed: Whether the datacenters have buses. If not, they count towards the demand only.
        **settings: The scenario's other fields.
    """
    days = with_profiles(days, profiles)
    for field, profile in profiles.items():
        if field in SERIES:
            settings[SERIES[field]] = profile.sites
        else:
            settings[NAMED_SERIES[field]] = tuple(site.name for site in profile.sites)
    generators = grid.generators
    if grid.units:
        demand = Demand.of(days, datacenters)
        generators = generators_for(grid.units, grid.segments, demand, findings.notes)
    try:
        return Scenario(
            network=grid.network,
            generators=generators,
            days=days,
            datacenters=datacenters if are_placed else (),
            checksums=tuple(findings.checksums.items()),
            notes=tuple(findings.notes),
            **settings,
        )
    except InputError as error:
        raise located(source, error) from error


def located(source: str, error: InputError) -> InputError:
    """The error, with each problem said to be in `source`."""
    return InputError(*(f"{source}: {problem}" for problem in error.problems))
