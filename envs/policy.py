"""The policy protocol, which LP baselines, saved controllers and users' classes all meet."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np

from ..data import Day, InputError, Scenario
from ..data.model.day import Array
from .base import DecouplingEnv
from .battery import Batteries
from .declarations import declared, is_built_in
from .observation import Observation, ObservationLayout
from .opf.dispatch import Dispatch
from .real_time import RealTimeEnv

Sees = Literal["prices", "forecasts", "grid", "future"]
SEES_WORDS: dict[str, str] = {
    "prices": "prices",
    "forecasts": "prices and public forecasts",
    "grid": "the whole grid",
    "future": "the whole grid and the real weather",
}


class GridView:
    """The grid operator's knowledge, kept up to date through the day.

    Args:
        env: The environment, once it has been reset.
        copies: Whether the days and dispatches that it shows are copies, which a policy cannot spoil.

    Attributes:
        scenario: The grid and its datacenters.
        day: The day's series as they were forecast a day ahead.
        real_time: Whether the day is played in real time.
    """

    def __init__(self, env: DecouplingEnv, *, copies: bool = True) -> None:
        self._env = env
        self._copies = copies
        self.scenario: Scenario = env.scenario
        self.day: Day = self._shown(env.day)
        self.real_time = isinstance(env, RealTimeEnv)

    @property
    def forecast(self) -> Day:
        """The day's series as they are known now."""
        return self._shown(self._env.forecast)

    @property
    def dispatch(self) -> Dispatch:
        """The grid's latest dispatch."""
        dispatch = self._env.dispatch
        if not self._copies:
            return dispatch
        return replace(
            dispatch,
            day=self._shown(dispatch.day),
            deviation_mw=dispatch.deviation_mw.copy(),
            price_usd_per_mwh=dispatch.price_usd_per_mwh.copy(),
            variables_mw=dispatch.variables_mw.copy(),
        )

    def _planning_forecast(self, exceedance: float) -> Day:
        """In real time, the series at this exceedance, or at the mean where the grid plans on that."""
        env = self._env
        assert isinstance(env, RealTimeEnv)
        return self._shown(env._forecast_at(None if env._exceedance is None else exceedance))

    def _shown(self, day: Day) -> Day:
        return copy.deepcopy(day) if self._copies else day


@dataclass(frozen=True)
class DayView:
    """What a policy is told before a day.

    Args:
        batteries: The batteries, with this day's energy limits.
        day_ahead_price_usd_per_mwh: Each datacenter's price with fixed loads, (24, datacenters).
        observation_layout: Takes an observation apart.
        seed: For all of the policy's random choices on this day. They are independent of the weather.
        grid: The operator's knowledge, for a policy that sees `grid` or `future`. Otherwise None.
    """

    batteries: Batteries
    day_ahead_price_usd_per_mwh: Array
    observation_layout: ObservationLayout
    seed: int
    grid: GridView | None = None
    _find_marginal_carbon: Callable[[], Array] | None = field(
        default=None, kw_only=True, repr=False, compare=False
    )

    @property
    def day_ahead_marginal_carbon_t_per_mwh(self) -> Array:
        """The carbon that one more MWh at each datacenter would emit with fixed loads, (24, datacenters).

        It is computed only when asked for.

        Raises:
            InputError: If this view was made by hand, and so has no dispatch behind it.
        """
        if self._find_marginal_carbon is None:
            raise InputError(
                "a DayView made by hand has no marginal carbon: play the policy with play_day"
            )
        return self._find_marginal_carbon()


def view_of(env: DecouplingEnv, policy: "Policy", seed: int) -> DayView:
    """The view of the day that `env` has just begun.

    Its arrays are the policy's own. A read-only flag would not do, since PyTorch writes through it.
    """
    day_ahead = env.day_ahead
    sees_grid = policy.sees in ("grid", "future")
    return DayView(
        copy.deepcopy(env.batteries),
        day_ahead.datacenter_price_usd_per_mwh,
        ObservationLayout(len(env.batteries.names)),
        seed,
        GridView(env, copies=not is_built_in(policy)) if sees_grid else None,
        _find_marginal_carbon=partial(_marginal_carbon_t_per_mwh, day_ahead),
    )


def _marginal_carbon_t_per_mwh(dispatch: Dispatch) -> Array:
    return dispatch.datacenter_marginal_carbon_t_per_mwh


@runtime_checkable
class Policy(Protocol):
    """Steers the batteries. It must carry nothing from one day to the next, since days run in any order.

    Two attributes are optional:

    - `plan_mw`, (24, datacenters) or None, is announced to the real-time grid after each `act`.
    - `dispatch_every = "day"` says that the policy does without the day-ahead environment's hourly
      solves, which saves 23 of them. Its `latest_price` is then the day-ahead price.
    """

    @property
    def sees(self) -> str:
        """What the policy is given. Reports show it. It is a declaration, and no sandbox.

        | Value | It is given |
        |---|---|
        | `prices` | the observation with its forecasts blanked |
        | `forecasts` | the whole observation |
        | `grid` | also `view.grid` |
        | `future` | also the real weather, in advance |
        """
        ...

    def start_day(self, view: DayView) -> None:
        """Prepare for a new day.

        Args:
            view: What is known before the day.
        """

    def act(self, observation: Observation) -> np.ndarray:
        """Choose this hour's action.

        Args:
            observation: The plain environment's observation.

        Returns:
            Shares of full charging (+) or discharging (−) power, (datacenters,).
        """
        ...


def sees_words_of(policy: Policy) -> str:
    """What a policy is given, in its own words if it has any."""
    return declared(policy, "sees_words") or SEES_WORDS[policy.sees]


def dispatches_of(policy: Policy) -> Any:
    """How many dispatches a policy's latest plan took, or None if it does not say."""
    return declared(policy, "dispatches")


def dispatch_every_of(policy: Policy) -> str | None:
    """How often a policy needs the day-ahead grid to solve, or None if it does not say.

    A model needs what it learned with, whoever wraps it. For a policy that follows a plan, one
    solve is only a shortcut, which a subclass or a wrapper does not inherit.
    """
    if hasattr(policy, "plan"):
        return declared(policy, "dispatch_every")
    return getattr(policy, "dispatch_every", None)
