"""The battery rules: what a datacenter may draw in each hour.

A site's *deviation* is its grid load less its mean load: positive charges its battery, and
negative discharges it. A battery's state is two energies. *Owed* is what is missing from a full
battery, and *used* is the day's discharge so far. Hours count from 0 to 23 and last one hour each,
so a deviation in MW moves the same number of MWh.

`feasible_interval` and `advance` use only arithmetic and `clip`, so they work on NumPy arrays and
PyTorch tensors alike, with any leading batch dimensions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from ..data import InputError, Scenario, Storage
from ..data.model.day import HOURS, Array, frozen_array

Values = TypeVar("Values", bound=Any)  # NumPy arrays or PyTorch tensors

PAPER = Storage()
_LEAST_POWER_MW = 1e-12  # in place of zero, as a divisor


def start_owed(energy_mwh: Values, storage: Storage = PAPER) -> Values:
    """The energy in MWh that is missing from a full battery when the day begins and ends."""
    start_charge = storage.start_charge if storage.is_battery else 1.0
    return energy_mwh * (1 - start_charge)


def feasible_interval(
    up_mw: Values,
    down_mw: Values,
    energy_mwh: Values,
    owed_mwh: Values,
    used_mwh: Values,
    hour: int,
    storage: Storage = PAPER,
) -> tuple[Values, Values]:
    """The deviations that break no limit, and leave the battery able to end the day as it began.

    Args:
        up_mw: The greatest charging power, (..., datacenters) like the next four.
        down_mw: The greatest discharging power.
        energy_mwh: The energy limit, E.
        owed_mwh: The energy missing from a full battery before this hour.
        used_mwh: The day's discharge before this hour.
        hour: This hour, from 0 to 23.
        storage: The rules that apply.

    Returns:
        The lowest and the highest deviation in MW.
    """
    hours_left = HOURS - 1 - hour
    if storage.is_battery:
        low_mw, high_mw = _battery_interval(
            up_mw, down_mw, energy_mwh, owed_mwh, hours_left, storage
        )
    else:
        low_mw, high_mw = _paper_interval(
            up_mw, down_mw, energy_mwh, owed_mwh, used_mwh, hours_left
        )
    # Where only one deviation is feasible, rounding can put the ends in the wrong order.
    return low_mw.clip(max=high_mw), high_mw


def _paper_interval(
    up_mw: Values,
    down_mw: Values,
    energy_mwh: Values,
    owed_mwh: Values,
    used_mwh: Values,
    hours_left: int,
) -> tuple[Values, Values]:
    """max(−down, −(E − used), owed − up·hours left)  ≤  x  ≤  min(up, owed)"""
    high_mw = owed_mwh.clip(max=up_mw)
    discharge_limit_mw = (used_mwh - energy_mwh).clip(min=-down_mw)
    least_to_end_full_mw = owed_mwh - up_mw * hours_left
    low_mw = discharge_limit_mw.clip(min=least_to_end_full_mw)
    return low_mw, high_mw


def _battery_interval(
    up_mw: Values,
    down_mw: Values,
    capacity_mwh: Values,
    owed_mwh: Values,
    hours_left: int,
    storage: Storage,
) -> tuple[Values, Values]:
    """The deviations within the power range after which, with η the efficiency,

    max(0, owed at the end − down·hours left)  ≤  owed  ≤  min(E, owed at the end + η·up·hours left)
    """
    end_owed_mwh = start_owed(capacity_mwh, storage)
    most_owed_mwh = (end_owed_mwh + storage.efficiency * up_mw * hours_left).clip(max=capacity_mwh)
    least_owed_mwh = (end_owed_mwh - down_mw * hours_left).clip(min=0)
    low_mw = _deviation_to_store(owed_mwh - most_owed_mwh, storage.efficiency)
    high_mw = _deviation_to_store(owed_mwh - least_owed_mwh, storage.efficiency)
    return low_mw.clip(min=-down_mw, max=up_mw), high_mw.clip(min=-down_mw, max=up_mw)


def _deviation_to_store(gain_mwh: Values, efficiency: float) -> Values:
    """The deviation that changes the stored energy by `gain_mwh`. Only charging has a loss."""
    loss_mwh = gain_mwh.clip(min=0) * (1 - efficiency) / efficiency
    return gain_mwh + loss_mwh


def advance(
    owed_mwh: Values, used_mwh: Values, deviation_mw: Values, storage: Storage = PAPER
) -> tuple[Values, Values]:
    """`owed` and `used` in MWh after an hour at this deviation. All are (..., datacenters)."""
    owed_mwh = owed_mwh - deviation_mw
    if storage.is_battery:
        loss_mwh = (1 - storage.efficiency) * deviation_mw.clip(min=0)
        owed_mwh = owed_mwh + loss_mwh
    return owed_mwh, used_mwh - deviation_mw.clip(max=0)


@dataclass(frozen=True, eq=False)
class Batteries:
    """The datacenters' batteries and their rules. Every array has the shape (datacenters,).

    A *deviation* is a site's grid load less its mean load, so charging is positive. A battery's
    state is `owed_mwh`, the energy missing from a full battery, and `used_mwh`, the day's discharge
    so far. The methods take that state and keep none. Build it with `Batteries.of`.

    Args:
        names: The datacenters' names, in the scenario's order.
        mean_mw: Each site's mean load, which is its grid load while the battery rests.
        up_mw: The greatest charging power.
        down_mw: The greatest discharging power.
        max_need_mwh: The largest possible need: the most that the power range lets a lossless
            battery discharge and recharge in a day.
        energy_mwh: The energy limit, E. With the paper's storage it limits the day's total
            discharge, not its depth. With real batteries it is the usable capacity.
        storage: Which of the two kinds they are.

    Examples:
        >>> from decouplegym.data import Storage, load_scenario
        >>> scenario = load_scenario("demo", storage=Storage("battery", efficiency=0.8))
        >>> batteries = Batteries.of(scenario, [0, 160, 320, 2000])
        >>> low_mw, high_mw = batteries.interval_mw(batteries.start_owed_mwh, np.zeros(4), hour=0)
        >>> low_mw.round()
        array([   0.,  -80., -160., -240.])
        >>> high_mw.round()
        array([  0., 100., 200., 240.])
    """

    names: tuple[str, ...]
    mean_mw: Array
    up_mw: Array
    down_mw: Array
    max_need_mwh: Array
    energy_mwh: Array
    storage: Storage = field(default_factory=Storage)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Make the arrays read-only again, which a copy forgets."""
        for name, value in state.items():
            is_array = isinstance(value, np.ndarray)
            object.__setattr__(self, name, frozen_array(value) if is_array else value)

    @classmethod
    def of(cls, scenario: Scenario, energy_mwh: Sequence[float] | Array) -> "Batteries":
        """Give a scenario's datacenters their energy limits.

        Args:
            scenario: It supplies the power ranges and the kind of storage.
            energy_mwh: One energy limit in MWh for each datacenter.

        Returns:
            The batteries, with read-only arrays.

        Raises:
            InputError: Unless there is one finite limit of 0 or more for each datacenter.
        """
        sites = scenario.datacenters
        return cls(
            names=tuple(site.name for site in sites),
            mean_mw=frozen_array([site.mean_mw for site in sites]),
            up_mw=frozen_array([site.up_mw for site in sites]),
            down_mw=frozen_array([site.down_mw for site in sites]),
            max_need_mwh=frozen_array([site.max_need_mwh for site in sites]),
            energy_mwh=_checked_energy_mwh(energy_mwh, len(sites)),
            storage=scenario.storage,
        )

    @property
    def start_owed_mwh(self) -> Array:
        """`owed_mwh` when the day begins and ends: 0 for the paper's storage, which starts full."""
        return start_owed(self.energy_mwh, self.storage)

    def interval_mw(self, owed_mwh: Array, used_mwh: Array, hour: int) -> tuple[Array, Array]:
        """The deviations that break no limit, and leave each battery able to end as it began.

        Args:
            owed_mwh: The energy missing from a full battery before this hour.
            used_mwh: The day's discharge before this hour.
            hour: This hour, from 0 to 23.

        Returns:
            The lowest and the highest deviation in MW. Late in the day both can have one sign.
        """
        return feasible_interval(
            self.up_mw, self.down_mw, self.energy_mwh, owed_mwh, used_mwh, hour, self.storage
        )

    def advance(self, owed_mwh: Array, used_mwh: Array, deviation_mw: Array) -> tuple[Array, Array]:
        """Run the batteries for one hour.

        Args:
            owed_mwh: The energy missing from a full battery before the hour.
            used_mwh: The day's discharge before the hour.
            deviation_mw: The hour's deviation, which should be within `interval_mw`.

        Returns:
            `owed_mwh` and `used_mwh` after the hour.
        """
        return advance(owed_mwh, used_mwh, deviation_mw, self.storage)

    def to_deviation(self, action: Array) -> Array:
        """Turn an action into the deviation that it asks for.

        Args:
            action: +1 is full charging power and −1 full discharging power, (..., datacenters).

        Returns:
            The deviation in MW, not clipped.
        """
        return action * np.where(action > 0, self.up_mw, self.down_mw)

    def to_action(self, deviation_mw: Array) -> Array:
        """Turn a deviation into the action that asks for it.

        Args:
            deviation_mw: The deviation, (..., datacenters).

        Returns:
            The action, clipped to between −1 and 1.
        """
        power_mw = np.where(deviation_mw > 0, self.up_mw, self.down_mw)
        action = deviation_mw / np.maximum(power_mw, _LEAST_POWER_MW)
        return np.minimum(np.maximum(action, -1.0), 1.0)

    def follow(self, plan_mw: Array, owed_mwh: Array, used_mwh: Array, first_hour: int) -> Array:
        """What the batteries would do if asked for a plan: each hour is clipped, as `step` does.

        Args:
            plan_mw: The deviations asked for, (24, datacenters). Past hours are ignored.
            owed_mwh: The energy missing from a full battery before `first_hour`. For a whole day,
                pass `start_owed_mwh`.
            used_mwh: The day's discharge before `first_hour`.
            first_hour: The first hour to follow, from 0 to 24.

        Returns:
            The deviations taken in MW, (24 − first_hour, datacenters).
        """
        followed_mw = np.empty(plan_mw[first_hour:].shape)
        for hour in range(first_hour, HOURS):
            low_mw, high_mw = self.interval_mw(owed_mwh, used_mwh, hour)
            deviation_mw = plan_mw[hour].clip(low_mw, high_mw)
            followed_mw[hour - first_hour] = deviation_mw
            owed_mwh, used_mwh = self.advance(owed_mwh, used_mwh, deviation_mw)
        return followed_mw


