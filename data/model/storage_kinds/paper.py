"""The paper's storage: lossless, full at both ends of the day, and with a limit on its discharge."""

import numpy as np

from ..components import Economics
from ..day import HOURS, Array
from .rules import Power, ProgramRules, StorageRules, Values


class PaperRules(StorageRules):
    """E limits the day's total discharge, and not its depth."""

    summary = "lossless, full at both ends of the day, with a limit on the day's discharge"
    ability = "discharge {energy} a day"
    where_losses_count = (
        "The dispatch takes them as lossless, so the cost of their losses is added here."
    )
    fixed_settings = (1.0, 1.0)
    follows_program = True

    @property
    def description(self) -> str:
        return "the paper's storage"

    @property
    def program(self) -> ProgramRules:
        least_gain = np.append(np.full(HOURS - 1, -np.inf), 0.0)
        return ProgramRules(least_gain, most_gain=np.zeros(HOURS), most_discharge=1.0)

    def interval_mw(
        self, power: Power, hour: int, energy_mwh: Values, owed_mwh: Values, used_mwh: Values
    ) -> tuple[Values, Values]:
        """max(−down, −(E − used), owed − what later hours can charge)  ≤  x  ≤  min(up, owed)"""
        high_mw = owed_mwh.clip(max=power.up_mw[hour])
        discharge_limit_mw = (used_mwh - energy_mwh).clip(min=-power.down_mw[hour])
        low_mw = discharge_limit_mw.clip(min=owed_mwh - power.later_up_mwh[hour])
        # Where only one deviation is feasible, rounding can put the ends in the wrong order.
        return low_mw.clip(max=high_mw), high_mw

    def left_mwh(self, energy_mwh: Values, owed_mwh: Values, used_mwh: Values) -> Values:
        return energy_mwh - used_mwh

    def need_mwh(self, deviation_mw: Array) -> Array:
        """The greatest discharge of any day."""
        return np.maximum(-deviation_mw, 0).sum(axis=1).max(axis=0)

    def unbilled_loss(self, costs: Economics) -> float:
        return 1 / costs.round_trip_efficiency - 1
