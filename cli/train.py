"""`decouplegym train`"""

from typing import Annotated, Any

from pydantic import ValidationError
from typer import Option

from ..data import InputError, Scenario
from ..data.model.storage import storage_record
from ..training import Controller, TrainSettings, learned, load_controller, train
from . import options
from .console import say
from .flag_groups import GridFlags, with_flag_groups

_Algo = Annotated[
    str,
    Option(
        help="The learner: price-gradient (ours, which learns from prices as gradients), "
        "or Stable-Baselines3's ppo or sac."
    ),
]
_Budget = Annotated[
    float,
    Option(
        help="The batteries' size on the validation days, as a fraction of the largest possible "
        "need. Training itself covers all sizes."
    ),
]
_Days = Annotated[
    list[str],
    Option(
        metavar="DAYS",
        help="The days to learn on: train, extra, or days' names, joined by commas. "
        "Test and reserved days are refused.",
    ),
]
_Episodes = Annotated[
    int | None,
    Option(
        help="How many days to play in all.",
        show_default="4,800 for price-gradient, 1,200 for ppo, 400 for sac; fewer in real time",
    ),
]
_Rounds = Annotated[
    int,
    Option(help="How many times in the run to score the controller on held-out days, and save."),
]
_LearningRate = Annotated[
    float | None,
    Option(
        help="The optimiser's step size at its peak, from which it falls over the run.",
        show_default="0.004 for price-gradient, or 0.0007 in real time; 0.0015 for ppo and sac",
    ),
]
_StartFrom = Annotated[
    str | None,
    Option(
        metavar="RUN_DIR",
        help="Begin with the weights of this price-gradient run, "
        "or with `learned`, the shipped day-ahead controller.",
    ),
]
_DEFAULT_DAYS = ["train,extra"]


@with_flag_groups
def train_command(
    *,
    algo: _Algo = "price-gradient",
    flags: GridFlags,
    budget: _Budget = 0.7,
    days: _Days = _DEFAULT_DAYS,
    env: options.Env = "day-ahead",
    forecast_error: options.ForecastError = 1.0,
    episodes: _Episodes = None,
    rounds: _Rounds = 10,
    learning_rate: _LearningRate = None,
    start_from: _StartFrom = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: options.Out = None,
) -> None:
    """Train a controller on training days. The same command resumes a stopped run."""
    settings = _checked_settings(
        algo=algo,
        env=env,
        episodes=episodes,
        rounds=rounds,
        days=options.joined(days),
        budget=budget,
        forecast_error=forecast_error,
        learning_rate=learning_rate,
        seed=seed,
    )
    scenario = flags.scenario()
    first_controller = _first_controller(start_from, scenario)
    folder = train(
        scenario, settings, out, workers=workers, start_from=first_controller, progress=True
    )
    say(
        f"The controller for {scenario.label} is in {folder}. "
        f"Score it with `decouplegym eval {_eval_flags(flags.grid, scenario, env)}--policy {folder}`."
    )


def _checked_settings(**values: Any) -> TrainSettings:
    """The settings, with each problem named by its flag."""
    try:
        return TrainSettings(**values)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            flag = "--" + str(problem["loc"][0]).replace("_", "-")
            reason = problem["msg"].removeprefix("Value error, ")
            problems.append(f"{flag} is {problem['input']!r}: {reason}")
        raise InputError(*problems) from error


def _first_controller(start_from: str | None, scenario: Scenario) -> Controller | None:
    if start_from is None:
        return None
    if start_from == "learned":
        return learned(scenario)
    return load_controller(start_from, scenario)


def _eval_flags(grid: str, scenario: Scenario, env: str) -> str:
    """The flags, each with a space after it, that have `eval` play what was trained on."""
    flags = f"--grid {grid} "
    if scenario.mix is not None:
        flags += f"--mix {scenario.mix} "
    if env != "day-ahead":
        flags += f"--env {env} "
    for name, value in storage_record(scenario.storage).get("storage", {}).items():
        flags += f"--{'storage' if name == 'kind' else name.replace('_', '-')} {value} "
    return flags