def _checked_energy_mwh(energy_mwh: Sequence[float] | Array, datacenters: int) -> Array:
    """The energy limits as a read-only array (datacenters,), or an `InputError`."""
    try:
        limits_mwh = frozen_array(energy_mwh)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the distribution {energy_mwh!r} is not a list of energies in MWh"
        ) from error
    is_usable = np.isfinite(limits_mwh) & (limits_mwh >= 0)
    if limits_mwh.shape != (datacenters,) or not is_usable.all():
        raise InputError(
            f"a distribution needs {datacenters} finite energies of 0 MWh or more, one a datacenter"
        )
    return limits_mwh


def checked_budget(budget: float) -> float:
    """The budget as a float, or an `InputError` unless it is from 0 to 1."""
    if not (isinstance(budget, Real) and 0 <= float(budget) <= 1):
        raise InputError(
            f"budget is {budget!r}: give a fraction of the largest possible need, from 0 to 1"
        )
    return float(budget)


def even_dist(scenario: Scenario, budget: float) -> Array:
    """EvenDist: give each datacenter the same fraction of its own largest possible need.

    Args:
        scenario: The scenario whose datacenters get the limits.
        budget: The fraction, from 0 to 1.

    Returns:
        The energy limits in MWh, (datacenters,).

    Raises:
        InputError: If the budget is out of range.

    Examples:
        >>> from decouplegym.data import load_scenario
        >>> even_dist(load_scenario("demo"), 0.5).round()
        array([1440., 1440., 1440., 1440.])
    """
    need_mwh = np.array([site.max_need_mwh for site in scenario.datacenters])
    return checked_budget(budget) * need_mwh


def onto_interval(share: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Stretch [−1, 1] over the feasible actions, so that none of a learner's range is clipped."""
    return low + (share + 1) / 2 * (high - low)
