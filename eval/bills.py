"""The prices at which the datacenters are billed, and how far those are in doubt.

A plan that the grid has steered lies on kinks of the dispatch cost, where a wide range of prices
is valid. Dispatching the plan again picks any of them. The duals of the program that steered are
among them too, and are what a market would publish, so those are billed.
"""

import math

import numpy as np

from ..baselines.plan import steered_plan_of
from ..data import InputError
from ..envs import DayAheadEnv, Policy
from ..envs.base import DecouplingEnv
from ..envs.opf.engine import engine_for
from ..jobs.job import JobResult

_NUDGE = 1e-5  # of each site's grid load


def bill_arrays(env: DecouplingEnv, policy: Policy) -> JobResult:
    """For the day that `policy` has just finished in `env`:

    `price_usd_per_mwh`, the prices to bill at, (24, datacenters); and `bill_range_usd`, the least
    and the greatest bill of all sites at any prices that the plan leaves open, or NaN in real time.
    """
    dispatch = env.dispatch
    steered = steered_plan_of(policy)
    # A plan for other weather than came has left its kinks, and its program's prices do not clear.
    is_cleared = steered is not None and all(
        np.allclose(getattr(steered.day, series), getattr(dispatch.day, series))
        for series in ("wind_mw", "solar_mw")
    )
    prices = (
        steered.price_usd_per_mwh
        if steered and is_cleared
        else dispatch.datacenter_price_usd_per_mwh
    )

    bills_usd = [float((prices * dispatch.grid_load_mw).sum())]
    if not isinstance(env, DayAheadEnv):
        bills_usd = [math.nan]
    elif not is_cleared:
        bills_usd += _nudged_bills_usd(env)
    return {
        "price_usd_per_mwh": prices,
        "bill_range_usd": np.array([min(bills_usd), max(bills_usd)]),
    }


def _nudged_bills_usd(env: DayAheadEnv) -> list[float]:
    """The bill at the prices that a little less load would have, and at those of a little more."""
    dispatch = env.dispatch
    model = env._model or engine_for(env.scenario).model(env.day)
    bills_usd = []
    for sign in (-1, 1):
        try:
            nudged = model.solve(dispatch.deviation_mw + sign * _NUDGE * dispatch.grid_load_mw)
        except InputError:  # the grid can go no further that way, so the prices have no limit
            bills_usd.append(sign * math.inf)
        else:
            bills_usd.append(
                float((nudged.datacenter_price_usd_per_mwh * dispatch.grid_load_mw).sum())
            )
    return bills_usd
