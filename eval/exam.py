"""`Exam`: the user plays, in their own loop and behind their own wrappers, and we keep the score."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import gymnasium as gym
import numpy as np

from ..data import InputError
from ..envs import Rollout
from ..envs.base import Grid
from ..envs.day_ahead import DispatchEvery
from ..envs.observation import Observation
from ..envs.reward import RewardFunction
from ..jobs.job import JobResult
from ..jobs.runner import Runner
from .episode import day_arrays, seed_of_day
from .outcome import Outcome
from .result import Evaluation
from .scorer import Scorer
from .trial import Trial

# Stands in the tables for whoever played, who was given the whole observation.
_CANDIDATE: Any = SimpleNamespace(sees="forecasts")


class Exam(gym.Wrapper[Observation, np.ndarray, Observation, np.ndarray]):
    """An environment that deals `evaluate`'s days and weather in turn, and keeps the score.

    Wrap it as you wrapped the environment that you trained on, and play `episodes` episodes in any
    loop. Nothing about your model is guessed, so the score is what it really does.

    | When `reset` is called | What happens |
    |---|---|
    | Before a day's first step | That day begins, however often it has been dealt |
    | After a day's last step | The next day begins |
    | During a day | That day begins again, and the result says so |
    | After the last day | The days are dealt again, and not scored |

    Args:
        grid: A built-in grid's name, a scenario file, or a `Scenario`.
        mix: `wind`, `balanced` or `solar`, or None for the grid's own.
        budget: The batteries' energy in all, as a fraction from 0 to 1 of the largest possible need.
        days: `test`, `train`, `all`, `extra`, or days' names.
        reward: What the rewards measure, as in `DayAheadEnv`. No score depends on it.
        dispatch_every: A day ahead, `day` if the model learned without hourly solves.
        runner: An open `Runner` for the reference policies. Without one, they run in this process.
        more_renewables: As in `evaluate`.
        shapley: As in `evaluate`.
        **settings: The other settings of `evaluate`, such as `env`, `distribution` and `seed`.

    Attributes:
        episodes: How many days there are to play, each counted once for each of `draws`.

    Raises:
        InputError: If a setting cannot be used.

    Examples:
        >>> from decouplegym.envs import FeasibleActions
        >>> exam = Exam(grid="demo", days="demo-32,demo-33")
        >>> env = FeasibleActions(exam)
        >>> for _ in range(exam.episodes):
        ...     observation, info = env.reset()
        ...     for hour in range(24):
        ...         observation, *_ = env.step(np.ones(4))  # always as full as can be
        >>> exam.result("mine").summary[["policy", "dispatch_cost_reduction_pct"]]
          policy  dispatch_cost_reduction_pct
        0   mine                          0.0
    """

    def __init__(
        self,
        grid: Grid = "demo",
        mix: str | None = None,
        budget: float = 0.7,
        days: str | Sequence[str] = "test",
        *,
        reward: str | RewardFunction = "cost",
        dispatch_every: DispatchEvery = "hour",
        runner: Runner | None = None,
        more_renewables: bool = True,
        shapley: bool = False,
        **settings: Any,
    ) -> None:
        trial = Trial.of(grid, mix, budget, days, **settings)
        self._scorer = Scorer(trial, runner or Runner(workers=1), more_renewables, shapley)
        self._base = trial.env.make(
            grid=trial.scenario,
            days=[day.name for day in trial.days],
            distribution=self._scorer.energy_mwh,
            reward=reward,
            **({} if trial.env.is_real_time else {"dispatch_every": dispatch_every}),
        )
        super().__init__(self._base)
        self._deals = [
            (day, seed_of_day(seed, day.name)) for day in trial.days for seed in trial.seeds
        ]
        self.episodes = len(self._deals)
        self._finished = 0
        self._scores: list[JobResult] = []
        self._begun_again: list[str] = []
        self._steps = 0  # of the day in progress

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin the first day that is not finished.

        Args:
            seed: It is ignored, since the exam's own seed fixes the weather.
            options: There are none.

        Returns:
            The first observation, and `info` with the `day`'s name.

        Raises:
            InputError: If there are options.
        """
        if options:
            raise InputError(f"an exam deals its own days: leave out the options {list(options)}")
        day, day_seed = self._deals[self._finished % self.episodes]
        if self._steps and self._finished < self.episodes:
            self._begun_again.append(day.name)
        self._steps = 0
        self._clipped_mwh = 0.0
        self._policy_seconds = 0.0
        shown = self._base.reset(seed=day_seed, options={"day": day.name})
        self._shown_at = time.perf_counter()
        return shown

    def step(self, action: np.ndarray) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Take one hour, as the environment does, and keep the day's score if it was the last.

        Args:
            action: (datacenters,), from −1 for full discharging power to +1 for full charging power.

        Returns:
            The observation, the reward, whether the day is over, False, and `info`.

        Raises:
            InputError: If the environment beneath the exam was reset or stepped directly.
        """
        asked_at = time.perf_counter()
        observation, reward, is_over, _, info = self._base.step(action)
        self._steps += 1
        day, _ = self._deals[self._finished % self.episodes]
        if self._base.day is not day or self._base.hour != self._steps:
            raise InputError("the environment was used past the exam: reset and step only the exam")
        self._policy_seconds += asked_at - self._shown_at
        self._clipped_mwh += float(np.abs(info["clipped_mw"]).sum())
        if is_over:
            self._finish_day()
        self._shown_at = time.perf_counter()
        return observation, reward, is_over, False, info

    def result(self, name: str = "mine") -> Evaluation:
        """Score the days that were played, against fixed loads and the yardstick.

        Args:
            name: What the tables call the policy.

        Returns:
            The tables that `evaluate` would give. If a day was begun again, there is a warning,
            which the saved results repeat.

        Raises:
            InputError: If the exam is not finished.
        """
        if self._finished < self.episodes:
            raise InputError(
                f"the exam has no result after {self._finished} of its {self.episodes} days: "
                "play `exam.episodes` episodes, each to its end, and in this process"
            )
        days = [day for day, _ in self._deals]
        outcome = Outcome.of(days, self._base.batteries, self._scores)
        result = self._scorer.tabulate({name: _CANDIDATE}, {name: outcome})
        if getattr(self._base, "dispatch_every", None) == "day":
            result = replace(result, _settings=result._settings | {"dispatch_every": "day"})
        if not self._begun_again:
            return result
        again = ", ".join(dict.fromkeys(self._begun_again))
        note = f"{name} began {again} again after a step, and so had seen a part of it before."
        warnings.warn(note, stacklevel=2)
        return replace(result, _notes=(*result._notes, note))

    def _finish_day(self) -> None:
        """Keep the day's score, unless it is a spare one, and move on."""
        if self._finished < self.episodes:
            rollout = Rollout(self._base.dispatch, self._clipped_mwh, self._policy_seconds)
            self._scores.append(day_arrays(self._base, _CANDIDATE, rollout))
        self._finished += 1
        self._steps = 0
