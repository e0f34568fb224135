"""`decouplegym distribute`"""

from typing import Annotated

import pandas as pd
from typer import Option

from ..baselines import opt_dist
from ..baselines.distribution import DEFAULT_GAP
from ..data import load_scenario
from ..data.files import csv_text
from ..envs.battery import checked_budget
from ..eval import Runner
from ..eval.report.page import Section, number
from ..jobs.output import OutputFolder, json_text
from . import options
from .console import say, say_where, show


def distribute_command(
    grid: options.Grid = "demo",
    mix: options.Mix = None,
    budget: options.Budget = 0.7,
    days: options.Days = "train",
    gap: Annotated[
        float, Option(help="Stop when the cost is proven within this share of the optimum.")
    ] = DEFAULT_GAP,
    solver: options.Solver = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    out: options.Out = None,
) -> None:
    """OptDist: share the budget among the datacenters for the least mean dispatch cost."""
    scenario = load_scenario(grid, mix)
    names = [day.name for day in scenario.select_days(days)]
    settings = {
        "grid": scenario.name,
        "mix": scenario.mix,
        "budget": checked_budget(budget),
        "days": names,
    }
    settings |= {"gap": gap, "solver": solver, "seed": seed}
    files = ("distribution.csv", "summary.json")
    with (
        OutputFolder(out, "distribute", settings, [scenario], files) as folder,
        Runner(workers, scheduler, progress=True) as runner,
    ):
        best = opt_dist(scenario, budget, names, gap=gap, solver=solver, runner=runner)
        table = pd.DataFrame(
            [{"datacenter": site.name, "bus": site.bus} for site in scenario.datacenters]
        )
        table["energy_mwh"] = best.energy_mwh
        summary = {
            "dispatch_cost_usd": best.dispatch_cost_usd,
            "gap": best.gap,
            "rounds": best.rounds,
        }
        folder.write(
            dict(zip(files, (csv_text(table), json_text(summary | folder.record)), strict=True))
        )
    show(
        Section(
            scenario.label,
            "",
            table.assign(energy_mwh=[number(mwh) for mwh in best.energy_mwh]),
            text_columns=2,
        )
    )
    say(
        f"Mean cost over {len(names)} days: ${best.dispatch_cost_usd:,.0f}, within {best.gap:.1e} of the optimum."
    )
    say_where(folder)
