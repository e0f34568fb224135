"""The per-site view as a Stable-Baselines3 vector environment."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecEnv

from ...data import load_scenario
from ...data.model.day import HOURS
from ...envs.base import Grid
from ...envs.sites.site_day import SiteDay, checked_parallel_days


class SiteVecEnv(VecEnv):
    """Shows each datacenter as one agent of a shared policy, for Stable-Baselines3.

    Observations, actions and rewards are those of `decouplegym.envs.SiteVectorEnv`. All the reward comes
    at the day's end, so use `gamma=1`. That step's `info` has `hourly_reward`, (24,), the same sum by
    hour, and `grid_return`, the plain environment's return.

    Args:
        scenario: A `Scenario`, a built-in grid's name, or a scenario file.
        days: `train`, `test`, `all`, `extra`, or days' names.
        budget: Where half of the episodes' energy limits lie, as a fraction of the largest possible need.
        forecast_error: None for a day ahead. Otherwise real time, with errors of this size (1 as calibrated).
        parallel_days: How many days run at once.
        processes: Whether each day runs in a process of its own. The results are the same.

    Raises:
        InputError: If a setting cannot be used.

    Example:
        >>> SiteVecEnv("demo", parallel_days=2).reset().shape
        (8, 46)
    """

    def __init__(
        self,
        scenario: Grid,
        days: str | Sequence[str] = "train",
        *,
        budget: float = 0.7,
        forecast_error: float | None = None,
        parallel_days: int = 4,
        processes: bool = False,
    ) -> None:
        make_day = partial(SiteDay, load_scenario(scenario), days, budget, forecast_error)
        sample_day = make_day()  # bad settings fail here, and not in a child process
        makers: Any = [make_day] * checked_parallel_days(parallel_days)
        self._days = SubprocVecEnv(makers, "spawn") if processes else DummyVecEnv(makers)
        self._sites = sample_day.sites
        super().__init__(len(makers) * self._sites, *sample_day.agent_spaces())

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Fix the days, energy limits and weather from the next `reset` on.

        Args:
            seed: The first day's seed, or None to draw one.

        Returns:
            The seed of each parallel day.
        """
        return self._days.seed(seed)

    def reset(self) -> np.ndarray:
        """Begin new days.

        Returns:
            The observations, (num_envs, 42 + datacenters).
        """
        return self._by_agent(self._days.reset())

    def step_async(self, actions: np.ndarray) -> None:
        """Start an hour.

        Args:
            actions: From −1 to 1, (num_envs, 1).
        """
        self._days.step_async(actions.reshape(-1, self._sites, 1))

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        """Finish the hour, and begin new days if it was the last.

        Returns:
            Each agent's observation, reward, whether its day is over, and `info`.
        """
        tables, _, day_is_over, day_infos = self._days.step_wait()
        is_over = np.repeat(day_is_over, self._sites)
        rewards = np.zeros(self.num_envs, dtype=np.float32)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for agent in np.flatnonzero(is_over):
            day, site = divmod(int(agent), self._sites)
            infos[agent] = _last_info(day_infos[day], site)
            rewards[agent] = infos[agent]["episode"]["r"]
        return self._by_agent(tables), rewards, is_over, infos

    def close(self) -> None:
        """End the days' processes, if there are any."""
        self._days.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """Read an attribute of the agents' days.

        Args:
            attr_name: The attribute's name.
            indices: The agents, or None for all.

        Returns:
            Its value for each of those agents.
        """
        return self._days.get_attr(attr_name, self._days_of(indices))

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        """Set an attribute of the agents' days.

        Args:
            attr_name: The attribute's name.
            value: Its new value.
            indices: The agents, or None for all.
        """
        self._days.set_attr(attr_name, value, self._days_of(indices))

    def env_method(  # pyright: ignore[reportIncompatibleMethodOverride]
        self, method_name: str, *arguments: Any, indices: Any = None, **keywords: Any
    ) -> list[Any]:
        """Call a method of the agents' days, once for each agent.

        Args:
            method_name: The method's name.
            *arguments: Its positional arguments.
            indices: The agents, or None for all.
            **keywords: Its keyword arguments.

        Returns:
            What each call returned.
        """
        days = self._days_of(indices)
        return self._days.env_method(method_name, *arguments, indices=days, **keywords)

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        """Tell whether the agents' days have a Gymnasium wrapper.

        Args:
            wrapper_class: The wrapper's class.
            indices: The agents, or None for all.

        Returns:
            The answer for each of those agents.
        """
        return self._days.env_is_wrapped(wrapper_class, self._days_of(indices))

    def _by_agent(self, tables: Any) -> np.ndarray:
        """The days' tables of features, one below another."""
        return np.reshape(tables, (self.num_envs, -1))

    def _days_of(self, indices: Any) -> list[int]:
        """The parallel day that each of these agents is in."""
        return [agent // self._sites for agent in self._get_indices(indices)]


def _last_info(day_info: dict[str, Any], site: int) -> dict[str, Any]:
    """One agent's `info` for the last step of its day."""
    hourly_reward = day_info["hourly_reward"][:, site]
    return {
        "hourly_reward": hourly_reward,
        "grid_return": day_info["grid_return"],
        "terminal_observation": day_info["terminal_observation"][site],
        "episode": {"r": float(hourly_reward.sum()), "l": HOURS},
    }
