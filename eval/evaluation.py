"""Scoring any policies side by side."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..baselines import MPC, Fixed, GridCtrl, Oracle, opt_dist
from ..data import Day, InputError, Scenario, Storage, load_scenario
from ..data.model.day import HOURS, Array
from ..envs import Policy
from ..envs.base import Distribution, Grid, energy_limits
from ..envs.by_name import make_env
from ..envs.policy import sees_words_of
from ..jobs.cache import policy_key
from ..jobs.runner import Runner
from .metrics.economics import fleet_economics, power_saving_split, site_table
from .metrics.grid import grid_figures
from .metrics.renewables import renewables_usd_per_year
from .metrics.statistics import paired_differences
from .metrics.summary import (
    against_bound,
    against_references,
    announcement_figures,
    intervals_against_references,
)
from .names import named_policies, trained_with
from .outcome import Outcome, play
from .result import Evaluation


def evaluate(
    policies: Mapping[str, Any] | Sequence[str],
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
    storage: Storage | None = None,
    allow_pickle: bool = False,
    more_renewables: bool = True,
) -> Evaluation:
    """Play each policy through the environment, on the same days and in the same weather.

    Fixed loads and the yardstick (GridCtrl, or MPC in real time) are always played as references.

    Args:
        policies: A list of names that `make_policy` knows, such as `["planshare", "learned"]`. Or
            a mapping from names of your choice to such names, or to anything that `as_policy`
            takes: a policy, a model with `predict`, or a function from observation to action.
        grid: A built-in grid's name, a scenario file, or a `Scenario`.
        mix: `wind`, `balanced` or `solar`, or None for the grid's own.
        budget: The batteries' energy in all, as a fraction from 0 to 1 of the largest possible need.
        days: `test`, `train`, `all`, `extra`, or days' names: a list, or joined by commas.
        distribution: How the datacenters share the budget: `even`, or `opt` for OptDist on the
            training days. A CSV file, or one limit in MWh for each, takes the budget's place.
        env: `day-ahead` or `real-time`.
        forecast_error: In real time, the size of the forecast errors: 0 for none, 1 as calibrated.
        seed: It fixes the real-time weather, and each day's `view.seed`.
        runner: An open `Runner`, to use several processes or Dask. Without one, all runs in this
            process.
        storage: The batteries' rules, in place of the scenario's own.
        allow_pickle: Whether a name may be a Stable-Baselines3 `.zip`. Loading one runs a pickle,
            and so any code in the file.
        more_renewables: Whether to find what the same cut in carbon would cost with more wind and
            solar in place of batteries. That takes up to 13 further dispatches a day. Without it,
            the summary has no `renewables_usd_per_year` or `renewables_can_match`.

    Returns:
        The tables of results.

    Raises:
        InputError: If a setting or a policy cannot be used, or a policy's action is not valid.
        SolveError: If a dispatch fails. A policy's own exception goes on as it is, with a note that
            names the policy, the day and the hour.

    Examples:
        >>> import numpy as np
        >>> def idle(observation):
        ...     return np.zeros(4)
        >>> result = evaluate({"idle": idle, "best": "gridctrl"}, "demo", days="demo-32")
        >>> result.summary[["policy", "dispatch_cost_share_pct"]]
          policy  dispatch_cost_share_pct
        0   idle                      0.0
        1   best                    100.0
    """
    if seed < 0:
        raise InputError(f"seed is {seed}: give 0 or more")
    scenario = load_scenario(grid, mix, storage=storage)
    named = named_policies(policies, scenario, env, allow_pickle)
    real_time_error = float(forecast_error) if env == "real-time" else None
    chosen_days = _checked_days(scenario, budget, days, env, real_time_error)
    with nullcontext(runner) if runner else Runner(workers=1) as open_runner:
        energy_mwh = _energy_limits_mwh(scenario, budget, distribution, open_runner)
        trial = _Trial(open_runner, scenario, chosen_days, energy_mwh, seed, real_time_error)
        return _score(trial, named, more_renewables)


def _checked_days(
    scenario: Scenario,
    budget: float,
    days: str | Sequence[str],
    env: str,
    forecast_error: float | None,
) -> tuple[Day, ...]:
    """The days to play. Making the environment checks every setting before any work is done."""
    settings: dict[str, Any] = {"grid": scenario, "budget": budget, "days": days}
    if forecast_error is not None:
        settings["forecast_error"] = forecast_error
    return make_env(env, **settings).days


def _energy_limits_mwh(
    scenario: Scenario, budget: float, distribution: Distribution, runner: Runner
) -> Array:
    """Each datacenter's energy limit, (datacenters,)."""
    if isinstance(distribution, str) and distribution == "opt":
        return opt_dist(scenario, budget, runner=runner).energy_mwh
    return energy_limits(scenario, budget, distribution)


