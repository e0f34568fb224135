"""The datacenters' batteries on one day. Their rules are in `data/model/storage_kinds/`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from ..data import Day, InputError, Scenario, Storage
from ..data.model.day import HOURS, Array, frozen_array
from ..data.model.scenario import it_load_mw
from ..data.model.storage import rules_of
from ..data.model.storage_kinds.rules import Power, StorageRules

_LEAST_POWER_MW = 1e-12  # in place of zero, as a divisor


@dataclass(frozen=True, eq=False)
class Batteries:
    """The datacenters' batteries and their rules. Arrays have the shape (datacenters,).

    A *deviation* is a site's grid load less its IT load, so charging is positive. A battery's
    state is `owed_mwh`, the energy missing from a full battery, and `used_mwh`, the day's discharge
    so far. The methods take that state and keep none. Build it with `Batteries.of`.

    Args:
        names: The datacenters' names, in the scenario's order.
        mean_mw: Each site's usual IT load, from which its power and greatest grid load are set.
        up_mw: The greatest charging power.
        down_mw: The greatest discharging power.
        max_need_mwh: The largest possible need: the most that the power range lets a lossless
            battery discharge and recharge in a day.
        energy_mwh: The energy limit, E. With the paper's storage it limits the day's total
            discharge, not its depth. With real batteries it is the usable capacity.
        storage: Which kind they are.
        it_load_mw: Each site's grid load while its battery rests, (24, datacenters). It is `mean_mw`
            if left out. A battery takes no site below 0, nor above `mean_mw + up_mw`.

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
    it_load_mw: Array = field(default_factory=lambda: np.zeros(0))

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy and pickle the fields alone."""
        return type(self), tuple(getattr(self, part.name) for part in fields(self))

    def __post_init__(self) -> None:
        if not len(self.it_load_mw):
            object.__setattr__(self, "it_load_mw", np.tile(self.mean_mw, (HOURS, 1)))
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                object.__setattr__(self, name, frozen_array(value))

    @classmethod
    def of(
        cls, scenario: Scenario, energy_mwh: Sequence[float] | Array, day: Day | None = None
    ) -> "Batteries":
        """Give a scenario's datacenters their energy limits.

        Args:
            scenario: It supplies the power ranges and the kind of storage.
            energy_mwh: One energy limit in MWh for each datacenter.
            day: The day whose IT loads they meet, if the scenario has traces of those.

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
            it_load_mw=np.zeros(0) if day is None else it_load_mw(scenario, day),
        )

    @property
    def start_owed_mwh(self) -> Array:
        """`owed_mwh` when the day begins and ends: 0 for the paper's storage, which starts full."""
        return self._rules.start_owed_mwh(self.energy_mwh)

    def interval_mw(self, owed_mwh: Array, used_mwh: Array, hour: int) -> tuple[Array, Array]:
        """The deviations that break no limit, and leave each battery able to end as it began.

        Args:
            owed_mwh: The energy missing from a full battery before this hour.
            used_mwh: The day's discharge before this hour.
            hour: This hour, from 0 to 23.

        Returns:
            The lowest and the highest deviation in MW. Late in the day both can have one sign.
        """
        return self._rules.interval_mw(self._power, hour, self.energy_mwh, owed_mwh, used_mwh)

    def advance(self, owed_mwh: Array, used_mwh: Array, deviation_mw: Array) -> tuple[Array, Array]:
        """Run the batteries for one hour.

        Args:
            owed_mwh: The energy missing from a full battery before the hour.
            used_mwh: The day's discharge before the hour.
            deviation_mw: The hour's deviation, which should be within `interval_mw`.

        Returns:
            `owed_mwh` and `used_mwh` after the hour.
        """
        return self._rules.advance(self.energy_mwh, owed_mwh, used_mwh, deviation_mw)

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

    @cached_property
    def _rules(self) -> StorageRules:
        return rules_of(self.storage)

    @cached_property
    def _power(self) -> Power:
        """The greatest charge and discharge in each hour."""
        if (self.it_load_mw == self.mean_mw).all():
            return Power.constant(self.up_mw, self.down_mw)
        room_mw = self.mean_mw + self.up_mw - self.it_load_mw
        return Power.hourly(room_mw.clip(0, self.up_mw), self.it_load_mw.clip(0, self.down_mw))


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
