"""`decouplegym dispatch`"""

from pathlib import Path
from typing import Annotated

import pandas as pd
from typer import Argument, Option

from ..data.files import csv_text
from ..data.readers.cases.matpower import DEFAULT_SEGMENTS, read_case
from ..envs import dispatch_day
from ..jobs.output import OutputFolder, json_text
from . import options
from .console import say, say_where


def dispatch_command(
    case: Annotated[
        Path, Argument(metavar="CASE.m", help="A MATPOWER case. It is parsed, never run.")
    ],
    segments: Annotated[
        int, Option(min=1, max=1000, help="Pieces for a quadratic cost.")
    ] = DEFAULT_SEGMENTS,
    out: options.Out = None,
) -> None:
    """One hour's DC-OPF of a MATPOWER case, by MATPOWER's DC convention and with no shedding."""
    grid = read_case(case, segments)
    scenario = grid.one_hour()
    dispatch = dispatch_day(scenario, scenario.days[0].name)
    prices = pd.DataFrame(
        {"bus": scenario.network.buses, "lmp": dispatch.price_usd_per_mwh[0].round(6) + 0.0}
    )
    summary = {
        "dispatch_cost_usd": dispatch.cost_usd,
        "linearisation_error_usd": grid.cost_error_usd_per_h,
    }
    settings, files = {"case": case.name, "segments": segments}, ("prices.csv", "summary.json")
    with OutputFolder(out, "dispatch", settings, [scenario], files) as folder:
        summary_text = json_text(summary | {"notes": grid.notes} | folder.record)
        folder.write(dict(zip(files, (csv_text(prices), summary_text), strict=True)))
    for note in grid.notes:
        say(f"Note: {note}")
    say(
        f"{case.name}: ${dispatch.cost_usd:,.2f} an hour, "
        f"prices {prices['lmp'].min():.2f} to {prices['lmp'].max():.2f} $/MWh"
    )
    say_where(folder)
