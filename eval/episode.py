"""One policy on one day, as a job: the environment's dispatch, reduced to the arrays that all metrics come from."""

import zlib
from functools import lru_cache
from threading import get_ident

import numpy as np

from ..data import Scenario
from ..data.model.day import Array
from ..envs import Policy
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
    """Play the day, in real time if `forecast_error` is given. Its seed depends on `seed` and its name alone."""
    day_seed = int(np.random.SeedSequence([seed, zlib.crc32(day.encode())]).generate_state(1)[0])
    rollout = play_day(
        shared_environment(scenario, forecast_error), policy, day, day_seed, energy_mwh
    )
    dispatch, generation = rollout.dispatch, rollout.dispatch.generation_mw
    return {
        "cost_usd": dispatch.hourly_cost_usd,
        "carbon_t": dispatch.hourly_carbon_t,
        "shed_mw": dispatch.shed_mw,
        "curtailed_mw": dispatch.curtailed_mw,
        "overgeneration_mw": dispatch.overgeneration_mw,
        "served_mw": dispatch.served_mw,
        "deviation_mw": dispatch.deviation_mw,
        "price_usd_per_mwh": dispatch.datacenter_price_usd_per_mwh,
        "fuels": np.array(list(generation)),
        "generation_mw": np.column_stack(list(generation.values())),
        "clipped_mwh": np.array(rollout.clipped_mwh),
        "policy_seconds": np.array(rollout.policy_seconds),
    }


def shared_environment(scenario: Scenario, forecast_error: float | None) -> DecouplingEnv:
    """An environment for jobs to reuse: one for each thread, since a Dask worker may run several."""
    return _environment(scenario, forecast_error, get_ident())


@lru_cache(maxsize=4)
def _environment(scenario: Scenario, forecast_error: float | None, thread: int) -> DecouplingEnv:
    any_day = [scenario.days[0].name]
    if forecast_error is None:
        return make_env("day-ahead", grid=scenario, days=any_day)
    return make_env("real-time", grid=scenario, days=any_day, forecast_error=forecast_error)
