"""OptDist by Benders decomposition. Given the energy limits, each day is a GridCtrl of its own.

A day's cost is convex in the limits, and the duals of its battery rows give a plane below it: a
*cut*. The *master* program picks limits against all cuts so far. Its optimum is a lower bound on
the mean cost, and the best limits tried give an upper one. A day's cuts depend neither on the budget
nor on the other days, so they serve every later search.

For batteries with losses, a day's cost here is GridCtrl's bound, since its plan's is not convex.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..data import Day, Scenario, SolveError
from ..data.model.day import Array
from ..envs import Batteries
from ..envs.opf.engine import engine_for
from ..envs.opf.solver import Solver, sparse_rows
from ..envs.opf.steered import ModelSnapshot, SteeredModel
from ..envs.opf.steering import SteeringLimits
from ..jobs.job import JobMapper, JobResult

_MAX_ROUNDS = 300
_OLD_CUTS_PER_DAY = 8  # a search begins with those of each day's cuts that are highest at its start
# A box is too small if it promises less than this share of the gap, and also less than is allowed
# to remain. While cuts are few the gap says little, and long moves are the dear ones.
_LEAST_SHARE_OF_GAP = 0.2
_USD_PER_MASTER_UNIT = 1e3


class Trial(NamedTuple):
    """Energy limits (datacenters,), with their mean cost or the master's estimate of it."""

    energy_mwh: Array
    cost_usd: float


class Cut(NamedTuple):
    """A day's cost is at least `intercept_usd − value_usd_per_mwh·E`, for any limits E."""

    intercept_usd: float
    value_usd_per_mwh: Array  # (datacenters,)

    def at(self, energy_mwh: Array) -> float:
        """That least cost in $, for these limits."""
        return self.intercept_usd - float(self.value_usd_per_mwh @ energy_mwh)


class Found(NamedTuple):
    """The end of a search."""

    best: Trial
    gap: float  # the share of its cost by which `best` may exceed the optimum
    rounds: int  # how many times the days were solved


def solve_day(
    scenario: Scenario, day: str, energy_mwh: Array, snapshot: ModelSnapshot | None
) -> JobResult:
    """One day's cost and cut at these limits, and its model's new snapshot.

    The snapshot travels with the job, so any worker goes on warm. Tie-breaks are off, since the
    cuts must lie below the true cost.
    """
    engine = engine_for(scenario)
    series = scenario.day(day)
    limits = SteeringLimits.within(Batteries.of(scenario, energy_mwh, series))
    start = engine.fixed(series).start if snapshot is None else snapshot
    model = SteeredModel(engine.formulation, series, start, limits, tie_breaks=False)
    return {
        "cost_usd": np.array(model.bound_usd()),
        "value_usd_per_mwh": model.energy_value_usd_per_mwh(),
        **model.snapshot(),
    }


class Master:
    """Minimises the weighted mean of the days' costs θ, as far as the cuts tell them.

    Its columns are the energy limits, then each day's θ in thousands of dollars. The limits sum to
    the total: more energy never costs more, so all of it is given out.

    Args:
        weights: The days' weights, which sum to 1.
        need_mwh: Each site's largest possible need, which its limit may not exceed.
        total_mwh: The energy to share out.
    """

    def __init__(self, weights: Array, need_mwh: Array, total_mwh: float) -> None:
        self._weights = weights
        self._need_mwh = need_mwh
        self._solver = Solver()
        zeros = np.zeros_like(need_mwh)
        self._energy_columns = self._solver.add_columns(zeros, 0.0, zeros, need_mwh)
        unbounded = np.full(len(weights), np.inf)
        self._cost_columns = self._solver.add_columns(weights, 0.0, -unbounded, unbounded)
        total = np.array([total_mwh])
        self._solver.add_rows(total, total, sp.csr_array(np.ones((1, len(need_mwh)))))

    def add_cuts(self, cuts_by_day: Sequence[Sequence[Cut]]) -> None:
        """θ + value·E ≥ intercept, for each cut of each day"""
        cuts = [cut for of_day in cuts_by_day for cut in of_day]
        if not cuts:
            return
        cost_columns = self._cost_columns.repeat([len(of_day) for of_day in cuts_by_day])
        energy_columns = np.tile(self._energy_columns, (len(cuts), 1))
        slopes = np.array([cut.value_usd_per_mwh for cut in cuts]) / _USD_PER_MASTER_UNIT
        intercepts = np.array([cut.intercept_usd for cut in cuts]) / _USD_PER_MASTER_UNIT
        entries = sparse_rows(
            np.column_stack([slopes, np.ones(len(cuts))]),
            np.column_stack([energy_columns, cost_columns]),
        )
        self._solver.add_rows(intercepts, np.full(len(cuts), np.inf), entries)

    def propose(self, centre_mwh: Array, radius: float) -> Trial:
        """The best limits within `radius`, a share of each site's need, of `centre_mwh`."""
        reach_mwh = radius * self._need_mwh
        lower_mwh = np.maximum(centre_mwh - reach_mwh, 0)
        upper_mwh = np.minimum(centre_mwh + reach_mwh, self._need_mwh)
        self._solver.bound_columns(self._energy_columns, lower_mwh, upper_mwh)
        values, _ = self._solver.solve()
        energy_mwh = values[self._energy_columns].clip(lower_mwh, upper_mwh)
        mean_cost = float(self._weights @ values[self._cost_columns])
        return Trial(energy_mwh, _USD_PER_MASTER_UNIT * mean_cost)


