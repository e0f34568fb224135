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

# The sizes that are tried in turn: added wind and solar, as multiples of what there is.
_SIZES = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.5, 2.0, 4.0, 9.0)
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
    costs_usd = [0.0 if reduction_t <= 0 else math.inf for reduction_t in reductions_t]
    if math.inf not in costs_usd or present_usd == 0:
        return costs_usd

    present_carbon_t = _mean_carbon_t(runner, scenario, days, added=0.0)
    smaller_size = 0.0
    smaller_cut_t = 0.0
    for size in _SIZES:
        cut_t = present_carbon_t - _mean_carbon_t(runner, scenario, days, added=size)
        for position, reduction_t in enumerate(reductions_t):
            if costs_usd[position] == math.inf and cut_t >= reduction_t:
                needed_size = np.interp(reduction_t, [smaller_cut_t, cut_t], [smaller_size, size])
                costs_usd[position] = float(present_usd * needed_size)
        if math.inf not in costs_usd:
            break
        smaller_size = size
        smaller_cut_t = cut_t
    return costs_usd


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
