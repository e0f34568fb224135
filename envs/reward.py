"""What a reward measures, and its scale."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..data import InputError
from ..data.errors import unknown
from ..data.model.day import HOURS, Array
from .opf.dispatch import Dispatch

RewardFunction = Callable[[Dispatch], float | Array]
HourlyQuantity = Callable[[Dispatch], Array]  # its result's first axis is the hour

# A typical saving for each MWh of the largest possible need, so that a good day's return is about 1.
TYPICAL_USD_PER_MWH = 100.0
_TYPICAL_T_PER_MWH = 0.25

# Each named reward's quantity, and its typical saving.
NAMED_REWARDS: dict[str, tuple[HourlyQuantity, float]] = {
    "cost": (lambda dispatch: dispatch.hourly_cost_usd, TYPICAL_USD_PER_MWH),
    "carbon": (lambda dispatch: dispatch.hourly_carbon_t, _TYPICAL_T_PER_MWH),
    "power-cost": (lambda dispatch: dispatch.power_cost_usd.sum(axis=1), TYPICAL_USD_PER_MWH),
}


@dataclass(frozen=True)
class Objective:
    """A quantity to lower, hour by hour. A reward is its fall, divided by `scale`.

    Args:
        hourly: Gives a dispatch's quantity, (24,).
        scale: The fall that earns a reward of 1, in the quantity's unit.
        may_read_prices: Whether the quantity may rest on prices, which are not always unique.
    """

    hourly: HourlyQuantity
    scale: float
    may_read_prices: bool


def objective_of(reward: str | RewardFunction, need_mwh: float) -> Objective:
    """The objective of an environment's `reward` argument, given its total largest possible need."""
    if callable(reward):
        return Objective(partial(_by_hour, reward), scale=1.0, may_read_prices=True)
    if reward not in NAMED_REWARDS:
        raise InputError(
            unknown("reward", reward, NAMED_REWARDS) + ", or pass a function of the dispatch"
        )
    hourly, typical_saving = NAMED_REWARDS[reward]
    scale = typical_saving * max(need_mwh, 1.0)
    return Objective(hourly, scale, may_read_prices=reward == "power-cost")


def _by_hour(reward: RewardFunction, dispatch: Dispatch) -> Array:
    """A user's quantity as an array (24,). One number for the whole day falls in the last hour."""
    quantity = reward(dispatch)
    values = np.asarray(quantity, dtype=float)
    if values.shape not in ((), (HOURS,)) or not np.isfinite(values).all():
        raise InputError(
            f"the reward function returned {quantity!r}: return one finite number, or one for each hour"
        )
    if values.shape == ():
        return np.append(np.zeros(HOURS - 1), values)
    return values
