"""A linear program held by HiGHS, which grows and changes between warm solves."""

import struct
from typing import Any, NamedTuple

import highspy
import numpy as np
import scipy.sparse as sp

from ...data import SolveError
from ...data.model.day import Array

_STATUS = highspy.HighsModelStatus
_BASIS_STATUSES = sorted(highspy.HighsBasisStatus.__members__.values(), key=int)
# Chosen by measurement on caiso225. Presolve finds nothing in so reduced a model. Devex pricing starts at once, where
# steepest edge first recomputes its weights after every added row. Scaling adds pivots, as all entries are near 1.
# Cost perturbation stays on: units of one price tie, and a new day takes 40% more pivots without it.
_WARM = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}
_COLD = {"presolve": "off", "simplex_dual_edge_weight_strategy": -1, "simplex_scale_strategy": 2}


class InfeasibleError(SolveError):
    """The program has no solution."""


Basis = highspy.HighsBasis


def basis_codes(basis: Basis) -> tuple[np.ndarray, np.ndarray]:
    """The column and row statuses as numbers, since HiGHS's own objects cannot be saved or pickled."""
    columns, rows = (
        np.array([one.value for one in part], np.int8)
        for part in (basis.col_status, basis.row_status)
    )
    return columns, rows


def basis_from_codes(columns: np.ndarray, rows: np.ndarray) -> Basis:
    basis = Basis()
    basis.col_status, basis.row_status = (
        [_BASIS_STATUSES[k] for k in part.tolist()] for part in (columns, rows)
    )
    basis.valid, basis.alien = True, False
    return basis


class Packed(NamedTuple):
    """The arrays of a CSR matrix. SciPy's own class takes longer to make than HiGHS does to add the rows."""

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray


def sparse_rows(entries: np.ndarray, indices: np.ndarray) -> Packed:
    """Pack rows given as two dense tables of one shape: the entries, and the index that each belongs to."""
    kept = entries != 0
    return Packed(np.concatenate([[0], kept.sum(axis=1).cumsum()]), indices[kept], entries[kept])


class Solver:
    """Minimises `(cost + tie_break)·x`. Duals are reported for `cost` alone."""

    def __init__(self) -> None:
        self.highs: Any = highspy.Highs()
        self._set_options({"output_flag": False, "threads": 1, "solver": "simplex", **_WARM})
        self.columns = self.rows = 0
        self._cost = np.zeros(1)  # ends in a zero, which stands for every basic row

    def add_columns(
        self,
        cost: Array,
        tie_break: Array | float,
        lower: Array,
        upper: Array,
        entries: Packed | None = None,
    ) -> np.ndarray:
        """Add columns, whose entries in the rows so far are `entries` (new columns, rows). Returns their indices."""
        count = len(cost)
        matrix = entries or sparse_rows(*np.zeros((2, count, 0)))
        self._check(self.highs.addCols(count, cost + tie_break, lower, upper, *_for_highs(matrix)))
        self._cost = np.concatenate([self._cost[:-1], cost, [0.0]])
        self.columns += count
        return np.arange(self.columns - count, self.columns, dtype=np.int32)

    def add_rows(self, lower: Array, upper: Array, entries: Packed | sp.csr_array) -> np.ndarray:
        """Add `lower ≤ entries·x ≤ upper`. Returns the rows' indices."""
        count = len(lower)
        self._check(self.highs.addRows(count, lower, upper, *_for_highs(entries)))
        self.rows += count
        return np.arange(self.rows - count, self.rows, dtype=np.int32)

    def bound_columns(self, columns: np.ndarray, lower: Array, upper: Array) -> None:
        self._check(self.highs.changeColsBounds(len(columns), columns, lower, upper))

    def bound_rows(self, rows: np.ndarray, lower: Array, upper: Array) -> None:
        self._check(self.highs.changeRowsBounds(len(rows), rows, lower, upper))

    def basis(self) -> Basis:
        return self.highs.getBasis()

    def start_from(self, basis: Basis | None) -> None:
        if basis is not None:
            self._check(self.highs.setBasis(basis))

    def solve(self, first_row: int = 0) -> tuple[Array, Array]:
        """The column values, and the duals with tie-breaks from `first_row` on. A failed warm solve is retried cold."""
        status = self._run()
        if status not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            self.highs.clearSolver()
            self._set_options(_COLD)
            status = self._run()
            self._set_options(_WARM)
        if status != _STATUS.kOptimal:
            error = InfeasibleError if status == _STATUS.kInfeasible else SolveError
            raise error(f"HiGHS ended with status {status.name}")
        solution = self.highs.getSolution()
        return _vector(solution.col_value), _vector(solution.row_dual[first_row:])

    def true_duals(self) -> Array:
        """The row duals of the last optimal basis under `cost` alone."""
        status, basic = self.highs.getBasicVariables()
        self._check(status)
        status, duals = self.highs.getBasisTransposeSolve(self._cost[np.maximum(basic, -1)])
        self._check(status)
        return duals

    def _run(self) -> highspy.HighsModelStatus:
        if (
            self.highs.run() == highspy.HighsStatus.kError
            and self.highs.getModelStatus() == _STATUS.kNotset
        ):
            # HiGHS has one thread pool, and refuses to run if other code has sized it otherwise. Simplex never uses it.
            self._set_options({"threads": 0})
            self.highs.run()
        return self.highs.getModelStatus()

    def _set_options(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._check(self.highs.setOptionValue(name, value))

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolveError(
                "HiGHS refused a change to the model: look for extreme numbers in the scenario"
            )


def _for_highs(matrix: Packed | sp.csr_array) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    return (
        len(matrix.data),
        matrix.indptr[:-1].astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
    )


def _vector(values: list[float]) -> Array:
    return np.frombuffer(
        struct.pack(f"{len(values)}d", *values)
    )  # several times faster than np.array on a list
