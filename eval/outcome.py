"""What a policy did over a set of days, as the environment scored it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..data import Day, Scenario
from ..data.model.day import Array
from ..envs import Batteries, Policy
from ..jobs.job import JobResult
from ..jobs.runner import Runner
from .episode import score_day


@dataclass(frozen=True, eq=False)
class Outcome:
    """Arrays are (days, hours), or (days, hours, datacenters or fuels) where noted."""

    days: tuple[Day, ...]
    batteries: Batteries
    fuels: tuple[str, ...]
    cost_usd: Array
    carbon_t: Array
    shed_mw: Array
    curtailed_mw: Array
    overgeneration_mw: Array
    served_mw: Array
    deviation_mw: Array  # by datacenter
    price_usd_per_mwh: Array  # by datacenter
    generation_mw: Array  # by fuel
    clipped_mwh: Array  # (days,)
    policy_seconds: Array  # (days,)

    @classmethod
    def of(
        cls, days: Sequence[Day], batteries: Batteries, pieces: Sequence[JobResult]
    ) -> "Outcome":
        arrays = {
            field.name: np.array([piece[field.name] for piece in pieces])
            for field in fields(cls)[3:]
        }
        return cls(tuple(days), batteries, tuple(pieces[0]["fuels"].tolist()), **arrays)

    @property
    def weights(self) -> Array:
        weights = np.array([day.weight for day in self.days])
        return weights / weights.sum()

    def mean(self, by_day: Array) -> Any:
        """The weighted mean over days, the first axis."""
        return np.tensordot(self.weights, by_day, axes=1)[()]

    @property
    def grid_load_mw(self) -> Array:
        return self.batteries.mean_mw + self.deviation_mw

    @property
    def power_cost_usd(self) -> Array:
        """(days, datacenters)"""
        return (self.price_usd_per_mwh * self.grid_load_mw).sum(axis=1)

    @property
    def energy_surplus_mwh(self) -> Array:
        """The paper's decpEn⁺, (days, datacenters)."""
        return np.maximum(self.deviation_mw, 0).sum(axis=1)

    @property
    def energy_deficit_mwh(self) -> Array:
        """The paper's decpEn⁻, (days, datacenters)."""
        return np.maximum(-self.deviation_mw, 0).sum(axis=1)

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
        return {name: float(self.mean(values)) for name, values in self.totals.items()}


def reduction_pct(value: float, fixed: float) -> float:
    """The fall from fixed loads, in percent of their magnitude: a power cost may be negative."""
    return 100 * (fixed - value) / abs(fixed) if abs(fixed) > 1e-6 else math.nan


def reductions(outcome: Outcome, fixed: Outcome) -> dict[str, float]:
    means, base = outcome.means, fixed.means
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
    seed: int = 0,
    forecast_error: float | None = None,
) -> dict[Any, Outcome]:
    """Play each case, a policy and its energy limits, on every day. Real time if `forecast_error` is given."""
    shared = {"seed": seed, "forecast_error": forecast_error}
    jobs = [
        shared | {"policy": policy, "day": day.name, "energy_mwh": energy_mwh}
        for day in days
        for policy, energy_mwh in cases.values()
    ]
    pieces = runner(score_day, scenario, jobs, description)
    return {
        name: Outcome.of(days, Batteries.of(scenario, energy_mwh), pieces[k :: len(cases)])
        for k, (name, (_, energy_mwh)) in enumerate(cases.items())
    }
