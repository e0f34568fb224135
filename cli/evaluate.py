"""`decouplegym eval`"""

from typing import Annotated

from typer import Option

from ..data import load_scenario
from ..envs.base import energy_limits
from ..envs.by_name import checked_env
from ..eval import Runner, evaluate
from ..eval.report.results import FILES, result_files
from ..eval.report.tables import readable_tables
from ..jobs.output import OutputFolder
from . import options
from .console import say, say_where, show
from .policies import parse_policies


def eval_command(
    policy: Annotated[
        str,
        Option(
            help="Any of fixed, planshare, ps-gridscale, gridctrl, learned, mpc, oracle, RUN_DIR and module:Class, "
            "joined by commas. NAME+gridscale adds the grid's scaling."
        ),
    ] = "fixed,planshare,ps-gridscale,gridctrl",
    grid: options.Grid = "demo",
    mix: options.Mix = None,
    budget: options.Budget = 0.7,
    days: options.Days = "test",
    distribution: Annotated[
        str, Option(help="even, opt, or a FILE.csv, which overrides --budget.")
    ] = "even",
    env: options.Env = "day-ahead",
    forecast_error: options.ForecastError = 1.0,
    solver: options.Solver = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    seed: options.Seed = 0,
    out: options.Out = None,
) -> None:
    """Score policies through the environment, against fixed loads and GridCtrl."""
    scenario = load_scenario(grid, mix)
    policies = parse_policies(policy, scenario, checked_env(env), solver)
    limits = energy_limits(scenario, budget, "even" if distribution == "opt" else distribution)
    settings = {
        "grid": scenario.name,
        "mix": scenario.mix,
        "budget": budget,
        "policies": list(policies),
    }
    settings |= {
        "days": [day.name for day in scenario.select_days(days)],
        "env": env,
        "solver": solver,
        "seed": seed,
    }
    settings |= {
        "distribution": distribution if distribution in ("even", "opt") else limits.tolist()
    }
    settings |= {"forecast_error": forecast_error if env == "real-time" else None}
    with (
        OutputFolder(out, "eval", settings, [scenario], FILES) as folder,
        Runner(workers, scheduler, progress=True) as runner,
    ):
        result = evaluate(
            policies,
            scenario,
            budget=budget,
            days=days,
            distribution="opt" if distribution == "opt" else limits,
            env=env,
            forecast_error=forecast_error,
            seed=seed,
            runner=runner,
        )
        folder.write(result_files(result, folder.record))
    say(f"{scenario.label}: {len(settings['days'])} days, {env}\n")
    for section in readable_tables(result):
        show(section)
    say_where(folder)
