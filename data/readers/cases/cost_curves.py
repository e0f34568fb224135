"""A unit's cost as a case gives it, and the convex straight segments that stand for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...model.components import Segment
from ...model.day import Array

Point = tuple[float, float]  # (output in MW, cost in $ an hour)

_PIECEWISE_MODEL = 1
_POLYNOMIAL_MODEL = 2
# A bend the wrong way is taken as rounding up to this share of the curve's largest cost.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Curve:
    """A convex piecewise linear cost.

    Attributes:
        min_cost_usd_per_h: The cost at the least output.
        segments: The cost above it.
        straightened_usd_per_h: The most that was taken off the true cost to make it convex.
    """

    min_cost_usd_per_h: float
    segments: tuple[Segment, ...]
    straightened_usd_per_h: float = 0.0


@dataclass(frozen=True)
class Polynomial:
    """A cost in $ an hour, by its coefficients with the highest power of MW first."""

    coefficients: tuple[float, ...]

    @classmethod
    def of(cls, coefficients: Sequence[float]) -> "Polynomial":
        """The polynomial without its leading zeros."""
        return cls(tuple(np.trim_zeros(np.array(coefficients, dtype=float), "f").tolist()))

    @property
    def is_curved(self) -> bool:
        """Whether it needs chords: straight lines between points on it."""
        return len(self.coefficients) > 2

    def curve(self, corners_mw: Array) -> Curve:
        """The chords between the rising `corners_mw`, whose ends are the unit's limits."""
        if self.is_curved:
            return _convex_curve(corners_mw, self.cost_usd(corners_mw))
        width_mw = float(corners_mw[-1] - corners_mw[0])
        slope = self.coefficients[0] if len(self.coefficients) == 2 else 0.0
        segments = (Segment(width_mw, slope),) if width_mw > 0 else ()
        return Curve(float(self.cost_usd(corners_mw)[0]), segments)

    def chord_errors_usd(self, corners_mw: Array) -> Array:
        """How far each chord lies above it at its middle, which for a parabola is the most."""
        costs_usd = self.cost_usd(corners_mw)
        chords_usd = (costs_usd[:-1] + costs_usd[1:]) / 2
        middles_mw = (corners_mw[:-1] + corners_mw[1:]) / 2
        return chords_usd - self.cost_usd(middles_mw)

    def best_response(self, price_usd_per_mwh: float, corners_mw: Array) -> tuple[float, float]:
        """The output that earns most at a price, and how much more an hour than any corner does."""
        marginal_loss = np.polysub(np.polyder(self.coefficients), [price_usd_per_mwh])
        turning_mw = np.roots(marginal_loss).real.clip(corners_mw[0], corners_mw[-1])
        outputs_mw = np.concatenate([corners_mw, turning_mw])
        profit_usd = price_usd_per_mwh * outputs_mw - self.cost_usd(outputs_mw)
        gain_usd = profit_usd.max() - profit_usd[: len(corners_mw)].max()
        return float(outputs_mw[profit_usd.argmax()]), float(gain_usd)

    def cost_usd(self, outputs_mw: Array) -> Array:
        """The true cost of an hour at each output."""
        return np.asarray(np.polyval(self.coefficients, outputs_mw), dtype=float)


@dataclass(frozen=True)
class Piecewise:
    """A cost through points of rising output. As in MATPOWER, the end pieces go on beyond them."""

    points: tuple[Point, ...]

    def curve(self, corners_mw: Array) -> Curve:
        """The part of it between the unit's limits, which are the ends of `corners_mw`."""
        min_mw = corners_mw[0]
        max_mw = corners_mw[-1]
        points_mw, points_usd = np.array(self.points).T
        if len(self.points) == 1:
            if max_mw > min_mw:
                raise ValueError(
                    "a piecewise cost needs two or more points with rising outputs: correct it"
                )
            return Curve(float(points_usd[0]), ())
        inner_mw = points_mw[(points_mw > min_mw) & (points_mw < max_mw)]
        outputs_mw = np.unique([min_mw, *inner_mw, max_mw])
        slopes = np.diff(points_usd) / np.diff(points_mw)
        before = (np.searchsorted(points_mw, outputs_mw) - 1).clip(0, len(points_mw) - 2)
        costs_usd = points_usd[before] + slopes[before] * (outputs_mw - points_mw[before])
        return _convex_curve(outputs_mw, costs_usd)


Cost = Polynomial | Piecewise


def parse_cost(row: Sequence[float]) -> Cost:
    """A row of MATPOWER's `gencost`. Columns beyond those that NCOST asks for are padding.

    Raises:
        ValueError: With what is wrong.
    """
    has_model = len(row) >= 4 and row[0] in (_PIECEWISE_MODEL, _POLYNOMIAL_MODEL)
    if not (has_model and row[3] >= 0 and row[3].is_integer()):
        raise ValueError(
            "a cost row is MODEL (1 or 2), STARTUP, SHUTDOWN, NCOST and its terms: correct it"
        )
    is_piecewise = row[0] == _PIECEWISE_MODEL
    count = 2 * int(row[3]) if is_piecewise else int(row[3])
    terms = row[4 : 4 + count]
    if len(terms) < count or not np.isfinite(terms).all():
        raise ValueError(f"NCOST asks for {count} finite numbers: correct it, or add them")
    if not is_piecewise:
        return Polynomial.of(terms)

    points = zip(terms[::2], terms[1::2], strict=True)
    distinct = tuple(dict.fromkeys(points))  # a repeated point says nothing new
    if not distinct or any(left[0] >= right[0] for left, right in pairwise(distinct)):
        raise ValueError("a piecewise cost needs points with rising outputs: correct it")
    return Piecewise(distinct)


def _convex_curve(outputs_mw: Array, costs_usd: Array) -> Curve:
    """The lower convex hull of the points, or a `ValueError` if rounding cannot explain a bend."""
    hull: list[Point] = []
    for point in zip(outputs_mw.tolist(), costs_usd.tolist(), strict=True):
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)

    hull_mw, hull_usd = zip(*hull, strict=True)
    straightened_usd = float((costs_usd - np.interp(outputs_mw, hull_mw, hull_usd)).max())
    if straightened_usd > _ROUNDING * np.abs(costs_usd).max() + 1e-9:
        raise ValueError(
            "marginal cost falls as output rises, by more than rounding explains: give a convex cost"
        )
    segments = [Segment(right[0] - left[0], _slope(left, right)) for left, right in pairwise(hull)]
    return Curve(hull_usd[0], tuple(segments), straightened_usd)


def _slope(left: Point, right: Point) -> float:
    """The marginal cost between two points, in $/MWh."""
    return (right[1] - left[1]) / (right[0] - left[0])
