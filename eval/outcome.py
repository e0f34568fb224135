"""What a policy did over a set of days, as the environment scored it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ..data import Day, Scenario
from ..data.model.day import Array
from ..envs import Batteries, Policy
from ..envs.by_name import DAY_AHEAD, EnvSettings
from ..jobs.job import JobResult
from ..jobs.runner import Runner
from .episode import PolicyName, score_day


@dataclass(frozen=True, eq=False)
class Outcome:
    """One policy's results on some days. Every array's first axis is the day.

    A day that was played in several draws of its weather is listed that many times in a row.
    """

    days: tuple[Day, ...]
    batteries: Batteries
    fuels: tuple[str, ...]

    # The whole grid, (days, hours)
    cost_usd: Array
    carbon_t: Array
    shed_mw: Array
    curtailed_mw: Array  # wind, solar, imports and other renewables together
    overgeneration_mw: Array
    served_mw: Array  # all demand that is met, the datacenters' included

    # The whole grid, (days, hours, fuels)
    generation_mw: Array

    # The whole grid, (days,)
    wind_available_mwh: Array
    wind_served_mwh: Array
    solar_available_mwh: Array
    solar_served_mwh: Array

    # The datacenters, (days, hours, datacenters)
    grid_load_mw: Array
    deviation_mw: Array
    price_usd_per_mwh: Array

    # The datacenters, (days, datacenters)
    datacenter_unserved_mwh: Array

    # The least and the greatest bill of all datacenters, (days, 2); NaN in real time
    bill_range_usd: Array

    # The policy, (days,)
    clipped_mwh: Array
    policy_seconds: Array
    announcement_gap_mwh: Array  # Σ |announced − done|; NaN a day ahead
    dispatches: Array  # those that its plan took; NaN if it sees the grid and does not say
    bound_usd: Array  # its lower bound on the day's cost; NaN if it has none

    # Only if they were asked for: each site's Shapley shares of the savings in cost and in carbon
    shapley_shares: Array | None = None  # (days, 2, datacenters)
    shapley_variances: Array | None = None  # of their sampling, in the same shape

    @classmethod
    def of(
        cls, days: Sequence[Day], batteries: Batteries, results: Sequence[JobResult]
    ) -> "Outcome":
        """Stack what `score_day` returned for each of `days`."""
        fuels = tuple(results[0]["fuels"].tolist())
        arrays: dict[str, Any] = {}
        for name in results[0].keys() - {"fuels"}:
            arrays[name] = np.array([result[name] for result in results])
        return cls(tuple(days), batteries, fuels, **arrays)

    @property
    def is_real_time(self) -> bool:
        """Whether the days were played in real time, where plans are announced."""
        return not np.isnan(self.announcement_gap_mwh).any()

    @property
    def draws(self) -> int:
        """How many times each day was played."""
        return self.days.count(self.days[0])

    def by_day(self, metric: str) -> Array:
        """One of `totals` for each distinct day, as the mean of its draws."""
        return self.totals[metric].reshape(-1, self.draws).mean(axis=1)

    @property
    def weights(self) -> Array:
        """The days' weights, scaled to sum to 1, (days,)."""
        weights = np.array([day.weight for day in self.days])
        return weights / weights.sum()

    def mean(self, by_day: Array) -> Any:
        """The weighted mean over days, the first axis. That of a (days,) array is a number."""
        return np.tensordot(self.weights, by_day, axes=1)[()]

    @property
    def it_load_mw(self) -> Array:
        """What each datacenter's computers use, (days, hours, datacenters)."""
        return self.grid_load_mw - self.deviation_mw

    @property
    def power_cost_usd(self) -> Array:
        """Each datacenter's bill for its grid load at its own bus's prices, (days, datacenters)."""
        return (self.price_usd_per_mwh * self.grid_load_mw).sum(axis=1)

    @property
    def energy_surplus_mwh(self) -> Array:
        """The energy charged, the paper's decpEn⁺, (days, datacenters)."""
        return np.maximum(self.deviation_mw, 0).sum(axis=1)

    @property
    def energy_deficit_mwh(self) -> Array:
        """The energy discharged, the paper's decpEn⁻, (days, datacenters)."""
        return np.maximum(-self.deviation_mw, 0).sum(axis=1)

    @property
    def energy_moved_mwh(self) -> Array:
        """The energy charged and discharged, (days, datacenters)."""
        return self.energy_surplus_mwh + self.energy_deficit_mwh

    @property
    def totals(self) -> dict[str, Array]:
        """The grid's daily totals, each (days,)."""
        return {
            "dispatch_cost_usd": self.cost_usd.sum(axis=1),
            "carbon_t": self.carbon_t.sum(axis=1),
            "shed_mwh": self.shed_mw.sum(axis=1),
            "curtailed_mwh": self.curtailed_mw.sum(axis=1),
            "power_cost_usd": self.power_cost_usd.sum(axis=1),
            "overgeneration_mwh": self.overgeneration_mw.sum(axis=1),
        }

    @property
    def means(self) -> dict[str, float]:
        """The `totals` of a weighted mean day."""
        return {name: float(self.mean(values)) for name, values in self.totals.items()}


def reduction_pct(value: float, fixed: float) -> float:
    """The fall from fixed loads, in percent of their magnitude: a power cost may be negative."""
    if abs(fixed) <= 1e-6:
        return math.nan
    return 100 * (fixed - value) / abs(fixed)


def reductions(outcome: Outcome, fixed: Outcome) -> dict[str, float]:
    """How far a mean day's cost and carbon fall from those with fixed loads."""
    means = outcome.means
    base = fixed.means
    return {
        "cost_reduction_pct": reduction_pct(means["dispatch_cost_usd"], base["dispatch_cost_usd"]),
        "carbon_reduction_pct": reduction_pct(means["carbon_t"], base["carbon_t"]),
        "carbon_reduction_t": base["carbon_t"] - means["carbon_t"],
    }


def play(
    runner: Runner,
    scenario: Scenario,
    cases: Mapping[Any, tuple[Policy, Array]],
    days: Sequence[Day],
    description: str,
    seeds: Sequence[int] = (0,),
    env: EnvSettings = DAY_AHEAD,
) -> dict[Any, Outcome]:
    """Play each case on every day.

    Args:
        runner: Runs the days, and caches them.
        scenario: The grid.
        cases: Each a policy and its energy limits in MWh, (datacenters,). A key that is text is
            the policy's name in errors.
        days: The days to play.
        description: The progress bar's label.
        seeds: Each day is played once for each. With a day's name, a seed fixes its weather and
            the policies' `view.seed`.
        env: The environment.

    Returns:
        Each case's outcome, under its key.
    """
    jobs = []
    for day, seed in product(days, seeds):  # a day's draws share its first solves
        for key, (policy, energy_mwh) in cases.items():
            job = {
                "policy": policy,
                "day": day.name,
                "energy_mwh": energy_mwh,
                "seed": seed,
                "env": env,
                "name": PolicyName(key if isinstance(key, str) else type(policy).__name__),
            }
            jobs.append(job)
    results = runner(score_day, scenario, jobs, description)

    played_days = [day for day in days for _ in seeds]
    outcomes = {}
    for position, (key, (_, energy_mwh)) in enumerate(cases.items()):
        own_results = results[position :: len(cases)]
        outcomes[key] = Outcome.of(played_days, Batteries.of(scenario, energy_mwh), own_results)
    return outcomes
