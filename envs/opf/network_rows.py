"""The rows by which the network enters a program: islands' balances, and lines' limits.

Both have one form in each hour:

    |weights · (fixed injections + what the variables inject) + offset| ≤ limit

For a balance the weights are 1 on the island's buses, and the offset and the limit are 0. For a
line they are its PTDF row, the offset is the flow that phase shifters force, and the limit is its
rating. Weights, offset and limit are the same in every hour, and are called a *pattern*.
"""

import numpy as np

from ...data.model.day import Array
from .columns import ABSENT, NO_CELLS, Cells, Columns
from .formulation import Formulation
from .solver import Solver, SparseRows, sparse_rows

_MOVED_MW = 1e-9


class Patterns:
    """The patterns in use: first each island's, then each line's, in the order of first need.

    Attributes:
        weights: Each bus's weight, (patterns, buses).
        coefficients: What one MW of each variable adds, (patterns, variables).
        offset_mw: Each pattern's offset, (patterns,).
        limit_mw: Each pattern's limit, (patterns,).
    """

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        self._pattern_of_line: dict[int, int] = {}
        flow = formulation.flow
        self.weights = (flow.island_of_bus == np.arange(flow.islands)[:, None]).astype(float)
        self.coefficients = self._coefficients_of(self.weights)
        self.offset_mw = np.zeros(flow.islands)
        self.limit_mw = np.zeros(flow.islands)

    def of_lines(self, lines: np.ndarray) -> np.ndarray:
        """The pattern of each of these lines. Those that have none yet get one."""
        listed = lines.tolist()
        new_lines = [line for line in dict.fromkeys(listed) if line not in self._pattern_of_line]
        if new_lines:
            self._add(new_lines)
        return np.array([self._pattern_of_line[line] for line in listed], dtype=int)

    def _add(self, lines: list[int]) -> None:
        flow = self._formulation.flow
        for pattern, line in enumerate(lines, start=len(self.weights)):
            self._pattern_of_line[line] = pattern
        weights = np.array([self._formulation.lines.row(line) for line in lines])
        self.weights = np.vstack([self.weights, weights])
        self.coefficients = np.vstack([self.coefficients, self._coefficients_of(weights)])
        self.offset_mw = np.concatenate([self.offset_mw, flow.shifter_flow_mw[lines]])
        self.limit_mw = np.concatenate([self.limit_mw, flow.rating_mw[lines]])

    def _coefficients_of(self, weights: Array) -> Array:
        return (self._formulation.variables.injects @ weights.T).T


class NetworkRows:
    """The rows that a program holds, each one pattern in one hour.

    The fixed part of a row is moved into its bounds, which are its *centre* ± its limit.

    Attributes:
        injection_mw: The fixed injections, (hours, buses).
        lines: The line limits that are held, in the order added.
        index: The solver's row for each balance, then for each of those limits. Both are replaced
            as they grow, and never written to.
    """

    def __init__(
        self, formulation: Formulation, solver: Solver, columns: Columns, injection_mw: Array
    ) -> None:
        self._formulation = formulation
        self._solver = solver
        self._columns = columns
        self._patterns = Patterns(formulation)
        self.injection_mw = injection_mw
        self.lines = NO_CELLS
        # One entry for each row.
        self.index = np.zeros(0, dtype=np.int32)
        self._hour = np.zeros(0, dtype=int)
        self._pattern = np.zeros(0, dtype=int)
        self._centre_mw = np.zeros(0)

    def add_balances(self) -> None:
        """Add every island's balance in every hour."""
        shape = (len(self.injection_mw), self._formulation.flow.islands)
        hours, islands = np.indices(shape).reshape(2, -1)
        self._add(hours, islands)

    def add_lines(self, cells: Cells) -> None:
        """Add the limit of each of these lines, in its hour."""
        self._add(cells.hours, self._patterns.of_lines(cells.indices))
        self.lines = self.lines.joined(cells)

    def drop_lines(self, is_dropped: np.ndarray) -> np.ndarray:
        """Stop holding these of `lines`, and return their rows."""
        is_kept = np.ones(len(self.index), dtype=bool)
        is_kept[len(is_kept) - len(is_dropped) :] = ~is_dropped
        dropped_rows = self.index[~is_kept]
        self.lines = Cells(self.lines.hours[~is_dropped], self.lines.indices[~is_dropped])
        self.index = self.index[is_kept]
        self._hour = self._hour[is_kept]
        self._pattern = self._pattern[is_kept]
        self._centre_mw = self._centre_mw[is_kept]
        return dropped_rows

    def rows_before(self, hour: int) -> np.ndarray:
        """The solver's rows for the hours before this one."""
        return self.index[self._hour < hour]

    def entries_of(self, hours: np.ndarray, variables: np.ndarray) -> SparseRows:
        """What these cells would have in the rows so far, (cells, rows)."""
        row_of_pattern = np.full((len(self.injection_mw), len(self._patterns.weights)), ABSENT)
        row_of_pattern[self._hour, self._pattern] = self.index
        rows = row_of_pattern[hours]
        return sparse_rows(self._patterns.coefficients.T[variables] * (rows != ABSENT), rows)

    def set_injection(self, injection_mw: Array) -> None:
        """Take new fixed injections (hours, buses), and tell the solver of the rows that moved."""
        self.injection_mw = injection_mw
        centre_mw = self._centres_mw(self._hour, self._pattern)
        moved = np.flatnonzero(np.abs(centre_mw - self._centre_mw) > _MOVED_MW)
        centre_mw = centre_mw[moved]
        self._centre_mw[moved] = centre_mw
        limit_mw = self._patterns.limit_mw[self._pattern[moved]]
        self._solver.bound_rows(self.index[moved], centre_mw - limit_mw, centre_mw + limit_mw)

    def value_by_bus(self, duals: Array) -> Array:
        """What the duals make one MW at each bus worth, (hours, buses).

        `duals` are those of the solver's rows from the first balance on.
        """
        return self._by_pattern(duals) @ self._patterns.weights

    def value_by_variable(self, duals: Array) -> Array:
        """Like `value_by_bus`, for one MW of each variable, (hours, variables)."""
        return self._by_pattern(duals) @ self._patterns.coefficients

    def _add(self, hours: np.ndarray, patterns: np.ndarray) -> None:
        centre_mw = self._centres_mw(hours, patterns)
        limit_mw = self._patterns.limit_mw[patterns]
        columns = self._columns.index[hours]
        entries = sparse_rows(self._patterns.coefficients[patterns] * (columns != ABSENT), columns)
        index = self._solver.add_rows(centre_mw - limit_mw, centre_mw + limit_mw, entries)
        self.index = np.concatenate([self.index, index])
        self._hour = np.concatenate([self._hour, hours])
        self._pattern = np.concatenate([self._pattern, patterns])
        self._centre_mw = np.concatenate([self._centre_mw, centre_mw])

    def _centres_mw(self, hours: np.ndarray, patterns: np.ndarray) -> Array:
        fixed_mw = self.injection_mw @ self._patterns.weights.T + self._patterns.offset_mw
        return -fixed_mw[hours, patterns]

    def _by_pattern(self, duals: Array) -> Array:
        """Spread the rows' duals over (hours, patterns)."""
        table = np.zeros((len(self.injection_mw), len(self._patterns.weights)))
        table[self._hour, self._pattern] = duals[self.index - self.index[0]]
        return table
