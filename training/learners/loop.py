"""The training loop that all learners share: rounds of learning, each validated, logged and saved."""

import math
import os
import time
import warnings
from collections.abc import Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from ...baselines import MPC, Fixed, GridCtrl, PlanShare, PSGridScale, even_dist
from ...data import InputError, Scenario
from ...data.files import csv_text, write_whole
from ...data.model.day import HOURS
from ...envs import Policy
from ...envs.by_name import make_env
from ...eval.outcome import Outcome, play, reductions
from ...jobs import Runner
from ...jobs.output import OutputFolder, json_text
from ...jobs.runner import checked_workers, progress_bar
from ..controllers.controller import Controller
from ..controllers.files import MANIFEST_FILE, WEIGHTS_FILE, save_controller, weights_sha256
from ..controllers.manifest import ControllerManifest
from ..controllers.network import Weights
from ..settings import DaySets, TrainSettings, env_of
from .checkpoint import CHECKPOINT_FILE, Checkpoint, RoundRecord
from .learner import DivergedError, Learner
from .price_gradient import PriceGradient
from .sb3 import PARALLEL_DAYS, SiteLearner
from .site_env import SiteVecEnv
from .tensorboard_log import TensorBoardLog

_FILES = (
    MANIFEST_FILE,
    WEIGHTS_FILE,
    CHECKPOINT_FILE,
    "progress.csv",
    "summary.json",
    "tensorboard",
)
_VALIDATION_SEED = 0  # validation weather is the same for every run


def run_training(
    scenario: Scenario,
    settings: TrainSettings,
    out: str | os.PathLike[str] | None,
    workers: int | None,
    start_from: Controller | None,
    progress: bool,
) -> Path:
    """Do what `train` describes."""
    days = DaySets.of(scenario, settings)
    # This refuses a scenario that no environment can play, before any folder is made.
    make_env(settings.env, grid=scenario, days=[days.validation[0].name])
    recorded = settings.model_dump()
    recorded["episodes"] = settings.total_episodes
    recorded["start_from_sha256"] = None
    first_weights = None
    if start_from is not None:
        _check_start(start_from, scenario, settings)
        recorded["start_from_sha256"] = weights_sha256(start_from)
        first_weights = start_from.weights

    manifest = ControllerManifest.of(scenario, settings.algo, settings.env)
    folder = OutputFolder(Path(out) if out else None, "train", recorded, [scenario], _FILES)
    with folder, Runner(workers, progress=progress) as runner, ExitStack() as cleanup:
        cleanup.callback(torch.set_num_threads, torch.get_num_threads())
        torch.set_num_threads(1)  # the same sums on any machine; the other cores solve
        learner: Learner
        if settings.algo == "price-gradient":
            learner = PriceGradient(scenario, settings, manifest, days, runner, first_weights)
        else:
            env = cleanup.enter_context(closing(_site_env(scenario, settings, days, workers)))
            learner = SiteLearner(env, settings)
        run = _Run(scenario, settings, manifest, days, runner, folder)
        run.train(learner, progress)
    if run.loses_to_fixed_loads:
        rise_pct = -run.best_round["cost_reduction_pct"]
        warnings.warn(
            f"the best controller in {folder.path} loses to fixed loads: it raises the validation "
            f"days' cost by {rise_pct:.3g}%. Train into another --out, with more --episodes or a "
            "smaller --learning-rate",
            stacklevel=3,  # the caller of `train`
        )
    return folder.path


def _check_start(controller: Controller, scenario: Scenario, settings: TrainSettings) -> None:
    if settings.algo != "price-gradient" or controller.description.algo != "price-gradient":
        raise InputError(
            "only a price-gradient run can start from a controller, "
            "and only from one of its own kind"
        )
    reason = controller.description.misfit(scenario)
    if reason is not None:
        raise InputError(f"the controller to start from does not fit: {reason}")


def _site_env(
    scenario: Scenario, settings: TrainSettings, days: DaySets, workers: int | None
) -> SiteVecEnv:
    return SiteVecEnv(
        scenario,
        [day.name for day in days.learning],
        budget=settings.budget,
        **env_of(settings).arguments,
        parallel_days=PARALLEL_DAYS,
        processes=checked_workers(workers) > 1,
    )


def _round_ends(settings: TrainSettings) -> list[int]:
    """After how many episodes each round ends. A round holds whole batches of days."""
    total = settings.total_episodes
    ends = set()
    for number in range(1, settings.rounds + 1):
        batches = math.ceil(total * number / settings.rounds / PARALLEL_DAYS)
        ends.add(min(batches * PARALLEL_DAYS, total))
    return sorted(ends)


