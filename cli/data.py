"""`decouplegym data`"""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from typer import Argument, Option

from ..data import InputError, load_scenario
from ..data.export import export_scenario
from ..data.grids.catalogue import needed_sources
from ..data.grids.sources import data_folder, fetch
from ..data.summary import describe
from ..envs import dispatch_day
from ..envs.base import energy_limits
from . import options
from .console import say

data_app = typer.Typer(help="Fetch, export and check scenarios.", no_args_is_help=True)


@data_app.command("fetch")
def fetch_command(
    grid: Annotated[str | None, Option(help="One grid's files alone.", show_default="all")] = None,
) -> None:
    """Download the public data sets and verify their checksums."""
    say(
        f"{len(fetch(needed_sources(grid)))} files are in {data_folder()}, with the right checksums."
    )


@data_app.command("export")
def export_command(
    grid: options.Grid = "demo",
    mix: options.Mix = None,
    days: options.Days = "all",
    out: Annotated[Path | None, Option(metavar="DIR", show_default="GRID-scenario")] = None,
) -> None:
    """Write a grid as an editable scenario that gives the same results."""
    scenario = load_scenario(grid, mix)
    path = export_scenario(scenario, out or Path(f"{Path(grid).stem}-scenario"), days)
    say(f"Wrote {scenario.label} to {path}")


@data_app.command("check")
def check_command(
    file: Annotated[str | None, Argument(metavar="[FILE.toml]", help="The same as --grid.")] = None,
    grid: options.Grid = "demo",
    mix: options.Mix = None,
    distribution: Annotated[
        str | None, Option(metavar="FILE.csv", help="Check this distribution too.")
    ] = None,
    solve: Annotated[
        bool, Option(help="Also dispatch each training and test day with fixed loads.")
    ] = True,
) -> None:
    """List all of a scenario's problems at once, and summarise what was read."""
    scenario = load_scenario(file or grid, mix)
    say(describe(scenario))
    problems: list[str] = []
    if distribution is not None:
        try:
            say(
                "Distribution, MWh: "
                + ", ".join(f"{mwh:.10g}" for mwh in energy_limits(scenario, 1.0, distribution))
            )
        except InputError as error:
            problems += error.problems
    days = scenario.main_days if solve else ()
    results = []
    for day in days:
        try:
            dispatch = dispatch_day(scenario, day.name)
            results.append(
                (
                    dispatch.cost_usd,
                    dispatch.carbon_t,
                    dispatch.shed_mw.sum(),
                    dispatch.curtailed_mw.sum(),
                )
            )
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    if days:
        cost, carbon, shed, curtailed = np.average(
            results, axis=0, weights=[day.weight for day in days]
        )
        say(
            f"A mean day with fixed loads: ${cost:,.0f}, {carbon:,.0f} t CO2, {shed:,.0f} MWh shed, "
            f"{curtailed:,.0f} MWh curtailed"
        )
    say("No problems found.")
