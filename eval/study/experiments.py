"""The paper's experiments on one mix: every policy with every set of batteries, on every day."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...baselines import even_dist
from ...data import Scenario
from ...data.model.day import Array
from ...envs import Batteries
from ...jobs.job import JobResult
from ...jobs.runner import Runner
from ..outcome import Outcome
from ..sweep import POLICIES, score_limits
from .fitting import FreeDays, Sizing, Sizings, mix_name
from .plan import HEADLINE_BUDGET, StudyDays, StudyPlan

_DISTRIBUTIONS = ("even", "opt")


class Case(NamedTuple):
    """One policy with one set of batteries."""

    budget: float
    distribution: str
    policy: str

    @property
    def is_headline(self) -> bool:
        """Whether it is where the paper reports most of its results."""
        return self.budget == HEADLINE_BUDGET and self.distribution == "opt"


class Outcomes(NamedTuple):
    """What fixed loads and each case did, on the same days."""

    fixed: Outcome
    by_case: dict[Case, Outcome]


def play_cases(
    runner: Runner,
    scenario: Scenario,
    plan: StudyPlan,
    days: StudyDays,
    sizings: Sizings,
    step_shares: dict[str, float],
    free: FreeDays,
) -> tuple[Outcomes, Outcomes | None]:
    """Play every case through the environment, with one job for each day.

    Returns:
        The outcomes on the scored days. Then those on the held-out days, if there are any, with the
        batteries that were sized on training days.
    """
    usual_sets = _limit_sets(scenario, plan, [sizings.scored])
    held_out_sets = _limit_sets(scenario, plan, [sizings.scored, sizings.trained])
    jobs = []
    for day in days.scored:
        job = {
            "day": day,
            "limits_mwh": held_out_sets if day in days.held_out else usual_sets,
            "step_shares": step_shares,
            "start": free.get(day),
        }
        jobs.append(job)
    results = runner(score_limits, scenario, jobs, f"{mix_name(scenario)}: scoring")

    played = {}
    for job, result in zip(jobs, results, strict=True):
        played[job["day"]] = _PlayedDay(job["limits_mwh"], result)
    scored = _outcomes(scenario, plan, sizings.scored, days.scored, played)
    if not days.held_out:
        return scored, None
    return scored, _outcomes(scenario, plan, sizings.trained, days.held_out, played)


class _PlayedDay(NamedTuple):
    """The sets of limits that `score_limits` was given, (sets, datacenters), and its result."""

    limits_mwh: Array
    result: JobResult

    def fixed(self) -> JobResult:
        """The day with fixed loads, as from `score_day`."""
        return self._part(0)

    def under(self, policy: str, energy_mwh: Array) -> JobResult:
        """The day under a policy with one of the sets of limits, as from `score_day`."""
        place = self.limits_mwh.tolist().index(energy_mwh.tolist())
        return self._part(1 + place * len(POLICIES) + POLICIES.index(policy))

    def _part(self, position: int) -> JobResult:
        return {name: values[position] for name, values in self.result.items()}


def _limit_sets(scenario: Scenario, plan: StudyPlan, sizings: Sequence[Sizing]) -> Array:
    """Each distinct set of limits, (sets, datacenters), in an order in which neighbours are alike.

    The largest budget is first, since a day begins from its solve with no limit.
    """
    distinct = {}
    distributions = _DISTRIBUTIONS
    for budget in plan.budgets:
        for distribution in distributions:
            for sizing in sizings:
                energy_mwh = sizing.limits_mwh(scenario, budget, distribution)
                distinct[tuple(energy_mwh)] = energy_mwh
        distributions = distributions[::-1]  # the next budget begins with this one's last shape
    return np.array(list(distinct.values()))


def _outcomes(
    scenario: Scenario,
    plan: StudyPlan,
    sizing: Sizing,
    names: Sequence[str],
    played: Mapping[str, _PlayedDay],
) -> Outcomes:
    """Gather each case's days, from the smallest budget up."""
    days = scenario.select_days(names)
    no_batteries = Batteries.of(scenario, even_dist(scenario, 0.0))
    fixed = Outcome.of(days, no_batteries, [played[name].fixed() for name in names])

    by_case = {}
    for distribution in _DISTRIBUTIONS:
        for policy in POLICIES:
            by_case[Case(0.0, distribution, policy)] = fixed  # nothing can move
    for budget in sorted(plan.budgets):
        for distribution in _DISTRIBUTIONS:
            energy_mwh = sizing.limits_mwh(scenario, budget, distribution)
            batteries = Batteries.of(scenario, energy_mwh)
            for policy in POLICIES:
                results = [played[name].under(policy, energy_mwh) for name in names]
                by_case[Case(budget, distribution, policy)] = Outcome.of(days, batteries, results)
    return Outcomes(fixed, by_case)
