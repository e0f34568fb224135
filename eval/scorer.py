"""From policies in a trial to the tables of an `Evaluation`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ..baselines import Oracle
from ..data import InputError
from ..data.model.day import HOURS, Array
from ..envs import Policy
from ..envs.policy import sees_words_of
from ..jobs.cache import policy_key
from ..jobs.runner import Runner
from .built_in import yardstick_of
from .metrics.economics import bill_range, fleet_economics, power_saving_split, site_table
from .metrics.grid import grid_figures
from .metrics.renewables import renewables_usd_per_year
from .metrics.statistics import paired_differences
from .metrics.summary import (
    against_bound,
    against_references,
    announcement_figures,
    intervals_against_references,
)
from .names import make_policy, trained_with
from .outcome import Outcome, play
from .result import Evaluation
from .shapley import with_shapley_shares
from .trial import Trial


@dataclass(frozen=True)
class Scorer:
    """Plays policies in one trial, and tabulates them. `evaluate` explains the fields."""

    trial: Trial
    runner: Runner
    more_renewables: bool = True
    shapley: bool = False

    def __post_init__(self) -> None:
        if self.shapley and self.trial.env.is_real_time:
            raise InputError(
                "Shapley shares are for a day ahead, since in real time a site's actions depend on "
                "the others': leave out --shapley, or --env"
            )

    @cached_property
    def energy_mwh(self) -> Array:
        """Each datacenter's energy limit, (datacenters,)."""
        return self.trial.energy_mwh(self.runner)

    def score(self, policies: Mapping[str, Policy]) -> Evaluation:
        """Play the policies and the references, and make the tables."""
        return self.tabulate(policies, self.play(policies, "Policies"))

    def play(self, policies: Mapping[str, Policy], description: str) -> dict[str, Outcome]:
        """Each policy's outcome. `description` is the progress bar's label."""
        trial = self.trial
        cases = {name: (policy, self.energy_mwh) for name, policy in policies.items()}
        return play(
            self.runner, trial.scenario, cases, trial.days, description, trial.seeds, trial.env
        )

    def tabulate(self, policies: Mapping[str, Policy], outcomes: dict[str, Outcome]) -> Evaluation:
        """The tables for policies that have played, against fixed loads and the yardstick."""
        yardstick = yardstick_of(self.trial.env.is_real_time)
        fixed = self._reference("fixed", policies, outcomes)
        best = self._reference(yardstick, policies, outcomes)
        bound_usd = _bound_usd(best, policies, outcomes)
        renewables = self._renewables_figures(outcomes, fixed) if self.more_renewables else {}

        if self.shapley:
            outcomes = {
                name: with_shapley_shares(
                    self.runner, self.trial.scenario, outcome, self.trial.seed
                )
                for name, outcome in outcomes.items()
            }

        sites = {}
        rows = []
        for name, outcome in outcomes.items():
            sites[name] = site_table(self.trial.scenario, outcome, fixed)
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
                **bill_range(outcome, sites[name]),
                **announcement_figures(outcome),
                **against_bound(outcome, fixed, bound_usd),
                **intervals_against_references(outcome, fixed, best),
            }
            rows.append(row)

        all_sites = pd.concat(sites, names=["policy"]).reset_index(level="policy")
        records = {name: trained_with(policy) for name, policy in policies.items()}
        return Evaluation(
            scenario=self.trial.scenario,
            yardstick=yardstick,
            summary=pd.DataFrame(rows),
            sites=all_sites.reset_index(drop=True),
            differences=paired_differences(outcomes),
            _outcomes=outcomes,
            _references={"fixed": fixed, yardstick: best},
            _trained_with={name: record for name, record in records.items() if record is not None},
            _settings={**self.settings, "policies": list(policies)},
            _notes=self._doubted_bills(rows, fixed),
        )

    @property
    def settings(self) -> dict[str, object]:
        """All that a results folder records, but for the policies and their flags."""
        settings = self.trial.record
        if not self.more_renewables:
            settings["more_renewables"] = False
        if self.shapley:
            settings["shapley"] = True
        return settings

    def _reference(
        self, name: str, policies: Mapping[str, Policy], outcomes: Mapping[str, Outcome]
    ) -> Outcome:
        """A built-in policy's outcome. It is played now, unless the very same is among `policies`."""
        reference = make_policy(name, self.trial.scenario, self.trial.env.name)
        for other_name, other in policies.items():
            if type(other) is type(reference) and policy_key(other) == policy_key(reference):
                return outcomes[other_name]
        return self.play({name: reference}, f"Reference ({name})")[name]

    def _doubted_bills(self, rows: Sequence[Mapping[str, Any]], fixed: Outcome) -> tuple[str, ...]:
        """A sentence for fixed loads and for each row of the summary, if its bill's range matters."""
        bills = {row["policy"]: row for row in rows}
        fixed_bill = bills.get("fixed") or bill_range(
            fixed, site_table(self.trial.scenario, fixed, fixed)
        )
        notes = []
        for name, bill in {"fixed": fixed_bill, **bills}.items():
            if bill.get("power_cost_in_doubt"):
                notes.append(
                    f"Under {name} the prices are not unique (?): a mean day's bill may be anything "
                    f"from {bill['power_cost_low_usd']:,.0f} to {bill['power_cost_high_usd']:,.0f} $."
                )
        return tuple(notes)

    def _renewables_figures(
        self, outcomes: Mapping[str, Outcome], fixed: Outcome
    ) -> dict[str, dict[str, float]]:
        """For each policy, the yearly cost of cutting as much carbon with more wind and solar."""
        trial = self.trial
        fixed_carbon_t = fixed.means["carbon_t"]
        avoided_t = [fixed_carbon_t - outcome.means["carbon_t"] for outcome in outcomes.values()]
        costs_usd = renewables_usd_per_year(self.runner, trial.scenario, trial.days, avoided_t)
        return {
            name: {"renewables_usd_per_year": usd, "renewables_can_match": math.isfinite(usd)}
            for name, usd in zip(outcomes, costs_usd, strict=True)
        }


def _bound_usd(
    yardstick: Outcome, policies: Mapping[str, Policy], outcomes: Mapping[str, Outcome]
) -> float:
    """The LP's bound on any policy's mean cost, where batteries may not reach it. Otherwise NaN.

    A day ahead it is GridCtrl's. In real time only the oracle's is a bound, since the other
    policies solve their LPs on forecasts.
    """
    if not yardstick.is_real_time:
        return float(yardstick.mean(yardstick.bound_usd))
    for name, policy in policies.items():
        if type(policy) is Oracle:
            return float(outcomes[name].mean(outcomes[name].bound_usd))
    return math.nan
