"""One day's DC-OPF with given datacenter loads, kept warm between solves."""

import copy

import numpy as np

from ...data import Day, InputError
from ...data.model.day import Array
from .diagnosis import why_infeasible
from .dispatch import Dispatch
from .layout import Layout
from .program import Program, Start
from .solver import InfeasibleError


class DayModel:
    """The paper's appendix A for one day. `overgeneration` admits the priced spill that frozen hours can force."""

    def __init__(
        self,
        layout: Layout,
        day: Day,
        start: Start,
        *,
        overgeneration: bool = False,
        tie_breaks: bool = True,
    ) -> None:
        self.layout, self._overgeneration = layout, overgeneration
        self._deviation_mw = np.zeros((layout.hours, len(layout.mean_mw)))
        self._set_day(day)
        tie_break = layout.tie_break_usd_per_mwh * tie_breaks
        self.program = Program(layout, layout.cost_usd_per_mwh, tie_break, *self._data(), start)
        self._past: Dispatch | None = None

    def __deepcopy__(self, memo: dict[int, object]) -> "DayModel":
        twin = copy.copy(self)
        memo[id(self)] = twin
        memo.setdefault(id(self.day), self.day)
        twin.__dict__ = copy.deepcopy(self.__dict__, memo)
        return twin

    def solve(self, deviation_mw: Array | None = None, day: Day | None = None) -> Dispatch:
        """Dispatch with a new deviation (hours, datacenters) or new series. What is left out stays as it was."""
        if deviation_mw is not None:
            self._deviation_mw = np.array(deviation_mw, dtype=float)
        if day is not None:
            self._set_day(day)
        self.program.update(*self._data())
        return self._dispatch(self._solve(), self._deviation_mw)

    def close_hour(self, dispatch: Dispatch) -> None:
        """Freeze the first open hour as it stands in `dispatch`."""
        hour, block = self.program.first_open_hour, self.layout.block
        values = dispatch.variables_mw[hour].copy()
        values[block["charge"]] = np.maximum(dispatch.deviation_mw[hour], 0)
        values[block["discharge"]] = np.maximum(-dispatch.deviation_mw[hour], 0)
        self.program.close_hour(values)
        self._past = dispatch

    def _set_day(self, day: Day) -> None:
        self.day, self._limits = day, self.layout.limits(day)

    def _data(self) -> tuple[Array, Array]:
        layout = self.layout
        extra_load = self._deviation_mw @ layout.datacenter_to_bus
        injection, upper = self._limits.injection_mw.copy(), self._limits.upper_mw.copy()
        injection[:, layout.host_buses] -= extra_load
        upper[:, layout.shed_at_hosts] = np.maximum(
            upper[:, layout.shed_at_hosts] + extra_load, 0.0
        )
        if not layout.may_shed:
            upper[:, layout.block["shed"]] = 0.0
        if not self._overgeneration:
            upper[:, layout.block["spill"]] = 0.0
        return injection, upper

    def _solve(self) -> Array:
        try:
            return self.program.solve()
        except InfeasibleError as error:
            reason = why_infeasible(self.layout, self.day, self._deviation_mw)
            if reason is None:
                raise
            raise InputError(
                f"day {self.day.name!r} of {self.layout.scenario.label} has no dispatch: {reason}"
            ) from error

    def _dispatch(self, values: Array, deviation_mw: Array) -> Dispatch:
        dispatch = Dispatch(self.day, deviation_mw, self.program.prices(), values, self.layout)
        return (
            dispatch
            if self._past is None
            else dispatch.after(self._past, self.program.first_open_hour)
        )
