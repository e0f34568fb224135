"""The per-site view as a Stable-Baselines3 vector environment."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv, VecEnv

from ...data import SolveError, load_scenario
from ...data.model.day import HOURS
from ...envs.base import Grid
from ...envs.sites.site_day import SiteDay, checked_parallel_days
from ...jobs.failures import Failure
from ...jobs.interrupts import starting_children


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
        processes: Whether each day runs in a process of its own. The results are the same. The
            script then needs an `if __name__ == "__main__":` guard.
        exceedance: In real time, 0.8 for the cautious grid of `RealTime-v1`, or None for that of v0.

    Raises:
        InputError: If a setting cannot be used.

    Examples:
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
        exceedance: float | None = None,
    ) -> None:
        settings = (load_scenario(scenario), days, budget, forecast_error, exceedance)
        sample_day = SiteDay(*settings)  # bad settings fail here, and not in a child process
        count = checked_parallel_days(parallel_days)
        self._days: VecEnv
        if processes:
            self._days = _DayProcesses([partial(_ReportingDay, *settings)] * count)
        else:
            self._days = DummyVecEnv([partial(SiteDay, *settings)] * count)
        self._sites = sample_day.sites
        super().__init__(count * self._sites, *sample_day.agent_spaces())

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


class _DayProcesses(SubprocVecEnv):
    """Days in processes that leave Ctrl-C to this one, send their errors to it, and end at once."""

    def __init__(self, makers: list[Callable[[], gym.Env[Any, Any]]]) -> None:
        self.processes = []
        try:
            with starting_children():
                super().__init__(makers, "spawn")  # HiGHS does not survive a fork
        except BaseException:
            self.close()
            raise

    def reset(self) -> Any:
        with _loss_explained():
            tables = super().reset()
        _raise_reported(self.reset_infos)
        return tables

    def step_async(self, actions: np.ndarray) -> None:
        with _loss_explained():
            super().step_async(actions)

    def step_wait(self) -> Any:
        with _loss_explained():
            tables, rewards, is_over, infos = super().step_wait()
        _raise_reported([*infos, *self.reset_infos])
        return tables, rewards, is_over, infos

    def close(self) -> None:
        # The library's own `close` waits for replies, which an interrupted step may have taken.
        for process in self.processes:
            process.kill()
        for place, process in enumerate(self.processes):
            process.join()
            self.remotes[place].close()
        self.closed = True


class _ReportingDay(SiteDay):
    """Puts an error in `info`. Raised in a child process, it would reach the parent as a bare EOFError."""

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        try:
            return super().reset(seed=seed, options=options)
        except Exception as error:
            return self.observation_space.sample(), {"failure": Failure.of(error)}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        try:
            return super().step(action)
        except Exception as error:
            info = {"failure": Failure.of(error)}
            return self.observation_space.sample(), 0.0, False, False, info


@contextmanager
def _loss_explained() -> Iterator[None]:
    """Say what it means when the pipe to a child process breaks."""
    try:
        yield
    except (EOFError, ConnectionError) as error:
        raise SolveError(
            "a worker process died, perhaps for lack of memory: "
            "run the days in one process, with --workers 1 or processes=False"
        ) from error


def _raise_reported(infos: Sequence[dict[str, Any]]) -> None:
    """Raise the first error that a child process has reported."""
    for info in infos:
        if "failure" in info:
            raise info["failure"].exception()


def _last_info(day_info: dict[str, Any], site: int) -> dict[str, Any]:
    """One agent's `info` for the last step of its day."""
    hourly_reward = day_info["hourly_reward"][:, site]
    return {
        "hourly_reward": hourly_reward,
        "grid_return": day_info["grid_return"],
        "terminal_observation": day_info["terminal_observation"][site],
        "episode": {"r": float(hourly_reward.sum()), "l": HOURS},
    }
