"""What a kind of storage must say of itself. Nothing else in the package tells the kinds apart.

A site's *deviation* is its grid load less its IT load: positive charges its battery, and negative
discharges it. A battery's state is two energies. *Owed* is what is missing from a full battery, and
*used* is the day's discharge so far. E is its energy limit. Hours count from 0 to 23 and last one
hour each, so a deviation in MW moves the same number of MWh.

Methods that take `Values` use only arithmetic and `clip`, so that they work on NumPy arrays and
PyTorch tensors alike. Their arguments are (..., datacenters).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from ..components import Economics
from ..day import HOURS, Array

Values = TypeVar("Values", bound=Any)  # NumPy arrays or PyTorch tensors


class Power(NamedTuple):
    """The batteries' power through a day. Each field has an entry (..., datacenters) for each hour."""

    up_mw: Any  # the greatest charging power
    down_mw: Any  # the greatest discharging power
    later_up_mwh: Any  # the most that all later hours can charge
    later_down_mwh: Any  # the most that they can discharge

    @classmethod
    def constant(cls, up_mw: Values, down_mw: Values) -> "Power":
        """Limits (..., datacenters) that hold in every hour."""
        hours_left = range(HOURS - 1, -1, -1)
        later_up_mwh = [up_mw * hours for hours in hours_left]
        later_down_mwh = [down_mw * hours for hours in hours_left]
        return cls([up_mw] * HOURS, [down_mw] * HOURS, later_up_mwh, later_down_mwh)

    @classmethod
    def hourly(cls, up_mw: Values, down_mw: Values) -> "Power":
        """Limits (24, ..., datacenters) that change by the hour."""
        later_up_mwh = [up_mw[hour + 1 :].sum(0) for hour in range(HOURS)]
        later_down_mwh = [down_mw[hour + 1 :].sum(0) for hour in range(HOURS)]
        return cls(up_mw, down_mw, later_up_mwh, later_down_mwh)


class ProgramRules(NamedTuple):
    """The rules as the rows of a linear program, whose limits are multiples of E, or infinite.

    A site's *gain* after hour t is  Σ kept[t, τ]·(efficiency·charge[τ] − discharge[τ]).
    """

    least_gain: Array  # after each hour, (24,)
    most_gain: Array
    most_discharge: float  # in the whole day
    kept: Array = np.tri(HOURS)  # (24, 24): the share of hour τ's gain that is left after hour t

    def gain_range_mwh(self, energy_mwh: Array) -> tuple[Array, Array]:
        """The least and the greatest gain after each hour, (24, datacenters)."""
        return _times(self.least_gain, energy_mwh), _times(self.most_gain, energy_mwh)

    def most_discharge_mwh(self, energy_mwh: Array) -> Array:
        """The limit on the day's discharge, (datacenters,)."""
        return _times(np.array([self.most_discharge]), energy_mwh)[0]


def _times(multiples: Array, energy_mwh: Array) -> Array:
    """A table (multiples, datacenters) of limits. An infinite one stays so, even where E is 0."""
    column = multiples[:, None]
    return column * np.where(np.isinf(column), 1.0, energy_mwh)


@dataclass(frozen=True)
class StorageRules(ABC):
    """One kind's rules, with the settings of a `Storage`.

    Attributes:
        start_charge: The charge at each end of the day, as a share of E.
        efficiency: The share of charged energy that is stored.
    """

    start_charge: float
    efficiency: float

    summary: ClassVar[str]  # for the help of `--storage`
    ability: ClassVar[str]  # completes "The datacenters may", around an `{energy}`
    where_losses_count: ClassVar[str]  # a sentence for the table of the batteries' cost
    # A kind that has these takes no start charge and no efficiency from the user.
    fixed_settings: ClassVar[tuple[float, float] | None] = None
    # Whether batteries can always follow the program's optimum. Otherwise it is a bound.
    follows_program: ClassVar[bool] = False

    @property
    @abstractmethod
    def description(self) -> str:
        """A phrase that completes "The datacenters have"."""

    @property
    @abstractmethod
    def program(self) -> ProgramRules:
        """The rules for a linear program. They allow just what `interval_mw` does."""

    @abstractmethod
    def interval_mw(
        self, power: Power, hour: int, energy_mwh: Values, owed_mwh: Values, used_mwh: Values
    ) -> tuple[Values, Values]:
        """The lowest and highest deviation that leave the battery able to end the day as it began."""

    @abstractmethod
    def left_mwh(self, energy_mwh: Values, owed_mwh: Values, used_mwh: Values) -> Values:
        """What the battery could still discharge, if it did not have to recharge."""

    @abstractmethod
    def need_mwh(self, deviation_mw: Array) -> Array:
        """The least E, (datacenters,), that allows all these deviations, (days, 24, datacenters)."""

    def start_owed_mwh(self, energy_mwh: Values) -> Values:
        """What is missing from a full battery when the day begins and ends."""
        return energy_mwh * (1 - self.start_charge)

    def advance(
        self, energy_mwh: Values, owed_mwh: Values, used_mwh: Values, deviation_mw: Values
    ) -> tuple[Values, Values]:
        """`owed_mwh` and `used_mwh` after an hour at this deviation."""
        owed_mwh = owed_mwh - deviation_mw
        if self.efficiency < 1:
            owed_mwh = owed_mwh + (1 - self.efficiency) * deviation_mw.clip(min=0)
        return owed_mwh, used_mwh - deviation_mw.clip(max=0)

    def unbilled_loss(self, costs: Economics) -> float:
        """The MWh lost for each one discharged that the dispatch leaves out, and so no bill holds."""
        return 0.0
