"""The per-site view as a Gymnasium vector environment."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv, VectorEnv
from gymnasium.vector.utils import batch_space

from ...data import InputError, load_scenario
from ...data.errors import unknown
from ..base import Grid, StorageSetting, as_storage, checked_array
from .site_day import SiteDay, checked_parallel_days


class SiteVectorEnv(VectorEnv):
    """Shows each datacenter as one sub-environment, so that all learn one shared policy.

    One dispatch then yields a trajectory for every datacenter, which is what learns on a grid with many.
    Sub-environment `i` is datacenter `i % n` of day `i // n`, with n datacenters.

    ## Observation

    `Box(-10, 10, (42 + n,))`: the site's battery, its own and the mean prices around this hour, the
    forecast of net load, and which site it is.

    ## Action

    `Box(-1, 1, (1,))`, stretched over the site's feasible interval.

    ## Reward

    It is 0 until the day's end, so do not discount. It is then −Σ price × deviation, at the site's own
    bus, / (100 $/MWh × its largest possible need).

    ## Episode

    All terminate together after 24 steps. That step's `info` has `hourly_reward`, (num_envs, 24), the
    reward split by the hours that earned it, and `grid_return`, the plain environment's return for that
    day. `reset`'s has `day`. Each episode draws its energy limits: half of them near `budget`.

    Args:
        grid: A built-in grid's name, a scenario file, or a `Scenario`.
        mix: The built-in grid's mix of wind and solar, or None for its default.
        budget: Where half of the energy limits lie, as a fraction of the largest possible need.
        days: `train`, `test`, `all`, `extra`, or days' names.
        forecast_error: None for a day ahead. Otherwise real time, with errors of this size (1 as calibrated).
        storage: `paper`, `battery` or a `Storage`, or None for the scenario's own.
        parallel_days: How many days run at once.
        processes: Whether each day runs in a process of its own. The results are the same. The
            script then needs an `if __name__ == "__main__":` guard.
        autoreset_mode: When a new day begins, as in Gymnasium: `NextStep`, `SameStep` or `Disabled`.
        exceedance: In real time, 0.8 for the cautious grid of `RealTime-v1`, or None for that of v0.

    Raises:
        InputError: If a setting cannot be used.

    Examples:
        >>> envs = SiteVectorEnv("demo", parallel_days=2)
        >>> observations, _ = envs.reset(seed=0)
        >>> observations.shape
        (8, 46)
    """

    def __init__(
        self,
        grid: Grid = "demo",
        mix: str | None = None,
        budget: float = 0.7,
        days: str | Sequence[str] = "train",
        *,
        forecast_error: float | None = None,
        storage: StorageSetting = None,
        parallel_days: int = 4,
        processes: bool = False,
        autoreset_mode: str | AutoresetMode = AutoresetMode.NEXT_STEP,
        exceedance: float | None = None,
    ) -> None:
        mode = _checked_mode(autoreset_mode)
        scenario = load_scenario(grid, mix, storage=as_storage(storage))
        make_day = partial(SiteDay, scenario, days, budget, forecast_error, exceedance)
        sample_day = make_day()  # bad settings fail here, and not in a child process
        makers = [make_day] * checked_parallel_days(parallel_days)
        self._days: VectorEnv
        if processes:
            # HiGHS does not survive a fork.
            self._days = AsyncVectorEnv(makers, context="spawn", autoreset_mode=mode)
        else:
            self._days = SyncVectorEnv(makers, autoreset_mode=mode)
        self._sites = sample_day.sites
        self._has_begun = False
        self.metadata = {"autoreset_mode": mode, "render_modes": []}
        self.num_envs = len(makers) * self._sites
        self.single_observation_space, self.single_action_space = sample_day.agent_spaces()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin new days.

        Args:
            seed: Fixes the days, their energy limits and their weather.
            options: The plain environment's, such as `day` and `energy_mwh`, for all the days alike.

        Returns:
            The observations, (num_envs, 42 + datacenters), and `info`.

        Raises:
            InputError: If the option `reset_mask` leaves any sub-environment out.
        """
        super().reset(seed=seed)
        options = dict(options or {})
        if not np.all(options.pop("reset_mask", True)):
            raise InputError("the datacenters share their days, so reset_mask must choose them all")
        tables, day_info = self._days.reset(seed=seed, options=options)
        self._has_begun = True
        return tables.reshape(self.num_envs, -1), self._info_by_site(day_info)

    def step(
        self, actions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        """Take one hour.

        Args:
            actions: From −1 to 1, (num_envs, 1).

        Returns:
            The observations, rewards, terminations, truncations and `info`.

        Raises:
            InputError: If `actions` has another shape, or is not finite.
        """
        if not self._has_begun:
            raise ResetNeeded("no day has begun: call reset() before step()")
        checked_array(actions, self.action_space.shape, "the batch of actions")
        by_day = np.reshape(actions, (-1, self._sites, 1))
        tables, _, terminated, truncated, day_info = self._days.step(by_day)
        info = self._info_by_site(day_info)
        rewards = np.zeros(self.num_envs)
        if terminated.any():
            rewards = info.get("final_info", info)["hourly_reward"].sum(axis=1)
        return (
            tables.reshape(self.num_envs, -1),
            rewards,
            np.repeat(terminated, self._sites),
            np.repeat(truncated, self._sites),
            info,
        )

    def close_extras(self, **kwargs: Any) -> None:
        """End the days' processes, if there are any. `close` calls this.

        Args:
            **kwargs: Passed on to the `close` of Gymnasium's own vector environment.
        """
        self._days.close(**kwargs)

    def _info_by_site(self, day_info: dict[str, Any]) -> dict[str, Any]:
        """Turn an `info` with an entry for each day into one with an entry for each sub-environment."""
        info = {}
        for key, values in day_info.items():
            if isinstance(values, dict):
                info[key] = self._info_by_site(values)
            elif key == "hourly_reward":
                info[key] = values.transpose(0, 2, 1).reshape(self.num_envs, -1)
            elif key == "final_obs":
                info[key] = np.concatenate(values)
            else:
                info[key] = np.repeat(values, self._sites)
        return info


def _checked_mode(mode: str | AutoresetMode) -> AutoresetMode:
    """`mode` as a member of Gymnasium's enumeration."""
    try:
        return AutoresetMode(mode)
    except ValueError:
        known = [member.value for member in AutoresetMode]
        raise InputError(unknown("autoreset_mode", mode, known)) from None
