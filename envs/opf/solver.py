"""A linear program held by HiGHS, which grows and changes between warm solves."""

import copy
import struct
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
import scipy.sparse as sp
from highspy import HighsBasisStatus, HighsModelStatus, HighsStatus

from ...data import SolveError
from ...data.model.day import Array
from .places import Places

Basis = highspy.HighsBasis
Highs: Any = highspy.Highs  # its type stubs lack some of its methods

# The statuses of a column or a row, as `basis_codes` gives them.
AT_LOWER = HighsBasisStatus.kLower.value
BASIC = HighsBasisStatus.kBasic.value

_STATUS_BY_CODE = sorted(HighsBasisStatus.__members__.values(), key=int)
_ALWAYS = {"output_flag": False, "threads": 1, "solver": "simplex"}
# Chosen by measurement on caiso225. Presolve finds nothing in so reduced a model. Devex pricing
# starts at once, where steepest edge first recomputes its weights after every added row. Scaling
# adds pivots, as all entries are near 1. Cost perturbation stays on: units of one price tie, and a
# new day takes 40% more pivots without it.
_WARM = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}
_COLD = {"presolve": "off", "simplex_dual_edge_weight_strategy": -1, "simplex_scale_strategy": 2}
_RUNS_BETWEEN_RESTARTS = 8

_Call = tuple[Callable[..., Any], tuple[Any, ...]]  # what is called on HiGHS, and with what


class InfeasibleError(SolveError):
    """The program has no solution."""


class SparseRows(NamedTuple):
    """The arrays of a CSR matrix. SciPy's class takes longer to make than HiGHS takes to add it."""

    indptr: np.ndarray
    indices: np.ndarray
    data: np.ndarray


def sparse_rows(entries: np.ndarray, indices: np.ndarray) -> SparseRows:
    """Pack rows given as two dense tables of one shape: the entries, and the index of each."""
    kept = entries != 0
    row_ends = kept.sum(axis=1).cumsum()
    return SparseRows(np.concatenate([[0], row_ends]), indices[kept], entries[kept])


