"""The training loop that all learners share: rounds of learning, each validated, logged and saved."""

import json
import math
import os
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import pandas as pd
import safetensors
import safetensors.numpy
import torch

from ...baselines import MPC, Fixed, GridCtrl, PlanShare, PSGridScale, even_dist
from ...data import InputError, Scenario
from ...data.files import csv_text, write_whole
from ...envs.by_name import make_env
from ...eval.outcome import play, reductions
from ...jobs import Runner
from ...jobs.output import OutputFolder, json_text
from ...jobs.runner import checked_workers, progress_bar
from ..controllers.controller import Controller, Description
from ..controllers.storage import save_controller, weights_sha256
from ..settings import DaySets, TrainSettings
from .learner import Learner, State
from .price_gradient import PriceGradient
from .sb3 import PARALLEL_DAYS, SiteLearner
from .site_env import SiteVecEnv
from .tensorboard_log import Board

_FILES = (
    "controller.json",
    "weights.safetensors",
    "checkpoint.safetensors",
    "progress.csv",
    "summary.json",
    "tensorboard",
)


def run_training(
    scenario: Scenario,
    settings: TrainSettings,
    out: str | os.PathLike[str] | None,
    workers: int | None,
    start_from: Controller | None,
    progress: bool,
) -> Path:
    days = DaySets.of(scenario, settings)
    make_env(
        settings.env, grid=scenario, days=[days.validation[0].name]
    )  # refuses a scenario that it cannot play
    if start_from is not None:
        if not start_from.description.algo == settings.algo == "price-gradient":
            raise InputError(
                "only a price-gradient run can start from a controller, and only from one of its own kind"
            )
        if reason := start_from.description.misfit(scenario):
            raise InputError(f"the controller to start from does not fit: {reason}")
    recorded = settings.model_dump() | {"episodes": settings.total_episodes}
    recorded["start_from_sha256"] = start_from and weights_sha256(start_from)
    description = Description.of(scenario, settings.algo, settings.env)
    with ExitStack() as stack:
        folder = stack.enter_context(
            OutputFolder(Path(out) if out else None, "train", recorded, [scenario], _FILES)
        )
        runner = stack.enter_context(Runner(workers, progress=progress))
        stack.callback(torch.set_num_threads, torch.get_num_threads())
        torch.set_num_threads(1)  # the same sums on any machine; the other cores solve
        learner: Learner
        if settings.algo == "price-gradient":
            learner = PriceGradient(
                scenario, settings, description, days, runner, start_from and start_from.weights
            )
        else:
            names, parallel = [day.name for day in days.learning], checked_workers(workers) > 1
            env = SiteVecEnv(
                scenario,
                names,
                budget=settings.budget,
                forecast_error=settings.real_time_error,
                parallel_days=PARALLEL_DAYS,
                processes=parallel,
            )
            learner = SiteLearner(stack.enter_context(closing(env)), settings)
        _Run(scenario, settings, description, days, runner, folder).rounds(learner, progress)
    return folder.path


