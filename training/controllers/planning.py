"""From the planning network's outputs to a plan that the batteries can follow.

Like the network, this works on NumPy arrays and PyTorch tensors alike, and saved weights depend on it.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ...data import Storage
from ...data.model.day import HOURS
from ...data.model.storage import rules_of
from ...data.model.storage_kinds.rules import Power
from .network import Tensor

_SOFTNESS = 0.15  # the width of the smooth clip's corners, as a share of a site's power
_RESPONSE_HOURS = 8  # an output of 1 spreads an amount of energy over this many hours


class BatteryLimits(NamedTuple):
    """The batteries' sizes, each (..., datacenters), and their rules."""

    up_mw: Tensor
    down_mw: Tensor
    energy_mwh: Tensor
    storage: Storage
    power: Power | None = None  # hour by hour. Without it, all hours have `up_mw` and `down_mw`.


def plan_hours(
    outputs: Tensor, limits: BatteryLimits, owed_mwh: Tensor, used_mwh: Tensor, first_hour: int
) -> Iterator[Tensor]:
    """Yield each hour's deviation in MW, within the feasible interval that the hours before left.

    Args:
        outputs: The network's, (..., datacenters, 24, 3). For each site and hour they are a wished
            deviation, and how the wish responds to the energy owed and to the energy left.
        limits: The batteries.
        owed_mwh: The energy missing from each full battery before `first_hour`.
        used_mwh: The day's discharge by then.
        first_hour: The first hour to plan, from 0 to 23.
    """
    up_mw, down_mw, energy_mwh, storage, power = limits
    rules = rules_of(storage)
    power = power or Power.constant(up_mw, down_mw)
    power_mw = (up_mw + down_mw) / 2 + 1e-6
    softness_mw = _SOFTNESS * power_mw
    for hour in range(first_hour, HOURS):
        low_mw, high_mw = rules.interval_mw(power, hour, energy_mwh, owed_mwh, used_mwh)
        wish = outputs[..., hour, 0]
        response_to_owed = outputs[..., hour, 1]
        response_to_left = outputs[..., hour, 2]
        left_mwh = rules.left_mwh(energy_mwh, owed_mwh, used_mwh)
        response_mwh = response_to_owed * owed_mwh + response_to_left * left_mwh
        wish_mw = wish * power_mw + response_mwh / _RESPONSE_HOURS

        deviation_mw = _smooth_clip(wish_mw, low_mw, high_mw, softness_mw)
        owed_mwh, used_mwh = rules.advance(energy_mwh, owed_mwh, used_mwh, deviation_mw)
        yield deviation_mw


def _smooth_clip(values: Tensor, low: Tensor, high: Tensor, softness: Tensor) -> Tensor:
    """A clip with rounded corners and heavy tails. A hard one has no gradient beyond its limits.

    The hard clip is (low + high + |values − low| − |values − high|) / 2. This rounds off each |·|.
    """
    from_low = ((values - low) ** 2 + softness**2) ** 0.5
    from_high = ((values - high) ** 2 + softness**2) ** 0.5
    return (low + high + from_low - from_high) / 2
