"""`decouplegym reproduce`"""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from ..eval import Runner
from ..eval.study.plan import FULL, QUICK
from ..eval.study.report import FILES, claims_section, study_files
from ..eval.study.run import run_study, study_scenarios
from ..jobs.output import OutputFolder
from . import options
from .console import say, say_where, show


def reproduce_command(
    grid: options.Grid = "demo",
    mix: Annotated[
        str | None, Option(help="Study one mix alone.", show_default="all three")
    ] = None,
    budget: Annotated[
        float, Option(help="A further budget for the sweep, as a fraction of the need.")
    ] = 0.7,
    days: Annotated[
        str, Option(help="The days to score on: test, train, all, or NAME,NAME.")
    ] = "test",
    quick: Annotated[bool, Option("--quick", help="A subset of days and budgets.")] = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    out: options.Out = None,
) -> None:
    """Run the paper's study, draw its figures and judge its claims. The paper's grid is caiso225."""
    scenarios, plan = study_scenarios(grid, mix), (QUICK if quick else FULL).including(budget, days)
    settings = {
        "grid": scenarios[0].name,
        "mixes": [scenario.mix for scenario in scenarios],
        **asdict(plan),
        "seed": seed,
    }
    with (
        OutputFolder(out, "reproduce", settings, scenarios, FILES) as folder,
        Runner(workers, scheduler, progress=True) as runner,
    ):
        study = run_study(scenarios, plan, runner)
        folder.write(study_files(study, folder.record))
    say(f"{study.title}\n")
    show(claims_section(study))
    say_where(folder)
