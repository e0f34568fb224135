"""Playing a policy's episodes for a dataset, each as a job that returns its transitions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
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
from ...envs.wrappers.layers import AnyEnv
from ...jobs import Runner
from ...jobs.job import JobResult
from ..episode import PolicyName, seed_of_day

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
        env: `day-ahead` or `real-time`.
        arguments: The environment's arguments, as values that JSON can hold.
        wrappers: The names of its wrappers, innermost first.
    """

    env: str
    arguments: dict[str, Any]
    wrappers: list[str]

    def make(self) -> AnyEnv:
        """The environment, with a `spec` from which it can be made again.

        Raises:
            InputError: If an argument or a wrapper cannot be used.
        """
        name = "RealTime" if self.env == "real-time" else "DayAhead"
        return _wrapped(gym.make(f"decouplegym/{name}-v0", **self.arguments), self.wrappers)


def record_episodes(
    runner: Runner,
    scenario: Scenario,
    recorded: RecordedEnv,
    name: str,
    policy: Policy,
    seeds: Iterable[int],
) -> list[Episode]:
    """Play each of the environment's days once for each seed, as `eval` does with that seed.

    Args:
        runner: Runs the episodes, and caches them.
        scenario: The environment's grid.
        recorded: The environment.
        name: What errors call the policy.
        policy: The policy that acts.
        seeds: With a day's name, each fixes an episode's weather and the policy's random choices.
    """
    arguments = recorded.arguments
    shared = {
        "policy": policy,
        "name": PolicyName(name),
        "wrappers": recorded.wrappers,
        "settings": {key: arguments[key] for key in arguments if key not in _IN_THE_JOB},
    }
    jobs = []
    for seed in seeds:
        for day in arguments["days"]:
            jobs.append({**shared, "day": day, "seed": seed_of_day(seed, day)})
    results = runner(record_day, scenario, jobs, "Episodes")

    has_foresight = policy.sees == "future" and recorded.env == "real-time"
    episodes = []
    for job, result in zip(jobs, results, strict=True):
        options = {"day": job["day"], "foresight": True} if has_foresight else {"day": job["day"]}
        episodes.append(_episode(job["seed"], options, result))
    return episodes


# A job's scenario and day stand for these arguments of the environment.
_IN_THE_JOB = ("grid", "mix", "storage", "days")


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
