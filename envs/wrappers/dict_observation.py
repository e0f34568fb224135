"""A wrapper that gives the observation's fields by name."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box, Dict
from gymnasium.utils import RecordConstructorArgs

from ...data import InputError
from ...data.errors import unknown
from ..stamps import stamp, stamped_on
from .layers import AnyEnv, base_of


class DictObservation(gym.ObservationWrapper, RecordConstructorArgs):
    """Gives the observation as a dictionary of its fields, each in its own shape.

    Args:
        env: A day-ahead or real-time environment, with its own observation or `CompactObservation`'s.
        fields: The names of the fields to keep, or None for all.

    Raises:
        InputError: If a field is unknown, or another wrapper has changed the observation's shape.

    Examples:
        >>> from decouplegym.envs import DayAheadEnv, DictObservation
        >>> env = DictObservation(DayAheadEnv("demo"), fields=["owed", "latest_price"])
        >>> observation, _ = env.reset(seed=0)
        >>> observation["owed"].shape, observation["latest_price"].shape
        ((4,), (24, 4))
    """

    def __init__(self, env: AnyEnv, fields: Sequence[str] | None = None) -> None:
        base_of(env, "DictObservation")
        if isinstance(fields, str):
            fields = [fields]
        RecordConstructorArgs.__init__(self, fields=None if fields is None else list(fields))
        gym.ObservationWrapper.__init__(self, env)
        self._layout = env.get_wrapper_attr("observation_layout")
        flat_space = env.observation_space
        if not isinstance(flat_space, Box) or flat_space.shape != (self._layout.size,):
            raise InputError(
                "DictObservation needs the flat observation: "
                "apply it once, before any other wrapper that changes the observation's shape"
            )
        self._fields = _checked_fields(fields, list(self._layout.shapes))
        low = self._layout.split(flat_space.low)
        high = self._layout.split(flat_space.high)
        boxes: dict[str, gym.Space[Any]] = {}
        for name in self._fields:
            boxes[name] = Box(low[name], high[name], dtype=low[name].dtype)
        self.observation_space = stamp(Dict(boxes), **stamped_on(flat_space))

    def observation(self, observation: np.ndarray) -> dict[str, np.ndarray]:
        """Take a flat observation apart.

        Args:
            observation: The wrapped environment's observation.

        Returns:
            The chosen fields, by name.
        """
        fields = self._layout.split(observation)
        return {name: fields[name] for name in self._fields}


def _checked_fields(fields: Sequence[str] | None, known: list[str]) -> list[str]:
    """The names of the fields to keep."""
    if fields is None:
        return known
    if len(fields) == 0:
        raise InputError(f"fields is empty: choose from {', '.join(known)}")
    for name in fields:
        if name not in known:
            raise InputError(unknown("field", name, known))
    return list(fields)
