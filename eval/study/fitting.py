"""What the study fits before it scores: the need, the distributions, and each policy's stepSize."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...baselines import Fixed, OptDist, PlanShare, PSGridScale, even_dist
from ...baselines.distribution import OptDistFitter
from ...data import InputError, Scenario
from ...data.model.day import Array
from ...envs import Policy
from ...jobs.job import JobResult
from ...jobs.runner import Runner
from ..outcome import play, reductions
from ..sweep import steer_freely
from .plan import MEDIUM_BUDGETS, StudyDays, StudyPlan
from .selection import COST

Row = dict[str, Any]
FreeDays = Mapping[str, JobResult]  # what `steer_freely` returned, by the day's name

# stepSize as a share of a site's range: for the paper's sites 40, 80, 120, 160, 240 MW and no limit.
_STEP_SHARES = (1 / 12, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 1.0)
_STEPPED_POLICIES = {"planshare": PlanShare, "ps-gridscale": PSGridScale}


@dataclass(frozen=True)
class Sizing:
    """The batteries' sizes on one mix, as fitted to some days.

    Attributes:
        need_mwh: Each site's greatest daily discharge under GridCtrl with no limit, (datacenters,).
        need_share: The total need, as a share of the largest possible one.
        opt_dists: OptDist's result for each budget below 1. A budget is a fraction of the need.
    """

    need_mwh: Array
    need_share: float
    opt_dists: dict[float, OptDist]

    def limits_mwh(self, scenario: Scenario, budget: float, distribution: str) -> Array:
        """The energy limits (datacenters,) for a budget, under `even` or `opt`."""
        if distribution == "even":
            return even_dist(scenario, budget * self.need_share)
        if budget == 1:  # with the whole need to share out, each site's own need is optimal
            return self.need_mwh
        return self.opt_dists[budget].energy_mwh


class Sizings(NamedTuple):
    """All of OptDist's fits on one mix."""

    trained: Sizing  # on the training days alone
    scored: Sizing  # on the sizing days, which may be those same days
    sections: dict[float, list[OptDist]]  # for each medium budget, on each section of those days


def mix_name(scenario: Scenario) -> str:
    """The mix's name in the study's tables. A grid that keeps its own series has the mix `own`."""
    return scenario.mix or "own"


def free_days(runner: Runner, scenario: Scenario, days: Sequence[str]) -> FreeDays:
    """Solve each day under GridCtrl with no limit on energy, which shows the need."""
    jobs = [{"day": day} for day in days]
    results = runner(steer_freely, scenario, jobs, f"{mix_name(scenario)}: the need")
    return dict(zip(days, results, strict=True))


def size(
    runner: Runner, scenario: Scenario, plan: StudyPlan, days: StudyDays, free: FreeDays
) -> Sizings:
    """Share out each of the plan's fractions of the need by OptDist.

    A budget is fitted to the training days first. That answer is near the one for all sizing days,
    which is near each section's, so those fits start from it and take few rounds.
    """
    trained = _unfitted(scenario, free, days.train)
    scored = _unfitted(scenario, free, days.sizing) if days.held_out else trained
    sections = {}
    training_fitter = OptDistFitter(scenario, gap=plan.gap, runner=runner, snapshots=free)
    for budget in plan.budgets:
        if budget == 1:
            continue
        best = training_fitter.fit(budget * trained.need_share, days.train)
        trained.opt_dists[budget] = best

        # A copy goes on from here, so that test days leave no trace in later training fits.
        shared = {id(scenario): scenario, id(runner): runner}
        fitter = copy.deepcopy(training_fitter, shared)
        share = budget * scored.need_share
        if days.held_out:
            best = fitter.fit(share, days.sizing, best.energy_mwh)
            scored.opt_dists[budget] = best
        if budget in MEDIUM_BUDGETS:
            sections[budget] = [fitter.fit(share, part, best.energy_mwh) for part in days.sections]
    return Sizings(trained, scored, sections)


def opt_dist_rows(sizing: Sizing) -> list[Row]:
    """A row for each budget, with OptDist's cost, its proven gap and the rounds that it took."""
    rows = []
    for budget, result in sizing.opt_dists.items():
        row = {
            "budget": budget,
            "dispatch_cost_usd": result.dispatch_cost_usd,
            "gap": result.gap,
            "rounds": result.rounds,
        }
        rows.append(row)
    return rows


def limit_rows(sizings: Sizings) -> list[Row]:
    """The spread of OptDist's limits at each medium budget: on all sizing days, then by section.

    The sections show how far the limits depend on the days that they were fitted to.
    """
    rows = []
    for budget, by_section in sizings.sections.items():
        fits = [sizings.scored.opt_dists[budget], *by_section]
        for replicate, fit in enumerate(fits):
            p5_mwh, p95_mwh = np.percentile(fit.energy_mwh, [5, 95])
            row = {
                "replicate": replicate,
                "budget": budget,
                "p5_mwh": p5_mwh,
                "p95_mwh": p95_mwh,
                "mean_mwh": fit.energy_mwh.mean(),
            }
            rows.append(row)
    return rows


def tune(
    runner: Runner, scenario: Scenario, energy_mwh: Array, days: Sequence[str]
) -> tuple[dict[str, float], list[Row]]:
    """Find PlanShare's and PS-GridScale's stepSize of least dispatch cost on `days`.

    Returns:
        Each policy's stepSize as a share of a site's range, and a row for each that was tried.
    """
    cases: dict[Any, tuple[Policy, Array]] = {"fixed": (Fixed(), energy_mwh)}
    for name, policy_type in _STEPPED_POLICIES.items():
        for step_share in _STEP_SHARES:
            cases[name, step_share] = (policy_type(step_share), energy_mwh)
    description = f"{mix_name(scenario)}: tuning stepSize"
    outcomes = play(runner, scenario, cases, scenario.select_days(days), description)
    range_mw = np.mean([site.up_mw + site.down_mw for site in scenario.datacenters])

    best_shares = {}
    rows = []
    for name in _STEPPED_POLICIES:
        gains = [reductions(outcomes[name, share], outcomes["fixed"]) for share in _STEP_SHARES]
        # Rounding gives a tie to the smaller step.
        best_share = _STEP_SHARES[np.argmax([round(gain[COST], 6) for gain in gains])]
        best_shares[name] = best_share
        for share, gain in zip(_STEP_SHARES, gains, strict=True):
            step = {"policy": name, "step_mw": share * range_mw, "chosen": share == best_share}
            rows.append(step | gain)
    return best_shares, rows


def _unfitted(scenario: Scenario, free: FreeDays, days: Sequence[str]) -> Sizing:
    """A sizing that has the need on `days`, and no budget's OptDist yet."""
    most_mwh = even_dist(scenario, 1.0)
    discharge_mwh = np.array([free[day]["discharge_mwh"] for day in days])
    need_mwh = np.minimum(discharge_mwh.max(axis=0).round(4), most_mwh)
    if need_mwh.sum() == 0:
        raise InputError(
            f"GridCtrl never uses the batteries in {scenario.label}, so there is nothing to study"
        )
    return Sizing(need_mwh, float(need_mwh.sum() / most_mwh.sum()), opt_dists={})
