"""What vector wrappers did to a model's observations, for one observation or a batch of them."""

import copy
from collections import deque
from typing import Any, Protocol

import numpy as np

from ...data import InputError


class Stage(Protocol):
    """One step on the way from the wrapped environment to the model."""

    def forget(self) -> None:
        """Begin a new day."""

    def __call__(self, observation: Any) -> Any:
        """The observation after this step."""
        ...


class FrozenNormaliser:
    """The present statistics of a `VecNormalize` or a Gymnasium `NormalizeObservation`, never updated."""

    def __init__(self, normaliser: Any) -> None:
        # Through `vars`, since a VecNormalize that was loaded alone fails on a missing attribute.
        settings = getattr(normaliser, "__dict__", {})
        is_active = settings.get("norm_obs", True)
        if is_active and not {"obs_rms", "epsilon"} <= settings.keys():
            raise InputError(
                f"the normaliser is a {type(normaliser).__name__}: "
                "give the VecNormalize or NormalizeObservation object that the model learned under"
            )
        self._statistics = copy.deepcopy(settings["obs_rms"]) if is_active else None
        self._epsilon = settings.get("epsilon", 0.0)
        self._bound = settings.get("clip_obs", np.inf)

    def forget(self) -> None:
        """Do nothing: the statistics are the same on every day."""

    def __call__(self, observation: Any) -> Any:
        """The observation, centred, scaled and clipped."""
        if self._statistics is None:
            return observation
        if not isinstance(self._statistics, dict):
            return self._normalised(observation, self._statistics)
        fields = dict(observation)
        for name, statistics in self._statistics.items():
            fields[name] = self._normalised(fields[name], statistics)
        return fields

    def _normalised(self, values: np.ndarray, statistics: Any) -> np.ndarray:
        shape = statistics.mean.shape
        if np.shape(values)[np.ndim(values) - len(shape) :] != shape:
            raise InputError(
                f"the normaliser is for observations of shape {shape}, not {np.shape(values)}: "
                "give the one that the model learned under"
            )
        scaled = (values - statistics.mean) / np.sqrt(statistics.var + self._epsilon)
        return scaled.clip(-self._bound, self._bound).astype(np.float32)


class FrameStack:
    """A `VecFrameStack`: the latest observations side by side, with zeros before the day's first.

    `stacked` is its `stacked_obs`, which says how many there are and along which axis.
    """

    def __init__(self, stacked: Any) -> None:
        self._frames: deque[np.ndarray] = deque(maxlen=stacked.n_stack)
        self._count = stacked.n_stack
        by_field = getattr(stacked, "sub_stacked_observations", {})
        self._by_field = {name: FrameStack(field) for name, field in by_field.items()}
        self._axis = -1
        if not by_field and stacked.channels_first:
            self._axis = -len(stacked.observation_space.shape)

    def forget(self) -> None:
        """Drop the last day's observations."""
        self._frames.clear()
        for stack in self._by_field.values():
            stack.forget()

    def __call__(self, observation: Any) -> Any:
        """The stack, once this observation has joined it."""
        if self._by_field:
            return {name: stack(observation[name]) for name, stack in self._by_field.items()}
        if not self._frames:
            self._frames.extend([np.zeros_like(observation)] * self._count)
        self._frames.append(np.array(observation))
        return np.concatenate(self._frames, axis=self._axis)
