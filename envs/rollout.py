"""Playing one day of an environment with a policy. Every score comes through here."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.wrappers import OrderEnforcing, PassiveEnvChecker

from ..data.errors import blame_policy
from ..data.model.day import HOURS, Array
from .adapters.adapt import as_policy
from .adapters.model_policy import ModelPolicy
from .base import DecouplingEnv
from .day_ahead import DayAheadEnv
from .declarations import is_built_in
from .opf.dispatch import Dispatch
from .plain_day import PlainDay, Transition
from .policy import DayView, Policy, dispatch_every_of, view_of
from .real_time import RealTimeEnv
from .wrappers.layers import AnyEnv, base_of, wrappers_of


@dataclass(frozen=True)
class Rollout:
    """A day as a policy played it.

    Args:
        dispatch: The grid's final dispatch, with the day's cost, carbon and prices.
        clipped_mwh: How much of what the policy asked for was not feasible, over all hours and sites.
        policy_seconds: The time that the policy took, without the environment's.
        transitions: The 24 steps, if they were asked for.
    """

    dispatch: Dispatch
    clipped_mwh: float
    policy_seconds: float
    transitions: tuple[Transition, ...] = ()


def play_day(
    env: AnyEnv,
    policy: Any,
    day: str | None = None,
    seed: int | None = None,
    energy_mwh: Array | None = None,
    *,
    name: str | None = None,
    transitions: bool = False,
) -> Rollout:
    """Reset an environment, and let a policy play the day.

    The policy always deals with the plain environment, and is shown only what it says that it sees.
    If `env` is wrapped, each action is turned into the wrapped action that does the same, and goes
    through the wrappers. `FeasibleActions` and Gymnasium's `RescaleAction` and `ClipAction` are
    understood. A wrapper of your own that changes actions needs a method `reverse_action(action)`.

    An error of the policy's, or one that its action or plan causes, keeps its type and traceback, and
    gains a note with the policy's name, the day and the hour.

    Args:
        env: A day-ahead or real-time environment, wrapped or not.
        policy: A `Policy`, or anything that `as_policy` takes.
        day: The day's name, or None to draw one of the environment's days.
        seed: Fixes the drawn day, the weather and the policy's random choices. With None, they go on
            from the environment's random state.
        energy_mwh: This day's energy limits, (datacenters,), or None for the environment's own.
        name: What to call the policy in an error. By default, its class's name.
        transitions: Whether to keep the steps, as for imitation or offline learning.

    Returns:
        The day's dispatch, and its transitions if they were asked for.

    Raises:
        InputError: If an action or plan has the wrong shape or is not finite, or if `env`'s wrappers
            keep the policy's actions from reaching the environment.

    Examples:
        >>> from decouplegym.baselines import GridCtrl
        >>> from decouplegym.envs import CompactObservation, FeasibleActions
        >>> env = CompactObservation(FeasibleActions(DayAheadEnv("demo")))
        >>> rollout = play_day(env, GridCtrl(), seed=0, transitions=True)
        >>> len(rollout.transitions), rollout.transitions[0].observation.shape
        (24, (45,))
    """
    policy_seed = _policy_seed(base_of(env, "play_day"), seed)
    return play_seeded(
        env,
        policy,
        day,
        seed,
        energy_mwh,
        policy_seed=policy_seed,
        name=name,
        transitions=transitions,
    )


def play_seeded(
    env: AnyEnv,
    policy: Any,
    day: str | None,
    seed: int | None = None,
    energy_mwh: Array | None = None,
    *,
    policy_seed: int,
    name: str | None = None,
    transitions: bool = False,
) -> Rollout:
    """`play_day`, in which `view.seed` is `policy_seed`, and `seed` serves the environment alone."""
    base = base_of(env, "play_day")
    policy = as_policy(policy)
    is_watched = transitions or _has_own_wrappers(env)
    options = _reset_options(policy, base, day, energy_mwh)
    with _dispatching_for(policy, base, is_watched):
        plain = PlainDay(env, policy, seed, options, is_watched)
        view = view_of(base, policy, policy_seed)
        began = time.perf_counter()
        _play(plain, policy, view, name or _default_name(policy))
        policy_seconds = time.perf_counter() - began - plain.environment_seconds
    kept = tuple(plain.transitions) if transitions else ()
    return Rollout(base.dispatch, plain.clipped_mwh, policy_seconds, kept)


def _play(plain: PlainDay, policy: Policy, view: DayView, name: str) -> None:
    """Let the policy take every step, and note on an error of its own where it happened."""
    has_started = False
    try:
        policy.start_day(view)
        has_started = True
        _take_steps(plain, policy)
    except (Exception, SystemExit) as error:
        if not plain.environment_failed:
            hour = min(plain.base.hour + 1, HOURS) if has_started else None
            blame_policy(error, name, plain.base.day.name, hour)
        raise


def _take_steps(plain: PlainDay, policy: Policy) -> None:
    """Take the day's steps. A model's wrappers get the environment itself, as they did in training."""
    if isinstance(policy, ModelPolicy) and is_built_in(policy):
        policy.play(plain)
        return
    observation, _ = plain.reset()
    for _ in range(HOURS):
        observation, *_ = plain.step(policy.act(observation))


def _default_name(policy: Policy) -> str:
    """The name of the policy's class, or of the model or function in it."""
    return policy.name if isinstance(policy, ModelPolicy) else type(policy).__name__


def _has_own_wrappers(env: AnyEnv) -> bool:
    """Whether `env` has any wrappers but the checks that `gymnasium.make` adds."""
    checks = (OrderEnforcing, PassiveEnvChecker)
    return any(not isinstance(wrapper, checks) for wrapper in wrappers_of(env))


def _reset_options(
    policy: Policy, base: DecouplingEnv, day: str | None, energy_mwh: Array | None
) -> dict[str, Any]:
    """The options of `reset` that begin this day for this policy."""
    options: dict[str, Any] = {}
    if day is not None:
        options["day"] = day
    if energy_mwh is not None:
        options["energy_mwh"] = energy_mwh
    if policy.sees == "future" and isinstance(base, RealTimeEnv):
        options["foresight"] = True
    return options


def _policy_seed(base: DecouplingEnv, seed: int | None) -> int:
    """A seed whose random numbers are independent of the environment's, and leave those as they are."""
    parent = base.np_random if seed is None else np.random.default_rng(seed)
    (offspring,) = parent.spawn(1)
    return int(offspring.integers(2**32))


@contextmanager
def _dispatching_for(policy: Policy, base: DecouplingEnv, is_watched: bool) -> Iterator[None]:
    """For one day, let a day-ahead environment solve as often as the policy says that it needs.

    The hourly solves are not left out if a wrapper or the caller will look at the steps.
    """
    if not isinstance(base, DayAheadEnv):
        yield
        return
    own_setting = base.dispatch_every
    needed = dispatch_every_of(policy)
    if needed == "hour" or (needed == "day" and not is_watched):
        base.dispatch_every = needed
    try:
        yield
    finally:
        base.dispatch_every = own_setting
