"""Playing a policy's episodes for a dataset, each as a job that returns its transitions."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import gymnasium as gym
import numpy as np

from ...data import InputError, Scenario
from ...data.errors import unknown
from ...data.model.day import Array
from ...envs import (
    CompactObservation,
    DayAheadEnv,
    DictObservation,
    FeasibleActions,
    Policy,
    RealTimeEnv,
    play_day,
)
from ...envs.by_name import ENV_IDS
from ...envs.wrappers.layers import AnyEnv
from ...jobs import Runner
from ...jobs.job import JobResult
from ..episode import PolicyName, seed_of_day
from ..trial import Trial

# None of these learns from past episodes, so each episode can be played and replayed by itself.
WRAPPERS = {
    wrapper.__name__: wrapper for wrapper in (FeasibleActions, CompactObservation, DictObservation)
}


@dataclass(frozen=True)
class Episode:
    """A day as a dataset holds it.

    Attributes:
        seed: With `options`, what `reset` takes to begin this episode again.
        options: The options of `reset`.
        observations: The first and then one after each step, (25, ...). Behind `DictObservation`,
            such an array for each field.
        actions: (24, datacenters).
        rewards: (24,).
        terminations: Whether each step was the day's last, (24,).
        truncations: Whether each step was cut short, (24,).
        infos: The numbers in `info`, each from `reset` and then from each step, (25, ...).
    """

    seed: int
    options: dict[str, Any]
    observations: np.ndarray | dict[str, np.ndarray]
    actions: np.ndarray
    rewards: np.ndarray
    terminations: np.ndarray
    truncations: np.ndarray
    infos: dict[str, np.ndarray]


@dataclass(frozen=True)
class RecordedEnv:
    """The environment that a dataset is recorded in.

    Attributes:
        trial: Its grid, days, batteries and weather.
        reward: The name of its reward.
        wrappers: The names of its wrappers, innermost first.
    """

    trial: Trial
    reward: str
    wrappers: list[str]

    @property
    def arguments(self) -> dict[str, Any]:
        """Its arguments besides the grid and the mix, as values that JSON can hold."""
        return {
            "storage": asdict(self.trial.scenario.storage),
            **{name: self.trial.record[name] for name in ("days", "budget", "distribution")},
            "reward": self.reward,
            "uniform_info": True,
            **self.trial.env.arguments,
        }

    def make(self, grid: str, mix: str | None) -> AnyEnv:
        """The environment, with a `spec` from which it can be made again. `grid` is a name or a path.

        Raises:
            InputError: If an argument or a wrapper cannot be used.
        """
        env = gym.make(ENV_IDS[self.trial.env.name], grid=grid, mix=mix, **self.arguments)
        return _wrapped(env, self.wrappers)


def record_episodes(
    runner: Runner, recorded: RecordedEnv, name: str, policy: Policy, repeats: int
) -> list[Episode]:
    """Play each of the trial's days as `eval` does, with its seed and those after it.

    Args:
        runner: Runs the episodes, and caches them.
        recorded: The environment.
        name: What errors call the policy.
        policy: The policy that acts.
        repeats: How many seeds to play each day with.
    """
    trial = recorded.trial
    arguments = recorded.arguments
    shared = {
        "policy": policy,
        "name": PolicyName(name),
        "wrappers": recorded.wrappers,
        "settings": {key: arguments[key] for key in arguments if key not in _IN_THE_JOB},
    }
    jobs = []
    for seed in range(trial.seed, trial.seed + repeats):
        for day in arguments["days"]:
            jobs.append({**shared, "day": day, "seed": seed_of_day(seed, day)})
    results = runner(record_day, trial.scenario, jobs, "Episodes")

    has_foresight = policy.sees == "future" and trial.env.is_real_time
    episodes = []
    for job, result in zip(jobs, results, strict=True):
        options = {"day": job["day"], "foresight": True} if has_foresight else {"day": job["day"]}
        episodes.append(_episode(job["seed"], options, result))
    return episodes


# A job's scenario and day stand for these arguments of the environment.
_IN_THE_JOB = ("storage", "days")


class _UnannouncedRealTimeEnv(RealTimeEnv):
    """Ignores announced plans. No action holds one, so a dataset's rewards must not rest on any."""

    def announce(self, plan_mw: Array | None) -> None:
        """Let the grid go on expecting flat load."""


def record_day(
    scenario: Scenario,
    policy: Policy,
    name: PolicyName,
    wrappers: Sequence[str],
    settings: Mapping[str, Any],
    day: str,
    seed: int,
) -> JobResult:
    """Play a day, and return `Episode`'s arrays. A field of a dict is named as in `infos.carbon_t`."""
    kind = _UnannouncedRealTimeEnv if "forecast_error" in settings else DayAheadEnv
    env = _wrapped(kind(scenario, days=[day], **settings), wrappers)
    steps = play_day(env, policy, day, seed, name=name.text, transitions=True).transitions
    _, first_info = env.reset(seed=seed, options={"day": day})
    observations = [steps[0].observation, *(step.next_observation for step in steps)]
    infos = [first_info, *(step.info for step in steps)]
    return {
        **_stacked("observations", observations),
        **_stacked("infos", infos),
        "actions": np.array([step.action for step in steps]),
        "rewards": np.array([step.reward for step in steps]),
        "terminations": np.array([step.terminated for step in steps]),
        "truncations": np.array([step.truncated for step in steps]),
    }


def _wrapped(env: AnyEnv, wrappers: Sequence[str]) -> AnyEnv:
    """`env` behind the wrappers of these names, innermost first."""
    for name in wrappers:
        if name not in WRAPPERS:
            raise InputError(unknown("wrapper for a dataset", name, WRAPPERS))
        env = WRAPPERS[name](env)
    return env


def _stacked(name: str, values: Sequence[Any]) -> JobResult:
    """The steps' values as one array or, if they are dicts, as one for each field."""
    if not isinstance(values[0], Mapping):
        return {name: np.array(values)}
    arrays = {}
    for field in values[0]:
        arrays[f"{name}.{field}"] = np.array([value[field] for value in values])
    return arrays


def _fields(name: str, result: JobResult) -> dict[str, np.ndarray]:
    """The fields that `_stacked` stored under this name."""
    prefix = f"{name}."
    return {key.removeprefix(prefix): result[key] for key in result if key.startswith(prefix)}


def _episode(seed: int, options: dict[str, Any], result: JobResult) -> Episode:
    """The episode in a job's result."""
    infos = _fields("infos", result)
    del infos["day"]  # it is in the options
    return Episode(
        seed=seed,
        options=options,
        observations=_fields("observations", result) or result["observations"],
        actions=result["actions"],
        rewards=result["rewards"],
        terminations=result["terminations"],
        truncations=result["truncations"],
        infos=infos,
    )