class _Run:
    """One run in its folder: the scores of each round so far, and the best weights among them."""

    def __init__(
        self,
        scenario: Scenario,
        settings: TrainSettings,
        manifest: ControllerManifest,
        days: DaySets,
        runner: Runner,
        folder: OutputFolder,
    ) -> None:
        self._scenario = scenario
        self._settings = settings
        self._manifest = manifest
        self._days = days
        self._runner = runner
        self._folder = folder
        self._checkpoint_path = folder.path / CHECKPOINT_FILE
        self._history: list[RoundRecord] = []
        self._best_weights: Weights = {}

        baselines: dict[str, Policy] = {
            "fixed": Fixed(),
            "planshare": PlanShare(),
            "ps-gridscale": PSGridScale(),
            "gridctrl": GridCtrl(),
        }
        if env_of(settings).is_real_time:
            baselines["mpc"] = MPC()
        outcomes = self._play_validation_days(baselines, "LP baselines")
        self._fixed = outcomes.pop("fixed")
        self._references = {
            name: reductions(outcome, self._fixed) for name, outcome in outcomes.items()
        }

    @property
    def _episodes_played(self) -> int:
        return int(self._history[-1]["episodes"]) if self._history else 0

    @property
    def best_round(self) -> RoundRecord:
        """The round whose controller cut the validation days' cost most."""
        return max(self._history, key=lambda row: row["cost_reduction_pct"])

    @property
    def loses_to_fixed_loads(self) -> bool:
        """Whether the validation days cost more under the best controller than with no batteries."""
        return self.best_round["cost_reduction_pct"] < 0

    def train(self, learner: Learner, progress: bool) -> None:
        """Go through the rounds that remain."""
        if self._checkpoint_path.exists():
            self._resume(learner)
        total = self._settings.total_episodes
        log = TensorBoardLog(self._folder.path / "tensorboard", self._references, total)
        log.update(self._history)
        for end in _round_ends(self._settings):
            if end <= self._episodes_played:
                continue
            try:
                self._history.append(self._play_round(learner, end, progress))
            except DivergedError as error:
                raise InputError(
                    f"training diverged before episode {end}, with a learning rate of "
                    f"{learner.peak_learning_rate:g}: give a smaller --learning-rate and another --out"
                ) from error
            self._save(learner)
            log.update(self._history)

    def _play_round(self, learner: Learner, end: int, progress: bool) -> RoundRecord:
        """Learn until `end` episodes have been played, and validate."""
        first = self._episodes_played
        total = self._settings.total_episodes
        began = time.perf_counter()
        with progress_bar(progress) as bar:
            task = bar.add_task("Training", total=total, completed=first)
            mean_return = learner.learn(first, end, partial(bar.advance, task))
        steps_per_second = HOURS * (end - first) / (time.perf_counter() - began)

        scores = self._validate(learner.weights())
        if progress:
            bar.console.print(
                f"{end} of {total} days: validation cost falls {scores['cost_reduction_pct']:.1f}%, "
                f"carbon {scores['carbon_reduction_pct']:.1f}%"
            )
        return {
            "episodes": end,
            "return": mean_return,
            "steps_per_second": steps_per_second,
            **scores,
            "seconds": time.perf_counter() - began,
        }

    def _validate(self, weights: Weights) -> dict[str, float]:
        """Score these weights, and keep them if no earlier round did as well."""
        if not all(np.isfinite(values).all() for values in weights.values()):
            raise DivergedError
        controller = Controller(self._manifest, weights)
        outcomes = self._play_validation_days({"controller": controller}, "Validation")
        scores = reductions(outcomes["controller"], self._fixed)
        if all(scores["cost_reduction_pct"] > row["cost_reduction_pct"] for row in self._history):
            self._best_weights = weights
        return scores

    def _play_validation_days(
        self, policies: Mapping[str, Policy], what: str
    ) -> dict[str, Outcome]:
        energy_mwh = even_dist(self._scenario, self._settings.budget)
        cases = {name: (policy, energy_mwh) for name, policy in policies.items()}
        return play(
            self._runner,
            self._scenario,
            cases,
            self._days.validation,
            what,
            [_VALIDATION_SEED],
            env_of(self._settings),
        )

    def _save(self, learner: Learner) -> None:
        """The checkpoint comes first, since all other files follow from it."""
        Checkpoint(learner.state(), self._best_weights, self._history).save(self._checkpoint_path)
        self._publish()

    def _resume(self, learner: Learner) -> None:
        try:
            checkpoint = Checkpoint.load(self._checkpoint_path)
            learner.restore(checkpoint.learner_state)
        except (KeyError, TypeError, ValueError, RuntimeError) as error:
            raise InputError(
                f"{self._checkpoint_path} is damaged ({error}): train into another --out"
            ) from error
        self._history = checkpoint.history
        self._best_weights = checkpoint.best_weights
        self._publish()

    def _publish(self) -> None:
        """Write the best controller, `progress.csv` and `summary.json`."""
        path = self._folder.path
        record = self._folder.record
        best = self.best_round
        notes = {"settings": record["settings"], "versions": record["versions"], "best": best}
        manifest = self._manifest.model_copy(update={"training": notes})
        save_controller(Controller(manifest, self._best_weights), path)
        write_whole(path / "progress.csv", csv_text(pd.DataFrame(self._history)))
        summary = {
            "validation_days": [day.name for day in self._days.validation],
            "learning_days": len(self._days.learning),
            "best": best,
            "loses_to_fixed_loads": self.loses_to_fixed_loads,
            "references": self._references,
            "finished": self._episodes_played == self._settings.total_episodes,
        }
        write_whole(path / "summary.json", json_text(record | summary))
