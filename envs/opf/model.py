"""One day's DC-OPF with given datacenter loads, kept warm between solves."""

import copy
from typing import Any, Self

import numpy as np

from ...data import Day, InputError
from ...data.model.day import Array
from .columns import Objective
from .diagnosis import why_infeasible
from .dispatch import Dispatch
from .formulation import Formulation, ProgramData
from .marginal_carbon import Deferred, carbon_duals
from .program import OptimalBasis, Program, WarmStart
from .solver import InfeasibleError

# Shrinking makes pivots cheaper, but costs a new factorisation and a few more of them.
_HOURS_BETWEEN_SHRINKS = 3


class DayModel:
    """The paper's appendix A for one day. `Engine.model` makes one.

    `copy.deepcopy` solves nothing and shares what is frozen. The copy's first solve repeats the
    model's last few solves, and from there it goes on as the original would, to the bit.

    Args:
        formulation: The scenario's formulation.
        day: The day's series.
        start: The variables and limits to begin with. The caller sets its basis, if any.
        overgeneration: Whether to admit the priced spill that frozen hours can force.
        tie_breaks: Whether to choose least carbon and least battery use among equal costs.
    """

    _can_shrink = True

    def __init__(
        self,
        formulation: Formulation,
        day: Day,
        start: WarmStart,
        *,
        overgeneration: bool = False,
        tie_breaks: bool = True,
    ) -> None:
        self.formulation = formulation
        self._overgeneration = overgeneration
        self._deviation_mw = np.zeros((formulation.hours, len(formulation.scenario.datacenters)))
        self._past: Dispatch | None = None
        self._set_day(day)

        cost = formulation.cost_usd_per_mwh(day)
        tie_break = formulation.variables.tie_break_usd_per_mwh
        objective = Objective(cost, tie_break if tie_breaks else np.zeros_like(tie_break))
        self.program = Program(formulation, objective, self._program_data(), start)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = copy.copy(self)
        memo[id(self)] = twin
        memo.setdefault(id(self.day), self.day)  # it is frozen, so the copy shares it
        twin.__dict__ = copy.deepcopy(self.__dict__, memo)
        return twin

    def solve(self, deviation_mw: Array | None = None, day: Day | None = None) -> Dispatch:
        """Dispatch the day, warm from the last solve. What is left out stays as it was.

        Args:
            deviation_mw: Each datacenter's grid load less its IT load, (hours, datacenters).
            day: New series for the day, such as a later forecast. Its costs must be the same.

        Raises:
            InputError: If the day has no dispatch.
            SolveError: If HiGHS fails.
        """
        if deviation_mw is not None:
            self._deviation_mw = np.array(deviation_mw, dtype=float)
        if day is not None:
            self._set_day(day)
        self.program.update(self._program_data())
        return self._dispatch(self._optimal_values(), self._deviation_mw)

    def close_hour(self, dispatch: Dispatch) -> None:
        """Freeze the first open hour as it stands in `dispatch`."""
        hour = self.program.first_open_hour
        block = self.formulation.variables.block
        values_mw = dispatch.variables_mw[hour].copy()
        values_mw[block["charge"]] = np.maximum(dispatch.deviation_mw[hour], 0)
        values_mw[block["discharge"]] = np.maximum(-dispatch.deviation_mw[hour], 0)
        self.program.close_hour(values_mw)
        self._past = dispatch
        is_due = hour % _HOURS_BETWEEN_SHRINKS == 0 and hour < self.formulation.hours - 1
        if is_due and self._can_shrink:
            self.program.shrink(dispatch.variables_mw)

    def _set_day(self, day: Day) -> None:
        self.day = day
        self._day_data = self.formulation.day_data(day)

    def _program_data(self) -> ProgramData:
        """The day's data with the present deviation, and with what is forbidden bounded at 0."""
        data = self.formulation.with_deviation(self._day_data, self._deviation_mw)
        self.formulation.forbid(data, overgeneration=self._overgeneration)
        return data

    def _optimal_values(self) -> Array:
        """Solve the program, and blame the scenario where that is what leaves no dispatch."""
        try:
            return self.program.solve()
        except InfeasibleError as error:
            reason = why_infeasible(self.formulation, self.day, self._deviation_mw)
            if reason is None:
                raise
            label = self.formulation.scenario.label
            raise InputError(
                f"day {self.day.name!r} of {label} has no dispatch: {reason}"
            ) from error

    def _dispatch(self, values_mw: Array, deviation_mw: Array) -> Dispatch:
        """The last solve as a `Dispatch`, in which closed hours stand as they were closed."""
        basis = self.program.optimal_basis()
        prices = self.program.prices(basis)
        carbon = self._carbon_duals(basis)
        dispatch = Dispatch(self.day, deviation_mw, prices, values_mw, self.formulation, carbon)
        if self._past is None:
            return dispatch
        return dispatch.after(self._past, self.program.first_open_hour)

    def _carbon_duals(self, basis: OptimalBasis) -> Deferred:
        """The last solve's marginal carbon, for whoever asks."""
        return Deferred(carbon_duals, self.formulation, basis)
