"""The other way to cut carbon: more wind and solar at the same sites, with fixed loads."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data import Day, Scenario
from ...data.model.day import HOURS
from ...envs.opf.engine import engine_for
from ...jobs.job import JobResult
from ...jobs.runner import Runner
from .economics import DAYS_PER_YEAR

# Added wind and solar, as multiples of what there is. The cost is interpolated between the two that enclose a target.
_RUNGS = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.5, 2.0, 4.0, 9.0)


def carbon_with_more(scenario: Scenario, day: str, added: float) -> JobResult:
    today = scenario.day(day)
    more = replace(
        today, wind_mw=today.wind_mw * (1 + added), solar_mw=today.solar_mw * (1 + added)
    )
    return {
        "carbon_t": np.array(
            engine_for(scenario).solve(more, np.zeros((HOURS, len(scenario.datacenters)))).carbon_t
        )
    }


def renewables_usd_per_year(
    runner: Runner, scenario: Scenario, days: Sequence[Day], reductions_t: Sequence[float]
) -> list[float]:
    """What it costs to cut mean daily carbon by each amount, paying the levelised cost on all added available energy.

    `inf` means that ten times the present wind and solar does not reach it.
    """
    weights, costs = [day.weight for day in days], scenario.economics
    present_usd = DAYS_PER_YEAR * np.average(
        [
            costs.wind_lcoe_usd_per_mwh * d.wind_mw.sum()
            + costs.solar_lcoe_usd_per_mwh * d.solar_mw.sum()
            for d in days
        ],
        weights=weights,
    )

    def carbon_t(added: float) -> float:
        jobs = [{"day": day.name, "added": added} for day in days]
        pieces = runner(carbon_with_more, scenario, jobs, f"Wind and solar +{added:.0%}")
        return float(np.average([piece["carbon_t"] for piece in pieces], weights=weights))

    answers = [0.0 if reduction <= 0 else math.inf for reduction in reductions_t]
    if math.inf not in answers or present_usd == 0:
        return answers
    base, below = carbon_t(0.0), (0.0, 0.0)
    for added in _RUNGS:
        reached = base - carbon_t(added)
        for k, reduction in enumerate(reductions_t):
            if answers[k] == math.inf and reached >= reduction:
                answers[k] = float(
                    present_usd * np.interp(reduction, [below[0], reached], [below[1], added])
                )
        if math.inf not in answers:
            break
        below = reached, added
    return answers
