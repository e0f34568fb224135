"""The way into training, which alone needs the `train` extra."""

import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ..data import InputError, Scenario
from .controllers.controller import Controller
from .settings import TrainSettings


def with_extra(module: str) -> ModuleType:
    """Import one of this package's modules that need PyTorch."""
    if missing := [
        name for name in ("torch", "stable_baselines3", "tensorboard") if find_spec(name) is None
    ]:
        raise InputError(
            f'training needs {", ".join(missing)}: in the checkout, run pip install ".[train]"'
        )
    return import_module(f".{module}", __package__)


def train(
    scenario: Scenario,
    settings: TrainSettings | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = 1,
    start_from: Controller | None = None,
    progress: bool = False,
) -> Path:
    """Train, and return the run folder, which holds the controller that did best on the validation days.

    The same call resumes a stopped run. The result depends on the settings alone, not on `workers` or on stops.
    """
    return with_extra("learners.loop").run_training(
        scenario, settings or TrainSettings(), out, workers, start_from, progress
    )
