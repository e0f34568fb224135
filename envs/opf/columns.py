"""Which of a day's variables a program holds as columns, and the bounds of them all."""

from typing import NamedTuple

import numpy as np

from ...data.model.day import Array
from .formulation import Formulation
from .solver import Solver, SparseRows

ABSENT = -1


class Objective(NamedTuple):
    """What a program minimises in every hour. Both arrays are (variables,)."""

    cost: Array
    tie_break: Array


class Columns:
    """The columns of a program. A *cell* is one variable in one hour; an absent cell is zero.

    Attributes:
        index: Each cell's column or `ABSENT`, (hours, variables).
        upper_mw: Each cell's upper bound, (hours, variables), whether it is held or not.
        cells: Each column's place in `index` flattened, (columns,). It is replaced as it grows,
            and never written to.
    """

    def __init__(
        self, formulation: Formulation, solver: Solver, objective: Objective, upper_mw: Array
    ) -> None:
        self._solver = solver
        self._objective = objective
        self._lower_mw = np.tile(formulation.variables.lower_mw, (formulation.hours, 1))
        self.upper_mw = upper_mw
        self.index = np.full(upper_mw.shape, ABSENT, dtype=np.int32)
        self.cells = np.zeros(0, dtype=int)

    def add(self, hours: np.ndarray, variables: np.ndarray, entries: SparseRows) -> None:
        """Add these cells, whose entries in the solver's rows are `entries` (cells, rows)."""
        self.index[hours, variables] = self._solver.add_columns(
            self._objective.cost[variables],
            self._objective.tie_break[variables],
            self._lower_mw[hours, variables],
            self.upper_mw[hours, variables],
            entries,
        )
        variables_per_hour = self.index.shape[1]
        self.cells = np.concatenate([self.cells, hours * variables_per_hour + variables])

    def set_upper(self, upper_mw: Array) -> None:
        """Take over these bounds (hours, variables), and tell the solver of those that moved."""
        held_upper_mw = upper_mw.take(self.cells)
        moved = np.flatnonzero(held_upper_mw != self.upper_mw.take(self.cells))
        self.upper_mw = upper_mw
        if len(moved):
            lower_mw = self._lower_mw.take(self.cells[moved])
            self._solver.bound_columns(moved.astype(np.int32), lower_mw, held_upper_mw[moved])

    def fix(self, hour: int, variables: np.ndarray, values_mw: Array) -> None:
        """Hold those of an hour's `variables` that are present at `values_mw` (all variables,)."""
        held = variables[self.index[hour, variables] != ABSENT]
        fixed_mw = values_mw[held]
        self._lower_mw[hour, held] = fixed_mw
        self.upper_mw[hour, held] = fixed_mw
        self._solver.bound_columns(self.index[hour, held], fixed_mw, fixed_mw)

    def by_cell(self, values_mw: Array) -> Array:
        """Spread the columns' values over (hours, variables)."""
        table = np.zeros(self.index.shape)
        table.put(self.cells, values_mw)
        return table
