"""The battery rules: what a datacenter may draw in each hour."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from ..data import InputError, Scenario, Storage
from ..data.model.day import HOURS, Array, frozen_array

Values = TypeVar("Values", bound=Any)  # NumPy arrays or PyTorch tensors


def feasible_interval(
    up_mw: Values,
    down_mw: Values,
    energy_mwh: Values,
    owed_mwh: Values,
    used_mwh: Values,
    hour: int,
) -> tuple[Values, Values]:
    """The deviations that leave the battery able to end the day full, in hour 0–23:

        max(−down, −(E − used), owed − up·hours left)  ≤  x  ≤  min(up, owed)

    `owed` is the energy not yet recharged, and `used` the day's discharge so far.
    """
    high = owed_mwh.clip(max=up_mw)
    low = (used_mwh - energy_mwh).clip(min=-down_mw).clip(min=owed_mwh - up_mw * (HOURS - 1 - hour))
    return low.clip(max=high), high


def advance(owed_mwh: Values, used_mwh: Values, deviation_mw: Values) -> tuple[Values, Values]:
    """`owed` and `used` after an hour at this deviation."""
    return owed_mwh - deviation_mw, used_mwh - deviation_mw.clip(max=0)


@dataclass(frozen=True, eq=False)
class Batteries:
    """The datacenters' batteries, as arrays (datacenters,). A deviation is grid load less `mean_mw`.

    `energy_mwh` limits a day's total discharge, not its depth. `max_need_mwh` is the most that could ever be used.
    """

    names: tuple[str, ...]
    mean_mw: Array
    up_mw: Array
    down_mw: Array
    max_need_mwh: Array
    energy_mwh: Array
    storage: Storage = field(default_factory=Storage)

    @classmethod
    def of(cls, scenario: Scenario, energy_mwh: Sequence[float] | Array) -> "Batteries":
        sites = scenario.datacenters
        try:
            energy = frozen_array(energy_mwh)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the distribution {energy_mwh!r} is not a list of energies in MWh"
            ) from error
        if energy.shape != (len(sites),) or not (np.isfinite(energy) & (energy >= 0)).all():
            raise InputError(
                f"a distribution needs {len(sites)} finite energies of 0 MWh or more, one a datacenter"
            )
        fields = ("mean_mw", "up_mw", "down_mw", "max_need_mwh")
        mean, up, down, need = (
            frozen_array([getattr(site, name) for site in sites]) for name in fields
        )
        return cls(
            tuple(site.name for site in sites), mean, up, down, need, energy, scenario.storage
        )

    def interval_mw(self, owed_mwh: Array, used_mwh: Array, hour: int) -> tuple[Array, Array]:
        return feasible_interval(
            self.up_mw, self.down_mw, self.energy_mwh, owed_mwh, used_mwh, hour
        )

    def to_deviation(self, action: Array) -> Array:
        """+1 is full charging power and −1 full discharging power."""
        return action * np.where(action > 0, self.up_mw, self.down_mw)

    def to_action(self, deviation_mw: Array) -> Array:
        power = np.where(deviation_mw > 0, self.up_mw, self.down_mw)
        return np.minimum(np.maximum(deviation_mw / np.maximum(power, 1e-12), -1.0), 1.0)

    def follow(self, plan_mw: Array, owed_mwh: Array, used_mwh: Array, first_hour: int) -> Array:
        """What the batteries would do from `first_hour` on, if asked for `plan_mw` (24, datacenters)."""
        followed = np.empty_like(plan_mw[first_hour:])
        for hour in range(first_hour, HOURS):
            followed[hour - first_hour] = step = plan_mw[hour].clip(
                *self.interval_mw(owed_mwh, used_mwh, hour)
            )
            owed_mwh, used_mwh = advance(owed_mwh, used_mwh, step)
        return followed


def checked_budget(budget: float) -> float:
    if not (isinstance(budget, Real) and 0 <= float(budget) <= 1):
        raise InputError(
            f"budget is {budget!r}: give a fraction of the largest possible need, from 0 to 1"
        )
    return float(budget)


def even_dist(scenario: Scenario, budget: float) -> Array:
    """EvenDist: each datacenter gets the same fraction, `budget`, of its own largest possible need. In MWh."""
    return checked_budget(budget) * np.array([site.max_need_mwh for site in scenario.datacenters])


def onto_interval(share: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Stretch [−1, 1] over the feasible actions, so that no part of a learner's range is clipped."""
    return low + (share + 1) / 2 * (high - low)
