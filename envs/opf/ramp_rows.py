"""The rows that tie a program's hours together: −RD ≤ p[t] − p[t−1] ≤ RU, for the slow units."""

import numpy as np

from ...data.model.day import Array
from .columns import NO_CELLS, Cells, Columns, with_neighbours
from .fleet import SlowUnits
from .solver import Solver, sparse_rows

_TOO_FAST_MW = 1e-6
_ROUNDING_MW = 1e-8  # well within HiGHS's tolerance
_NEIGHBOURING_HOURS = 3  # a ramp that is held back spills into the hours around it


class RampRows:
    """The ramp limits that a program holds. Each is a cell: a slow unit, and the earlier hour.

    Attributes:
        cells: The limits, in the order added.
        index: The solver's row for each. Both are replaced as they grow, and never written to.
    """

    def __init__(self, slow: SlowUnits, solver: Solver, columns: Columns) -> None:
        self._slow = slow
        self._solver = solver
        self._columns = columns
        self._is_watched = np.ones((len(columns.index) - 1, len(slow.up_mw)), dtype=bool)
        self._closed_mw = np.zeros(len(slow.up_mw))  # the outputs of the last closed hour
        self.cells = NO_CELLS
        self.index = np.zeros(0, dtype=np.int32)

    def add(self, cells: Cells) -> None:
        """Add these limits. The program must hold their units."""
        hours, units = cells
        slow = self._slow
        segments = slow.segments[units]
        earlier = self._columns.index[hours[:, None], segments]
        later = self._columns.index[hours[:, None] + 1, segments]
        ones = slow.is_segment[units].astype(float)
        entries = sparse_rows(np.hstack([-ones, ones]), np.hstack([earlier, later]))
        index = self._solver.add_rows(-slow.down_mw[units], slow.up_mw[units], entries)
        self._is_watched[hours, units] = False
        self.cells = self.cells.joined(cells)
        self.index = np.concatenate([self.index, index])

    def close_hour(self, hour: int, values_mw: Array) -> None:
        """Let the ramps into an hour that is frozen at `values_mw` (variables,) stand as they were.

        A solution may pass a limit by a trace. Between two frozen hours, nothing could mend that.
        """
        output_mw = _output_mw(self._slow, values_mw)
        is_passed = _passes_limit(self._slow, output_mw - self._closed_mw, _ROUNDING_MW)
        self._closed_mw = output_mw
        self._is_watched[:hour] = False
        rows = self.index[(self.cells.hours == hour - 1) & is_passed[self.cells.indices]]
        if len(rows):
            self._solver.bound_rows(rows, np.full(len(rows), -np.inf), np.full(len(rows), np.inf))

    def begin_after(self, hour: int) -> np.ndarray:
        """Move the outputs of the last closed hour into the limits after it.

        Returns:
            The rows of the hours before, which limit nothing any more.
        """
        slow = self._slow
        output_mw = self._closed_mw
        is_running = np.zeros(self._is_watched.shape, dtype=bool)
        is_running[hour] = output_mw != 0
        if (is_running & self._is_watched).any():
            self.add(Cells.where(is_running & self._is_watched))

        is_first = self.cells.hours == hour
        units = self.cells.indices[is_first]
        lower_mw = output_mw[units] - slow.down_mw[units]
        self._solver.bound_rows(
            self.index[is_first], lower_mw, output_mw[units] + slow.up_mw[units]
        )
        return self.index[self.cells.hours < hour]

    def add_broken(self, values_mw: Array) -> bool:
        """Add the limits that a solution (hours, variables) breaks. True if there are any."""
        if len(self.index) == self._is_watched.size:
            return False
        broken = too_fast(self._slow, values_mw) & self._is_watched
        if not broken.any():
            return False
        self.add(Cells.where(with_neighbours(broken, _NEIGHBOURING_HOURS) & self._is_watched))
        return True


def too_fast(slow: SlowUnits, values_mw: Array) -> np.ndarray:
    """Where a solution (hours, variables) breaks a ramp limit, (hours − 1, slow units)."""
    rise_mw = np.diff(_output_mw(slow, values_mw), axis=0)
    return _passes_limit(slow, rise_mw, _TOO_FAST_MW)


def _output_mw(slow: SlowUnits, values_mw: Array) -> Array:
    """The slow units' outputs (..., slow units), from values (..., variables)."""
    return (values_mw[..., slow.segments] * slow.is_segment).sum(axis=-1)


def _passes_limit(slow: SlowUnits, rise_mw: Array, margin_mw: float) -> np.ndarray:
    """Where an hour's change in output passes a ramp limit by more than `margin_mw`."""
    return (rise_mw > slow.up_mw + margin_mw) | (-rise_mw > slow.down_mw + margin_mw)
