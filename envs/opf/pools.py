"""Pools: very slow units of one bus and cost, dispatched as one under limits that keep it exact.

One unit with a pool's summed range C and summed ramp R can do more than its members can. When the
fastest member has reached the end of its range, only the others still move. So in n steps the pool
moves by at most its *reach*, Σ min(n·R, C) over the members. More generally, over a stretch of n
steps from which any b are left out,

    |Σ (p[t+1] − p[t]) over the steps that are kept| ≤ b·R + reach(n − 2b)

Call that a *swing limit*. If each member needs at least half the day to cross its range, a day has
room for only one move that long. The swing limits, the range and the ramp then allow exactly what
the members can do together. Few swing limits ever bind, so they are added when a solution breaks
them.

A pool does not say how its members share its output, so hours cannot be frozen in it.
"""

from typing import NamedTuple

import numpy as np

from ...data.model.day import Array
from .columns import Columns
from .fleet import Pools
from .solver import Solver, sparse_rows

_TOO_FAR_MW = 1e-6


class Swings(NamedTuple):
    """Swing limits. Both fields are (limits,)."""

    pools: np.ndarray
    steps: np.ndarray  # bit t is set if the step from hour t to the next is kept


NO_SWINGS = Swings(np.zeros(0, dtype=int), np.zeros(0, dtype=int))


def likeliest_swings(pools: Pools) -> Swings:
    """For each pool, all the shortest stretches that can bind, with no step left out."""
    hours = pools.reach_mw.shape[1]
    is_held_back = pools.reach_mw < pools.ramp_mw[:, None] * np.arange(hours) - _TOO_FAR_MW
    swings = []
    for pool in np.flatnonzero(is_held_back.any(axis=1)).tolist():
        stretch = int(is_held_back[pool].argmax())
        from_first_hour = (1 << stretch) - 1
        swings += [(pool, from_first_hour << hour) for hour in range(hours - stretch)]
    return _as_swings(swings)


def _as_swings(pairs: list[tuple[int, int]]) -> Swings:
    """Swing limits from a list of each one's pool and steps."""
    return Swings(*np.array(pairs, dtype=int).reshape(-1, 2).T)


class SwingRows:
    """The swing limits that a program holds.

    Attributes:
        swings: The limits, in the order added.
        index: The solver's row for each. Both are replaced as they grow, and never written to.
    """

    def __init__(self, pools: Pools, solver: Solver, columns: Columns) -> None:
        self._pools = pools
        self._solver = solver
        self._columns = columns
        self._steps = np.arange(len(columns.index) - 1)
        self._free_mw = pools.free_mw[:, None, None] + _TOO_FAR_MW
        self.swings = NO_SWINGS
        self.index = np.zeros(0, dtype=np.int32)

    def add(self, swings: Swings) -> None:
        """Add these limits. The program must hold their pools."""
        if not len(swings.pools):
            return
        is_kept = (swings.steps[:, None] >> self._steps) & 1
        stretch = len(self._steps) - is_kept[:, ::-1].argmax(axis=1) - is_kept.argmax(axis=1)
        left_out = stretch - is_kept.sum(axis=1)
        reach_mw = self._pools.reach_mw[swings.pools, np.maximum(stretch - 2 * left_out, 0)]
        limit_mw = left_out * self._pools.ramp_mw[swings.pools] + reach_mw

        weights = -np.diff(is_kept, axis=1, prepend=0.0, append=0.0)
        columns = self._columns.index.T[self._pools.segment[swings.pools]]
        index = self._solver.add_rows(-limit_mw, limit_mw, sparse_rows(weights, columns))
        self.swings = Swings(*np.hstack([self.swings, swings]))
        self.index = np.concatenate([self.index, index])

    def add_broken(self, values_mw: Array) -> bool:
        """Add limits that a solution (hours, variables) breaks. True if it breaks any."""
        output_mw = values_mw.T[self._pools.segment]
        rise_mw = output_mw[:, None, :] - output_mw[:, :, None]  # (pools, low hour, high hour)
        pool, low, high = np.nonzero(rise_mw > self._free_mw)
        if not len(pool):
            return False
        broken = self._broken(output_mw, pool, low, high)
        self.add(broken)
        return len(broken.pools) > 0

    def _broken(
        self, output_mw: Array, pool: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> Swings:
        """For each long move, the limit that it breaks most, if any.

        Args:
            output_mw: The pools' outputs, (pools, hours).
            pool: Each move's pool, (moves,) like the next two.
            low: The hour of its lower end.
            high: The hour of its higher end, which is the earlier one in a fall.
        """
        pools = self._pools
        steps = self._steps
        is_within = (steps >= low[:, None]) != (steps >= high[:, None])
        step_mw = (output_mw[:, 1:] - output_mw[:, :-1])[pool]
        forward_mw = np.sign(high - low)[:, None] * step_mw

        # To leave a step out takes from the move what the step lacks of a full ramp backwards.
        # Column b of the next three tables has the b cheapest steps left out.
        loss_mw = np.where(is_within, forward_mw + pools.ramp_mw[pool, None], np.inf)
        least_loss_mw = np.zeros(loss_mw.shape)
        least_loss_mw[:, 1:] = np.sort(loss_mw)[:, :-1].cumsum(axis=1)
        net_steps = np.maximum(np.abs(high - low)[:, None] - 2 * steps, 0)
        allowed_mw = pools.reach_mw[pool[:, None], net_steps] + least_loss_mw

        move_mw = output_mw[pool, high] - output_mw[pool, low]
        is_broken = move_mw > allowed_mw.min(axis=1) + _TOO_FAR_MW
        if not is_broken.any():
            return NO_SWINGS
        rank = loss_mw.argsort(kind="stable").argsort()
        is_kept = is_within & (rank >= allowed_mw.argmin(axis=1)[:, None])
        kept_steps = is_kept @ (1 << steps)
        broken = set(zip(pool[is_broken].tolist(), kept_steps[is_broken].tolist(), strict=True))
        held = set(zip(self.swings.pools.tolist(), self.swings.steps.tolist(), strict=True))
        return _as_swings(sorted(broken - held))  # a held limit is broken only by rounding
