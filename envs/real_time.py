"""`decouplegym/RealTime-v0`"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import EzPickle

from ..data import Day, InputError
from ..data.model.day import HOURS, Array
from .base import DecouplingEnv, Distribution, Grid, StorageSetting, checked_array
from .opf.dispatch import Dispatch
from .opf.model import DayModel
from .reward import RewardFunction
from .weather import Climate, Weather


class RealTimeEnv(DecouplingEnv, EzPickle):
    """The day as it happens: the past is frozen, and the weather differs from its forecast.

    The scenario's series are the day-ahead forecast. Before each action, that hour's real wind and solar are
    revealed and the later forecasts updated. After it, the grid dispatches the rest of the day on those forecasts
    and on the plan last given to `announce` (flat load if none), and the hour is frozen. Output that frozen ramps
    force on the grid is spilled at the scenario's over-generation penalty, so every step has a dispatch.

    Actions, observations, `info` and arguments are those of `DayAheadEnv`, except:

    - The wind and solar forecasts hold the real values up to and including the coming hour. `latest_price` holds
      the real prices of past hours, and the last dispatch's outlook for the others.
    - The reward is (the hour's `reward` quantity in the day-ahead dispatch with fixed loads − its real value) /
      `reward_scale`. The first term depends on no action. A function that returns one number is paid at the end.
    - `forecast_error` is the size of the errors: 0 for none, 1 as calibrated. The seed of `reset` fixes the weather.
    - `reset` also takes the options `weather` (a `Weather` to use, not drawn) and `foresight` (if true, the grid
      and the policy know the real weather from the start).
    """

    _reset_options = (*DecouplingEnv._reset_options, "weather", "foresight")

    def __init__(
        self,
        grid: Grid = "demo",
        mix: str | None = None,
        budget: float = 0.7,
        days: str | Sequence[str] = "train",
        *,
        distribution: Distribution = "even",
        reward: str | RewardFunction = "cost",
        forecast_error: float = 1.0,
        render_mode: str | None = None,
        storage: StorageSetting = None,
        uniform_info: bool = False,
    ) -> None:
        keywords = {
            "distribution": distribution,
            "reward": reward,
            "storage": storage,
            "uniform_info": uniform_info,
            "forecast_error": forecast_error,
        }
        EzPickle.__init__(self, grid, mix, budget, days, render_mode=render_mode, **keywords)
        super().__init__(
            grid, mix, budget, days, distribution, reward, render_mode, storage, uniform_info
        )
        self._climate = Climate(self.scenario, forecast_error)

    def announce(self, plan_mw: Array | None) -> None:
        """Tell the grid the deviations (24, datacenters) to expect in later hours, or None for flat load.

        It binds no action. The grid expects the plan as the batteries could follow it from their present state.
        """
        if self.hour >= HOURS:
            raise ResetNeeded("the day is over or has not begun: call reset() before announce()")
        self._plan_mw = (
            None
            if plan_mw is None
            else checked_array(plan_mw, self._deviation_mw.shape, "the plan").copy()
        )

    @property
    def forecast(self) -> Day:
        issue = HOURS - 1 if self._foresight else min(self.hour, HOURS - 1)
        if self._forecast is None or self._forecast[0] != issue:
            self._forecast = issue, self.weather.known_at(issue, self.day)
        return self._forecast[1]

    def saving(self, hourly: Callable[[Dispatch], Array]) -> Array:
        return hourly(self.day_ahead)[self.hour - 1] - hourly(self.dispatch)[self.hour - 1]

    def _begin_day(self, options: dict[str, Any]) -> None:
        self.weather: Weather = options.get("weather") or self._climate.draw(
            self.day, self.np_random
        )
        for name in ("wind_mw", "solar_mw"):
            shape = (HOURS, *getattr(self.day, name).shape)
            if (
                checked_array(getattr(self.weather, name, None), shape, f"the weather's {name}") < 0
            ).any():
                raise InputError(f"the weather's {name} is negative: give available power in MW")
        self._foresight = bool(options.get("foresight"))
        self._forecast: tuple[int, Day] | None = None
        self._plan_mw: Array | None = None
        self.announced_mw = np.zeros((HOURS, len(self.batteries.names)))
        self._model: DayModel | None = None

    def _dispatch_hour(self, owed_mwh: Array, used_mwh: Array) -> Dispatch:
        expected = np.array(self._deviation_mw)
        if self._plan_mw is not None:
            expected[self.hour + 1 :] = self.batteries.follow(
                self._plan_mw, owed_mwh, used_mwh, self.hour + 1
            )
        self._model = self._model or self._engine.model(self.day, overgeneration=True)
        dispatch = self._model.solve(expected, self.forecast)
        self._model.close_hour(dispatch)
        # No dispatch comes before the first hour, so that hour counts as announced.
        first_open = 0 if self.hour == 0 else self.hour + 1
        self.announced_mw[first_open:] = expected[first_open:]
        return dispatch
