"""OptDist by Benders decomposition. Given the energy limits, the days are separate GridCtrl problems.

A day's cost is convex in the limits, and the duals of its energy rows give a plane below it: a cut. The master
program picks limits against all cuts so far. Its optimum is a lower bound, and the best limits tried an upper one.
Cuts do not depend on the budget, so a sweep keeps them all.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..data import Day, Scenario, SolveError
from ..data.model.day import Array
from ..envs import Batteries
from ..envs.opf.engine import engine_for
from ..envs.opf.solver import Solver
from ..envs.opf.steered import Saved, SteeredModel, SteeringLimits
from ..jobs.job import JobMapper, JobResult

_MAX_ROUNDS = 300
_FIRST_RADIUS = 0.05  # of each site's largest need; 0.15 takes as many rounds, and a fifth longer


def solve_day(scenario: Scenario, day: str, energy_mwh: Array, saved: Saved | None) -> JobResult:
    """One day's cost and cut, and its solver's state. The state travels with the job, so any worker goes on warm.

    Tie-breaks are off: the cuts must lie below the true cost.
    """
    engine, freedom = (
        engine_for(scenario),
        SteeringLimits.within(Batteries.of(scenario, energy_mwh)),
    )
    if saved is None:
        model = engine.steered(scenario.day(day), freedom, tie_breaks=False)
    else:
        model = SteeredModel(engine.layout, scenario.day(day), saved, freedom, tie_breaks=False)
    cost_usd = np.array(model.steer().cost_usd)
    return {
        "cost_usd": cost_usd,
        "value_usd_per_mwh": model.energy_value_usd_per_mwh(),
        **model.saved(),
    }


class Benders:
    """Multi-cut Benders with a box trust region, which keeps the trial limits near the best and the solves warm."""

    def __init__(
        self, scenario: Scenario, days: Sequence[Day], need_mwh: Array, mapper: JobMapper
    ) -> None:
        self._scenario, self._days, self._need_mwh, self._map = scenario, days, need_mwh, mapper
        self._weights = np.array([day.weight for day in days]) / sum(day.weight for day in days)
        self._saved: list[Any] = [None] * len(days)
        self.rounds = 0
        # Columns: the limits, then each day's cost in thousands of dollars.
        self._master, free = Solver(), np.full(len(days), np.inf)
        self._limits = self._master.add_columns(0 * need_mwh, 0.0, 0 * need_mwh, need_mwh)
        self._master.add_columns(self._weights, 0.0, -free, free)
        self._budget_row = self._master.add_rows(
            np.zeros(1), np.zeros(1), sp.csr_array(np.ones((1, len(need_mwh))))
        )

    def minimise(self, first_mwh: Array, gap: float, label: str) -> tuple[Array, float, float]:
        """Share out the total of `first_mwh`, starting there. Returns the limits, their cost and the proven gap."""
        total = np.array([first_mwh.sum()])
        self._master.bound_rows(
            self._budget_row, total, total
        )  # more energy never costs more, so all is given out
        best, best_cost = first_mwh, self._evaluate(first_mwh, label)
        radius = _FIRST_RADIUS
        for _ in range(_MAX_ROUNDS):
            _, bound = self._propose(best, 1.0)
            proven = max(best_cost - bound, 0.0) / max(abs(best_cost), 1.0)
            if proven <= gap:
                return best, best_cost, proven
            trial, hoped = self._propose(best, radius)
            while radius < 1 and best_cost - hoped < 0.2 * (
                best_cost - bound
            ):  # the gap lies outside the box
                radius *= 2
                trial, hoped = self._propose(best, radius)
            cost = self._evaluate(trial, f"{label}, gap {proven:.1e}")
            achieved = (best_cost - cost) / (best_cost - hoped)
            if cost < best_cost:
                best, best_cost = trial, cost
            radius *= 1.5 if achieved > 0.7 else 0.5 if achieved < 0.1 else 1.0
        raise SolveError(
            f"OptDist did not reach a gap of {gap:g} in {_MAX_ROUNDS} rounds: allow a larger --gap"
        )

    def _propose(self, centre_mwh: Array, radius: float) -> tuple[Array, float]:
        reach = radius * self._need_mwh
        lower, upper = (
            np.maximum(centre_mwh - reach, 0),
            np.minimum(centre_mwh + reach, self._need_mwh),
        )
        self._master.bound_columns(self._limits, lower, upper)
        values, _ = self._master.solve()
        return values[: len(lower)].clip(lower, upper), 1e3 * float(
            self._weights @ values[len(lower) :]
        )

    def _evaluate(self, energy_mwh: Array, label: str) -> float:
        """Solve every day at these limits, and add the cuts θ ≥ cost − value·(E − these limits)."""
        jobs = [
            {"day": day.name, "energy_mwh": energy_mwh, "saved": saved}
            for day, saved in zip(self._days, self._saved, strict=True)
        ]
        self._saved = self._map(solve_day, self._scenario, jobs, label)
        costs, values = (
            np.array([piece[name] for piece in self._saved])
            for name in ("cost_usd", "value_usd_per_mwh")
        )
        entries = sp.csr_array(sp.hstack([sp.csr_array(values / 1e3), sp.eye_array(len(costs))]))
        self._master.add_rows(
            (costs + values @ energy_mwh) / 1e3, np.full(len(costs), np.inf), entries
        )
        self.rounds += 1
        return float(self._weights @ costs)
