"""The fields of a case in a `.mat` file, as MATPOWER, PYPOWER and pandapower save one."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .fields import COLUMNS, MATRICES, CaseFields, Matrix

# pandapower gives a unit without limits ±1e9 MW, which would drown the load in rounding.
_NO_LIMIT_MW = 1e9


def read_mat(path: Path, content: bytes) -> CaseFields:
    """The fields of the file's one case: a struct, or loose variables as in MATPOWER's format 1."""
    variables = _load(path, content)
    structs = [value for value in variables.values() if isinstance(value, dict) and "bus" in value]
    if len(structs) > 1:
        raise InputError(f"{path} holds {len(structs)} cases: save the one to use by itself")
    struct = structs[0] if structs else variables

    fields = CaseFields()
    for name, value in struct.items():
        if name in MATRICES:
            fields.matrices[name] = _matrix(path, name, value)
        elif name == "genfuel":
            fields.fuels = _fuels(path, value)
        elif not name.startswith("__") and _holds_numbers(value):
            fields.unread.append(name)

    _check_dc_lines(path, fields.matrices.get("dcline"))
    is_format_1 = str(struct.get("version", 2 if structs else 1)) == "1"
    if is_format_1 and "branch" in fields.matrices:
        for row in fields.matrices["branch"].rows:
            del row[COLUMNS["branch"].index("ANGMIN") :]  # that format has flows there
    if "gen" in fields.matrices and "branch" in fields.matrices:
        _mark_unlimited(fields.matrices["gen"], fields.matrices["branch"])
    return fields


def _load(path: Path, content: bytes) -> dict[str, Any]:
    """The file's variables, with structs as dictionaries. The format holds no code."""
    from scipy.io import loadmat  # a slow import, which few runs need

    try:
        return loadmat(io.BytesIO(content), simplify_cells=True)
    except NotImplementedError as error:
        raise InputError(
            f"{path} is a MAT-file of version 7.3: save it again with save(..., '-v7')"
        ) from error
    except Exception as error:  # SciPy raises errors of many types for a damaged file
        raise InputError(
            f"{path} cannot be read as a MAT-file ({error}): save it again with save(..., '-v7')"
        ) from error


def _matrix(path: Path, name: str, value: Any) -> Matrix:
    """A field's rows."""
    array = np.atleast_2d(value.toarray() if hasattr(value, "toarray") else value)
    if array.ndim != 2 or array.dtype.kind not in "biufc":
        raise InputError(f"{path}: mpc.{name} is not a matrix of numbers: correct it")
    rows = np.real(array).astype(float).tolist() if array.size else []
    return Matrix(
        rows, [f"{path}, row {number} of mpc.{name}" for number in range(1, len(rows) + 1)]
    )


def _fuels(path: Path, value: Any) -> list[str]:
    """The names in `genfuel`. An empty one is read as an empty array."""
    names = [name if np.size(name) else "" for name in np.atleast_1d(value)]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{path}: mpc.genfuel is not a cell array of text: save it with cellstr")
    return [str(name).strip() for name in names]


def _holds_numbers(value: Any) -> bool:
    """Whether a field is more than text, and not empty."""
    if isinstance(value, dict):
        return any(_holds_numbers(item) for item in value.values())
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        return any(_holds_numbers(item) for item in np.ravel(np.array(value, dtype=object)))
    is_text = isinstance(value, str) or (isinstance(value, np.ndarray) and value.dtype.kind == "U")
    return not is_text and np.size(value) > 0


def _check_dc_lines(path: Path, lines: Matrix | None) -> None:
    """Of a DC line, pandapower writes two numbers for its losses and nothing else."""
    if lines and lines.rows and len(lines.rows[0]) == 2:
        raise InputError(
            f"{path}: mpc.dcline has neither the ends nor the limits of its DC lines, which "
            "pandapower's to_mpc leaves out: write them as docs/networks.md shows under pandapower"
        )


def _mark_unlimited(units: Matrix, branches: Matrix) -> None:
    """Make infinite what pandapower writes for no limit: a vast output, or a rating of NaN."""
    rating = COLUMNS["branch"].index("RATE_A")
    for row in branches.rows:
        if len(row) > rating and np.isnan(row[rating]):
            row[rating] = np.inf
    limits = slice(COLUMNS["gen"].index("PMAX"), COLUMNS["gen"].index("PMIN") + 1)
    for row in units.rows:
        row[limits] = [mw * np.inf if abs(mw) >= _NO_LIMIT_MW else mw for mw in row[limits]]
