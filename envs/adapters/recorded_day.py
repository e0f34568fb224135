"""A stand-in for the environment, for when a policy's `act` is called and `play_day` is not.

A wrapper steps the environment itself, but `act` must return before the next observation exists. So in
each hour the wrappers run through the day so far, on the recorded observations, until they ask for a
step that has not happened yet. That step's action is the answer. Nothing is solved.
"""

import math
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box

from ...data.model.day import HOURS, Array
from ..base import checked_array
from ..battery import Batteries
from ..observation import Observation, ObservationLayout


class ActionReached(BaseException):
    """Carries the present hour's action out through the wrappers, past any `except Exception`."""

    def __init__(self, action: Array) -> None:
        super().__init__()
        self.action = action


class RecordedDay(gym.Env[Observation, np.ndarray]):
    """Shows `observations` in turn. It knows the batteries and the hour, but no reward or `info`."""

    def __init__(
        self, batteries: Batteries, layout: ObservationLayout, observations: list[Observation]
    ) -> None:
        self.batteries = batteries
        self.observation_layout = layout
        self.observation_space = layout.space()
        self.action_space = Box(-1.0, 1.0, (len(batteries.names),), np.float32)
        self._observations = observations
        self._rewind()

    @property
    def feasible_mw(self) -> tuple[Array, Array]:
        """The lowest and the highest deviation that this hour allows."""
        return self.batteries.interval_mw(self._owed_mwh, self._used_mwh, min(self.hour, HOURS - 1))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Go back to the first observation."""
        super().reset(seed=seed)
        self._rewind()
        return self._observations[0].copy(), {}

    def step(self, action: np.ndarray) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Go on to the next observation, or raise `ActionReached` if there is none yet."""
        action = checked_array(action, self.action_space.shape, "the action")
        if self.hour == len(self._observations) - 1:
            raise ActionReached(action)
        deviation_mw = self.batteries.to_deviation(action).clip(*self.feasible_mw)
        self._owed_mwh, self._used_mwh = self.batteries.advance(
            self._owed_mwh, self._used_mwh, deviation_mw
        )
        self.hour += 1
        return self._observations[self.hour].copy(), math.nan, False, False, {}

    def _rewind(self) -> None:
        self.hour = 0
        self._owed_mwh = self.batteries.start_owed_mwh
        self._used_mwh = np.zeros(len(self.batteries.names))
