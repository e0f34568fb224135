"""The policy protocol, which LP baselines, saved controllers and users' classes all meet."""

from dataclasses import dataclass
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
    """The grid operator's knowledge, kept up to date through the day."""

    def __init__(self, env: DecouplingEnv) -> None:
        self._env = env
        self.scenario: Scenario = env.scenario
        self.day: Day = env.day  # the day-ahead series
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
    """What a policy is told before a day. `grid` is there only for a policy that sees `grid` or `future`."""

    batteries: Batteries
    day_ahead_price_usd_per_mwh: Array  # (24, datacenters)
    observation_layout: ObservationLayout
    seed: int
    grid: GridView | None = None


@runtime_checkable
class Policy(Protocol):
    """Steers the batteries. It must carry nothing from one day to the next, since days run in any order.

    `sees` says what it is given, and reports show it: `prices` (the observation with its forecasts blanked),
    `forecasts` (the whole observation), `grid` (also `view.grid`), or `future` (also the real weather, in advance).

    Two attributes are optional. `plan_mw`, (24, datacenters) or None, is announced to the real-time grid after each
    `act`. `dispatch_every = "day"` says that the policy ignores `latest_price`, which saves 23 day-ahead solves.
    """

    @property
    def sees(self) -> str: ...

    def start_day(self, view: DayView) -> None: ...

    def act(self, observation: Observation) -> np.ndarray:
        """Return this hour's action, (datacenters,)."""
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
