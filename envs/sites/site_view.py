"""A wrapper that shows an environment as a table with a row for each datacenter."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector.utils import batch_space

from ..base import checked_array
from ..battery import onto_interval
from ..wrappers.layers import AnyEnv, base_of
from .features import FEATURE_BOUND, Normalisation, feature_count, site_features


class SiteView(gym.Wrapper[np.ndarray, np.ndarray, Any, Any]):
    """Shows `site_features`, and takes a column of shares of the feasible intervals, (datacenters, 1)."""

    def __init__(self, env: AnyEnv, scale: Normalisation) -> None:
        super().__init__(env)
        base = base_of(env, "The per-site view")
        self._layout = base.observation_layout
        self._scale = scale
        sites = len(base.batteries.names)
        self.single_observation_space = _feature_space(feature_count(sites))
        self.single_action_space = Box(-1, 1, (1,), np.float32)
        self.observation_space = batch_space(self.single_observation_space, sites)
        self.action_space = batch_space(self.single_action_space, sites)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin a day, as the wrapped environment does."""
        observation, info = self.env.reset(seed=seed, options=options)
        return self._show(observation), info

    def step(self, action: np.ndarray) -> tuple[np.ndarray, Any, bool, bool, dict[str, Any]]:
        """Stretch each datacenter's action over its feasible interval, and take it."""
        checked_array(action, self.action_space.shape, "the action")
        shares = np.ravel(action)
        plain_action = onto_interval(shares, self._fields["low"], self._fields["high"])
        observation, reward, terminated, truncated, info = self.env.step(plain_action)
        return self._show(observation), reward, terminated, truncated, info

    def _show(self, observation: np.ndarray) -> np.ndarray:
        self._fields = self._layout.split(observation)
        return site_features(self._fields, self._scale)


def is_site_space(space: object) -> bool:
    """Whether `space` has the bounds of one site's features, on some grid."""
    return isinstance(space, Box) and space == _feature_space(space.low.size)


def _feature_space(features: int) -> Box:
    return Box(-FEATURE_BOUND, FEATURE_BOUND, (features,), np.float32)
