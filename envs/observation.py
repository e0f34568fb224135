"""The observation vector: its fields, their bounds and their scaling."""

import math
from itertools import accumulate
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from ..data import Day, Scenario
from ..data.model.day import HOURS, Array

Observation = NDArray[np.float32]

SITE_FIELDS = ("owed", "used", "energy_limit", "low", "high")
PRICE_FIELDS = ("day_ahead_price", "latest_price")
FORECAST_FIELDS = ("load_forecast", "wind_forecast", "solar_forecast", "other_forecast")
_PRICE_UNIT_USD_PER_MWH, _PRICE_SPAN = 25.0, 7.0
_FORECAST_BOUND = 8.0


def scale_price(price_usd_per_mwh: Array) -> Array:
    """asinh(price / 25) / 7: near linear around fuel costs, logarithmic among penalties, ±1 at ±13,700 $/MWh."""
    return np.arcsinh(price_usd_per_mwh / _PRICE_UNIT_USD_PER_MWH) / _PRICE_SPAN


def unscale_price(scaled: np.ndarray) -> Array:
    return np.sinh(scaled * _PRICE_SPAN) * _PRICE_UNIT_USD_PER_MWH


def hour_of(observation: np.ndarray) -> int:
    """The hours gone, from an observation or its `hour` field."""
    return round(float(observation[0]) * HOURS)


def mean_demand_mw(scenario: Scenario) -> float:
    """The unit of the forecasts: mean load over the training days, datacenters included."""
    days = scenario.typical_days
    load = np.average(
        [np.abs(day.load_mw).sum() / HOURS for day in days], weights=[day.weight for day in days]
    )
    return max(float(load) + sum(site.mean_mw for site in scenario.datacenters), 1.0)


def forecast_totals_mw(day: Day) -> Array:
    """The system totals (4, hours) in the order of `FORECAST_FIELDS`."""
    load, wind, solar, imported, renewable = (
        series.sum(axis=1)
        for series in (day.load_mw, day.wind_mw, day.solar_mw, day.import_mw, day.renewable_mw)
    )
    return np.array([load, wind, solar, imported + renewable])


class ObservationLayout:
    """Where each field stands in the flat observation of an environment with this many datacenters."""

    def __init__(self, datacenters: int) -> None:
        self.shapes: dict[str, tuple[int, ...]] = {"hour": (1,)}
        self.shapes |= dict.fromkeys(SITE_FIELDS, (datacenters,))
        self.shapes |= dict.fromkeys(PRICE_FIELDS, (HOURS, datacenters))
        self.shapes |= dict.fromkeys(FORECAST_FIELDS, (HOURS,))
        edges = [0, *accumulate(math.prod(shape) for shape in self.shapes.values())]
        self.slices = {name: slice(edges[k], edges[k + 1]) for k, name in enumerate(self.shapes)}
        self.size: int = edges[-1]
        self.forecasts = slice(self.slices[FORECAST_FIELDS[0]].start, self.size)

    def space(self) -> Any:
        low, high = -np.ones(self.size, dtype=np.float32), np.ones(self.size, dtype=np.float32)
        low[: self.slices["energy_limit"].stop] = 0.0
        low[self.forecasts], high[self.forecasts] = -_FORECAST_BOUND, _FORECAST_BOUND
        return Box(low, high, dtype=np.float32)

    def split(self, observation: np.ndarray) -> dict[str, np.ndarray]:
        """The fields by name, as views in their own shapes. Leading batch dimensions are kept."""
        batch = observation.shape[:-1]
        return {
            name: observation[..., at].reshape(*batch, *self.shapes[name])
            for name, at in self.slices.items()
        }
