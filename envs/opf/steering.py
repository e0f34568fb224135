"""The battery rules as the limits of a linear program."""

from dataclasses import dataclass

import numpy as np

from ...data.model.day import HOURS, Array
from ..battery import Batteries


@dataclass(frozen=True)
class SteeringLimits:
    """What a plan may ask of the batteries. Build it with `within`.

    A plan has a charge and a discharge for each site and hour, whose difference is its deviation.
    A site's *gain* is the energy that it has stored since the day began.

    Args:
        charge_mw: The greatest charge, (hours, datacenters).
        discharge_mw: The greatest discharge, (hours, datacenters).
        energy_mwh: Each site's energy limit, E.
        any_start: Whether the paper's batteries may begin the day at any charge, and not full.
    """

    charge_mw: Array
    discharge_mw: Array
    energy_mwh: Array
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
        """
        charge_mw = np.tile(batteries.up_mw, (HOURS, 1))
        discharge_mw = np.tile(batteries.down_mw, (HOURS, 1))
        if plan_mw is not None:
            charge_mw = plan_mw.clip(0, charge_mw)
            discharge_mw = (-plan_mw).clip(0, discharge_mw)
        return cls(charge_mw, discharge_mw, batteries.energy_mwh, any_start)

    def gain_range_mwh(self) -> tuple[Array, Array]:
        """The least and the greatest gain after each hour, (hours, datacenters). It ends at 0."""
        lower_mwh = np.full(self.charge_mw.shape, -np.inf)
        upper_mwh = np.full(self.charge_mw.shape, np.inf if self.any_start else 0.0)
        lower_mwh[-1] = 0.0
        upper_mwh[-1] = 0.0
        return lower_mwh, upper_mwh
