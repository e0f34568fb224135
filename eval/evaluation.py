"""Scoring any policies side by side."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..baselines import MPC, Fixed, GridCtrl, opt_dist
from ..baselines.plan import PlanPolicy
from ..data import InputError, Scenario, load_scenario
from ..data.model.day import HOURS, Array
from ..envs.base import Distribution, Grid, energy_limits
from ..envs.by_name import make_env
from ..envs.policy import SEES_WORDS, as_policy
from ..jobs.runner import Runner
from .metrics.economics import fleet_economics, site_table
from .metrics.renewables import renewables_usd_per_year
from .metrics.statistics import paired_differences
from .metrics.summary import against_references
from .outcome import Outcome, play


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The tables that `decouplegym eval` writes. docs/evaluation.md explains their columns.

    `yardstick` names the policy whose gain over fixed loads counts as 100%: `gridctrl`, or `mpc` in real time.
    """

    scenario: Scenario
    yardstick: str
    summary: pd.DataFrame  # a row for each policy
    sites: pd.DataFrame  # for each policy and datacenter
    differences: pd.DataFrame  # for each pair of policies and metric
    _outcomes: dict[str, Outcome]

    @property
    def days(self) -> pd.DataFrame:
        """A row for each policy and day."""
        tables = [
            pd.DataFrame(
                {
                    "policy": name,
                    "day": [day.name for day in outcome.days],
                    "weight": outcome.weights,
                }
                | outcome.totals
                | {
                    "discharge_mwh": outcome.energy_deficit_mwh.sum(axis=1),
                    "clipped_mwh": outcome.clipped_mwh,
                }
            )
            for name, outcome in self._outcomes.items()
        ]
        return pd.concat(tables, ignore_index=True)

    @property
    def loads(self) -> pd.DataFrame:
        """A row for each policy, day, hour (1–24) and datacenter."""
        outcomes = list(self._outcomes.values())
        levels = list(self._outcomes), [day.name for day in outcomes[0].days], range(1, HOURS + 1)
        index = pd.MultiIndex.from_product([*levels, outcomes[0].batteries.names])
        table = index.to_frame(index=False, name=["policy", "day", "hour", "datacenter"])
        table["grid_load_mw"] = np.ravel([outcome.grid_load_mw for outcome in outcomes]).round(6)
        table["lmp"] = np.ravel([outcome.price_usd_per_mwh for outcome in outcomes]).round(6) + 0.0
        return table


def evaluate(
    policies: Mapping[str, Any],
    grid: Grid = "demo",
    mix: str | None = None,
    budget: float = 0.7,
    days: str | Sequence[str] = "test",
    *,
    distribution: Distribution = "even",
    env: str = "day-ahead",
    forecast_error: float = 1.0,
    seed: int = 0,
    runner: Runner | None = None,
) -> Evaluation:
    """Play each named policy, or anything with SB3's `predict`, through the environment on the same days and weather.

    Fixed loads and the yardstick are always played as references. `distribution` also takes `opt`. Without a
    `runner`, all runs in this process.
    """
    if not isinstance(policies, Mapping) or not policies:
        raise InputError('give the policies by name, as in {"mine": policy}')
    if seed < 0:
        raise InputError(f"seed is {seed}: give 0 or more")
    named = {name: as_policy(policy) for name, policy in policies.items()}
    scenario, error = (
        load_scenario(grid, mix),
        float(forecast_error) if env == "real-time" else None,
    )
    extra = {} if error is None else {"forecast_error": error}
    chosen = make_env(
        env, grid=scenario, budget=budget, days=days, **extra
    ).days  # checks the settings before any work
    yardstick, best_policy = ("gridctrl", GridCtrl()) if error is None else ("mpc", MPC())
    with nullcontext(runner) if runner else Runner(workers=1) as run:
        energy_mwh = resolve_distribution(scenario, budget, distribution, run)
        cases = {name: (policy, energy_mwh) for name, policy in named.items()}
        outcomes = play(run, scenario, cases, chosen, "Policies", seed, error)

        def reference(policy: PlanPolicy) -> Outcome:
            for name, other in named.items():
                if getattr(other, "cache_key", None) == policy.cache_key:
                    return outcomes[name]
            return play(
                run, scenario, {"": (policy, energy_mwh)}, chosen, "Reference", seed, error
            )[""]

        fixed, best = reference(Fixed()), reference(best_policy)
        avoided_t = [
            fixed.means["carbon_t"] - outcome.means["carbon_t"] for outcome in outcomes.values()
        ]
        renewables_usd = renewables_usd_per_year(run, scenario, chosen, avoided_t)

    sites = {name: site_table(scenario, outcome, fixed) for name, outcome in outcomes.items()}
    rows = [
        {"policy": name, "sees": getattr(named[name], "sees_words", SEES_WORDS[named[name].sees])}
        | outcome.means
        | against_references(outcome, fixed, best)
        | fleet_economics(sites[name])
        | {"renewables_usd_per_year": usd, "renewables_can_match": math.isfinite(usd)}
        | {"seconds_per_decision": float(outcome.policy_seconds.mean() / HOURS)}
        for (name, outcome), usd in zip(outcomes.items(), renewables_usd, strict=True)
    ]
    by_site = pd.concat(sites, names=["policy"]).reset_index(level=0).reset_index(drop=True)
    return Evaluation(
        scenario, yardstick, pd.DataFrame(rows), by_site, paired_differences(outcomes), outcomes
    )


def resolve_distribution(
    scenario: Scenario, budget: float, distribution: Distribution, runner: Runner
) -> Array:
    if isinstance(distribution, str) and distribution == "opt":
        return opt_dist(scenario, budget, runner=runner).energy_mwh
    return energy_limits(scenario, budget, distribution)
