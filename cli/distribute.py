"""`decouplegym distribute`"""

from typing import Annotated

import pandas as pd
from typer import Option

from ..baselines import opt_dist
from ..baselines.distribution import DEFAULT_GAP
from ..data import Scenario
from ..data.files import csv_text
from ..data.model.day import Array
from ..data.model.storage import storage_record
from ..envs.battery import checked_budget
from ..eval.report.page import Section, number
from ..jobs import Runner
from ..jobs.output import OutputFolder, json_text
from . import options
from .console import say, say_where, show
from .flag_groups import GridFlags, with_flag_groups

_FILES = ("distribution.csv", "summary.json")

Gap = Annotated[
    float,
    Option(help="Stop when the mean dispatch cost is proven within this share of the least."),
]


@with_flag_groups
def distribute_command(
    flags: GridFlags,
    budget: options.Budget = 0.7,
    days: options.DayList = options.TRAIN_DAYS,
    gap: Gap = DEFAULT_GAP,
    solver: options.Solver = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    out: options.Out = None,
) -> None:
    """OptDist: share the budget among the datacenters for the least mean dispatch cost."""
    scenario = flags.scenario()
    day_names = [day.name for day in scenario.select_days(options.joined(days))]
    settings = {
        "grid": scenario.name,
        "mix": scenario.mix,
        "budget": checked_budget(budget),
        "days": day_names,
        "gap": gap,
        "solver": solver,
        "seed": seed,
    }
    settings |= storage_record(scenario.storage)

    with (
        OutputFolder(out, "distribute", settings, [scenario], _FILES) as folder,
        Runner(workers, scheduler, progress=True) as runner,
    ):
        best = opt_dist(scenario, budget, day_names, gap=gap, solver=solver, runner=runner)
        table = _distribution_table(scenario, best.energy_mwh)
        summary = {
            "dispatch_cost_usd": best.dispatch_cost_usd,
            "gap": best.gap,
            "rounds": best.rounds,
            **folder.record,
        }
        folder.write({"distribution.csv": csv_text(table), "summary.json": json_text(summary)})

    rounded = table.assign(energy_mwh=[number(energy_mwh) for energy_mwh in best.energy_mwh])
    show(Section(scenario.label, "", rounded, text_columns=2))
    say(
        f"Mean cost over {len(day_names)} days: ${best.dispatch_cost_usd:,.0f}, "
        f"within {best.gap:.1e} of the optimum."
    )
    say_where(folder)


def _distribution_table(scenario: Scenario, energy_mwh: Array) -> pd.DataFrame:
    """The table that `--distribution` reads: each datacenter, its bus and its energy limit."""
    return pd.DataFrame(
        {
            "datacenter": [site.name for site in scenario.datacenters],
            "bus": [site.bus for site in scenario.datacenters],
            "energy_mwh": energy_mwh,
        }
    )
