"""`decouplegym data`"""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from typer import Argument, Option

from ..data import InputError, Scenario, load_scenario
from ..data.export import export_scenario
from ..data.grids.catalogue import needed_sources
from ..data.grids.sources import data_folder, fetch
from ..data.readers.findings import Findings
from ..data.summary import describe
from ..envs import dispatch_day
from ..envs.base import energy_limits
from . import options
from .console import say
from .flag_groups import GridFlags, with_flag_groups

data_app = typer.Typer(help="Fetch, export and check scenarios.", no_args_is_help=True)

FetchedGrid = Annotated[
    str | None,
    Option(help="The built-in grid whose files to download.", show_default="every grid"),
]
ExportFolder = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="The folder for scenario.toml and its tables. No file in it is overwritten.",
        show_default="GRID-scenario",
    ),
]
CheckedFile = Annotated[
    str | None,
    Argument(metavar="[FILE.toml]", help="The scenario file to check, in place of --grid."),
]
CheckedDistribution = Annotated[
    str | None,
    Option(
        metavar="FILE.csv",
        help="Also check this table of each datacenter's battery energy against the scenario.",
    ),
]
Solve = Annotated[
    bool,
    Option(help="Also dispatch each training and test day, with the datacenters' loads fixed."),
]


@data_app.command("fetch")
def fetch_command(grid: FetchedGrid = None) -> None:
    """Download the public data sets and verify their checksums."""
    files = fetch(needed_sources(grid))
    say(f"{len(files)} files are in {data_folder()}, with the right checksums.")


@data_app.command("export")
@with_flag_groups
def export_command(
    flags: GridFlags,
    days: options.DayList = options.ALL_DAYS,
    out: ExportFolder = None,
) -> None:
    """Write a grid as an editable scenario. With all its days, it gives the same results."""
    scenario = flags.scenario()
    folder = out or Path(f"{Path(flags.grid).stem}-scenario")
    path = export_scenario(scenario, folder, options.joined(days))
    say(f"Wrote {scenario.label} to {path}")


@data_app.command("check")
def check_command(
    file: CheckedFile = None,
    grid: options.Grid = "demo",
    mix: options.Mix = None,
    distribution: CheckedDistribution = None,
    solve: Solve = True,
) -> None:
    """List all of a scenario's problems at once, and summarise what was read."""
    scenario = load_scenario(file or grid, mix)
    say(describe(scenario))
    findings = Findings()
    if distribution is not None:
        with findings.collecting():
            energy_mwh = energy_limits(scenario, 1.0, distribution)
            say("Distribution, MWh: " + ", ".join(f"{mwh:.10g}" for mwh in energy_mwh))
    if solve and scenario.main_days:
        with findings.collecting():
            say(_mean_day(scenario))
    findings.raise_problems()
    say("No problems found.")


def _mean_day(scenario: Scenario) -> str:
    """Dispatch the training and test days with fixed loads, and describe their weighted mean."""
    totals = []
    problems: list[str] = []
    for day in scenario.main_days:
        try:
            dispatch = dispatch_day(scenario, day.name)
        except InputError as error:
            problems += error.problems
            continue
        shed_mwh = dispatch.shed_mw.sum()
        curtailed_mwh = dispatch.curtailed_mw.sum()
        totals.append((dispatch.cost_usd, dispatch.carbon_t, shed_mwh, curtailed_mwh))
    if problems:
        raise InputError(*problems)

    weights = [day.weight for day in scenario.main_days]
    cost_usd, carbon_t, shed_mwh, curtailed_mwh = np.average(totals, axis=0, weights=weights)
    return (
        f"A mean day with fixed loads: ${cost_usd:,.0f}, {carbon_t:,.0f} t CO2, "
        f"{shed_mwh:,.0f} MWh shed, {curtailed_mwh:,.0f} MWh curtailed"
    )
