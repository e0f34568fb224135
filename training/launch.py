"""The way into training, which alone needs the `train` extra."""

import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ..data import InputError, Scenario
from .controllers.controller import Controller
from .settings import TrainSettings

_TRAIN_EXTRA = ("torch", "stable_baselines3", "tensorboard")


def learner_module(name: str) -> ModuleType:
    """Import a module of `learners/`, or say how to install what it needs."""
    missing = [package for package in _TRAIN_EXTRA if find_spec(package) is None]
    if missing:
        raise InputError(
            f'training needs {", ".join(missing)}: in the checkout, run pip install ".[train]"'
        )
    return import_module(f".learners.{name}", __package__)


def train(
    scenario: Scenario,
    settings: TrainSettings | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = 1,
    start_from: Controller | None = None,
    progress: bool = False,
) -> Path:
    """Train a controller. The same call resumes a run that was stopped.

    The result depends on the scenario and the settings alone, not on `workers` or on stops.

    Args:
        scenario: The grid, with its datacenters and their kind of storage.
        settings: The learner and its settings. By default, `TrainSettings()`.
        out: The run folder. By default, one under `results/` that is named after the settings.
        workers: How many processes solve days, or None for one on each core.
        start_from: A `price-gradient` controller whose weights the run begins with.
        progress: Whether to show progress on the standard error stream.

    Returns:
        The run folder. `load_controller` reads the controller in it, which is the one that did
        best on the validation days.

    Raises:
        InputError: If the `train` extra is not installed, if test days are asked for, if the
            folder holds another run, or if learning diverges.

    Warns:
        UserWarning: If even that controller costs more than fixed loads on the validation days.

    Examples:
        >>> from decouplegym.data import load_scenario
        >>> folder = train(load_scenario("demo"), TrainSettings(episodes=4, rounds=1), "tiny-run")
        >>> (folder / "controller.json").exists()
        True
    """
    run_training = learner_module("loop").run_training
    return run_training(scenario, settings or TrainSettings(), out, workers, start_from, progress)