class _Run:
    def __init__(
        self,
        scenario: Scenario,
        settings: TrainSettings,
        description: Description,
        days: DaySets,
        runner: Runner,
        folder: OutputFolder,
    ) -> None:
        self._scenario, self._settings, self._description = scenario, settings, description
        self._days, self._runner, self._folder = days, runner, folder
        self._checkpoint = folder.path / "checkpoint.safetensors"
        self._history: list[dict[str, float]] = []
        self._best: State = {}
        references = {
            "fixed": Fixed(),
            "planshare": PlanShare(),
            "ps-gridscale": PSGridScale(),
            "gridctrl": GridCtrl(),
        }
        outcomes = self._play(
            references | ({"mpc": MPC()} if settings.env == "real-time" else {}), "LP baselines"
        )
        self._fixed = outcomes.pop("fixed")
        self._references = {
            name: reductions(outcome, self._fixed) for name, outcome in outcomes.items()
        }

    def rounds(self, learner: Learner, progress: bool) -> None:
        total = self._settings.total_episodes
        ends = {
            min(PARALLEL_DAYS * math.ceil(total * k / self._settings.rounds / PARALLEL_DAYS), total)
            for k in range(1, self._settings.rounds + 1)
        }
        self._resume(learner)
        done = int(self._history[-1]["episodes"]) if self._history else 0
        with closing(Board(self._folder.path / "tensorboard", self._references, total)) as board:
            for row in self._history:
                board.log(row)
            for end in sorted(end for end in ends if end > done):
                with progress_bar(progress) as bar:
                    task, began = (
                        bar.add_task("Training", total=total, completed=done),
                        time.perf_counter(),
                    )
                    mean_return = learner.learn(
                        done, end, lambda count, task=task: bar.advance(task, count)
                    )
                seconds = time.perf_counter() - began
                row = {
                    "episodes": end,
                    "return": mean_return,
                    "steps_per_second": 24 * (end - done) / seconds,
                }
                row |= self._validate(learner) | {"seconds": time.perf_counter() - began}
                self._history.append(row)
                self._save(learner)
                board.log(row)
                if progress:
                    cost, carbon = row["cost_reduction_pct"], row["carbon_reduction_pct"]
                    bar.console.print(
                        f"{end} of {total} days: validation cost falls {cost:.1f}%, carbon {carbon:.1f}%"
                    )
                done = end

    def _play(self, policies: dict[str, Any], what: str) -> dict[str, Any]:
        """Validation weather has a seed of its own, the same for every run."""
        energy_mwh, error = (
            even_dist(self._scenario, self._settings.budget),
            self._settings.real_time_error,
        )
        cases = {name: (policy, energy_mwh) for name, policy in policies.items()}
        return play(self._runner, self._scenario, cases, self._days.validation, what, 0, error)

    def _validate(self, learner: Learner) -> dict[str, float]:
        weights = learner.weights()
        scores = reductions(
            self._play({"": Controller(self._description, weights)}, "Validation")[""], self._fixed
        )
        if all(scores["cost_reduction_pct"] > row["cost_reduction_pct"] for row in self._history):
            self._best = weights
        return scores

    def _save(self, learner: Learner) -> None:
        """The checkpoint is one file with all that resuming needs. The other files follow from it."""
        state = learner.state() | {f"best/{name}": values for name, values in self._best.items()}
        metadata = {"format_version": "1", "history": json.dumps(self._history)}
        write_whole(self._checkpoint, safetensors.numpy.save(state, metadata))
        self._publish()

    def _resume(self, learner: Learner) -> None:
        if not self._checkpoint.exists():
            return
        try:
            with safetensors.safe_open(self._checkpoint, "numpy") as file:
                self._history = json.loads(file.metadata()["history"])
            state = safetensors.numpy.load(self._checkpoint.read_bytes())
            learner.restore(state)
        except (
            safetensors.SafetensorError,
            KeyError,
            TypeError,
            ValueError,
            RuntimeError,
        ) as error:
            raise InputError(
                f"{self._checkpoint} is damaged ({error}): train into another --out"
            ) from error
        self._best = {
            name.removeprefix("best/"): values
            for name, values in state.items()
            if name.startswith("best/")
        }
        self._publish()

    def _publish(self) -> None:
        path, record = self._folder.path, self._folder.record
        best = max(self._history, key=lambda row: row["cost_reduction_pct"])
        notes = {"settings": record["settings"], "versions": record["versions"], "best": best}
        save_controller(
            Controller(self._description.model_copy(update={"training": notes}), self._best), path
        )
        write_whole(path / "progress.csv", csv_text(pd.DataFrame(self._history)))
        summary = {
            "validation_days": [day.name for day in self._days.validation],
            "learning_days": len(self._days.learning),
            "best": best,
            "references": self._references,
            "finished": self._history[-1]["episodes"] == self._settings.total_episodes,
        }
        write_whole(path / "summary.json", json_text(record | summary))
