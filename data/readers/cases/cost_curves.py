"""A MATPOWER cost row as convex linear pieces."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...model.components import Segment

_PIECEWISE, _POLYNOMIAL = 1, 2
_ROUNDING = (
    1e-3  # of the curve's largest cost: a bend the wrong way up to this is taken as rounding
)


@dataclass(frozen=True)
class Curve:
    min_cost_usd_per_h: float
    segments: tuple[Segment, ...]
    error_usd_per_h: float  # the most by which it differs from the file's curve


def cost_curve(row: list[float], min_mw: float, max_mw: float, pieces: int) -> Curve:
    """Raises a `ValueError` that says what is wrong. Columns beyond NCOST's are padding."""
    if (
        len(row) < 4
        or row[0] not in (_PIECEWISE, _POLYNOMIAL)
        or not (row[3] >= 0 and row[3].is_integer())
    ):
        raise ValueError(
            "a cost row is MODEL (1 or 2), STARTUP, SHUTDOWN, NCOST and its terms: correct it"
        )
    count = int(row[3]) * (2 if row[0] == _PIECEWISE else 1)
    terms = np.array(row[4 : 4 + count])
    if len(terms) < count or not np.isfinite(terms).all():
        raise ValueError(f"NCOST asks for {count} finite numbers: correct it, or add them")
    if row[0] == _POLYNOMIAL:
        terms = np.trim_zeros(terms, "f")
        if len(terms) <= 2:
            slope = float(terms[0]) if len(terms) == 2 else 0.0
            return Curve(
                float(np.polyval(terms, min_mw)),
                (Segment(max_mw - min_mw, slope),) * (max_mw > min_mw),
                0.0,
            )
        corners = np.unique(np.linspace(min_mw, max_mw, pieces + 1))
        checked = np.linspace(
            min_mw, max_mw, 2 * pieces + 1
        )  # a chord is furthest from a parabola at its middle
        costs, true_costs = np.polyval(terms, corners), np.polyval(terms, checked)
    else:
        x, y = terms[::2], terms[1::2]
        if len(x) < 2 or (np.diff(x) <= 0).any():
            raise ValueError(
                "a piecewise cost needs two or more points with rising outputs: correct it"
            )
        checked = corners = np.unique([min_mw, *x[(x > min_mw) & (x < max_mw)], max_mw])
        piece = (np.searchsorted(x, corners) - 1).clip(
            0, len(x) - 2
        )  # the end pieces go on, as in MATPOWER
        true_costs = costs = y[piece] + (np.diff(y) / np.diff(x))[piece] * (corners - x[piece])

    hull = _lower_hull(corners.tolist(), costs.tolist())
    outputs, hull_costs = zip(*hull, strict=True)
    if (costs - np.interp(corners, outputs, hull_costs)).max() > _ROUNDING * np.abs(
        costs
    ).max() + 1e-9:
        raise ValueError(
            "marginal cost falls as output rises, by more than rounding explains: give a convex cost"
        )
    segments = tuple(Segment(b[0] - a[0], _slope(a, b)) for a, b in pairwise(hull))
    return Curve(
        hull_costs[0],
        segments,
        float(np.abs(np.interp(checked, outputs, hull_costs) - true_costs).max()),
    )


def _slope(a: tuple[float, float], b: tuple[float, float]) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def _lower_hull(outputs: list[float], costs: list[float]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for point in zip(outputs, costs, strict=True):
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull
