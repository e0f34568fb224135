"""A day's DC-OPF that holds only the line limits and variables that have turned out to matter.

A solve ends only when no absent line is overloaded and no absent variable would lower the cost. So
it is an optimum of the whole problem, whatever the program began with.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...data.model.day import Array
from .columns import ABSENT, Columns, Objective
from .formulation import Formulation, ProgramData
from .network_rows import NetworkRows
from .solver import Basis, InfeasibleError, Solver

REDUCED_COST_USD_PER_MWH = 1e-7
_OVERLOAD_MW = 1e-6
# Lines overload together and a few limits cure them all, so each round adds only an hour's worst.
# The number doubles with every round, which keeps the rounds few on a large grid. Adding lines that
# are only near their limits saves rounds, and dropping slack ones saves entries, but neither saves
# time.
_FIRST_LINES_PER_HOUR = 4


class Cells(NamedTuple):
    """Pairs of an hour and a variable, or of an hour and a line."""

    hours: np.ndarray
    indices: np.ndarray

    @classmethod
    def where(cls, chosen: np.ndarray) -> "Cells":
        """The cells that are true in a table (hours, variables or lines)."""
        return cls(*np.nonzero(chosen))


@dataclass(frozen=True)
class WarmStart:
    """What a program begins with beyond its core, in order, and perhaps a basis for that."""

    variables: Cells
    lines: Cells
    basis: Basis | None = None


class OptimalBasis(NamedTuple):
    """What a program held at an optimum, and what was basic. No array in it is ever written to."""

    cells: np.ndarray  # as in `Columns.cells`
    lines: Cells
    basic: np.ndarray  # as from `Solver.basic_variables`


_NO_CELLS = Cells(np.zeros(0, dtype=int), np.zeros(0, dtype=int))
COLD_START = WarmStart(_NO_CELLS, _NO_CELLS)


def cells_beyond_core(formulation: Formulation, cells: np.ndarray) -> Cells:
    """The hour and variable of each column in `Columns.cells` that follows the core."""
    variables = formulation.variables
    beyond_core = cells[formulation.hours * variables.core_count :]
    return Cells(*np.divmod(beyond_core, variables.count))


class Program:
    """The linear program of one day.

    Its columns are the core (the thermal and link variables, hour by hour), then the other
    variables as they are needed. Its rows are the ramps, the islands' balances, then the line
    limits as they are needed.

    Attributes:
        solver: The solver, to which a model may add rows of its own.
        columns: Which variables it holds.
        first_open_hour: The number of hours that `close_hour` has frozen.
    """

    def __init__(
        self, formulation: Formulation, objective: Objective, data: ProgramData, start: WarmStart
    ) -> None:
        self._formulation = formulation
        self._cost_with_tie_break = objective.cost + objective.tie_break
        self.solver = Solver()
        self.columns = Columns(formulation, self.solver, objective, data.upper_mw)
        self._network = NetworkRows(formulation, self.solver, self.columns, data.injection_mw)
        self.first_open_hour = 0

        # The flow above which a monitored line needs a row, (hours, monitored lines). It is
        # infinite where the line has a row already, and in closed hours.
        flow = formulation.flow
        overload_mw = flow.rating_mw[flow.monitored] + _OVERLOAD_MW
        self._overload_mw = np.tile(overload_mw, (formulation.hours, 1))

        self.add_variables(self._core_then(start.variables))
        self.solver.add_rows(*formulation.ramps)
        self._first_network_row = self.solver.rows
        self._network.add_balances()
        self._add_lines(start.lines)

    def warm_start(self) -> WarmStart:
        """The present state, from which an equal program can be built."""
        return WarmStart(
            variables=cells_beyond_core(self._formulation, self.columns.cells),
            lines=Cells(self._network.line_hours, self._network.lines),
            basis=self.solver.basis(),
        )

    def add_variables(self, cells: Cells) -> None:
        """Add columns for these absent variables."""
        self.columns.add(*cells, self._network.entries_of(*cells))

    def update(self, data: ProgramData) -> None:
        """Take over new data for the open hours.

        Only the bounds that moved reach HiGHS, which keeps its factorisation.
        """
        self._network.set_injection(data.injection_mw)
        closed = slice(self.first_open_hour)
        data.upper_mw[closed] = self.columns.upper_mw[closed]
        self.columns.set_upper(data.upper_mw)

    def close_hour(self, values_mw: Array) -> None:
        """Freeze the first open hour at `values_mw` (variables,).

        Only what ties it to later hours is held: its thermal output and its batteries.
        """
        block = self._formulation.variables.block
        tying = np.r_[block["thermal"], block["charge"], block["discharge"]]
        self.columns.fix(self.first_open_hour, tying, values_mw)
        self._overload_mw[self.first_open_hour] = np.inf
        self.first_open_hour += 1

    def solve(self) -> Array:
        """The optimal values, (hours, variables). Raises `InfeasibleError` if there are none."""
        lines_per_hour = _FIRST_LINES_PER_HOUR
        while True:
            values_mw, duals = self._solve_what_is_held()
            added_variables = self._add_paying_variables(duals)
            added_lines = self._add_overloaded_lines(values_mw, lines_per_hour)
            if added_lines:
                lines_per_hour *= 2
            elif not added_variables:
                return values_mw

    def optimal_basis(self) -> OptimalBasis:
        """The last solve's basis. It copies nothing, and later solves leave it as it is."""
        lines = Cells(self._network.line_hours, self._network.lines)
        return OptimalBasis(self.columns.cells, lines, self.solver.basic_variables())

    def prices(self, basis: OptimalBasis) -> Array:
        """The price at each bus, (hours, buses), free of tie-breaks. `basis` is the last solve's."""
        duals = self.solver.duals(basis.basic)
        return self._network.value_by_bus(duals[self._first_network_row :])

    def carbon_duals(self) -> Array:
        """Like `prices`, with the variables' emissions in place of their costs."""
        variables = self._formulation.variables
        carbon_t_per_mwh = variables.carbon_t_per_mwh[self.columns.cells % variables.count]
        duals = self.solver.duals(self.solver.basic_variables(), carbon_t_per_mwh)
        return self._network.value_by_bus(duals[self._first_network_row :])

    def _core_then(self, others: Cells) -> Cells:
        """The core variables of every hour, followed by `others`."""
        shape = (self._formulation.hours, self._formulation.variables.core_count)
        hours, variables = np.indices(shape).reshape(2, -1)
        return Cells(
            np.concatenate([hours, others.hours]), np.concatenate([variables, others.indices])
        )

    def _solve_what_is_held(self) -> tuple[Array, Array]:
        """The values (hours, variables), and the duals from the first network row on."""
        if not self.solver.columns:  # with no units, HiGHS would take the program as empty
            self._add_all_variables()
        try:
            values_mw, duals = self.solver.solve(self._first_network_row)
        except InfeasibleError:
            if not self._add_all_variables():
                raise
            values_mw, duals = self.solver.solve(self._first_network_row)
        return self.columns.by_cell(values_mw), duals

    def _add_paying_variables(self, duals: Array) -> bool:
        """Add the open hours' absent variables that would lower the cost. True if there are any."""
        gain_usd_per_mwh = self._network.value_by_variable(duals) - self._cost_with_tie_break
        gain_usd_per_mwh[: self.first_open_hour] = 0.0
        would_pay = gain_usd_per_mwh > REDUCED_COST_USD_PER_MWH
        return self._add_absent(would_pay & (self.columns.upper_mw > 0))

    def _add_all_variables(self) -> bool:
        """Add every absent variable that can be above zero. True if there are any."""
        return self._add_absent(self.columns.upper_mw > 0)

    def _add_absent(self, wanted: np.ndarray) -> bool:
        """Add those of the `wanted` (hours, variables) that are absent. True if there are any."""
        missing = wanted & (self.columns.index == ABSENT)
        if not missing.any():
            return False
        self.add_variables(Cells.where(missing))
        return True

    def _add_overloaded_lines(self, values_mw: Array, lines_per_hour: int) -> bool:
        """Add the limits of each hour's most overloaded lines. True if there are any."""
        flows_mw = np.abs(self._formulation.lines.flows_mw(self._network.injection_mw, values_mw))
        overloaded = flows_mw > self._overload_mw
        if not overloaded.any():
            return False
        loading = flows_mw / self._overload_mw
        worst_loadings = np.sort(loading, axis=1)[:, -lines_per_hour:]
        hours, places = np.nonzero(overloaded & (loading >= worst_loadings[:, :1]))
        self._add_lines(Cells(hours, self._formulation.flow.monitored[places]))
        return True

    def _add_lines(self, cells: Cells) -> None:
        """Add these lines' limits, and stop watching them in those hours."""
        places = self._formulation.flow.monitored.searchsorted(cells.indices)
        self._overload_mw[cells.hours, places] = np.inf
        self._network.add_lines(*cells)
