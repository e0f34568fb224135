"""Which of a day's variables a program holds as columns, and the bounds of them all."""

from typing import NamedTuple

import numpy as np

from ...data.model.day import Array
from .formulation import Formulation
from .solver import Solver, SparseRows

ABSENT = -1


class Cells(NamedTuple):
    """Pairs of an hour and a variable, a line or a slow unit."""

    hours: np.ndarray
    indices: np.ndarray

    @classmethod
    def where(cls, chosen: np.ndarray) -> "Cells":
        """The cells that are true in a table (hours, variables, lines or units)."""
        return cls(*np.nonzero(chosen))

    def joined(self, later: "Cells") -> "Cells":
        """These cells, followed by `later`."""
        hours = np.concatenate([self.hours, later.hours])
        return Cells(hours, np.concatenate([self.indices, later.indices]))


NO_CELLS = Cells(np.zeros(0, dtype=int), np.zeros(0, dtype=int))


def with_neighbours(chosen: np.ndarray, hours: int) -> np.ndarray:
    """A table (hours, anything) that is also true up to `hours` before and after `chosen` is."""
    wider = chosen.copy()
    for shift in range(1, hours + 1):
        wider[shift:] |= chosen[:-shift]
        wider[:-shift] |= chosen[shift:]
    return wider


class Objective(NamedTuple):
    """What a program minimises."""

    cost: Array  # (variables,), or (hours, variables) if it changes by the hour
    tie_break: Array  # (variables,)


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
        self._cost = np.broadcast_to(objective.cost, upper_mw.shape)
        self._tie_break = objective.tie_break
        self._lower_mw = np.tile(formulation.variables.lower_mw, (len(upper_mw), 1))
        self.upper_mw = upper_mw
        self.index = np.full(upper_mw.shape, ABSENT, dtype=np.int32)
        self.cells = np.zeros(0, dtype=int)

    def add(self, hours: np.ndarray, variables: np.ndarray, entries: SparseRows) -> None:
        """Add these cells, whose entries in the solver's rows are `entries` (cells, rows)."""
        self.index[hours, variables] = self._solver.add_columns(
            self._cost[hours, variables],
            self._tie_break[variables],
            self._lower_mw[hours, variables],
            self.upper_mw[hours, variables],
            entries,
        )
        variables_per_hour = len(self._tie_break)
        self.cells = np.concatenate([self.cells, hours * variables_per_hour + variables])

    def could_be_added(self) -> np.ndarray:
        """Which cells are absent and may be above zero, (hours, variables)."""
        return (self.index == ABSENT) & (self.upper_mw > 0)

    def set_upper(self, upper_mw: Array) -> None:
        """Take over these bounds (hours, variables), and tell the solver of those that moved."""
        held_upper_mw = upper_mw.take(self.cells)
        moved = np.flatnonzero(held_upper_mw != self.upper_mw.take(self.cells))
        self.upper_mw = upper_mw
        if len(moved):
            lower_mw = self._lower_mw.take(self.cells[moved])
            self._solver.bound_columns(moved.astype(np.int32), lower_mw, held_upper_mw[moved])

    def fix(self, hour: int, variables: np.ndarray, values_mw: Array) -> None:
        """Hold an hour's `variables` at `values_mw` (all variables,), and the absent ones at 0."""
        held = variables[self.index[hour, variables] != ABSENT]
        fixed_mw = values_mw[held]
        self.upper_mw[hour, variables] = 0.0
        self._lower_mw[hour, held] = fixed_mw
        self.upper_mw[hour, held] = fixed_mw
        self._solver.bound_columns(self.index[hour, held], fixed_mw, fixed_mw)

    def by_cell(self, values_mw: Array) -> Array:
        """Spread the columns' values over (hours, variables)."""
        table = np.zeros(self.index.shape)
        table.put(self.cells, values_mw)
        return table
