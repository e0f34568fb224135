"""Shapley shares: each site's part of the grid's saving, by a rule that churning cannot game.

With v(S) the day's saving when only the sites in S follow their plans, a site's share is the mean,
over orders of the sites, of what it adds to those before it. The shares of any one order sum to the
whole saving, and no price enters.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np

from ..data import Scenario
from ..data.model.day import Array
from ..envs.opf.engine import engine_for
from ..jobs.job import JobResult
from ..jobs.runner import Runner
from .episode import seed_of_day
from .outcome import Outcome

_MOST_SITES_EXACT = 6
# Each day has one random order and its reverse. Further pairs, over all days, give the error. They
# take about this many solves, and more where that would be too few pairs to judge by.
_FURTHER_SOLVES = 600
_LEAST_FURTHER_PAIRS = 10
_AT_REST_MW = 1e-6


def with_shapley_shares(runner: Runner, scenario: Scenario, outcome: Outcome, seed: int) -> Outcome:
    """A day-ahead outcome with its Shapley shares, and the variances of their sampling."""
    names = [day.name for day in outcome.days]
    sampled = [day for day, plan_mw in enumerate(outcome.deviation_mw) if _is_sampled(plan_mw)]
    sampled.sort(key=names.__getitem__)
    further = max(_FURTHER_SOLVES // (2 * len(scenario.datacenters)), _LEAST_FURTHER_PAIRS)
    again = [sampled[len(sampled) * pair // further] for pair in range(further) if sampled]
    pairs = [1 + again.count(day) for day in range(len(names))]
    jobs = [
        {"day": name, "deviation_mw": plan_mw, "seed": seed_of_day(seed, name), "pairs": count}
        for name, plan_mw, count in zip(names, outcome.deviation_mw, pairs, strict=True)
    ]
    by_day = [result["shares"] for result in runner(shapley_day, scenario, jobs, "Shapley shares")]

    shares = np.array([estimates.mean(axis=0) for estimates in by_day])
    squares = sum(len(estimates) * estimates.var(axis=0) for estimates in by_day)
    variances = np.zeros_like(shares)
    for day in sampled:
        variances[day] = squares / further / pairs[day]
    return replace(outcome, shapley_shares=shares, shapley_variances=variances)


def shapley_day(
    scenario: Scenario, day: str, deviation_mw: Array, seed: int, pairs: int
) -> JobResult:
    """A job: the `shares` of a day's savings in cost and in carbon, (estimates, 2, datacenters).

    If few sites move there is one estimate, which is exact. Otherwise each of `pairs` estimates is
    from a random order and its reverse.
    """
    model = engine_for(scenario).model(scenario.day(day))
    sites = np.arange(deviation_mw.shape[1])

    @cache
    def totals(following: frozenset[int]) -> Array:
        dispatch = model.solve(deviation_mw * np.isin(sites, list(following)))
        return np.array([dispatch.cost_usd, dispatch.carbon_t])

    moving = _moving_sites(deviation_mw)
    if _is_sampled(deviation_mw):
        rng = np.random.default_rng(seed)
        orders = [rng.permutation(moving).tolist() for _ in range(pairs)]
        samples = [sorted([order, order[::-1]]) for order in orders]
    else:
        samples = [[list(order) for order in permutations(moving)]]
    shares = [
        np.mean([_added(totals, order, len(sites)) for order in sample], axis=0)
        for sample in samples
    ]
    return {"shares": np.array(shares) @ _twins(scenario, deviation_mw)}


def _added(totals: Callable[[frozenset[int]], Array], order: list[int], sites: int) -> Array:
    """What each site in `order` saves of the `totals` beyond those before it, (2, sites)."""
    # The solver stays warm if each set is next to the one before. So of an order and its reverse,
    # one is walked from no site to all, and the other back.
    sizes = range(len(order) + 1)
    walk = sizes if order[:1] <= order[-1:] else reversed(sizes)
    by_size = {size: totals(frozenset(order[:size])) for size in walk}
    added = np.zeros((2, sites))
    for size, site in enumerate(order):
        added[:, site] = by_size[size] - by_size[size + 1]
    return added


def _moving_sites(deviation_mw: Array) -> list[int]:
    """The sites whose batteries do anything. The others add nothing to any set."""
    return np.flatnonzero(np.abs(deviation_mw).max(axis=0) > _AT_REST_MW).tolist()


def _is_sampled(deviation_mw: Array) -> bool:
    """Whether a day has too many moving sites for all their sets to be solved."""
    return len(_moving_sites(deviation_mw)) > _MOST_SITES_EXACT


def _twins(scenario: Scenario, deviation_mw: Array) -> Array:
    """A matrix that averages over sites of one bus and plan, whose true shares are equal."""
    buses = np.array([site.bus for site in scenario.datacenters])
    apart_mw = np.abs(deviation_mw[:, :, None] - deviation_mw[:, None, :]).max(axis=0)
    are_twins = (buses[:, None] == buses) & (apart_mw <= _AT_REST_MW)
    return are_twins / are_twins.sum(axis=1, keepdims=True)
