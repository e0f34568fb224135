"""`decouplegym dispatch`"""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from typer import Argument, Option

from ..data.files import csv_text
from ..data.readers.cases.chords import DEFAULT_SEGMENTS
from ..data.readers.cases.matpower import read_case
from ..data.readers.cases.refinement import solve_case
from ..envs import dispatch_day
from ..jobs.output import OutputFolder, json_text
from . import options
from .console import say, say_where

CaseFile = Annotated[
    Path,
    Argument(metavar="CASE", help="A MATPOWER case, as a .m or .mat file. It is read, never run."),
]
Segments = Annotated[
    int,
    Option(
        min=1,
        max=1000,
        help="How many equal straight segments first stand for each quadratic cost. They are "
        "refined if the hour's cost could be off by more than 0.1%.",
    ),
]
AngleLimits = Annotated[
    bool,
    Option(
        help="Enforce the branches' limits on angle differences (ANGMIN and ANGMAX), as MATPOWER "
        "does. Without this, a note says if the dispatch breaks any."
    ),
]


def dispatch_command(
    case: CaseFile,
    segments: Segments = DEFAULT_SEGMENTS,
    angle_limits: AngleLimits = False,
    out: options.Out = None,
) -> None:
    """One hour's DC-OPF of a MATPOWER case, by MATPOWER's DC convention and with no shedding."""
    grid = read_case(case, segments, angle_limits=angle_limits)
    for note in grid.notes:  # before the solve, since they may explain why it fails
        say(f"Note: {note}")
    solution = solve_case(grid, dispatch_day)
    for note in solution.notes:
        say(f"Note: {note}")

    cost_usd = solution.dispatch.cost_usd
    lmp = solution.dispatch.price_usd_per_mwh[0].round(6) + 0.0  # adding 0.0 turns −0.0 into 0.0
    prices = pd.DataFrame({"bus": grid.network.buses, "lmp": lmp})
    summary = {
        "dispatch_cost_usd": cost_usd,
        "linearisation_error_usd": solution.error_usd,
        "notes": grid.notes + solution.notes,
    }
    settings: dict[str, Any] = {"case": case.name, "segments": segments}
    if angle_limits:  # only then, so that a folder of an earlier release is still this run's
        settings["angle_limits"] = True
    files = ("prices.csv", "summary.json")
    with OutputFolder(out, "dispatch", settings, [grid.one_hour()], files) as folder:
        summary_text = json_text(summary | folder.record)
        folder.write({"prices.csv": csv_text(prices), "summary.json": summary_text})
    say(f"{case.name}: ${cost_usd:,.2f} an hour, prices {lmp.min():.2f} to {lmp.max():.2f} $/MWh")
    say_where(folder)
