"""Real wind and solar for a day whose series are its day-ahead forecast, and the forecasts on the way there."""

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from ..data import Day, InputError, Scenario
from ..data.grids.forecast_error import SOLAR_ERROR, WIND_ERROR, ErrorModel
from ..data.model.day import HOURS, Array


@dataclass(frozen=True)
class Weather:
    """Wind and solar as (24 issues, 24 hours, sites). Issue t is what is known in hour t: its hours 0–t are real."""

    wind_mw: Array
    solar_mw: Array

    def known_at(self, hour: int, day: Day) -> Day:
        return replace(day, wind_mw=self.wind_mw[hour], solar_mw=self.solar_mw[hour])


class Climate:
    """Draws weather. `size` multiplies the calibrated errors.

    A site's error is a share of its ceiling: its greatest output on training days, and for solar in that hour of
    the day. It is a stationary AR(1) process with coefficient φ, and sites share a part of each shock. Knowing the
    error e now, the forecast for h hours ahead expects φ^h·e, so what remains has variance σ²(1 − φ^2h).
    """

    def __init__(self, scenario: Scenario, size: float) -> None:
        if not (isinstance(size, Real) and 0 <= float(size) < math.inf):
            raise InputError(
                f"forecast_error is {size!r}: give 0 for none, 1 for the calibrated size, or a multiple"
            )
        self._size = float(size)
        days = scenario.typical_days
        self._wind_ceiling_mw = np.max([day.wind_mw for day in days], axis=(0, 1))
        self._solar_ceiling_mw = np.max([day.solar_mw for day in days], axis=0)

    def draw(self, day: Day, rng: np.random.Generator) -> Weather:
        return Weather(
            self._issues(day.wind_mw, self._wind_ceiling_mw, WIND_ERROR, rng),
            self._issues(day.solar_mw, self._solar_ceiling_mw, SOLAR_ERROR, rng),
        )

    def _issues(
        self, day_ahead_mw: Array, ceiling_mw: Array, model: ErrorModel, rng: np.random.Generator
    ) -> Array:
        phi, shared = model.hourly_correlation, model.site_correlation
        error = math.sqrt(shared) * rng.standard_normal((HOURS, 1))
        error = error + math.sqrt(1 - shared) * rng.standard_normal(day_ahead_mw.shape)
        for hour in range(1, HOURS):
            error[hour] = phi * error[hour - 1] + math.sqrt(1 - phi**2) * error[hour]
        issue, hour = np.indices((HOURS, HOURS))
        expected = error[np.minimum(issue, hour)] * phi ** np.maximum(hour - issue, 0)[..., None]
        shifted = day_ahead_mw + self._size * model.std_share * ceiling_mw * expected
        return shifted.clip(0.0, np.maximum(ceiling_mw, day_ahead_mw))
