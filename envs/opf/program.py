"""A day's DC-OPF that holds only the variables and limits that have turned out to matter.

A solve ends only when no absent limit is broken and no absent variable would lower the cost. So it
is an optimum of the whole problem, whatever the program began with.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...data.model.day import Array
from .columns import ABSENT, NO_CELLS, Cells, Columns, Objective, with_neighbours
from .formulation import Formulation, ProgramData
from .network_rows import NetworkRows
from .pools import NO_SWINGS, SwingRows, Swings
from .ramp_rows import RampRows
from .solver import Basis, InfeasibleError, Solver, basis_codes, basis_from_codes

REDUCED_COST_USD_PER_MWH = 1e-7
_OVERLOAD_MW = 1e-6
# Lines overload together and a few limits cure them all, so each round adds only an hour's worst.
# The number doubles with every round, which keeps the rounds few on a large grid. Adding lines that
# are only near their limits saves rounds, but no time.
_FIRST_LINES_PER_HOUR = 16
# Any addition costs HiGHS a new factorisation, and what one hour needs, the next often needs soon.
# On a large grid a line's row is too long to be added on that chance.
_NEIGHBOURING_HOURS = 2
# Against an infeasibility, only the variables that help most are added. On a large grid, all of
# them would make the program four times as large.
_SHARE_OF_BEST_RELIEF = 0.5
_LEAST_RELIEF = 1e-9
# A warm start drops the lines that carry less than this share of their rating. On caiso225 that
# saves two fifths of the entries. Dropping more costs as much in further rounds as it saves.
_FAR_FROM_FULL = 0.7


@dataclass(frozen=True)
class WarmStart:
    """What a program begins with, in order, and perhaps a basis for that.

    The variables include every link in every hour. A unit is among them either with all its
    segments in all hours, or not at all. Only units that are among them have ramp or swing limits.
    """

    variables: Cells
    ramps: Cells
    lines: Cells
    swings: Swings = NO_SWINGS
    basis: Basis | None = None


class OptimalBasis(NamedTuple):
    """What a program held at an optimum, and what was basic. No array in it is ever written to."""

    cells: np.ndarray  # as in `Columns.cells`
    ramps: Cells
    lines: Cells
    swings: Swings
    rows: tuple[np.ndarray, ...]  # the parts of `Program.rows`
    basic: np.ndarray  # as from `Solver.basic_variables`


def cold_start(formulation: Formulation, hours: int) -> WarmStart:
    """A start with every unit, link and ramp limit, and nothing else."""
    units_and_links = np.ones((hours, formulation.variables.block["link"].stop), dtype=bool)
    ramps = np.ones((hours - 1, len(formulation.fleet.slow.up_mw)), dtype=bool)
    return WarmStart(Cells.where(units_and_links), Cells.where(ramps), NO_CELLS)


class Program:
    """The linear program of one day, or of as many hours as its data have.

    Its rows begin as the start's ramp limits, the islands' balances, then the start's line and
    swing limits. Further columns and rows follow as they are needed.

    Attributes:
        solver: The solver, to which a model may add rows of its own.
        columns: Which variables it holds.
        first_open_hour: The number of hours that `close_hour` has frozen.
    """

    def __init__(
        self, formulation: Formulation, objective: Objective, data: ProgramData, start: WarmStart
    ) -> None:
        self._formulation = formulation
        self._pays_above_usd_per_mwh = (
            objective.cost + objective.tie_break + REDUCED_COST_USD_PER_MWH
        )
        self.solver = Solver()
        self.columns = Columns(formulation, self.solver, objective, data.upper_mw)
        self._ramps = RampRows(formulation.fleet.slow, self.solver, self.columns)
        self._network = NetworkRows(formulation, self.solver, self.columns, data.injection_mw)
        self._swings = SwingRows(formulation.fleet.pools, self.solver, self.columns)
        self.first_open_hour = 0
        self._deleted_mw = data.upper_mw[:0]  # the values of the hours that `shrink` has taken out

        # The flow above which a monitored line needs a row, (hours, monitored lines). It is
        # infinite where the line has a row already, and in closed hours.
        flow = formulation.flow
        overload_mw = flow.rating_mw[flow.monitored] + _OVERLOAD_MW
        self._overload_mw = np.tile(overload_mw, (len(data.upper_mw), 1))

        self.add_variables(start.variables)
        self._ramps.add(start.ramps)
        self._first_network_row = self.solver.rows
        self._network.add_balances()
        self._add_lines(start.lines)
        self._swings.add(start.swings)

    @property
    def rows(self) -> np.ndarray:
        """The solver's rows, in the order that a program built from `held` has them."""
        return np.concatenate([self._ramps.index, self._network.index, self._swings.index])

    def held(self) -> WarmStart:
        """The variables and limits that the program holds now, with no basis."""
        variables = Cells(*np.divmod(self.columns.cells, self._formulation.variables.count))
        return WarmStart(variables, self._ramps.cells, self._network.lines, self._swings.swings)

    def warm_start(self, values_mw: Array) -> WarmStart:
        """A start at the last solve's optimum (hours, variables), less the lines far from full."""
        held = self.held()
        hours, lines = held.lines
        is_far = self._is_far_from_full(values_mw)
        line_rows = self._network.index[len(self._network.index) - len(lines) :]
        rows = self.rows
        kept_rows = rows[~np.isin(rows, line_rows[is_far])]
        column_codes, row_codes = basis_codes(self.solver.basis())
        basis = basis_from_codes(column_codes, row_codes[kept_rows])
        return replace(held, lines=Cells(hours[~is_far], lines[~is_far]), basis=basis)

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
        if len(self._formulation.fleet.pools.segment):
            raise ValueError("an hour cannot be frozen in a program that has pools")
        block = self._formulation.variables.block
        is_running = np.zeros(self.columns.index.shape, dtype=bool)
        is_running[:, block["thermal"]] = values_mw[block["thermal"]] != 0
        self._add_absent(is_running)  # the values may be another program's
        tying = np.r_[block["thermal"], block["charge"], block["discharge"]]
        self.columns.fix(self.first_open_hour, tying, values_mw)
        self._ramps.close_hour(self.first_open_hour, values_mw)
        self._overload_mw[self.first_open_hour] = np.inf
        self.first_open_hour += 1

    def shrink(self, values_mw: Array) -> None:
        """Take the closed hours out of the solver, and the lines far from full in the last solve.

        `values_mw` is that solve's optimum, (hours, variables). What is left of the closed hours is
        where each slow unit's ramp begins. So a model whose own rows span the day cannot do this.
        """
        closed = self.first_open_hour
        hours, lines = self._network.lines
        is_far = self._is_far_from_full(values_mw) & (hours >= closed)
        flow = self._formulation.flow
        places = flow.monitored.searchsorted(lines[is_far])
        self._overload_mw[hours[is_far], places] = flow.rating_mw[lines[is_far]] + _OVERLOAD_MW

        rows = [
            self._network.drop_lines(is_far),
            self._network.rows_before(closed),
            self._ramps.begin_after(closed - 1),
        ]
        columns = self.columns.index[:closed]
        self.solver.delete(np.concatenate(rows), columns[columns != ABSENT])
        self._deleted_mw = values_mw[:closed]

    def solve(self) -> Array:
        """The optimal values, (hours, variables). Raises `InfeasibleError` if there are none."""
        lines_per_hour = _FIRST_LINES_PER_HOUR
        while True:
            values_mw, duals = self._solve_what_is_held()
            added_variables = self._add_paying_variables(duals)
            added_lines = self._add_overloaded_lines(values_mw, lines_per_hour)
            added_ramps = self._ramps.add_broken(values_mw)
            added_swings = self._swings.add_broken(values_mw)
            if added_lines:
                lines_per_hour *= 2
            elif not (added_variables or added_ramps or added_swings):
                return values_mw

    def optimal_basis(self) -> OptimalBasis:
        """The last solve's basis. It copies nothing, and later solves leave it as it is."""
        return OptimalBasis(
            self.columns.cells,
            self._ramps.cells,
            self._network.lines,
            self._swings.swings,
            (self._ramps.index, self._network.index, self._swings.index),
            self.solver.basic_variables(),
        )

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

    def _is_far_from_full(self, values_mw: Array) -> np.ndarray:
        """Whether each line limit that is held is far from binding at (hours, variables)."""
        flow = self._formulation.flow
        flows_mw = self._formulation.lines.flows_mw(self._network.injection_mw, values_mw)
        hours, lines = self._network.lines
        held_flows_mw = flows_mw[hours, flow.monitored.searchsorted(lines)]
        return np.abs(held_flows_mw) < _FAR_FROM_FULL * flow.rating_mw[lines] - _OVERLOAD_MW

    def _solve_what_is_held(self) -> tuple[Array, Array]:
        """The values (hours, variables), and the duals from the first network row on."""
        if not self.solver.columns:  # with no units, HiGHS would take the program as empty
            is_shedding = np.zeros(self.columns.index.shape, dtype=bool)
            is_shedding[:, self._formulation.variables.block["shed"]] = True
            self.add_variables(Cells.where(is_shedding))
        while True:
            try:
                values_mw, duals = self.solver.solve(self._first_network_row)
            except InfeasibleError:
                if not (self._add_relieving_variables() or self._add_all_variables()):
                    raise
            else:
                by_cell_mw = self.columns.by_cell(values_mw)
                by_cell_mw[: len(self._deleted_mw)] = self._deleted_mw
                return by_cell_mw, duals

    def _add_relieving_variables(self) -> bool:
        """Add the absent variables that do most against an infeasibility. True if there are any."""
        ray = self.solver.dual_ray()[self._first_network_row :]
        relief = self._network.value_by_variable(ray)
        relief[~self.columns.could_be_added()] = 0.0
        is_best = relief > max(_SHARE_OF_BEST_RELIEF * relief.max(), _LEAST_RELIEF)
        return self._add_absent(with_neighbours(is_best, _NEIGHBOURING_HOURS))

    def _add_paying_variables(self, duals: Array) -> bool:
        """Add the open hours' absent variables that would lower the cost. True if there are any."""
        would_pay = self._network.value_by_variable(duals) > self._pays_above_usd_per_mwh
        would_pay[: self.first_open_hour] = False
        would_pay &= self.columns.could_be_added()
        if not would_pay.any():
            return False
        return self._add_absent(with_neighbours(would_pay, _NEIGHBOURING_HOURS))

    def _add_all_variables(self) -> bool:
        """Add every absent variable that can be above zero. True if there are any."""
        return self._add_absent(self.columns.could_be_added())

    def _add_absent(self, wanted: np.ndarray) -> bool:
        """Add those of the `wanted` (hours, variables) that could be. True if there are any."""
        missing = wanted & self.columns.could_be_added()
        if not missing.any():
            return False
        self._formulation.fleet.complete_units(missing)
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
        worst = overloaded & (loading >= worst_loadings[:, :1])
        if self._formulation.lines.is_small:
            is_watched = np.isfinite(self._overload_mw)
            worst = with_neighbours(worst, _NEIGHBOURING_HOURS) & is_watched
        hours, places = np.nonzero(worst)
        self._add_lines(Cells(hours, self._formulation.flow.monitored[places]))
        return True

    def _add_lines(self, cells: Cells) -> None:
        """Add these lines' limits, and stop watching them in those hours."""
        places = self._formulation.flow.monitored.searchsorted(cells.indices)
        self._overload_mw[cells.hours, places] = np.inf
        self._network.add_lines(cells)
