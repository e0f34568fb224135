"""A small, dense quadratic program, of which `price-rounds` solves hundreds a day."""

from contextlib import suppress

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import lsq_linear, nnls

from ...data import SolveError
from ...data.model.day import Array

_TOLERANCE = 1e-6  # in the limits' own unit


def minimise_quadratic(slopes: Array, curvature: Array, rows: Array, limits: Array) -> Array:
    """Minimise slopes·x + ½ x·curvature·x, subject to rows @ x ≤ limits.

    Where the curvature is the identity, this asks for the feasible point nearest to the free
    minimum, and that is a non-negative least squares problem (Lawson and Hanson's LDP).

    Raises:
        SolveError: If no method finds the minimum.
    """
    scale = np.trace(curvature) / len(curvature)
    root = np.linalg.cholesky(curvature / scale)
    from_round = solve_triangular(root, np.eye(len(root)), lower=True).T
    free_minimum = -from_round @ (from_round.T @ slopes) / scale

    excess = rows @ free_minimum - limits
    system = np.vstack([-(rows @ from_round).T, excess])
    target = np.zeros(len(system))
    target[-1] = 1.0

    for method in (_quick_multipliers, _careful_multipliers):
        with suppress(RuntimeError, np.linalg.LinAlgError):
            multipliers = method(system, target)
            residual = system @ multipliers - target
            point = free_minimum - from_round @ residual[:-1] / residual[-1]
            room = limits - rows @ point
            is_feasible = (room >= -_TOLERANCE).all()
            pushes_only_at_limits = (multipliers * room <= _TOLERANCE).all()
            if is_feasible and pushes_only_at_limits:
                return point
    raise SolveError("a site's step in price-rounds was not found")


def _quick_multipliers(system: Array, target: Array) -> Array:
    """Lawson and Hanson's method. Where many limits meet, it now and then stops at a wrong point."""
    return nnls(system, target, maxiter=50 * system.shape[1])[0]


def _careful_multipliers(system: Array, target: Array) -> Array:
    """Bounded-variable least squares, which is slower, and copes with limits that repeat others."""
    return lsq_linear(system, target, bounds=(0, np.inf), method="bvls", tol=1e-13).x
