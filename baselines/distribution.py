"""OptDist: the energy limits that minimise GridCtrl's mean cost (the paper's equation 2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data import Day, InputError, Scenario
from ..data.model.day import Array
from ..envs import Batteries
from ..envs.battery import even_dist
from ..envs.opf.steered import ModelSnapshot
from ..jobs.job import JobFunction, JobMapper, JobResult
from .benders import Benders
from .solvers import checked_solver, pyomo_plans

DEFAULT_GAP = 1e-4

# A search travels on a sample of the days, and only settles on them all.
_DAYS_PER_SAMPLED_DAY = 8
_LEAST_SAMPLE = 4
_SAMPLE_GAP = 5e-4
# The first steps' lengths, as shares of each site's largest need.
_TRAVELLING_RADIUS = 0.1
_SETTLING_RADIUS = 0.02


@dataclass(frozen=True)
class OptDist:
    """What `opt_dist` finds.

    Args:
        energy_mwh: Each datacenter's energy limit in MWh, (datacenters,).
        dispatch_cost_usd: GridCtrl's cost with those limits, in $ a day: the days' weighted mean.
            For batteries with losses it is the mean of GridCtrl's `bound_usd`, a little lower.
        gap: The share of that cost by which it may exceed the optimum, at most.
        rounds: How many times all days were solved. Rounds on a sample of them are not counted.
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

    Examples:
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
    fitter = OptDistFitter(scenario, gap=gap, runner=runner)
    for budget in budgets:
        even_dist(scenario, budget)  # a bad budget is refused before any work
    return [fitter.fit(budget, days) for budget in budgets]


class OptDistFitter:
    """Finds OptDist for one budget or set of days after another, and keeps what each day has shown.

    A result depends on the fits before it only within the gap.

    Args:
        scenario: The grid, its datacenters and its days.
        gap: Stop when the cost is proven within this share of the optimum, from 1e-9 to below 1.
        runner: A `decouplegym.eval.Runner`, to solve the days on its workers and with its cache.
        snapshots: Snapshots of day-ahead GridCtrl models to begin from, by their days' names.

    Raises:
        InputError: If `gap` is out of range, or there are no datacenters.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        gap: float = DEFAULT_GAP,
        runner: JobMapper = _one_by_one,
        snapshots: Mapping[str, ModelSnapshot] | None = None,
    ) -> None:
        if not 1e-9 <= gap < 1:
            raise InputError(
                f"gap is {gap!r}: give a relative gap from 1e-9 to below 1, such as 1e-4"
            )
        _check_datacenters(scenario)
        self._scenario = scenario
        self._gap = gap
        self._need_mwh = even_dist(scenario, 1.0)
        self._last_mwh = self._need_mwh
        self._benders = Benders(scenario, self._need_mwh, runner, snapshots or {})

    def fit(
        self, budget: float, days: str | Sequence[str] = "train", first_mwh: Array | None = None
    ) -> OptDist:
        """Like `opt_dist`.

        Args:
            budget: The total to share, as a fraction from 0 to 1 of the sites' largest need.
            days: The days to fit to: `train`, `test`, `all`, `extra`, or names.
            first_mwh: Limits (datacenters,) that are near the answer once they are scaled to the
                budget. Without them, the last fit's are scaled, and improved on a sample of days.

        Returns:
            The energy limits, with their cost and the proven gap.

        Raises:
            InputError: If a setting is out of range, or a day has no dispatch.
            SolveError: If a solver fails, or the gap is not reached.
        """
        total_mwh = float(even_dist(self._scenario, budget).sum())
        chosen = self._scenario.select_days(days)
        sample = chosen[_DAYS_PER_SAMPLED_DAY // 2 :: _DAYS_PER_SAMPLED_DAY]
        label = f"OptDist at budget {budget:.2f}"

        shares_mwh = self._last_mwh if first_mwh is None else first_mwh
        start_mwh = _rescaled(shares_mwh, total_mwh, self._need_mwh)
        if first_mwh is not None:
            radius = _SETTLING_RADIUS
        elif len(sample) >= _LEAST_SAMPLE:
            start_mwh = self._travel(sample, start_mwh, label)
            radius = _SETTLING_RADIUS
        else:
            radius = _TRAVELLING_RADIUS

        best, gap, rounds = self._benders.minimise(chosen, start_mwh, radius, self._gap, label)
        self._last_mwh = best.energy_mwh
        return OptDist(best.energy_mwh, best.cost_usd, gap, rounds)

    def _travel(self, sample: Sequence[Day], start_mwh: Array, label: str) -> Array:
        """Limits that are roughly the best for a sample of the days."""
        gap = max(self._gap, _SAMPLE_GAP)
        label = f"{label}, on {len(sample)} days"
        found = self._benders.minimise(
            sample, start_mwh, _TRAVELLING_RADIUS, gap, label, prove=False
        )
        return found.best.energy_mwh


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