class Solver:
    """Minimises `(cost + tie_break)·x`, and reports duals for `cost` alone.

    It records the calls that change HiGHS, with the arrays that it was given, so a caller must not
    write to those afterwards. The record is what `copy.deepcopy` copies. A basis alone would not do:
    HiGHS also remembers the order of its basic variables and the rounding in its factors, and where
    optima tie these decide between them. On caiso225, real-time days that went on from the basis
    alone ended up to $60,000 from the original, with prices up to 700 $/MWh apart.

    So every solver, copied or not, now and then *restarts*: HiGHS forgets all but its basis. A copy
    then repeats only the runs since the last restart.
    """

    def __init__(self) -> None:
        self._columns = Places()
        self._rows = Places()
        self._cost = np.zeros(0)
        self._history: list[_Call] = []
        self._shape_at_last_run = (0, 0)
        self._runs_since_restart = 0
        self._set_options(_ALWAYS | _WARM)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Solver":
        twin = Solver.__new__(Solver)
        vars(twin).update(vars(self))
        vars(twin).pop("highs", None)
        twin._history = self._history.copy()
        twin._columns = copy.copy(self._columns)
        twin._rows = copy.copy(self._rows)
        return twin

    @property
    def columns(self) -> int:
        """How many columns have been added."""
        return self._columns.count

    @property
    def rows(self) -> int:
        """How many rows have been added."""
        return self._rows.count

    @cached_property
    def highs(self) -> Any:
        """The HiGHS object. A copy gets its own when first used, by repeating the recorded calls."""
        highs = Highs()
        for call, arguments in self._history:
            call(highs, *arguments)
        return highs

    def add_columns(
        self,
        cost: Array,
        tie_break: Array | float,
        lower: Array,
        upper: Array,
        entries: SparseRows | None = None,
    ) -> np.ndarray:
        """Add columns, with `entries` (new columns, rows so far). Returns the columns' indices."""
        count = len(cost)
        if entries is None:
            entries = sparse_rows(np.zeros((count, 0)), np.zeros((count, 0)))
        matrix = _for_highs(entries, self._rows)
        self._change(Highs.addCols, count, cost + tie_break, lower, upper, *matrix)
        self._cost = np.concatenate([self._cost, cost])
        return self._columns.add(count)

    def add_rows(
        self, lower: Array, upper: Array, entries: SparseRows | sp.csr_array
    ) -> np.ndarray:
        """Add `lower ≤ entries·x ≤ upper`. Returns the rows' indices."""
        count = len(lower)
        self._change(Highs.addRows, count, lower, upper, *_for_highs(entries, self._columns))
        return self._rows.add(count)

    def delete(self, rows: np.ndarray, columns: np.ndarray) -> None:
        """Take these out of HiGHS. All others keep their indices.

        A deleted column then has the value 0, and a deleted row counts as basic, with the dual 0.
        """
        for method, places in (
            (Highs.deleteRows, self._rows.delete(rows)),
            (Highs.deleteCols, self._columns.delete(columns)),
        ):
            self._change(method, len(places), places)

    def bound_columns(self, columns: np.ndarray, lower: Array, upper: Array) -> None:
        """Give these columns new bounds."""
        places, present = self._columns.find(columns)
        self._change(Highs.changeColsBounds, len(places), places, lower[present], upper[present])

    def bound_rows(self, rows: np.ndarray, lower: Array, upper: Array) -> None:
        """Give these rows new bounds."""
        places, present = self._rows.find(rows)
        self._change(Highs.changeRowsBounds, len(places), places, lower[present], upper[present])

    def basis(self) -> Basis:
        """The status of every column and row after the last solve."""
        return self.highs.getBasis()

    def start_from(self, basis: Basis | None) -> None:
        """Begin the next solve at `basis`, if there is one."""
        if basis is not None:
            self._change(Highs.setBasis, basis)

    def solve(self, first_row: int = 0) -> tuple[Array, Array]:
        """Solve warm, and if that fails, from scratch.

        Returns:
            The columns' values, and the duals of the rows from `first_row` on, tie-breaks included.

        Raises:
            InfeasibleError: If there is no solution.
            SolveError: If neither attempt reaches an optimum.
        """
        self._restart_if_due()
        status = self._run()
        if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible):
            self._change(Highs.clearSolver)
            self._set_options(_COLD)
            status = self._run()
            self._set_options(_WARM)
        if status == HighsModelStatus.kInfeasible:
            raise InfeasibleError(f"HiGHS ended with status {status.name}")
        if status != HighsModelStatus.kOptimal:
            raise SolveError(f"HiGHS ended with status {status.name}")
        solution = self.highs.getSolution()
        values = self._columns.by_index(_vector(solution.col_value))
        if self._rows.has_gaps:
            return values, self._rows.by_index(_vector(solution.row_dual))[first_row:]
        return values, _vector(solution.row_dual[first_row:])

    def dual_ray(self) -> Array:
        """After `InfeasibleError`, a direction (rows,) in which the duals could grow for ever."""
        return self._rows.by_index(self._record(_dual_ray))

    def basic_variables(self) -> np.ndarray:
        """What is basic, (rows,): a column as its index, and a row as −1 less its index."""
        status, basic = self.highs.getBasicVariables()
        _check(status)
        if not self._rows.has_gaps:
            return basic
        is_column = basic >= 0
        by_index = np.empty_like(basic)
        by_index[is_column] = self._columns.present[basic[is_column]]
        by_index[~is_column] = -1 - self._rows.present[-1 - basic[~is_column]]
        by_row = -1 - np.arange(self.rows)
        by_row[self._rows.present] = by_index
        return by_row

    def duals(self, basic: np.ndarray, cost: Array | None = None) -> Array:
        """The rows' duals under the present basis, free of tie-breaks.

        Args:
            basic: What `basic_variables` returns for this basis.
            cost: Another objective (columns,) to take the duals of, such as carbon.
        """
        cost = self._cost if cost is None else cost
        cost_then_zero = np.concatenate([cost, [0.0]])  # every basic row takes that zero
        basic_cost = cost_then_zero[np.maximum(basic[self._rows.present], -1)]
        status, duals = self.highs.getBasisTransposeSolve(basic_cost)
        _check(status)
        return self._rows.by_index(duals)

    def _restart_if_due(self) -> None:
        """Restart after several runs, or when that is free: added rows or columns void the factors."""
        has_grown = self._shape_at_last_run != (self.rows, self.columns)
        if self._runs_since_restart < (1 if has_grown else _RUNS_BETWEEN_RESTARTS):
            return
        basis = self.basis()
        if not basis.valid:
            return
        # All that an earlier run leaves behind is the matrix, stored by columns.
        self._history = [
            (Highs.ensureColwise, ())
            if call in (_run_on_one_thread, _dual_ray)
            else (call, arguments)
            for call, arguments in self._history
        ]
        self._change(Highs.clearSolver)
        self.start_from(basis)
        self._runs_since_restart = 0

    def _run(self) -> HighsModelStatus:
        """Run HiGHS once."""
        self._record(_run_on_one_thread)
        self._runs_since_restart += 1
        self._shape_at_last_run = (self.rows, self.columns)
        return self.highs.getModelStatus()

    def _set_options(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._change(Highs.setOptionValue, name, value)

    def _change(self, method: Callable[..., HighsStatus], *arguments: Any) -> None:
        """Call a method of HiGHS that must succeed."""
        _check(self._record(method, *arguments))

    def _record(self, call: Callable[..., Any], *arguments: Any) -> Any:
        """Make a call on HiGHS, and keep it for copies to repeat."""
        result = call(self.highs, *arguments)
        self._history.append((call, arguments))
        return result


def release_thread_pool() -> None:
    """Let the next run of HiGHS choose its number of threads.

    HiGHS keeps one pool for each thread that calls it. The first run fixes the pool's size, and
    any later run that asks for another size fails.
    """
    Highs.resetGlobalScheduler(True)


def _run_on_one_thread(highs: Any) -> None:
    """Run HiGHS, and leave its thread pool as other code needs it."""
    failed = highs.run() == HighsStatus.kError
    if failed and highs.getModelStatus() == HighsModelStatus.kNotset:
        # Other code has sized the pool. Simplex never uses it, so any size will do.
        highs.setOptionValue("threads", 0)
        highs.run()
        highs.setOptionValue("threads", 1)
    else:
        release_thread_pool()


def _dual_ray(highs: Any) -> Array:
    """HiGHS's dual ray, for which it may run again. It is zero if HiGHS finds none."""
    _, has_ray, ray = highs.getDualRay()
    return ray if has_ray else np.zeros(highs.getNumRow())


def basis_codes(basis: Basis) -> tuple[np.ndarray, np.ndarray]:
    """The columns' and the rows' statuses as numbers, since HiGHS's objects cannot be pickled."""
    column_codes = np.array([status.value for status in basis.col_status], np.int8)
    row_codes = np.array([status.value for status in basis.row_status], np.int8)
    return column_codes, row_codes


def basis_from_codes(column_codes: np.ndarray, row_codes: np.ndarray) -> Basis:
    """The inverse of `basis_codes`."""
    basis = Basis()
    basis.col_status = [_STATUS_BY_CODE[code] for code in column_codes.tolist()]
    basis.row_status = [_STATUS_BY_CODE[code] for code in row_codes.tolist()]
    basis.valid = True
    basis.alien = False
    return basis


def basis_of(basic: np.ndarray, columns: int, row_order: np.ndarray) -> Basis:
    """A basis with these `basic_variables`, for a program that has their rows in `row_order`.

    Duals do not depend on which bound the other variables are at.
    """
    column_codes = np.full(columns, AT_LOWER)
    row_codes = np.full(len(basic), AT_LOWER)
    column_codes[basic[basic >= 0]] = BASIC
    row_codes[-1 - basic[basic < 0]] = BASIC
    return basis_from_codes(column_codes, row_codes[row_order])


def _check(status: HighsStatus) -> None:
    if status == HighsStatus.kError:
        raise SolveError(
            "HiGHS refused a change to the model: look for extreme numbers in the scenario"
        )


def _for_highs(
    matrix: SparseRows | sp.csr_array, across: Places
) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """A matrix as HiGHS takes it: the number of entries, each row's start, indices and values.

    `across` is what the indices count. Entries for the deleted ones are left out.
    """
    places, present = across.find(matrix.indices)
    starts = matrix.indptr[:-1]
    if not isinstance(present, slice):
        starts = np.concatenate([[0], present.cumsum()])[starts]
    return len(places), starts.astype(np.int32), places.astype(np.int32), matrix.data[present]


def _vector(values: list[float]) -> Array:
    """A read-only array of the values. This is several times faster than `np.array` on a list."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))
