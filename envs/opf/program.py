"""The day's DC-OPF in PTDF form, holding only the line limits and variables that have turned out to matter.

A solve ends only when no absent line is overloaded and no absent variable would lower the cost. So it is an optimum
of the whole problem, whatever the program began with.
"""

from dataclasses import dataclass

import numpy as np

from ...data.model.day import Array
from .layout import Layout
from .solver import Basis, InfeasibleError, Solver, sparse_rows

_OVERLOAD_MW = 1e-6
_REDUCED_COST_USD_PER_MWH = 1e-7
# Lines overload together and a few limits cure them all, so each round adds only an hour's worst. The number
# doubles with every round, which keeps the rounds few on a large grid. Adding lines that are only near their limits
# saves rounds, and dropping slack ones saves entries, but neither saves time.
_FIRST_LINES_PER_HOUR = 4

Cells = tuple[np.ndarray, np.ndarray]  # hours, and the variable or line in each


@dataclass(frozen=True)
class Start:
    """What a program holds beyond its core, in order, and a basis for it."""

    variables: Cells
    lines: Cells
    basis: Basis | None = None


_NO_CELLS = (np.zeros(0, dtype=int), np.zeros(0, dtype=int))
EMPTY = Start(_NO_CELLS, _NO_CELLS)


class Program:
    """Rows: the ramps; each island's balance in each hour; then limits for chosen (hour, line) pairs.

    Balances and line limits have one form, `|pattern·(injection + what the variables inject) + offset| ≤ limit`,
    where the pattern is an island's indicator or a line's PTDF row.
    """

    def __init__(
        self,
        layout: Layout,
        cost: Array,
        tie_break: Array,
        injection_mw: Array,
        upper_mw: Array,
        start: Start,
    ) -> None:
        self.layout, self.solver = layout, Solver()
        self._cost, self._tie_break, self._perturbed = cost, tie_break, cost + tie_break
        self._injection_mw, self._upper_mw = injection_mw, upper_mw
        self._lower_mw = np.tile(layout.lower_mw, (layout.hours, 1))
        self.first_open_hour = 0
        hours, flow = layout.hours, layout.flow
        self.column = np.full((hours, layout.size), -1, dtype=np.int32)  # −1 where absent
        self._cells = np.zeros(0, dtype=int)  # of each column, in `column` flattened

        self._patterns = (flow.island_of_bus == np.arange(flow.islands)[:, None]).astype(float)
        self._coefficients = (layout.injects @ self._patterns.T).T  # (patterns, variables)
        self._limit_mw, self._offset_mw = np.zeros(flow.islands), np.zeros(flow.islands)
        self._pattern_lines: dict[int, int] = {}  # line → pattern
        self._row_hour, self._row_pattern, self._row_line = (
            np.zeros(0, dtype=int) for _ in range(3)
        )
        self._row, self._row_centre_mw = np.zeros(0, dtype=np.int32), np.zeros(0)
        # The monitored lines' ratings, and `inf` where a row holds them already.
        self._watch_mw = np.tile(flow.rating_mw[flow.monitored] + _OVERLOAD_MW, (hours, 1))

        core = np.divmod(np.arange(hours * layout.core), max(layout.core, 1))
        self.add_variables(
            *(np.concatenate(parts) for parts in zip(core, start.variables, strict=True))
        )
        self.solver.add_rows(layout.ramp_lower_mw, layout.ramp_upper_mw, layout.ramps)
        self._first_row = self.solver.rows
        balances = np.divmod(np.arange(hours * flow.islands), flow.islands)
        self._add_rows(*balances, np.full(hours * flow.islands, -1))
        self.add_lines(*start.lines)

    def start(self) -> Start:
        """The present state, from which an equal program can be built."""
        lines = self._row_line >= 0
        hours, variables = np.divmod(
            self._cells[self.layout.hours * self.layout.core :], self.layout.size
        )
        return Start(
            (hours, variables), (self._row_hour[lines], self._row_line[lines]), self.solver.basis()
        )

    def add_variables(self, hours: np.ndarray, variables: np.ndarray) -> None:
        entries = self._coefficients[self._row_pattern, variables[:, None]] * (
            self._row_hour == hours[:, None]
        )
        self.column[hours, variables] = self.solver.add_columns(
            self._cost[variables],
            self._tie_break[variables],
            self._lower_mw[hours, variables],
            self._upper_mw[hours, variables],
            sparse_rows(entries, np.broadcast_to(self._row, entries.shape)),
        )
        self._cells = np.concatenate([self._cells, hours * self.layout.size + variables])

    def add_lines(self, hours: np.ndarray, lines: np.ndarray) -> None:
        layout = self.layout
        if new := [
            line for line in dict.fromkeys(lines.tolist()) if line not in self._pattern_lines
        ]:
            self._pattern_lines |= {line: len(self._patterns) + k for k, line in enumerate(new)}
            rows = np.array([layout.line_row(line) for line in new])
            self._patterns = np.vstack([self._patterns, rows])
            self._coefficients = np.vstack([self._coefficients, (layout.injects @ rows.T).T])
            self._limit_mw = np.concatenate([self._limit_mw, layout.flow.rating_mw[new]])
            self._offset_mw = np.concatenate([self._offset_mw, layout.flow.shifter_flow_mw[new]])
        self._watch_mw[hours, layout.flow.monitored.searchsorted(lines)] = np.inf
        self._add_rows(
            hours,
            np.array([self._pattern_lines[line] for line in lines.tolist()], dtype=int),
            lines,
        )

    def update(self, injection_mw: Array, upper_mw: Array) -> None:
        """Take new data for the open hours. Only the bounds that moved reach HiGHS, which keeps its factorisation."""
        self._injection_mw = injection_mw
        centre = self._centres(self._row_hour, self._row_pattern)
        moved = np.flatnonzero(np.abs(centre - self._row_centre_mw) > 1e-9)
        self._row_centre_mw[moved] = centre = centre[moved]
        limit = self._limit_mw[self._row_pattern[moved]]
        self.solver.bound_rows(self._row[moved], centre - limit, centre + limit)

        upper_mw[: self.first_open_hour] = self._upper_mw[: self.first_open_hour]
        upper = upper_mw.take(self._cells)
        moved = np.flatnonzero(upper != self._upper_mw.take(self._cells))
        self._upper_mw = upper_mw
        if len(moved):
            self.solver.bound_columns(
                moved.astype(np.int32), self._lower_mw.take(self._cells[moved]), upper[moved]
            )

    def close_hour(self, values: Array) -> None:
        """Hold what ties the first open hour to later ones, its thermal output and batteries, at `values`."""
        hour, block = self.first_open_hour, self.layout.block
        held = np.r_[block["thermal"], block["charge"], block["discharge"]]
        held = held[self.column[hour, held] >= 0]
        self._lower_mw[hour, held] = self._upper_mw[hour, held] = values[held]
        self.solver.bound_columns(self.column[hour, held], values[held], values[held])
        self._watch_mw[hour] = np.inf
        self.first_open_hour += 1

    def solve(self) -> Array:
        """Return the optimal values, (hours, variables)."""
        layout, lines_per_hour = self.layout, _FIRST_LINES_PER_HOUR
        while True:
            if not self.solver.columns:  # with no units, HiGHS would take the program as empty
                self._add_absent(self._upper_mw > 0)
            try:
                columns, duals = self.solver.solve(self._first_row)
            except InfeasibleError:
                if not self._add_absent(self._upper_mw > 0):
                    raise
                continue
            values = np.zeros(self.column.shape)
            values.put(self._cells, columns)
            flows = np.abs(layout.monitored_flows_mw(self._injection_mw, values))
            overloaded = flows > self._watch_mw
            gain = self._by_pattern(duals) @ self._coefficients - self._perturbed
            gain[: self.first_open_hour] = 0.0
            grew = self._add_absent((gain > _REDUCED_COST_USD_PER_MWH) & (self._upper_mw > 0))
            if overloaded.any():
                loading = flows / self._watch_mw
                cut = np.sort(loading, axis=1)[:, -min(lines_per_hour, loading.shape[1]), None]
                hours, lines = np.nonzero(overloaded & (loading >= cut))
                self.add_lines(hours, layout.flow.monitored[lines])
                lines_per_hour *= 2
            elif not grew:
                return values

    def prices(self) -> Array:
        """The last solve's price at each bus, (hours, buses), free of tie-breaks."""
        return self._by_pattern(self.solver.true_duals()[self._first_row :]) @ self._patterns

    def _add_absent(self, wanted: np.ndarray) -> bool:
        wanted &= self.column < 0
        if grew := bool(wanted.any()):
            self.add_variables(*np.nonzero(wanted))
        return grew

    def _add_rows(self, hours: np.ndarray, patterns: np.ndarray, lines: np.ndarray) -> None:
        centre, limit, columns = (
            self._centres(hours, patterns),
            self._limit_mw[patterns],
            self.column[hours],
        )
        entries = sparse_rows(self._coefficients[patterns] * (columns >= 0), columns)
        self._row = np.concatenate(
            [self._row, self.solver.add_rows(centre - limit, centre + limit, entries)]
        )
        self._row_hour = np.concatenate([self._row_hour, hours])
        self._row_pattern = np.concatenate([self._row_pattern, patterns])
        self._row_line = np.concatenate([self._row_line, lines])
        self._row_centre_mw = np.concatenate([self._row_centre_mw, centre])

    def _centres(self, hours: np.ndarray, patterns: np.ndarray) -> Array:
        return -(self._injection_mw @ self._patterns.T + self._offset_mw)[hours, patterns]

    def _by_pattern(self, duals: Array) -> Array:
        table = np.zeros((self.layout.hours, len(self._patterns)))
        table[self._row_hour, self._row_pattern] = duals[self._row - self._first_row]
        return table
