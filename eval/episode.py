"""One policy on one day, as a job: the environment's dispatch, as the arrays that metrics need."""

import zlib
from functools import lru_cache
from threading import get_ident

import numpy as np

from ..data import Scenario
from ..data.model.day import Array
from ..envs import Dispatch, Policy
from ..envs.base import DecouplingEnv
from ..envs.by_name import make_env
from ..envs.rollout import play_day
from ..jobs.job import JobResult


def score_day(
    scenario: Scenario,
    policy: Policy,
    day: str,
    energy_mwh: Array,
    seed: int,
    forecast_error: float | None,
) -> JobResult:
    """Play a day, in real time if `forecast_error` is given, and return `Outcome`'s arrays for it."""
    env = shared_environment(scenario, forecast_error)
    rollout = play_day(env, policy, day, _seed_of_day(seed, day), energy_mwh)
    return {
        **_dispatch_arrays(rollout.dispatch),
        "clipped_mwh": np.array(rollout.clipped_mwh),
        "policy_seconds": np.array(rollout.policy_seconds),
    }


def _seed_of_day(seed: int, day: str) -> int:
    """A seed that depends on the run's seed and the day's name alone, not on the order of days."""
    sequence = np.random.SeedSequence([seed, zlib.crc32(day.encode())])
    return int(sequence.generate_state(1)[0])


def _dispatch_arrays(dispatch: Dispatch) -> JobResult:
    """The grid's hourly results, and the datacenters' loads and prices."""
    generation_mw = dispatch.generation_mw
    return {
        "cost_usd": dispatch.hourly_cost_usd,
        "carbon_t": dispatch.hourly_carbon_t,
        "shed_mw": dispatch.shed_mw,
        "curtailed_mw": dispatch.curtailed_mw,
        "overgeneration_mw": dispatch.overgeneration_mw,
        "served_mw": dispatch.served_mw,
        "deviation_mw": dispatch.deviation_mw,
        "price_usd_per_mwh": dispatch.datacenter_price_usd_per_mwh,
        "fuels": np.array(list(generation_mw)),
        "generation_mw": np.column_stack(list(generation_mw.values())),
    }


def shared_environment(scenario: Scenario, forecast_error: float | None) -> DecouplingEnv:
    """An environment for jobs to reuse: one for each thread, since a Dask worker may run several."""
    return _environment(scenario, forecast_error, get_ident())


@lru_cache(maxsize=4)
def _environment(scenario: Scenario, forecast_error: float | None, thread: int) -> DecouplingEnv:
    """Make the environment. `thread` only keeps the cache's entries apart."""
    any_day = [scenario.days[0].name]
    if forecast_error is None:
        return make_env("day-ahead", grid=scenario, days=any_day)
    return make_env("real-time", grid=scenario, days=any_day, forecast_error=forecast_error)
