"""What a Stable-Baselines3 model remembers of its training, even when it was loaded from a file."""

import copy
import sys
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Dict

from ...data.model.day import HOURS
from ..sites.site_view import is_site_space


def is_algorithm(model: Any) -> bool:
    """Whether `model` is a PPO, a SAC or the like. If the library has not been imported, it cannot be."""
    module = sys.modules.get("stable_baselines3.common.base_class")
    return module is not None and isinstance(model, module.BaseAlgorithm)


def is_network(model: Any) -> bool:
    """Whether `model` is such an algorithm's `policy`."""
    module = sys.modules.get("stable_baselines3.common.policies")
    return module is not None and isinstance(model, module.BasePolicy)


def without_training_state(algorithm: Any) -> Any:
    """The part of an algorithm that predicts. Its environment and logger could not be sent to a worker."""
    predicts_by_itself = not type(algorithm).predict.__module__.startswith("stable_baselines3.")
    if not (predicts_by_itself or "predict" in vars(algorithm)):
        return algorithm.policy
    light = copy.copy(algorithm)
    for name in ("env", "_vec_normalize_env", "_logger", "replay_buffer", "rollout_buffer"):
        setattr(light, name, None)
    return light


def learned_normalised(algorithm: Any) -> bool | None:
    """Whether the algorithm's observations were normalised by a `VecNormalize`. None if unsure.

    The library has no public record of that. But it saves its last observation and, under
    `VecNormalize` or in an off-policy algorithm, the last one before normalising.
    """
    originals = getattr(algorithm, "_last_original_obs", None)
    last_observations = getattr(algorithm, "_last_obs", None)
    if originals is None:
        return None if last_observations is None else False
    # An off-policy algorithm keeps the originals in any case.
    had_vec_normalize = True if getattr(algorithm, "replay_buffer", None) is None else None
    if last_observations is None:
        return had_vec_normalize
    # VecNormalize may have been there for the rewards alone.
    looks_raw = _looks_raw(last_observations, originals, algorithm.observation_space)
    return had_vec_normalize if looks_raw is None else not looks_raw


def _looks_raw(batch: Any, originals: Any, space: Any) -> bool | None:
    """Whether a batch of observations is on the scale of the `originals`, or None if that does not show."""
    if isinstance(space, Dict):
        if any(_is_outside(batch[name], field) for name, field in space.items()):
            return False
        return _is_hour(batch["hour"]) if "hour" in batch else None
    if not isinstance(space, Box):
        return None
    if _is_outside(batch, space):
        return False
    if is_site_space(space):
        says_which_site = batch[:, -1]
        return bool(np.isin(says_which_site, (0, 1)).all())
    if _is_hour(_first_column(originals)):
        return _is_hour(_first_column(batch))
    return None


def _is_outside(batch: np.ndarray, space: Any) -> bool:
    return isinstance(space, Box) and bool(((batch < space.low) | (batch > space.high)).any())


def _first_column(batch: np.ndarray) -> np.ndarray:
    return batch.reshape(len(batch), -1)[:, 0]


def _is_hour(values: np.ndarray) -> bool:
    """Whether these could be the observation's `hour`, a whole number of twenty-fourths."""
    hours = values * HOURS
    return bool(np.allclose(hours, hours.round().clip(0, HOURS), rtol=0, atol=1e-4))
