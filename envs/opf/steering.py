"""The batteries as the limits of a linear program.

A program has a charge and a discharge for each site and hour, whose difference is the deviation.
The storage's `ProgramRules` limit each site's gain after every hour, and its day's discharge.

A battery never charges and discharges in one hour, but no linear row can say so. The program allows
both, as if they shared the hour. With losses that *overlap* burns energy, which pays where prices
are negative. So the program's optimum is only a bound, and a plan takes rounds: shut the smaller
direction wherever both are used, and solve again, until none is.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...data import Day, InputError, Storage
from ...data.model.day import Array
from ...data.model.storage import PAPER, rules_of
from ...data.model.storage_kinds.rules import ProgramRules
from ..battery import Batteries

_IN_USE_MW = 1e-7


class SteeredPlan(NamedTuple):
    """A plan that the grid has chosen."""

    deviation_mw: Array  # (hours, datacenters)
    bound_usd: float  # the first round's dispatch cost, which no plan can beat
    dispatches: int  # the rounds that it took
    day: Day  # the series that it is for
    price_usd_per_mwh: Array  # the last round's duals at the datacenters, (hours, datacenters)


class HourSharing(NamedTuple):
    """The rows `charge_weight·charge + discharge_weight·discharge ≤ limit`. Each field is (rows,)."""

    hours: np.ndarray
    sites: np.ndarray
    charge_weight: Array
    discharge_weight: Array
    limit_mw: Array


@dataclass(frozen=True, eq=False)
class SteeringLimits:
    """What a plan may ask of the batteries. Build it with `within`.

    Args:
        charge_mw: The greatest charge, (hours, datacenters).
        discharge_mw: The greatest discharge, (hours, datacenters).
        energy_mwh: Each site's energy limit, E.
        storage: The rules that apply.
        any_start: Whether the paper's batteries may begin the day at any charge, and not full.
    """

    charge_mw: Array
    discharge_mw: Array
    energy_mwh: Array
    storage: Storage = PAPER
    any_start: bool = False

    @classmethod
    def within(
        cls, batteries: Batteries, plan_mw: Array | None = None, *, any_start: bool = False
    ) -> "SteeringLimits":
        """The batteries' whole range, or what scaling each hour of a plan towards zero can reach.

        Args:
            batteries: The batteries.
            plan_mw: The deviations to scale, (hours, datacenters).
            any_start: Lift the paper's full start. The environments would clip such a plan.

        Raises:
            InputError: If `any_start` is asked of real batteries.
        """
        if any_start and batteries.storage != PAPER:
            raise InputError(
                "any_start lifts the full start of the paper's storage: "
                "for real batteries, choose a start_charge"
            )
        charge_mw = np.array(batteries._power.up_mw)
        discharge_mw = np.array(batteries._power.down_mw)
        if plan_mw is not None:
            charge_mw = plan_mw.clip(0, charge_mw)
            discharge_mw = (-plan_mw).clip(0, discharge_mw)
        return cls(charge_mw, discharge_mw, batteries.energy_mwh, batteries.storage, any_start)

    @property
    def efficiency(self) -> float:
        """η: the share of a charge that is stored."""
        return rules_of(self.storage).efficiency

    @property
    def rules(self) -> ProgramRules:
        """The limits on the gain and on the day's discharge, as multiples of E."""
        rules = rules_of(self.storage).program
        return rules._replace(most_gain=-rules.least_gain) if self.any_start else rules

    @property
    def total_discharge_mwh(self) -> Array:
        """The limit on the day's discharge, (datacenters,)."""
        return self.rules.most_discharge_mwh(self.energy_mwh)

    def gain_range_mwh(self) -> tuple[Array, Array]:
        """The least and the greatest gain after each hour, (hours, datacenters)."""
        return self.rules.gain_range_mwh(self.energy_mwh)

    def energy_value_usd_per_mwh(self, discharge_duals: Array, gain_duals: Array) -> Array:
        """What one more MWh of each site's E saves: a subgradient of the cost, negated.

        A dual is positive where its row is at its lower bound, and negative at its upper one.

        Args:
            discharge_duals: The duals of the limits on the day's discharge, (datacenters,).
            gain_duals: The duals of the gain's ranges, (hours, datacenters).
        """
        rules = self.rules
        finite = partial(np.nan_to_num, posinf=0.0, neginf=0.0)  # an infinite limit never binds
        when_empty = finite(-rules.least_gain) @ np.maximum(gain_duals, 0.0)
        when_full = finite(rules.most_gain) @ np.maximum(-gain_duals, 0.0)
        when_spent = finite(rules.most_discharge) * np.maximum(-discharge_duals, 0.0)
        return when_empty + when_full + when_spent

    def hour_sharing(self) -> HourSharing:
        """charge/up + discharge/down ≤ 1 wherever an overlap could pay, scaled to weights up to 1."""
        hours, sites = np.nonzero(self._may_overlap())
        up_mw = self.charge_mw[hours, sites]
        down_mw = self.discharge_mw[hours, sites]
        limit_mw = np.minimum(up_mw, down_mw)
        return HourSharing(hours, sites, limit_mw / up_mw, limit_mw / down_mw, limit_mw)

    def without_overlaps(self, charge_mw: Array, discharge_mw: Array) -> "SteeringLimits | None":
        """The next round's limits after this solution (hours, datacenters), or None if it is a plan.

        The smaller direction is the one that moves less stored energy. The other alone can then
        give the same gain, so the battery can still end the day as it must.
        """
        overlaps = self._may_overlap() & (np.minimum(charge_mw, discharge_mw) > _IN_USE_MW)
        if not overlaps.any():
            return None
        is_gaining = self.efficiency * charge_mw >= discharge_mw
        return replace(
            self,
            charge_mw=np.where(overlaps & ~is_gaining, 0.0, self.charge_mw),
            discharge_mw=np.where(overlaps & is_gaining, 0.0, self.discharge_mw),
        )

    def _may_overlap(self) -> np.ndarray:
        """Where both directions are open, (hours, datacenters). Without losses that is harmless."""
        has_losses = self.efficiency < 1
        return has_losses & (self.charge_mw > 0) & (self.discharge_mw > 0)
