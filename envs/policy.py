"""The policy protocol, which LP baselines, saved controllers and users' classes all meet."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, Protocol, get_args, runtime_checkable

import numpy as np

from ..data import Day, InputError, Scenario
from ..data.model.day import Array
from .base import DecouplingEnv
from .battery import Batteries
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

    Attributes:
        scenario: The grid and its datacenters.
        day: The day's series as they were forecast a day ahead.
        real_time: Whether the day is played in real time.
    """

    def __init__(self, env: DecouplingEnv) -> None:
        self._env = env
        self.scenario: Scenario = env.scenario
        self.day: Day = env.day
        self.real_time = isinstance(env, RealTimeEnv)

    @property
    def forecast(self) -> Day:
        """The day's series as they are known now."""
        return self._env.forecast

    @property
    def dispatch(self) -> Dispatch:
        """The grid's latest dispatch."""
        return self._env.dispatch


@dataclass(frozen=True)
class DayView:
    """What a policy is told before a day.

    Args:
        batteries: The batteries, with this day's energy limits.
        day_ahead_price_usd_per_mwh: Each datacenter's price with fixed loads, (24, datacenters).
        observation_layout: Takes an observation apart.
        seed: For all of the policy's random choices on this day.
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


def view_of(env: DecouplingEnv, sees: str, seed: int) -> DayView:
    """The view of the day that `env` has just begun, for a policy that sees this much."""
    day_ahead = env.day_ahead
    return DayView(
        env.batteries,
        day_ahead.datacenter_price_usd_per_mwh,
        env.observation_layout,
        seed,
        GridView(env) if sees in ("grid", "future") else None,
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
        """What the policy is given. Reports show it.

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


class _Predictor:
    """Anything with Stable-Baselines3's `predict`, recurrent state included."""

    sees: Sees = "forecasts"

    def __init__(self, model: Any) -> None:
        self.model = model
        self._state: Any = None

    def start_day(self, view: DayView) -> None:
        self._state = None

    def act(self, observation: Observation) -> np.ndarray:
        memory = {} if self._state is None else {"state": self._state}
        action, self._state = self.model.predict(observation, deterministic=True, **memory)
        return action


def as_policy(candidate: Any) -> Policy:
    if isinstance(candidate, type):
        raise InputError(
            f"{candidate.__name__} is a class: pass an instance of it, {candidate.__name__}()"
        )
    if isinstance(candidate, Policy):
        if candidate.sees not in get_args(Sees):
            raise InputError(
                f"{type(candidate).__name__}.sees is {candidate.sees!r}: use one of {get_args(Sees)}"
            )
        return candidate
    if hasattr(candidate, "predict"):
        return _Predictor(candidate)
    raise InputError(
        f"{type(candidate).__name__} is not a policy: give it `sees`, `start_day(view)` and `act(observation)`, "
        "or Stable-Baselines3's `predict`"
    )
