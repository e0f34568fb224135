"""How far real wind and solar stray from their day-ahead series, and the fit behind the figures.

A site's real output, as a share of its ceiling, is Φ(centre + spread·surprise). Φ is the standard
normal distribution function, so output stays between 0 and the ceiling with nothing to clip. The
*surprise* is a standard normal AR(1) process over the hours. For a normal variable,

    the mean of Φ(x)  =  Φ(mean of x / √(1 + variance of x))

which gives both the centre that has a wanted mean output, and every later forecast, exactly.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr, ndtri

from ..loading import load_scenario
from ..model.day import HOURS, Array
from .sources import fetch, sources

_REAL_WIND_FILE = "rts-gmlc/RTS_Data/timeseries_data_files/WIND/REAL_TIME_wind.csv"
_LONG_CHANGE_H = 6
_FIT_DRAWS_PER_DAY = 20

# Two tables (24 issues, 24 hours): the latest hour that an issue knows of those up to a given
# hour, and how far beyond it that hour lies.
_LAST_KNOWN_HOUR = np.minimum.outer(np.arange(HOURS), np.arange(HOURS))
_LEAD_H = np.arange(HOURS) - _LAST_KNOWN_HOUR


@dataclass(frozen=True)
class ErrorModel:
    """How one kind of output, wind or solar, differs from its day-ahead series.

    Args:
        smoothing_h: The standard deviation of the Gaussian window that turns the day-ahead series
            into the mean real output, or 0 for none. A forecast's short swings mostly do not come
            when it says. The window is reflected at the day's ends, so it keeps the day's energy.
        spread: The weight of the surprise. At half output, a small spread gives an error of 0.4
            times as much of the ceiling.
        hourly_correlation: The correlation of the surprise with the hour before's.
        site_correlation: The correlation of two sites' surprises.
    """

    smoothing_h: float
    spread: float
    hourly_correlation: float
    site_correlation: float

    def draw_surprise(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        """Draw surprises of the shape (..., 24, sites), each standard normal."""
        common = math.sqrt(self.site_correlation) * rng.standard_normal((*shape[:-1], 1))
        local = math.sqrt(1 - self.site_correlation) * rng.standard_normal(shape)
        shocks = common + local
        # The first hour's shock is its whole surprise. Later ones only make up for what has faded.
        shocks[..., 1:, :] *= math.sqrt(1 - self.hourly_correlation**2)
        share_left = np.tril(self.hourly_correlation**_LEAD_H.T)  # (hour, hour of the shock)
        return share_left @ shocks

    def real_share(self, day_ahead_share: Array, surprise: Array) -> Array:
        """The real output. It and both arguments are (..., 24, sites); shares are of the ceiling."""
        return ndtr(self._centre(day_ahead_share) + self.spread * surprise)

    def forecast_shares(
        self, day_ahead_share: Array, surprise: Array, exceedance: float | None = None
    ) -> Array:
        """The real output as expected from the surprises up to each hour, (24 issues, 24 hours, sites).

        Both arrays are (24, sites). Issue t holds the real output in hours 0 to t. Later hours hold
        its mean or, with `exceedance`, the output that a site exceeds with that probability.
        """
        persistence = self.hourly_correlation ** _LEAD_H[..., None]
        surprise_mean = persistence * surprise[_LAST_KNOWN_HOUR]
        surprise_std = np.sqrt(1 - persistence**2)
        mean = self._centre(day_ahead_share) + self.spread * surprise_mean
        if exceedance is not None:
            return ndtr(mean - self.spread * ndtri(exceedance) * surprise_std)
        return ndtr(mean / np.hypot(1, self.spread * surprise_std))

    def _centre(self, day_ahead_share: Array) -> Array:
        """The centre (..., 24, sites) at which the mean real output is the smoothed series."""
        mean_share = day_ahead_share
        if self.smoothing_h > 0:
            mean_share = gaussian_filter1d(mean_share, self.smoothing_h, axis=-2, mode="reflect")
        # Smoothing can pass 1 by a rounding error.
        return ndtri(mean_share.clip(0, 1)) * math.hypot(1, self.spread)


# `fit_wind_error`, rounded and kept here so that real time needs no download. A test holds the two
# together.
WIND_ERROR = ErrorModel(
    smoothing_h=2.53, spread=1.40, hourly_correlation=0.965, site_correlation=0.586
)
# An assumption, not a fit: an error of about a tenth of the hour's clear-sky output, correlated as
# wind's is. The sun is never early or late, so nothing is smoothed.
SOLAR_ERROR = replace(WIND_ERROR, smoothing_h=0.0, spread=0.3)


def rts_wind_mw(days: str) -> tuple[Array, Array]:
    """RTS-GMLC's day-ahead wind, and its real wind as hourly means, each (days, 24, 4 plants).

    `days` is `train`, `test` or `all`.
    """
    scenario = load_scenario("rts-gmlc")
    table = pd.read_csv(fetch(sources(_REAL_WIND_FILE))[_REAL_WIND_FILE])
    plants = [site.name for site in scenario.wind]
    readings_mw = table[plants].to_numpy(dtype=float)
    real_mw = readings_mw.reshape(len(scenario.days), HOURS, -1, len(plants)).mean(axis=2)
    day_ahead_mw = np.array([day.wind_mw for day in scenario.days])
    chosen_days = set(scenario.select_days(days))
    is_chosen = [day in chosen_days for day in scenario.days]
    return day_ahead_mw[is_chosen], real_mw[is_chosen]


def fit_wind_error() -> ErrorModel:
    """Find the model whose wind has the four `_fitted_statistics` of RTS-GMLC's training days."""
    from scipy.optimize import least_squares  # slow to import, and only the fit needs it

    day_ahead_mw, real_mw = rts_wind_mw("train")
    ceiling_mw = day_ahead_mw.max(axis=(0, 1))
    observed = _fitted_statistics(day_ahead_mw, real_mw, ceiling_mw)
    repeated_mw = np.tile(day_ahead_mw, (_FIT_DRAWS_PER_DAY, 1, 1))

    def misfit(parameters: Array) -> Array:
        """Each statistic's relative miss. Every trial has the same random numbers."""
        model = ErrorModel(*parameters)
        surprise = model.draw_surprise(repeated_mw.shape, np.random.default_rng(0))
        drawn_mw = ceiling_mw * model.real_share(repeated_mw / ceiling_mw, surprise)
        return _fitted_statistics(repeated_mw, drawn_mw, ceiling_mw) / observed - 1

    first_guess = [2.0, 1.0, 0.95, 0.5]
    fit = least_squares(misfit, first_guess, bounds=(0, [HOURS, np.inf, 1, 1]), xtol=1e-5)
    return ErrorModel(*fit.x.tolist())


def _fitted_statistics(day_ahead_mw: Array, real_mw: Array, ceiling_mw: Array) -> Array:
    """Four standard deviations, as shares of the ceiling, of series (days, 24, sites).

    They are of a site's error, the total's error, and the real total's change in one hour and in six.
    """
    error_mw = real_mw - day_ahead_mw
    site_error = error_mw / ceiling_mw
    total_error = error_mw.sum(axis=2) / ceiling_mw.sum()
    total = real_mw.sum(axis=2) / ceiling_mw.sum()
    hourly_change = np.diff(total)
    long_change = total[:, _LONG_CHANGE_H:] - total[:, :-_LONG_CHANGE_H]
    return np.array([site_error.std(), total_error.std(), hourly_change.std(), long_change.std()])