class Benders:
    """Multi-cut Benders in a trust region: a box that keeps trials near the best, and solves warm.

    It keeps each day's cuts and latest snapshot from one search to the next.

    Args:
        scenario: The scenario.
        need_mwh: Each site's largest possible need, which its limit may not exceed.
        mapper: What runs the days' jobs.
        snapshots: Snapshots to begin some days from, by their names.
    """

    def __init__(
        self,
        scenario: Scenario,
        need_mwh: Array,
        mapper: JobMapper,
        snapshots: Mapping[str, ModelSnapshot],
    ) -> None:
        self._scenario = scenario
        self._need_mwh = need_mwh
        self._map = mapper
        self._cuts: defaultdict[str, list[Cut]] = defaultdict(list)
        self._snapshots = dict(snapshots)

    def minimise(
        self,
        days: Sequence[Day],
        first_mwh: Array,
        radius: float,
        gap: float,
        label: str,
        *,
        prove: bool = True,
    ) -> Found:
        """Share out the total of `first_mwh` so that the days' weighted mean cost is least.

        Args:
            days: The days.
            first_mwh: The limits to try first, (datacenters,).
            radius: The first box's half-width, as a share of each site's need.
            gap: Stop when the cost is proven within this share of the optimum.
            label: What the progress bar calls this work.
            prove: If False, also stop once the box promises to save less than `gap`.

        Raises:
            SolveError: If a solver fails, or the gap is not reached.
        """
        weights = np.array([day.weight for day in days]) / sum(day.weight for day in days)
        master = Master(weights, self._need_mwh, first_mwh.sum())
        master.add_cuts([self._highest_cuts(day, first_mwh) for day in days])

        def try_limits(energy_mwh: Array, label: str) -> Trial:
            cost_usd = self._solve_days(days, energy_mwh, label)
            master.add_cuts([self._cuts[day.name][-1:] for day in days])
            return Trial(energy_mwh, float(weights @ cost_usd))

        best = try_limits(first_mwh, label)
        for rounds in range(1, _MAX_ROUNDS + 1):
            bound_usd = master.propose(best.energy_mwh, radius=1.0).cost_usd
            gap_usd = best.cost_usd - bound_usd
            proven_gap = max(gap_usd, 0.0) / max(abs(best.cost_usd), 1.0)
            if proven_gap <= gap:
                return Found(best, proven_gap, rounds)
            allowed_usd = gap * max(abs(best.cost_usd), 1.0)
            if not prove:
                hoped = master.propose(best.energy_mwh, radius)
                if best.cost_usd - hoped.cost_usd < allowed_usd:
                    return Found(best, proven_gap, rounds)
            least_saving_usd = min(_LEAST_SHARE_OF_GAP * gap_usd, allowed_usd)
            hoped, radius = _propose_in_box(master, best, radius, least_saving_usd)
            tried = try_limits(hoped.energy_mwh, f"{label}, gap {proven_gap:.1e}")
            achieved_share = (best.cost_usd - tried.cost_usd) / (best.cost_usd - hoped.cost_usd)
            radius = _next_radius(radius, achieved_share)
            if tried.cost_usd < best.cost_usd:
                best = tried
        raise SolveError(
            f"OptDist did not reach a gap of {gap:g} in {_MAX_ROUNDS} rounds: allow a larger --gap"
        )

    def _highest_cuts(self, day: Day, energy_mwh: Array) -> list[Cut]:
        """The few of a day's cuts that say most near these limits."""
        cuts = sorted(self._cuts[day.name], key=lambda cut: cut.at(energy_mwh))
        return cuts[-_OLD_CUTS_PER_DAY:]

    def _solve_days(self, days: Sequence[Day], energy_mwh: Array, label: str) -> Array:
        """The days' costs (days,) at these limits. Each day gains a cut and a new snapshot."""
        jobs = [
            {"day": day.name, "energy_mwh": energy_mwh, "snapshot": self._snapshots.get(day.name)}
            for day in days
        ]
        results = self._map(solve_day, self._scenario, jobs, label)
        for day, result in zip(days, results, strict=True):
            value_usd_per_mwh = result["value_usd_per_mwh"]
            intercept_usd = float(result["cost_usd"] + value_usd_per_mwh @ energy_mwh)
            self._cuts[day.name].append(Cut(intercept_usd, value_usd_per_mwh))
            self._snapshots[day.name] = result
        return np.array([result["cost_usd"] for result in results])


def _propose_in_box(
    master: Master, best: Trial, radius: float, least_saving_usd: float
) -> tuple[Trial, float]:
    """The master's proposal near `best`, and the radius, doubled until it promises enough."""
    hoped = master.propose(best.energy_mwh, radius)
    while radius < 1 and best.cost_usd - hoped.cost_usd < least_saving_usd:
        radius *= 2
        hoped = master.propose(best.energy_mwh, radius)
    return hoped, radius


def _next_radius(radius: float, achieved_share: float) -> float:
    """Widen the box where the cuts foretold the saving well, and narrow it where they did not."""
    if achieved_share > 0.7:
        return 1.5 * radius
    if achieved_share < 0.1:
        return 0.5 * radius
    return radius
