"""One day of `SiteVecEnv`: a table of all datacenters' features in, and one action for each."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box

from ...data.model.day import Array
from ..base import DecouplingEnv
from ..battery import onto_interval
from ..reward import TYPICAL_USD_PER_MWH
from .features import Normalisation, site_features


class SiteDay(gym.Env[np.ndarray, np.ndarray]):
    def __init__(self, env: DecouplingEnv, scale: Normalisation, budget: float) -> None:
        self._env, self._scale, self._budget = env, scale, budget
        self.shape = self._show(np.zeros(env.observation_layout.size)).shape
        self.observation_space, self.action_space = (
            Box(-10, 10, self.shape, np.float32),
            env.action_space,
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        energy_mwh = draw_energy_mwh(self._env.batteries.max_need_mwh, self._budget, self.np_random)
        observation, info = self._env.reset(
            seed=int(self.np_random.integers(2**32)), options={"energy_mwh": energy_mwh}
        )
        return self._show(observation), info

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        env, info = self._env, {}
        observation, reward, over, _, _ = env.step(
            onto_interval(action, self._fields["low"], self._fields["high"])
        )
        if over:
            # Deviations sum to zero, so centring the prices changes no return, only how it is split by hour.
            prices = env.dispatch.marginal_cost_usd_per_mwh
            saving_usd = (prices.mean(axis=0) - prices) * env.dispatch.deviation_mw
            info["hourly_reward"] = saving_usd / (
                TYPICAL_USD_PER_MWH * np.maximum(env.batteries.max_need_mwh, 1.0)
            )
            info["grid_return"] = (
                env.day_ahead.cost_usd - env.dispatch.cost_usd
            ) / env.reward_scale
        return self._show(observation), reward, over, False, info

    def _show(self, observation: np.ndarray) -> np.ndarray:
        self._fields = self._env.observation_layout.split(observation)
        return site_features(self._fields, self._scale)


def draw_energy_mwh(need_mwh: Array, budget: float, rng: np.random.Generator) -> Array:
    """Limits for one episode: half the time near `budget`, else any budget; half the time even, else skewed."""
    level = budget * rng.uniform(0.85, 1.15) if rng.random() < 0.5 else rng.uniform(0.05, 1.0)
    skew = np.exp(rng.choice([0.0, 0.0, 0.3, 0.6]) * rng.standard_normal(len(need_mwh)))
    return need_mwh * np.minimum(level * skew / skew.mean(), 1.0)
