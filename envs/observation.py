"""The observation vector: its fields, their bounds and their scaling.

`DayAheadEnv`'s docstring says what each field means.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from ..data import Day, Scenario
from ..data.model.day import HOURS, Array
from ..data.model.scenario import mean_it_load_mw

Observation = NDArray[np.float32]

SITE_FIELDS = ("owed", "used", "energy_limit", "low", "high")
PRICE_FIELDS = ("day_ahead_price", "latest_price")
FORECAST_FIELDS = ("load_forecast", "wind_forecast", "solar_forecast", "other_forecast")

_NEVER_NEGATIVE_FIELDS = ("hour", "owed", "used", "energy_limit")
_PRICE_UNIT_USD_PER_MWH = 25.0
_PRICE_SPAN = 7.0
_FORECAST_BOUND = 8.0


def scale_price(price_usd_per_mwh: Array) -> Array:
    """A price as the observation shows it: asinh(price / 25) / 7.

    That is near linear around fuel costs, logarithmic among penalties, and ±1 at ±13,700 $/MWh.
    """
    return np.arcsinh(price_usd_per_mwh / _PRICE_UNIT_USD_PER_MWH) / _PRICE_SPAN


def unscale_price(scaled: np.ndarray) -> Array:
    """The price in $/MWh that an observation's price field stands for."""
    return np.sinh(scaled * _PRICE_SPAN) * _PRICE_UNIT_USD_PER_MWH


def hour_of(observation: np.ndarray) -> int:
    """The hours gone, from an observation or its `hour` field."""
    return round(float(observation[0]) * HOURS)


def mean_demand_mw(scenario: Scenario) -> float:
    """The unit of the forecasts: mean load over the training days, datacenters included."""
    days = scenario.typical_days
    daily_means_mw = [np.abs(day.load_mw).sum() / HOURS for day in days]
    load_mw = float(np.average(daily_means_mw, weights=[day.weight for day in days]))
    datacenters_mw = mean_it_load_mw(scenario, days)
    return max(load_mw + datacenters_mw, 1.0)


def forecast_totals_mw(day: Day) -> Array:
    """The system totals (4, hours) in the order of `FORECAST_FIELDS`."""
    load_mw = day.load_mw.sum(axis=1)
    wind_mw = day.wind_mw.sum(axis=1)
    solar_mw = day.solar_mw.sum(axis=1)
    other_mw = day.import_mw.sum(axis=1) + day.renewable_mw.sum(axis=1)
    return np.array([load_mw, wind_mw, solar_mw, other_mw])


class ObservationLayout:
    """Where each field stands in the flat observation. `DayAheadEnv` says what the fields mean.

    Args:
        datacenters: The number of datacenters that the observation covers.

    Attributes:
        shapes: Each field's shape, in the observation's order.
        slices: Each field's place in the observation.
        size: The observation's length.
        forecasts: The place of the four forecast fields together.

    Examples:
        >>> layout = ObservationLayout(datacenters=4)
        >>> layout.size
        309
        >>> layout.split(np.zeros((10, 309)))["latest_price"].shape
        (10, 24, 4)
    """

    def __init__(self, datacenters: int) -> None:
        self.shapes: dict[str, tuple[int, ...]] = {"hour": (1,)}
        self.shapes |= dict.fromkeys(SITE_FIELDS, (datacenters,))
        self.shapes |= dict.fromkeys(PRICE_FIELDS, (HOURS, datacenters))
        self.shapes |= dict.fromkeys(FORECAST_FIELDS, (HOURS,))

        self.slices: dict[str, slice] = {}
        self.size: int = 0
        for name, shape in self.shapes.items():
            start = self.size
            self.size += math.prod(shape)
            self.slices[name] = slice(start, self.size)
        self.forecasts = slice(self.slices[FORECAST_FIELDS[0]].start, self.size)

    def space(self) -> Any:
        """Make the observation space.

        Returns:
            A new `float32` `Box` of the shape (size,), with each field's bounds.
        """
        low = np.full(self.size, -1.0, dtype=np.float32)
        high = np.full(self.size, 1.0, dtype=np.float32)
        for name in _NEVER_NEGATIVE_FIELDS:
            low[self.slices[name]] = 0.0
        low[self.forecasts] = -_FORECAST_BOUND
        high[self.forecasts] = _FORECAST_BOUND
        return Box(low, high, dtype=np.float32)

    def split(self, observation: np.ndarray) -> dict[str, np.ndarray]:
        """Take an observation apart.

        Args:
            observation: One observation or a batch of them, (..., size).

        Returns:
            The fields by name, as views in their own shapes. Batch dimensions stay in front.
        """
        batch_shape = observation.shape[:-1]
        return {
            name: observation[..., place].reshape(*batch_shape, *self.shapes[name])
            for name, place in self.slices.items()
        }

    def indices_for(self, sites: Sequence[int]) -> np.ndarray:
        """Find what the owner of some datacenters sees: its own fields, and the public ones.

        Args:
            sites: The datacenters, by their places in the scenario.

        Returns:
            Indices into this layout's observation that give one of `ObservationLayout(len(sites))`.
        """
        visible = []
        for name, indices in self.split(np.arange(self.size)).items():
            is_private = name in SITE_FIELDS or name in PRICE_FIELDS
            own_indices = indices[..., list(sites)] if is_private else indices
            visible.append(own_indices.ravel())
        return np.concatenate(visible)
