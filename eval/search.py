"""The search for the first size of something at which a figure passes a target."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

# The sizes that are tried in turn: what is added, as multiples of what there is.
ADDED = (0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.5, 2.0, 4.0, 9.0)

Figure = Callable[[float], float]  # of a size. It is asked again for the same ones, so cache it.


class Bracket(NamedTuple):
    """Two sizes. The figure has not passed the target at `low`, and has at `high`."""

    low: float
    high: float

    def interpolated(self, figure: Figure, target: float) -> float:
        """Where a straight line between the two meets the target."""
        return float(np.interp(target, [figure(self.low), figure(self.high)], self))

    def narrowed(self, figure: Figure, target: float, width: Callable[[float], float]) -> "Bracket":
        """The bracket, halved until it is no wider than `width(low)`."""
        low, high = self
        while high - low > width(low):
            middle = (low + high) / 2
            low, high = (low, middle) if figure(middle) > target else (middle, high)
        return Bracket(low, high)


def first_crossing(figure: Figure, target: float, sizes: Iterable[float]) -> Bracket | None:
    """Try rising sizes until the figure is above the target, which need not be so for all later ones.

    If it is so at the first size, that is both ends. If it never is, the result is None.
    """
    before = None
    for size in sizes:
        if figure(size) > target:
            return Bracket(size if before is None else before, size)
        before = size
    return None
