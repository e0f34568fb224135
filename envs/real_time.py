"""`decouplegym/RealTime-v1` and `-v0`: the day as it happens, with weather that is not as forecast."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import EzPickle

from ..data import Day, InputError
from ..data.model.day import HOURS, Array
from .base import DecouplingEnv, Distribution, Grid, StorageSetting, checked_array
from .opf.dispatch import Dispatch
from .opf.model import DayModel
from .reward import HourlyQuantity, RewardFunction
from .weather import Climate, Weather, at_exceedance, checked_exceedance


class RealTimeEnv(DecouplingEnv, EzPickle):
    """The day as it happens: the past is frozen, and the weather differs from its forecast.

    ## Description

    The scenario's series are the day-ahead forecast. In each hour:

    1. That hour's real wind and solar are revealed, and the later forecasts updated.
    2. The policy acts, and may `announce` its plan for the later hours.
    3. The grid dispatches the rest of the day on the forecasts and the plan (flat load if there is
       none), and the hour is frozen. Output that frozen ramps force on the grid is spilled at the
       scenario's over-generation penalty.

    In `decouplegym/RealTime-v1` the grid is cautious: it plans later hours on the wind and sun that
    will be exceeded with the probability `exceedance`, 0.8. In `decouplegym/RealTime-v0`, and by this
    class's default, it plans on their mean. Policies see the mean in both.

    The batteries, the action space, the episode's end and `info` are those of `DayAheadEnv`.

    ## Observation Space

    That of `DayAheadEnv`, in which three fields follow the day:

    | Field | Meaning |
    |---|---|
    | `wind_forecast`, `solar_forecast` | real up to and including the coming hour, then the mean of what can happen |
    | `latest_price` | the real prices of past hours, then the last dispatch's outlook |

    ## Rewards

    The reward is the hour's `reward` quantity in the day-ahead dispatch with fixed loads, less its
    real value, divided by `reward_scale`. The first term depends on no action. A function that
    returns one number is paid at the last step.

    ## Starting State

    `reset` draws a day and its weather, both fixed by the seed. Its options are:

    | Option | Meaning |
    |---|---|
    | `day`, `energy_mwh` | as in `DayAheadEnv` |
    | `weather` | a `Weather` in place of a drawn one. The grid plans on the forecasts of your own as they are |
    | `foresight` | if true, the grid and the policy know the real weather from the start |

    ## Copying and Pickling

    As in `DayAheadEnv`. A deep copy meets the same weather, so a search in it sees the future.

    ## Arguments

    Args:
        grid: A built-in grid's name, the path of a scenario file, or a `Scenario`.
        mix: `wind`, `balanced` or `solar`, or None for the grid's own.
        budget: The energy limits under `even`, as a fraction from 0 to 1 of each site's largest
            possible need.
        days: The days to draw from: `train`, `test`, `all` (both), `extra`, or names.
        distribution: `even`, the path of a CSV file, or one limit in MWh for each datacenter.
        reward: `cost`, `carbon`, `power-cost`, or a function from a `Dispatch` to a quantity to lower.
        forecast_error: The size of the weather's errors: 0 for none, and 1 as fitted to RTS-GMLC.
            Above 1 they grow ever more slowly, since output stays between 0 and a ceiling.
        render_mode: `rgb_array` or None.
        storage: A `Storage`, its kind (`paper` or `battery`) or a dict of its fields. None keeps the
            scenario's own, which for the built-in grids is `paper`.
        uniform_info: Whether `info` always has all its keys.
        exceedance: The probability with which each site's output will exceed what the grid plans on,
            between 0 and 1, or None to plan on the mean.

    Attributes:
        weather: The episode's `Weather`, its future included.
        announced_mw: For each hour, the deviation that the grid expected of it at its last dispatch
            before that hour, (24, datacenters). The first hour has no dispatch before it, and holds
            the deviation taken. The other attributes are those of `DayAheadEnv`.

    Raises:
        InputError: If an argument cannot be used, or the scenario has no datacenter, or its days do
            not have 24 hours.

    Examples:
        >>> env = RealTimeEnv("demo", forecast_error=0.5)
        >>> observation, info = env.reset(seed=0)
        >>> plan_mw = np.zeros((24, 4))
        >>> plan_mw[18] = -240
        >>> env.announce(plan_mw)
        >>> observation, reward, terminated, truncated, info = env.step(np.zeros(4))
        >>> env.announced_mw[18:, 0].round()  # the grid expects the recharge too
        array([-240.,    0.,    0.,    0.,    0.,  240.])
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
        exceedance: float | None = None,
    ) -> None:
        EzPickle.__init__(
            self,
            grid,
            mix,
            budget,
            days,
            distribution=distribution,
            reward=reward,
            forecast_error=forecast_error,
            render_mode=render_mode,
            storage=storage,
            uniform_info=uniform_info,
            exceedance=exceedance,
        )
        super().__init__(
            grid, mix, budget, days, distribution, reward, render_mode, storage, uniform_info
        )
        self._climate = Climate(self.scenario, forecast_error)
        self._exceedance = checked_exceedance(exceedance)

    def announce(self, plan_mw: Array | None) -> None:
        """Tell the grid what to expect in later hours, from the next step until further notice.

        A plan binds no action. The grid expects it as far as the batteries could follow it.

        Args:
            plan_mw: The deviations, (24, datacenters), or None for flat load. Only the hours after
                the coming one are read.

        Raises:
            ResetNeeded: If no day is in progress.
            InputError: If the plan has the wrong shape or is not finite.
        """
        self._require_day_in_progress("announce")
        if plan_mw is None:
            self._plan_mw = None
        else:
            self._plan_mw = checked_array(plan_mw, self._deviation_mw.shape, "the plan").copy()

    @property
    def forecast(self) -> Day:
        """The day's series as they are known now: real up to and including the coming hour."""
        return self._forecast_at(None)

    def _forecast_at(self, exceedance: float | None) -> Day:
        """`forecast`, with the later wind and sun that are exceeded with this probability."""
        issue = HOURS - 1 if self._has_foresight else min(self.hour, HOURS - 1)
        if issue != self._forecast_issue:
            self._forecasts: dict[float | None, Day] = {}
            self._forecast_issue = issue
        if exceedance not in self._weathers:
            self._weathers[exceedance] = at_exceedance(self.weather, exceedance)
        if exceedance not in self._forecasts:
            self._forecasts[exceedance] = self._weathers[exceedance].known_at(issue, self.day)
        return self._forecasts[exceedance]

    def saving(self, hourly: HourlyQuantity) -> Array:
        """What the last hour saved of any quantity, against the day-ahead dispatch with fixed loads.

        Args:
            hourly: Gives a dispatch's quantity, as an array whose first axis is the hour.

        Returns:
            The saving in the quantity's unit, with its remaining axes.
        """
        last_hour = self.hour - 1
        return hourly(self.day_ahead)[last_hour] - hourly(self.dispatch)[last_hour]

    def _begin_day(self, options: dict[str, Any]) -> None:
        """Draw or take the weather, and forget the last day's plans and model."""
        if options.get("weather") is None:
            self.weather = self._climate.draw(self.day, self.np_random)
        else:
            self.weather = _checked_weather(options["weather"], self.day)
        self._has_foresight = bool(options.get("foresight"))
        self._weathers: dict[float | None, Weather] = {}
        self._forecast_issue: int | None = None
        self._plan_mw: Array | None = None
        self.announced_mw = np.zeros((HOURS, len(self.batteries.names)))
        self._model: DayModel | None = None

    def _dispatch_hour(self, owed_mwh: Array, used_mwh: Array) -> Dispatch:
        """Dispatch the rest of the day on the forecast and the plan, and freeze this hour."""
        next_hour = self.hour + 1
        expected_mw = self._deviation_mw.copy()
        if self._plan_mw is not None:
            expected_mw[next_hour:] = self.batteries.follow(
                self._plan_mw, owed_mwh, used_mwh, next_hour
            )
        planned = self._forecast_at(self._exceedance)
        if self._model is None:
            self._model = self._engine.real_time_model(self.day, planned, expected_mw)
        dispatch = self._model.solve(expected_mw, planned)
        self._model.close_hour(dispatch)

        self.announced_mw[next_hour:] = expected_mw[next_hour:]
        if self.hour == 0:
            self.announced_mw[0] = expected_mw[0]  # no dispatch came before it to be surprised
        return dispatch


def _checked_weather(weather: Any, day: Day) -> Weather:
    """A user's weather, or an `InputError` unless it fits the day's sites and is never negative."""
    for name, day_ahead_mw in (("wind_mw", day.wind_mw), ("solar_mw", day.solar_mw)):
        what = f"the weather's {name}"
        issues_mw = checked_array(getattr(weather, name, None), (HOURS, *day_ahead_mw.shape), what)
        if (issues_mw < 0).any():
            raise InputError(f"{what} is negative: give available power in MW")
    return weather
