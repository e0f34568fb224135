"""Real batteries: they lose energy on charging, and end the day with the charge they began with."""

import numpy as np

from ..day import HOURS, Array
from .rules import Power, ProgramRules, StorageRules, Values


class BatteryRules(StorageRules):
    """E is the usable capacity. The throughput has no limit of its own."""

    summary = "with losses, and a limit on the energy stored"
    ability = "store {energy}"
    where_losses_count = (
        "Their losses are drawn from the grid, so those are in the bill and not here."
    )

    @property
    def description(self) -> str:
        return f"batteries that start {self.start_charge:.0%} full and are {self.efficiency:.0%} efficient"

    @property
    def program(self) -> ProgramRules:
        least_gain = np.append(np.full(HOURS - 1, -self.start_charge), 0.0)
        most_gain = np.append(np.full(HOURS - 1, 1 - self.start_charge), 0.0)
        return ProgramRules(least_gain, most_gain, most_discharge=np.inf)

    def interval_mw(
        self, power: Power, hour: int, energy_mwh: Values, owed_mwh: Values, used_mwh: Values
    ) -> tuple[Values, Values]:
        """The deviations within the power range after which, with η the efficiency,

        max(0, owed at the end − later discharge)  ≤  owed  ≤  min(E, owed at the end + η·later charge)
        """
        end_owed_mwh = self.start_owed_mwh(energy_mwh)
        later_gain_mwh = self.efficiency * power.later_up_mwh[hour]
        most_owed_mwh = (end_owed_mwh + later_gain_mwh).clip(max=energy_mwh)
        least_owed_mwh = (end_owed_mwh - power.later_down_mwh[hour]).clip(min=0)
        power_range_mw = {"min": -power.down_mw[hour], "max": power.up_mw[hour]}
        low_mw = self._deviation_mw(owed_mwh - most_owed_mwh).clip(**power_range_mw)
        high_mw = self._deviation_mw(owed_mwh - least_owed_mwh).clip(**power_range_mw)
        # Where only one deviation is feasible, rounding can put the ends in the wrong order.
        return low_mw.clip(max=high_mw), high_mw

    def left_mwh(self, energy_mwh: Values, owed_mwh: Values, used_mwh: Values) -> Values:
        return energy_mwh - owed_mwh

    def need_mwh(self, deviation_mw: Array) -> Array:
        """Room above the starting charge for the highest rise, and energy for the deepest fall."""
        stored_mw = np.where(deviation_mw > 0, self.efficiency * deviation_mw, deviation_mw)
        above_start_mwh = stored_mw.cumsum(axis=1)
        rise_mwh = above_start_mwh.max(axis=(0, 1), initial=0)
        fall_mwh = np.abs(above_start_mwh.min(axis=(0, 1), initial=0))
        need_mwh = np.zeros_like(rise_mwh)
        for move_mwh, room in ((rise_mwh, 1 - self.start_charge), (fall_mwh, self.start_charge)):
            if room > 0:
                need_mwh = np.maximum(need_mwh, move_mwh / room)
        return need_mwh

    def _deviation_mw(self, gain_mwh: Values) -> Values:
        """The deviation that changes the stored energy by `gain_mwh`. Only charging has a loss."""
        loss_mwh = gain_mwh.clip(min=0) * (1 - self.efficiency) / self.efficiency
        return gain_mwh + loss_mwh
