"""A Stable-Baselines3 vector environment that shows each datacenter as one agent of a shared policy."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecEnv

from ...data import Scenario
from ...data.model.day import HOURS
from ...envs.by_name import make_env
from ...envs.sites.features import Normalisation
from ...envs.sites.site_day import SiteDay


class SiteVecEnv(VecEnv):
    """`parallel_days` days at once, so one dispatch yields a trajectory for every datacenter.

    An agent sees `features.site_features`: its battery, its own and the mean prices around this hour, the net load
    forecast, and which site it is. Its action in [−1, 1] is stretched over its feasible interval. At the day's end
    it gets −Σ price × deviation, at its own bus, / (100 $/MWh × its largest possible need); use `gamma=1`. That last
    `info` has `hourly_reward`, the same sum by hour. Episodes draw their energy limits around `budget` and beyond.

    With `processes`, each day runs in its own process, with the same results.
    """

    def __init__(
        self,
        scenario: Scenario,
        days: str | Sequence[str] = "train",
        *,
        budget: float = 0.7,
        forecast_error: float | None = None,
        parallel_days: int = 4,
        processes: bool = False,
    ) -> None:
        setting = (
            {"env": "day-ahead", "dispatch_every": "day"}
            if forecast_error is None
            else {"env": "real-time", "forecast_error": forecast_error}
        )
        inner = partial(make_env, grid=scenario, days=days, budget=budget, **setting)
        scale = Normalisation.of(scenario)
        first = SiteDay(inner(), scale, budget)  # bad settings fail here, not in a child process
        makers: Any = [lambda: SiteDay(inner(), scale, budget)] * parallel_days
        self._days = SubprocVecEnv(makers, "spawn") if processes else DummyVecEnv(makers)
        self._sites, inputs = first.shape
        super().__init__(
            parallel_days * self._sites,
            Box(-10, 10, (inputs,), np.float32),
            Box(-1, 1, (1,), np.float32),
        )

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        return self._days.seed(seed)

    def reset(self) -> np.ndarray:
        return np.reshape(self._days.reset(), (self.num_envs, -1))  # pyright: ignore

    def step_async(self, actions: np.ndarray) -> None:
        self._days.step_async(actions.reshape(-1, self._sites))

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, _, over, day_infos = self._days.step_wait()
        rewards, infos = (
            np.zeros(self.num_envs, dtype=np.float32),
            [{} for _ in range(self.num_envs)],
        )
        for agent in np.flatnonzero(np.repeat(over, self._sites)):
            day, site = day_infos[agent // self._sites], agent % self._sites
            hourly = day["hourly_reward"][:, site]
            rewards[agent] = hourly.sum()
            infos[agent] = {
                "hourly_reward": hourly,
                "terminal_observation": day["terminal_observation"][site],
            }
            infos[agent] |= {
                "grid_return": day["grid_return"],
                "episode": {"r": float(hourly.sum()), "l": HOURS},
            }
        by_agent = np.reshape(observations, (self.num_envs, -1))  # pyright: ignore
        return (
            by_agent,
            rewards,
            np.repeat(over, self._sites),
            infos,
        )

    def close(self) -> None:
        self._days.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return self._days.get_attr(attr_name, self._days_of(indices))

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        self._days.set_attr(attr_name, value, self._days_of(indices))

    def env_method(
        self, method_name: str, *arguments: Any, indices: Any = None, **keywords: Any
    ) -> list[Any]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return self._days.env_method(
            method_name, *arguments, indices=self._days_of(indices), **keywords
        )

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return self._days.env_is_wrapped(wrapper_class, self._days_of(indices))

    def _days_of(self, indices: Any) -> list[int]:
        return [agent // self._sites for agent in self._get_indices(indices)]
