"""`decouplegym reproduce`"""

from dataclasses import asdict
from functools import partial
from typing import Annotated

from typer import Option

from ..eval import Runner
from ..eval.study.plan import FULL, HEADLINE_BUDGET, QUICK
from ..eval.study.report import FILES, StudyReport
from ..eval.study.results import read_study
from ..eval.study.run import run_study, study_scenarios
from ..jobs.output import OutputFolder
from . import options
from .console import say, say_where_with_report, say_wrapped, show

OneMix = Annotated[
    str | None,
    Option(
        help="Study one mix of wind and solar alone: wind, balanced or solar. Claims about the "
        "other mixes are then left out.",
        show_default="all three",
    ),
]
FurtherBudget = Annotated[
    float,
    Option(
        help="One more size of the batteries to add to the study's sweep, as a fraction from 0 to 1 "
        "of the energy that GridCtrl uses when it has no limit."
    ),
]
ScoredDays = Annotated[
    list[str],
    Option(
        metavar="DAYS",
        help="The days to score on. With all, the batteries are sized on those same training and "
        "test days, and held-out figures stand beside the results. With test, train or days' names, "
        "they are sized on training days. Join several with commas, or repeat the flag.",
    ),
]
Quick = Annotated[
    bool,
    Option(
        "--quick",
        help="Use 8 training days, 8 test days and three budgets. The intervals are much wider "
        "than the full study's, and the verdicts may differ.",
    ),
]
Redraw = Annotated[
    bool,
    Option(
        "--redraw",
        help="Solve nothing, and make the verdicts, figures and report again from the tables that "
        "a finished run saved. Give that run's other flags too.",
    ),
]
RecordedSeed = Annotated[
    int,
    Option(
        min=0, help="A seed to record with the settings. The study's results do not depend on it."
    ),
]


def reproduce_command(
    grid: options.Grid = "demo",
    mix: OneMix = None,
    budget: FurtherBudget = HEADLINE_BUDGET,
    days: ScoredDays = options.ALL_DAYS,
    quick: Quick = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seed: RecordedSeed = 0,
    out: options.Out = None,
    redraw: Redraw = False,
) -> None:
    """Run the paper's study, draw its figures and judge its claims. For its grid, use caiso225-v2."""
    scenarios = study_scenarios(grid, mix)
    size = QUICK if quick else FULL
    plan = size.including(budget, options.joined(options.listed(days)))
    settings = {
        "grid": scenarios[0].name,
        "mixes": [scenario.mix for scenario in scenarios],
        **asdict(plan),
        "seed": seed,
    }
    folder = OutputFolder(out, "reproduce", settings, scenarios, FILES)
    saved = read_study(folder.path) if redraw else None
    with folder:
        if saved is None:
            with Runner(workers, scheduler, progress=True) as runner:
                study = run_study(scenarios, plan, runner, partial(say, error=True))
            record = folder.record
        else:
            study, record = saved
        report = StudyReport(study)
        folder.write(report.files(record))
    say(f"{report.title}\n")
    say_wrapped(report.result)
    say("")
    show(report.brief_section())
    say_where_with_report(folder)
