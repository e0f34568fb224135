"""`decouplegym train`"""

from typing import Annotated, Any

from pydantic import ValidationError
from typer import Option

from ..data import InputError, load_scenario
from ..training import TrainSettings, learned, load_controller, train
from . import options
from .console import say


def train_command(
    algo: Annotated[str, Option(help="ppo, sac or price-gradient.")] = "price-gradient",
    grid: options.Grid = "demo",
    mix: options.Mix = None,
    budget: Annotated[
        float, Option(help="The budget to validate at. Training covers all budgets.")
    ] = 0.7,
    days: Annotated[
        str, Option(help="train, extra, or NAME,NAME. Test and reserved days are refused.")
    ] = "train,extra",
    env: options.Env = "day-ahead",
    forecast_error: options.ForecastError = 1.0,
    episodes: Annotated[int | None, Option(help="Days to play.", show_default="by learner")] = None,
    rounds: Annotated[int, Option(help="How many times to validate and save.")] = 10,
    learning_rate: Annotated[
        float | None, Option(help="Its peak.", show_default="by learner")
    ] = None,
    start_from: Annotated[
        str | None, Option(help="A price-gradient RUN_DIR, or learned, to go on from.")
    ] = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: options.Out = None,
) -> None:
    """Train a controller on training days. The same command resumes a stopped run."""
    chosen: dict[str, Any] = {
        "algo": algo,
        "env": env,
        "episodes": episodes,
        "rounds": rounds,
        "days": days,
    }
    chosen |= {
        "budget": budget,
        "forecast_error": forecast_error,
        "learning_rate": learning_rate,
        "seed": seed,
    }
    try:
        settings = TrainSettings(**chosen)
    except ValidationError as error:
        flags = (
            f"--{str(one['loc'][0]).replace('_', '-')} is {one['input']!r}: {one['msg']}"
            for one in error.errors()
        )
        raise InputError(*flags) from error
    scenario, start = load_scenario(grid, mix), None
    if start_from is not None:
        start = (
            learned(scenario) if start_from == "learned" else load_controller(start_from, scenario)
        )
    folder = train(scenario, settings, out, workers=workers, start_from=start, progress=True)
    say(
        f"The controller for {scenario.label} is in {folder}. Score it with `decouplegym eval --policy {folder}`."
    )
