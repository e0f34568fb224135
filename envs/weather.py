"""Real wind and solar for a day whose series are its day-ahead forecast, and the forecasts between."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real

import numpy as np

from ..data import Day, InputError, Scenario
from ..data.grids.forecast_error import SOLAR_ERROR, WIND_ERROR, ErrorModel
from ..data.model.day import HOURS, Array


@dataclass(frozen=True)
class Weather:
    """A day's available wind and solar, as they are known in each of its hours.

    Issue t is what is known in hour t: its hours 0 to t are real, and the later ones are forecasts.
    So the last issue is the real day. Pass one to `RealTimeEnv.reset` as the option `weather`.

    Args:
        wind_mw: The available wind, (24 issues, 24 hours, wind sites).
        solar_mw: The available solar, (24 issues, 24 hours, solar sites).

    Examples:
        >>> from decouplegym.envs import RealTimeEnv
        >>> env = RealTimeEnv("demo")
        >>> _ = env.reset(seed=0)
        >>> env.weather.wind_mw.shape
        (24, 24, 2)
        >>> calm = Weather(0 * env.weather.wind_mw, env.weather.solar_mw)
        >>> _ = env.reset(options={"day": env.day.name, "weather": calm})
        >>> float(env.forecast.wind_mw.sum())
        0.0
    """

    wind_mw: Array
    solar_mw: Array
    # Of drawn weather: gives the same with later hours at an exceedance.
    _cautious: "Callable[[float], Weather] | None" = field(
        default=None, init=False, repr=False, compare=False
    )

    def known_at(self, hour: int, day: Day) -> Day:
        """A day's series as they are known in one of its hours.

        Args:
            hour: The issue, from 0 to 23.
            day: The day that supplies the load and all else.

        Returns:
            `day` with that issue's wind and solar.
        """
        return replace(day, wind_mw=self.wind_mw[hour], solar_mw=self.solar_mw[hour])


def checked_exceedance(exceedance: float | None) -> float | None:
    """None, or the probability as a float. Raises `InputError` unless it is between 0 and 1."""
    if exceedance is None:
        return None
    if not (isinstance(exceedance, Real) and 0 < float(exceedance) < 1):
        raise InputError(
            f"exceedance is {exceedance!r}: give a probability between 0 and 1, such as 0.8"
        )
    return float(exceedance)


def at_exceedance(weather: Weather, exceedance: float | None) -> Weather:
    """The weather whose forecasts are exceeded with this probability, or for None are the mean.

    A user's own weather has no odds to go by, so its forecasts stay as they are.
    """
    cautious = getattr(weather, "_cautious", None)
    return weather if cautious is None or exceedance is None else cautious(exceedance)


class Climate:
    """Draws the weather of a scenario's days, by the models in `data.grids.forecast_error`.

    Output stays between 0 and a site's *ceiling*: its greatest output on the training days and the
    day itself, and for solar in that hour of the day. Every forecast is the mean of what can still
    happen, and a site's mean real energy is that of its day-ahead series.

    Args:
        scenario: Its training days set the ceilings.
        size: Up to 1, it multiplies the calibrated errors. Above 1 it multiplies their `spread`
            instead, since larger errors would pass 0 or the ceiling.

    Raises:
        InputError: If `size` is negative or not a finite number.
    """

    def __init__(self, scenario: Scenario, size: float) -> None:
        if not (isinstance(size, Real) and 0 <= float(size) < math.inf):
            raise InputError(
                f"forecast_error is {size!r}: give 0 for none, 1 for the calibrated size, or a multiple"
            )
        self._error_weight = min(float(size), 1.0)
        self._spread_factor = max(float(size), 1.0)
        days = scenario.typical_days
        self._wind_ceiling_mw = np.max([day.wind_mw for day in days], axis=(0, 1))  # (sites,)
        self._solar_ceiling_mw = np.max([day.solar_mw for day in days], axis=0)  # (24, sites)

    def draw(self, day: Day, rng: np.random.Generator) -> Weather:
        """Draw a day's weather. It takes the same random numbers from `rng` at every size."""
        wind_surprise = WIND_ERROR.draw_surprise(day.wind_mw.shape, rng)
        solar_surprise = SOLAR_ERROR.draw_surprise(day.solar_mw.shape, rng)
        issued = partial(self._weather, day, wind_surprise, solar_surprise)
        weather = issued(None)
        object.__setattr__(weather, "_cautious", issued)
        return weather

    def _weather(
        self, day: Day, wind_surprise: Array, solar_surprise: Array, exceedance: float | None
    ) -> Weather:
        """The weather that these surprises make, with forecasts at an exceedance or at the mean."""
        wind_ceiling_mw = np.maximum(self._wind_ceiling_mw, day.wind_mw.max(axis=0))
        solar_ceiling_mw = np.maximum(self._solar_ceiling_mw, day.solar_mw)
        return Weather(
            self._issues_mw(day.wind_mw, wind_ceiling_mw, WIND_ERROR, wind_surprise, exceedance),
            self._issues_mw(
                day.solar_mw, solar_ceiling_mw, SOLAR_ERROR, solar_surprise, exceedance
            ),
        )

    def _issues_mw(
        self,
        day_ahead_mw: Array,
        ceiling_mw: Array,
        model: ErrorModel,
        surprise: Array,
        exceedance: float | None,
    ) -> Array:
        """One kind of output, (24 issues, 24 hours, sites), from its day-ahead series (24, sites)."""
        if self._error_weight == 0 or not day_ahead_mw.any():
            return np.tile(day_ahead_mw, (HOURS, 1, 1))
        model = replace(model, spread=model.spread * self._spread_factor)
        day_ahead_share = day_ahead_mw / np.where(ceiling_mw > 0, ceiling_mw, 1.0)
        calibrated_mw = ceiling_mw * model.forecast_shares(day_ahead_share, surprise, exceedance)
        return self._error_weight * calibrated_mw + (1 - self._error_weight) * day_ahead_mw
