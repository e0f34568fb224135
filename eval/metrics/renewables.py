"""The other way to cut carbon: more wind and solar at the same sites, with fixed loads."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...data import Day, Scenario
from ...data.model.day import HOURS
from ...envs.opf.engine import engine_for
from ...jobs.job import JobResult
from ...jobs.runner import Runner
from ..search import ADDED, first_crossing
from .economics import DAYS_PER_YEAR

_ROUNDING_T = 1e-9
_DESCRIPTION = "Finding how much more wind and solar would cut as much carbon"


def carbon_with_more(scenario: Scenario, day: str, added: float) -> JobResult:
    """A job: the day's carbon with fixed loads, and `added` times its wind and solar on top."""
    today = scenario.day(day)
    scale = 1 + added
    enlarged = replace(today, wind_mw=today.wind_mw * scale, solar_mw=today.solar_mw * scale)
    no_deviation_mw = np.zeros((HOURS, len(scenario.datacenters)))
    dispatch = engine_for(scenario).solve(enlarged, no_deviation_mw)
    return {"carbon_t": np.array(dispatch.carbon_t)}


def renewables_usd_per_year(
    runner: Runner, scenario: Scenario, days: Sequence[Day], reductions_t: Sequence[float]
) -> list[float]:
    """What more wind and solar would cost a year, to cut a mean day's carbon by each amount.

    The levelised cost is paid on all added available energy, curtailed or not. It is interpolated
    between the two sizes that enclose the cut, and is `inf` if ten times the present wind and solar
    does not reach it.
    """
    present_usd = _present_usd_per_year(scenario, days)
    carbon_t = cache(partial(_mean_carbon_t, runner, scenario, days))

    def cut_t(added: float) -> float:
        return carbon_t(0.0) - carbon_t(added)

    def cost_usd(reduction_t: float) -> float:
        if reduction_t <= 0:
            return 0.0
        found = first_crossing(cut_t, reduction_t - _ROUNDING_T, ADDED) if present_usd else None
        return present_usd * found.interpolated(cut_t, reduction_t) if found else math.inf

    return [cost_usd(reduction_t) for reduction_t in reductions_t]


def _present_usd_per_year(scenario: Scenario, days: Sequence[Day]) -> float:
    """The levelised cost of all the wind and solar that there is."""
    costs = scenario.economics
    daily_usd = []
    for day in days:
        wind_usd = costs.wind_lcoe_usd_per_mwh * day.wind_mw.sum()
        solar_usd = costs.solar_lcoe_usd_per_mwh * day.solar_mw.sum()
        daily_usd.append(wind_usd + solar_usd)
    return DAYS_PER_YEAR * _weighted_mean(daily_usd, days)


def _mean_carbon_t(runner: Runner, scenario: Scenario, days: Sequence[Day], added: float) -> float:
    """A mean day's carbon with fixed loads, and `added` times the wind and solar on top."""
    jobs = [{"day": day.name, "added": added} for day in days]
    results = runner(carbon_with_more, scenario, jobs, _DESCRIPTION)
    return _weighted_mean([float(result["carbon_t"]) for result in results], days)


def _weighted_mean(values: Sequence[float], days: Sequence[Day]) -> float:
    """The mean of one value for each day, by the days' weights."""
    return float(np.average(values, weights=[day.weight for day in days]))
