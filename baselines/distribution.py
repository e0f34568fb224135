"""OptDist: the energy limits that minimise GridCtrl's mean cost (the paper's equation 2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data import InputError, Scenario
from ..data.model.day import Array
from ..envs import Batteries
from ..envs.battery import even_dist
from ..jobs.job import JobFunction, JobMapper, JobResult
from .benders import Benders
from .solvers import checked_solver, pyomo_plans

DEFAULT_GAP = 1e-4


@dataclass(frozen=True)
class OptDist:
    """What `opt_dist` finds.

    Args:
        energy_mwh: Each datacenter's energy limit in MWh, (datacenters,).
        dispatch_cost_usd: GridCtrl's cost with those limits, in $ a day: the days' weighted mean.
            For batteries with losses it is the mean of GridCtrl's `bound_usd`, a little lower.
        gap: The share of that cost by which it may exceed the optimum, at most.
        rounds: How many times all days were solved.
    """

    energy_mwh: Array
    dispatch_cost_usd: float
    gap: float
    rounds: int


def _one_by_one(
    function: JobFunction, scenario: Scenario, jobs: Sequence[dict[str, Any]], label: str
) -> list[JobResult]:
    """Run the jobs in this process, with no cache."""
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
    """Share a budget of energy among the datacenters so that GridCtrl's mean cost is least.

    No site gets more than its own largest possible need. The limits are those of the scenario's
    storage: a day's discharge for the paper's, and usable capacity for real batteries.

    Args:
        scenario: The grid, its datacenters and its days.
        budget: The total to share, as a fraction from 0 to 1 of the sites' largest possible need.
        days: The days to fit to: `train`, `test`, `all`, `extra`, or names.
        gap: Stop when the cost is proven within this share of the optimum, from 1e-9 to below 1.
        solver: The name of a Pyomo solver, which then gets the whole problem as one linear program.
        runner: A `decouplegym.eval.Runner`, to solve the days on its workers and with its cache.

    Returns:
        The energy limits, with their cost and the proven gap.

    Raises:
        InputError: If a setting is out of range, there are no datacenters, or a day has no dispatch.
        SolveError: If a solver fails, or the gap is not reached.

    Example:
        >>> from decouplegym.data import load_scenario
        >>> demo = load_scenario("demo")
        >>> found = opt_dist(demo, budget=0.3, days=["demo-0", "demo-1"])
        >>> np.allclose(found.energy_mwh.sum(), even_dist(demo, 0.3).sum())
        True
    """
    if checked_solver(solver) is None:
        return opt_dist_sweep(scenario, [budget], days, gap=gap, runner=runner)[0]
    _check_datacenters(scenario)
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
    """`opt_dist` for each budget in turn. Each starts from the last one's shares and cuts."""
    if not 1e-9 <= gap < 1:
        raise InputError(f"gap is {gap!r}: give a relative gap from 1e-9 to below 1, such as 1e-4")
    _check_datacenters(scenario)
    need_mwh = even_dist(scenario, 1.0)
    totals_mwh = [float(even_dist(scenario, budget).sum()) for budget in budgets]
    benders = Benders(scenario, scenario.select_days(days), need_mwh, runner)

    results: list[OptDist] = []
    for budget, total_mwh in zip(budgets, totals_mwh, strict=True):
        last_mwh = results[-1].energy_mwh if results else need_mwh
        first_mwh = _rescaled(last_mwh, total_mwh, need_mwh)
        rounds_before = benders.rounds
        best, proven_gap = benders.minimise(first_mwh, gap, f"OptDist at budget {budget:.2f}")
        rounds = benders.rounds - rounds_before
        results.append(OptDist(best.energy_mwh, best.cost_usd, proven_gap, rounds))
    return results


def _check_datacenters(scenario: Scenario) -> None:
    if not scenario.datacenters:
        raise InputError(f"{scenario.label} has no datacenters to share a budget among: add some")


def _rescaled(energy_mwh: Array, total_mwh: float, need_mwh: Array) -> Array:
    """Limits in like proportions that sum to `total_mwh`, none above its need."""
    scaled_mwh = np.minimum(energy_mwh * total_mwh / max(energy_mwh.sum(), 1e-12), need_mwh)
    left_over_mwh = total_mwh - scaled_mwh.sum()
    room_mwh = need_mwh - scaled_mwh
    top_up_mwh = room_mwh * left_over_mwh / max(room_mwh.sum(), 1e-9)
    return (scaled_mwh + top_up_mwh).clip(0, need_mwh)
