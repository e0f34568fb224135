"""OptDist by Benders decomposition. Given the energy limits, each day is a GridCtrl of its own.

A day's cost is convex in the limits, and the duals of its battery rows give a plane below it: a
*cut*. The *master* program picks limits against all cuts so far. Its optimum is a lower bound on
the mean cost, and the best limits tried give an upper one. Cuts do not depend on the budget, so a
sweep keeps them all.

For batteries with losses, a day's cost here is GridCtrl's bound, since its plan's is not convex.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..data import Day, Scenario, SolveError
from ..data.model.day import Array
from ..envs import Batteries
from ..envs.opf.engine import engine_for
from ..envs.opf.solver import Solver
from ..envs.opf.steered import ModelSnapshot, SteeredModel
from ..envs.opf.steering import SteeringLimits
from ..jobs.job import JobMapper, JobResult

_MAX_ROUNDS = 300
_FIRST_RADIUS = 0.05  # of each site's largest need; 0.15 takes as many rounds, and a fifth longer
_LEAST_SHARE_OF_GAP = 0.2  # a box that promises less of the gap than this is too small
_USD_PER_MASTER_UNIT = 1e3


class Trial(NamedTuple):
    """Energy limits (datacenters,), with their mean cost or the master's estimate of it."""

    energy_mwh: Array
    cost_usd: float


def solve_day(
    scenario: Scenario, day: str, energy_mwh: Array, snapshot: ModelSnapshot | None
) -> JobResult:
    """One day's cost and cut at these limits, and its model's new snapshot.

    The snapshot travels with the job, so any worker goes on warm. Tie-breaks are off, since the
    cuts must lie below the true cost.
    """
    engine = engine_for(scenario)
    series = scenario.day(day)
    limits = SteeringLimits.within(Batteries.of(scenario, energy_mwh))
    start = engine.fixed(series).start if snapshot is None else snapshot
    model = SteeredModel(engine.formulation, series, start, limits, tie_breaks=False)
    return {
        "cost_usd": np.array(model.bound_usd()),
        "value_usd_per_mwh": model.energy_value_usd_per_mwh(),
        **model.snapshot(),
    }


class Master:
    """Minimises the weighted mean of the days' costs θ, as far as the cuts tell them.

    Its columns are the energy limits, then each day's θ in thousands of dollars.

    Args:
        weights: The days' weights, which sum to 1.
        need_mwh: Each site's largest possible need, which its limit may not exceed.
    """

    def __init__(self, weights: Array, need_mwh: Array) -> None:
        self._weights = weights
        self._need_mwh = need_mwh
        self._solver = Solver()
        zeros = np.zeros_like(need_mwh)
        self._energy_columns = self._solver.add_columns(zeros, 0.0, zeros, need_mwh)
        unbounded = np.full(len(weights), np.inf)
        self._cost_columns = self._solver.add_columns(weights, 0.0, -unbounded, unbounded)
        total_energy = sp.csr_array(np.ones((1, len(need_mwh))))
        self._budget_row = self._solver.add_rows(np.zeros(1), np.zeros(1), total_energy)

    def set_total(self, total_mwh: float) -> None:
        """Σ E = the total. More energy never costs more, so all of it is given out."""
        total = np.array([total_mwh])
        self._solver.bound_rows(self._budget_row, total, total)

    def add_cuts(self, energy_mwh: Array, cost_usd: Array, value_usd_per_mwh: Array) -> None:
        """θ ≥ cost − value·(E − these limits), for each day. Values are (days, datacenters)."""
        days = len(cost_usd)
        slopes = sp.csr_array(value_usd_per_mwh / _USD_PER_MASTER_UNIT)
        entries = sp.csr_array(sp.hstack([slopes, sp.eye_array(days)]))
        intercepts = (cost_usd + value_usd_per_mwh @ energy_mwh) / _USD_PER_MASTER_UNIT
        self._solver.add_rows(intercepts, np.full(days, np.inf), entries)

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

    Args:
        scenario: The scenario.
        days: The days whose weighted mean cost is minimised.
        need_mwh: Each site's largest possible need, which its limit may not exceed.
        mapper: What runs the days' jobs.

    Attributes:
        rounds: How many times all days have been solved.
    """

    def __init__(
        self, scenario: Scenario, days: Sequence[Day], need_mwh: Array, mapper: JobMapper
    ) -> None:
        self._scenario = scenario
        self._days = days
        self._map = mapper
        weights = [day.weight for day in days]
        self._weights = np.array(weights) / sum(weights)
        self._master = Master(self._weights, need_mwh)
        self._snapshots: Sequence[ModelSnapshot | None] = [None] * len(days)
        self.rounds = 0

    def minimise(self, first_mwh: Array, gap: float, label: str) -> tuple[Trial, float]:
        """Share out the total of `first_mwh`, starting there, until within `gap` of the optimum.

        Returns:
            The best limits with their cost, and the relative gap that is proven for them.
        """
        self._master.set_total(first_mwh.sum())
        best = self._evaluate(first_mwh, label)
        radius = _FIRST_RADIUS
        for _ in range(_MAX_ROUNDS):
            bound_usd = self._master.propose(best.energy_mwh, radius=1.0).cost_usd
            gap_usd = best.cost_usd - bound_usd
            proven_gap = max(gap_usd, 0.0) / max(abs(best.cost_usd), 1.0)
            if proven_gap <= gap:
                return best, proven_gap
            hoped, radius = self._propose_in_box(best, radius, gap_usd)
            tried = self._evaluate(hoped.energy_mwh, f"{label}, gap {proven_gap:.1e}")
            achieved_share = (best.cost_usd - tried.cost_usd) / (best.cost_usd - hoped.cost_usd)
            radius = _next_radius(radius, achieved_share)
            if tried.cost_usd < best.cost_usd:
                best = tried
        raise SolveError(
            f"OptDist did not reach a gap of {gap:g} in {_MAX_ROUNDS} rounds: allow a larger --gap"
        )

    def _propose_in_box(self, best: Trial, radius: float, gap_usd: float) -> tuple[Trial, float]:
        """The master's proposal near `best`, and the radius, doubled while the gap lies outside."""
        hoped = self._master.propose(best.energy_mwh, radius)
        while radius < 1 and best.cost_usd - hoped.cost_usd < _LEAST_SHARE_OF_GAP * gap_usd:
            radius *= 2
            hoped = self._master.propose(best.energy_mwh, radius)
        return hoped, radius

    def _evaluate(self, energy_mwh: Array, label: str) -> Trial:
        """Solve every day at these limits, and give the master their cuts."""
        jobs = [
            {"day": day.name, "energy_mwh": energy_mwh, "snapshot": snapshot}
            for day, snapshot in zip(self._days, self._snapshots, strict=True)
        ]
        results = self._map(solve_day, self._scenario, jobs, label)
        self._snapshots = results
        self.rounds += 1
        cost_usd = np.array([result["cost_usd"] for result in results])
        value_usd_per_mwh = np.array([result["value_usd_per_mwh"] for result in results])
        self._master.add_cuts(energy_mwh, cost_usd, value_usd_per_mwh)
        return Trial(energy_mwh, float(self._weights @ cost_usd))


def _next_radius(radius: float, achieved_share: float) -> float:
    """Widen the box where the cuts foretold the saving well, and narrow it where they did not."""
    if achieved_share > 0.7:
        return 1.5 * radius
    if achieved_share < 0.1:
        return 0.5 * radius
    return radius
