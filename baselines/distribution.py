"""OptDist: the energy limits that minimise the mean dispatch cost under GridCtrl (the paper's equation 2)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data import InputError, Scenario
from ..data.model.day import Array
from ..envs import Batteries
from ..envs.battery import even_dist
from ..jobs.job import JobMapper, JobResult
from .benders import Benders
from .solvers import checked_solver, pyomo_plans

DEFAULT_GAP = 1e-4


@dataclass(frozen=True)
class OptDist:
    """`dispatch_cost_usd` is the weighted mean over the days given, and at most `gap` (relative) above the optimum."""

    energy_mwh: Array
    dispatch_cost_usd: float
    gap: float
    rounds: int


def _one_by_one(
    function: Callable[..., JobResult], scenario: Scenario, jobs: Sequence[Any], _: str
) -> list[JobResult]:
    return [function(scenario, **job) for job in jobs]


def opt_dist(
    scenario: Scenario,
    budget: float,
    days: str | Sequence[str] = "train",
    *,
    gap: float = DEFAULT_GAP,
    solver: str | None = None,
    runner: JobMapper = _one_by_one,
) -> OptDist:
    """Share out `budget`, a fraction of the largest possible need. `runner` takes a `decouplegym.eval.Runner`.

    With `solver`, the whole problem goes to that Pyomo solver as one LP.
    """
    if checked_solver(solver) is None:
        return opt_dist_sweep(scenario, [budget], days, gap=gap, runner=runner)[0]
    batteries = Batteries.of(scenario, even_dist(scenario, budget))
    energy_mwh, cost_usd = pyomo_plans().opt_dist(
        scenario, scenario.select_days(days), batteries, solver
    )
    return OptDist(energy_mwh, cost_usd, gap=0.0, rounds=1)


def opt_dist_sweep(
    scenario: Scenario,
    budgets: Sequence[float],
    days: str | Sequence[str] = "train",
    *,
    gap: float = DEFAULT_GAP,
    runner: JobMapper = _one_by_one,
) -> list[OptDist]:
    """OptDist for each budget in turn. Each starts from the last one's shares, and keeps all cuts."""
    if not 1e-9 <= gap < 1:
        raise InputError(f"gap is {gap!r}: give a relative gap from 1e-9 to below 1, such as 1e-4")
    if not scenario.datacenters:
        raise InputError(f"{scenario.label} has no datacenters to share a budget among: add some")
    need, totals = (
        even_dist(scenario, 1.0),
        [float(even_dist(scenario, budget).sum()) for budget in budgets],
    )
    benders = Benders(scenario, scenario.select_days(days), need, runner)
    results, shares = [], need
    for budget, total in zip(budgets, totals, strict=True):
        before = benders.rounds
        shares, cost, proven = benders.minimise(
            _rescaled(shares, total, need), gap, f"OptDist at budget {budget:.2f}"
        )
        results.append(OptDist(shares, cost, proven, benders.rounds - before))
    return results


def _rescaled(energy_mwh: Array, total_mwh: float, need_mwh: Array) -> Array:
    """Limits in like proportions that sum to `total_mwh`, none above its need."""
    scaled = np.minimum(energy_mwh * total_mwh / max(energy_mwh.sum(), 1e-12), need_mwh)
    room = need_mwh - scaled
    return (scaled + room * (total_mwh - scaled.sum()) / max(room.sum(), 1e-9)).clip(0, need_mwh)