@dataclass(frozen=True)
class _Trial:
    """The conditions that all policies of one evaluation meet."""

    runner: Runner
    scenario: Scenario
    days: tuple[Day, ...]
    energy_mwh: Array
    seed: int
    forecast_error: float | None  # None for the day ahead

    def play(self, policies: Mapping[str, Policy], description: str) -> dict[str, Outcome]:
        """Each policy's outcome."""
        cases = {name: (policy, self.energy_mwh) for name, policy in policies.items()}
        return play(
            self.runner,
            self.scenario,
            cases,
            self.days,
            description,
            self.seed,
            self.forecast_error,
        )


def _score(trial: _Trial, policies: Mapping[str, Policy], more_renewables: bool) -> Evaluation:
    """Play the policies and the references, and make the tables."""
    outcomes = trial.play(policies, "Policies")
    yardstick = "gridctrl" if trial.forecast_error is None else "mpc"
    yardstick_policy = GridCtrl() if yardstick == "gridctrl" else MPC()
    fixed = _reference(trial, "fixed", Fixed(), policies, outcomes)
    best = _reference(trial, yardstick, yardstick_policy, policies, outcomes)
    bound_usd = _bound_usd(best, policies, outcomes)
    renewables = _renewables_figures(trial, outcomes, fixed) if more_renewables else {}

    sites = {}
    rows = []
    for name, outcome in outcomes.items():
        sites[name] = site_table(trial.scenario, outcome, fixed)
        row = {
            "policy": name,
            "sees": sees_words_of(policies[name]),
            **outcome.means,
            **against_references(outcome, fixed, best),
            **fleet_economics(sites[name]),
            **renewables.get(name, {}),
            "seconds_per_decision": float(outcome.policy_seconds.mean() / HOURS),
            "dispatches": float(outcome.dispatches.mean()),
            **grid_figures(outcome),
            **power_saving_split(sites[name]),
            **announcement_figures(outcome),
            **against_bound(outcome, fixed, bound_usd),
            **intervals_against_references(outcome, fixed, best),
        }
        rows.append(row)

    all_sites = pd.concat(sites, names=["policy"]).reset_index(level="policy")
    return Evaluation(
        scenario=trial.scenario,
        yardstick=yardstick,
        summary=pd.DataFrame(rows),
        sites=all_sites.reset_index(drop=True),
        differences=paired_differences(outcomes),
        _outcomes=outcomes,
        _references={"fixed": fixed, yardstick: best},
        _trained_with=_training_records(policies),
    )


def _reference(
    trial: _Trial,
    name: str,
    reference: Policy,
    policies: Mapping[str, Policy],
    outcomes: Mapping[str, Outcome],
) -> Outcome:
    """A reference policy's outcome. It is played now, unless the very same was among `policies`."""
    for other_name, other in policies.items():
        if type(other) is type(reference) and policy_key(other) == policy_key(reference):
            return outcomes[other_name]
    return trial.play({name: reference}, "Reference")[name]


def _bound_usd(
    yardstick: Outcome, policies: Mapping[str, Policy], outcomes: Mapping[str, Outcome]
) -> float:
    """With real batteries, the LP's bound on any policy's mean cost. NaN if there is none.

    A day ahead it is GridCtrl's. In real time only the oracle's is a bound, since the other
    policies solve their LPs on forecasts.
    """
    if not yardstick.is_real_time:
        return float(yardstick.mean(yardstick.bound_usd))
    for name, policy in policies.items():
        if type(policy) is Oracle:
            return float(outcomes[name].mean(outcomes[name].bound_usd))
    return math.nan


def _renewables_figures(
    trial: _Trial, outcomes: Mapping[str, Outcome], fixed: Outcome
) -> dict[str, dict[str, float]]:
    """For each policy, the yearly cost of cutting as much carbon with more wind and solar."""
    fixed_carbon_t = fixed.means["carbon_t"]
    avoided_t = [fixed_carbon_t - outcome.means["carbon_t"] for outcome in outcomes.values()]
    costs_usd = renewables_usd_per_year(trial.runner, trial.scenario, trial.days, avoided_t)
    figures = {}
    for name, cost_usd in zip(outcomes, costs_usd, strict=True):
        figures[name] = {
            "renewables_usd_per_year": cost_usd,
            "renewables_can_match": math.isfinite(cost_usd),
        }
    return figures


def _training_records(policies: Mapping[str, Policy]) -> dict[str, dict[str, Any]]:
    """What each policy was trained with, for those that say."""
    records = {name: trained_with(policy) for name, policy in policies.items()}
    return {name: record for name, record in records.items() if record is not None}
