"""One day of the per-site vector environments: all datacenters' features in, and one action for each."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box

from ...data import InputError, Scenario
from ...data.model.day import Array
from ...data.model.storage import rules_of
from ..base import DecouplingEnv
from ..day_ahead import DayAheadEnv
from ..real_time import RealTimeEnv
from ..reward import TYPICAL_USD_PER_MWH
from ..stamps import stamp, stamped_on
from .features import Normalisation
from .site_view import SiteView


class SiteDay(gym.Env[np.ndarray, np.ndarray]):
    """`SiteView` of an environment whose episodes draw their own energy limits.

    The last step's `info` has `hourly_reward`, (24, datacenters), and `grid_return`, the plain
    environment's return. It is day-ahead if `forecast_error` is None.
    """

    def __init__(
        self,
        scenario: Scenario,
        days: str | Sequence[str],
        budget: float,
        forecast_error: float | None,
        exceedance: float | None = None,
    ) -> None:
        self._env: DecouplingEnv
        if forecast_error is None and exceedance is not None:
            raise InputError("exceedance is for real time: give a forecast_error too, such as 1")
        if forecast_error is None:
            self._env = DayAheadEnv(scenario, budget=budget, days=days, dispatch_every="day")
        else:
            self._env = RealTimeEnv(
                scenario,
                budget=budget,
                days=days,
                forecast_error=forecast_error,
                exceedance=exceedance,
            )
        self._budget = budget
        self._scale = Normalisation.of(scenario)
        self._view = SiteView(self._env, self._scale)
        self.sites = len(scenario.datacenters)
        self.observation_space = self._view.observation_space
        self.action_space = self._view.action_space

    def agent_spaces(self) -> tuple[Box, Box]:
        """One datacenter's observation and action spaces, stamped with what a model needs to be scored."""
        facts = stamped_on(self._env.action_space)
        facts["site_normalisation"] = asdict(self._scale)
        observation_space = stamp(self._view.single_observation_space, **facts)
        action_space = stamp(self._view.single_action_space, **facts)
        return observation_space, action_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin a day. `options` are the plain environment's, and `energy_mwh` replaces the draw."""
        super().reset(seed=seed)
        need_mwh = self._env.batteries.max_need_mwh
        drawn = {"energy_mwh": draw_energy_mwh(need_mwh, self._budget, self.np_random)}
        day_seed = int(self.np_random.integers(2**32))
        return self._view.reset(seed=day_seed, options=drawn | (options or {}))

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Take an hour's actions, (datacenters, 1)."""
        features, reward, is_over, _, _ = self._view.step(action)
        info = {}
        if is_over:
            saving_usd = self._env.day_ahead.cost_usd - self._env.dispatch.cost_usd
            info["grid_return"] = saving_usd / self._env.reward_scale
            info["hourly_reward"] = _hourly_reward(self._env)
        return features, float(reward), is_over, False, info


def _hourly_reward(env: DecouplingEnv) -> Array:
    """Each site's −Σ price × deviation, scaled, and split by hour: (24, datacenters).

    Prices are centred on the site's mean, so that an hour is judged against the others. That leaves the
    sum as it is, since a day's deviations add up to its losses, which are paid for at the mean price.
    """
    price_usd_per_mwh = env.dispatch.marginal_cost_usd_per_mwh
    mean_usd_per_mwh = price_usd_per_mwh.mean(axis=0)
    deviation_mw = env.dispatch.deviation_mw
    saving_usd = (mean_usd_per_mwh - price_usd_per_mwh) * deviation_mw
    loss_mwh = (1 - rules_of(env.batteries.storage).efficiency) * deviation_mw.clip(min=0)
    saving_usd = saving_usd - mean_usd_per_mwh * loss_mwh
    return saving_usd / (TYPICAL_USD_PER_MWH * np.maximum(env.batteries.max_need_mwh, 1.0))


def checked_parallel_days(parallel_days: int) -> int:
    """`parallel_days`, if it is a count of 1 or more."""
    if not isinstance(parallel_days, int | np.integer) or parallel_days < 1:
        raise InputError(f"parallel_days is {parallel_days!r}: give a whole number, 1 or more")
    return int(parallel_days)


def draw_energy_mwh(need_mwh: Array, budget: float, rng: np.random.Generator) -> Array:
    """Energy limits for one episode, (datacenters,), so that one policy learns to serve any.

    Half of the draws lie near `budget`, and the rest at any budget. Half are even, and the rest skewed.
    """
    is_near_budget = rng.random() < 0.5
    level = budget * rng.uniform(0.85, 1.15) if is_near_budget else rng.uniform(0.05, 1.0)
    spread = rng.choice([0.0, 0.0, 0.3, 0.6])
    skew = np.exp(spread * rng.standard_normal(len(need_mwh)))
    return need_mwh * np.minimum(level * skew / skew.mean(), 1.0)
