"""One day of the plain environment as a policy meets it, whatever wrappers the caller has put on."""

import time
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from ..data import InputError
from ..data.model.day import HOURS, Array
from .base import checked_array
from .day_ahead import DayAheadEnv
from .observation import Observation
from .policy import Policy, dispatch_every_of
from .real_time import RealTimeEnv
from .wrappers import FeasibleActions
from .wrappers.layers import AnyEnv, base_of, wrappers_of
from .wrappers.reverse import reverse_action, within_space

# An action that has been through wrappers and single precision is right to this share of full power.
_ACTION_TOLERANCE = 1e-4


class Transition(NamedTuple):
    """One step, as the environment given to `play_day` saw it, behind all of its wrappers.

    Attributes:
        observation: Before the step.
        action: A member of the environment's action space.
        reward: The step's reward.
        next_observation: After the step.
        terminated: Whether it was the day's last step.
        truncated: Whether a wrapper cut the episode short.
        info: The step's `info`.
    """

    observation: Any
    action: Any
    reward: float
    next_observation: Any
    terminated: bool
    truncated: bool
    info: dict[str, Any]


class PlainDay(gym.Wrapper[Any, Any, Any, Any]):
    """Resets `env`, and offers that day to a policy with the plain observations and actions.

    Every step goes through all of `env`'s wrappers. `is_watched` says that one of them, or the caller,
    will look at the actions, which must then be members of `env`'s action space.
    """

    def __init__(
        self,
        env: AnyEnv,
        policy: Policy,
        seed: int | None,
        options: dict[str, Any],
        is_watched: bool,
    ) -> None:
        self.base = base_of(env, "play_day")
        super().__init__(self.base)
        self.transitions: list[Transition] = []
        self.clipped_mwh = 0.0
        self.environment_seconds = 0.0
        self.environment_failed = False
        self._outer = env
        self._wrappers = wrappers_of(env)
        self._policy = policy
        self._solves_once = dispatch_every_of(policy) == "day"
        self._is_watched = is_watched
        self._outer_observation, self._first_info = env.reset(seed=seed, options=options)
        self._check_reset(options)

    def __getattr__(self, name: str) -> Any:
        """The environment's public attributes, which a model's wrapper may have read in training."""
        if name.startswith("_") or name == "base":
            raise AttributeError(name)
        return getattr(self.base, name)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """The day's first observation. The day is already chosen, so the arguments do nothing."""
        if 0 < self.base.hour < HOURS:
            raise InputError(
                "a policy's wrapper reset the environment during the day: leave it out"
            )
        return self._shown(), self._first_info

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Announce the policy's plan, and take its action."""
        began = time.perf_counter()
        action = checked_array(action, self.base.action_space.shape, "the action")
        if isinstance(self.base, RealTimeEnv):
            self.base.announce(getattr(self._policy, "plan_mw", None))
        try:
            transition = self._take(action)
        except Exception:
            self.environment_failed = True
            raise
        self.transitions.append(transition)
        observation = self._shown()
        self.environment_seconds += time.perf_counter() - began
        return observation, transition.reward, self.base.hour == HOURS, False, transition.info

    def _take(self, action: Array) -> Transition:
        """Step the wrapped environment so that `action` reaches the plain one."""
        hour = self.base.hour
        asked_mw = self.base.batteries.to_deviation(action)
        feasible_mw = asked_mw.clip(*self.base.feasible_mw)
        self.clipped_mwh += float(np.abs(feasible_mw - asked_mw).sum())
        if self._is_watched:
            outer_action = reverse_action(self._wrappers, action.clip(-1, 1))
            outer_action = within_space(outer_action, self._outer.action_space)
            self._check_member(outer_action)
        else:
            outer_action = action

        before = self._outer_observation
        after, reward, terminated, truncated, info = self._outer.step(outer_action)
        self._outer_observation = after
        if self._is_watched:
            self._check_step(hour, feasible_mw, terminated or truncated)
        return Transition(before, outer_action, float(reward), after, terminated, truncated, info)

    def _shown(self) -> Observation:
        """The present observation, without what the policy says that it does not see."""
        observation = self.base.observe()
        layout = self.base.observation_layout
        if self._policy.sees == "prices":
            observation[layout.forecasts] = 0.0
        if self._solves_once and isinstance(self.base, DayAheadEnv):
            observation[layout.slices["latest_price"]] = observation[
                layout.slices["day_ahead_price"]
            ]
        return observation

    def _check_reset(self, options: dict[str, Any]) -> None:
        """Refuse wrappers that began another day than the one asked for, or stepped into it."""
        is_same_day = self.base.day.name == options.get("day", self.base.day.name)
        energy_mwh = self.base.batteries.energy_mwh
        has_same_limits = np.array_equal(energy_mwh, options.get("energy_mwh", energy_mwh))
        if not (is_same_day and has_same_limits and self.base.hour == 0):
            raise InputError(
                f"the wrappers of {self._outer} did not begin the day as asked: "
                "each one's reset must pass its options on, and take no step"
            )

    def _check_member(self, outer_action: Any) -> None:
        """Refuse to step with an action that the outermost wrapper does not take."""
        if outer_action not in self._outer.action_space:
            raise self._not_reversible()

    def _check_step(self, hour: int, feasible_mw: Array, has_ended: bool) -> None:
        """Refuse wrappers that did anything but take the policy's action for one hour."""
        if self.base.hour != hour + 1 or (has_ended and self.base.hour < HOURS):
            raise InputError(
                f"a day has 24 steps, but a wrapper of {self._outer} skips hours or ends it early: "
                "leave that wrapper out"
            )
        # A user's `reverse_action` may be approximate, as it must be for discrete actions.
        for wrapper in self._wrappers:
            if hasattr(wrapper, "reverse_action") and not isinstance(wrapper, FeasibleActions):
                return
        batteries = self.base.batteries
        error_mw = np.abs(self.base.deviation_mw[hour] - feasible_mw)
        if (error_mw > _ACTION_TOLERANCE * (batteries.up_mw + batteries.down_mw)).any():
            raise self._not_reversible()

    def _not_reversible(self) -> InputError:
        return InputError(
            f"a wrapper of {self._outer} changes actions, so the policy's own would not be taken: "
            "give that wrapper a method reverse_action(action) that undoes its change"
        )
