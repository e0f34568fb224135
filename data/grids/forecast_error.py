"""How far real wind and solar stray from their day-ahead forecasts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .sources import fetch, sources

_WIND_FOLDER = "rts-gmlc/RTS_Data/timeseries_data_files/WIND/"


@dataclass(frozen=True)
class ErrorModel:
    std_share: float  # of a site's ceiling
    hourly_correlation: float
    site_correlation: float


def fit_wind_error() -> ErrorModel:
    """Compare RTS-GMLC's four wind plants' real-time output, as hourly means, with their day-ahead series."""
    paths = fetch(sources(_WIND_FOLDER))
    day_ahead, real = (
        pd.read_csv(paths[f"{_WIND_FOLDER}{name}_wind.csv"]).iloc[:, 4:].to_numpy(dtype=float)
        for name in ("DAY_AHEAD", "REAL_TIME")
    )
    error = (
        real.reshape(len(day_ahead), -1, real.shape[1]).mean(axis=1) - day_ahead
    ) / day_ahead.max(axis=0)
    hourly = np.mean([np.corrcoef(plant[1:], plant[:-1])[0, 1] for plant in error.T])
    between = np.corrcoef(error.T)[np.triu_indices(error.shape[1], k=1)].mean()
    return ErrorModel(float(error.std(axis=0).mean()), float(hourly), float(between))


# `fit_wind_error`, rounded and kept here so that real time needs no download. A test holds the two together.
WIND_ERROR = ErrorModel(std_share=0.24, hourly_correlation=0.83, site_correlation=0.40)
# An assumption, not a fit: a tenth of the hour's clear-sky output, correlated as wind's error is.
SOLAR_ERROR = ErrorModel(0.10, WIND_ERROR.hourly_correlation, WIND_ERROR.site_correlation)
