"""What a reward measures, and its scale."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..data import InputError
from ..data.errors import unknown
from ..data.model.day import HOURS, Array
from .opf.dispatch import Dispatch

RewardFunction = Callable[[Dispatch], float | Array]

# A typical saving for each MWh of the largest possible need, so that a good day's return is about 1.
TYPICAL_USD_PER_MWH, _TYPICAL_T_PER_MWH = 100.0, 0.25
_BUILT_IN: dict[str, tuple[Callable[[Dispatch], Array], float]] = {
    "cost": (lambda dispatch: dispatch.hourly_cost_usd, TYPICAL_USD_PER_MWH),
    "carbon": (lambda dispatch: dispatch.hourly_carbon_t, _TYPICAL_T_PER_MWH),
    "power-cost": (lambda dispatch: dispatch.power_cost_usd.sum(axis=1), TYPICAL_USD_PER_MWH),
}


@dataclass(frozen=True)
class Objective:
    """A quantity to lower, hour by hour. A reward is its fall, divided by `scale`."""

    hourly: Callable[[Dispatch], Array]
    scale: float
    may_read_prices: bool


def objective(reward: str | RewardFunction, need_mwh: float) -> Objective:
    if callable(reward):
        return Objective(lambda dispatch: _by_hour(reward(dispatch)), 1.0, may_read_prices=True)
    if reward not in _BUILT_IN:
        raise InputError(
            unknown("reward", reward, _BUILT_IN) + ", or pass a function of the dispatch"
        )
    hourly, typical = _BUILT_IN[reward]
    return Objective(hourly, typical * max(need_mwh, 1.0), may_read_prices=reward == "power-cost")


def _by_hour(value: float | Array) -> Array:
    values = np.asarray(value, dtype=float)
    if values.shape not in ((), (HOURS,)) or not np.isfinite(values).all():
        raise InputError(
            f"the reward function returned {value!r}: return one finite number, or one for each hour"
        )
    return values if values.shape else np.append(np.zeros(HOURS - 1), values)
