"""One policy on one day, as a job: the environment's dispatch, as the arrays that metrics need."""

import math
import zlib
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from threading import get_ident

import numpy as np

from ..data import Scenario
from ..data.model.day import Array
from ..envs import Dispatch, Policy, RealTimeEnv
from ..envs.base import DecouplingEnv
from ..envs.by_name import EnvSettings
from ..envs.declarations import declared
from ..envs.rollout import Rollout, play_day
from ..jobs.job import JobResult
from .bills import bill_arrays


@dataclass(frozen=True)
class PolicyName:
    """What errors call a policy. All names have one `cache_key`, since none changes a result."""

    text: str
    cache_key = "any name"


def score_day(
    scenario: Scenario,
    policy: Policy,
    day: str,
    energy_mwh: Array,
    seed: int,
    env: EnvSettings,
    name: PolicyName | None = None,
) -> JobResult:
    """Play a day, and return `Outcome`'s arrays for it."""
    played = shared_environment(scenario, env)
    policy_name = None if name is None else name.text
    rollout = play_day(played, policy, day, seed_of_day(seed, day), energy_mwh, name=policy_name)
    return day_arrays(played, policy, rollout)


def day_arrays(env: DecouplingEnv, policy: Policy, rollout: Rollout) -> JobResult:
    """`Outcome`'s arrays for the day that `policy` has just finished in `env`."""
    return {
        **_dispatch_arrays(rollout.dispatch),
        **_wind_and_solar_arrays(rollout.dispatch),
        **bill_arrays(env, policy),
        "clipped_mwh": np.array(rollout.clipped_mwh),
        "announcement_gap_mwh": np.array(_announcement_gap_mwh(env)),
        "policy_seconds": np.array(rollout.policy_seconds),
        "dispatches": np.array(_dispatches(policy)),
        "bound_usd": np.array(_reported(policy, "bound_usd")),
    }


def seed_of_day(seed: int, day: str) -> int:
    """A seed that depends on the run's seed and the day's name alone, not on the order of days."""
    sequence = np.random.SeedSequence([seed, zlib.crc32(day.encode())])
    return int(sequence.generate_state(1)[0])


def _dispatch_arrays(dispatch: Dispatch) -> JobResult:
    """The grid's hourly results, and the datacenters' loads."""
    generation_mw = dispatch.generation_mw
    return {
        "cost_usd": dispatch.hourly_cost_usd,
        "carbon_t": dispatch.hourly_carbon_t,
        "shed_mw": dispatch.shed_mw,
        "curtailed_mw": dispatch.curtailed_mw,
        "overgeneration_mw": dispatch.overgeneration_mw,
        "served_mw": dispatch.served_mw,
        "grid_load_mw": dispatch.grid_load_mw,
        "deviation_mw": dispatch.deviation_mw,
        "datacenter_unserved_mwh": dispatch.datacenter_unserved_mw.sum(axis=0),
        "fuels": np.array(list(generation_mw)),
        "generation_mw": np.column_stack(list(generation_mw.values())),
    }


def _wind_and_solar_arrays(dispatch: Dispatch) -> JobResult:
    """The day's wind and solar energy: what there was, and what was left after curtailment."""
    curtailed_mw = dispatch.curtailed_by_supply_mw
    wind_mwh = dispatch.day.wind_mw.sum()
    solar_mwh = dispatch.day.solar_mw.sum()
    return {
        "wind_available_mwh": np.array(wind_mwh),
        "wind_served_mwh": np.array(wind_mwh - curtailed_mw["wind"].sum()),
        "solar_available_mwh": np.array(solar_mwh),
        "solar_served_mwh": np.array(solar_mwh - curtailed_mw["solar"].sum()),
    }


def _announcement_gap_mwh(env: DecouplingEnv) -> float:
    """Σ |announced − done| over a finished day. It is NaN a day ahead, when nothing is announced."""
    if not isinstance(env, RealTimeEnv):
        return math.nan
    return float(np.abs(env.announced_mw - env.dispatch.deviation_mw).sum())


def _dispatches(policy: Policy) -> float:
    """The dispatches that the day's plan took. One that is not shown the grid can take none."""
    reported = _reported(policy, "dispatches")
    if math.isnan(reported) and policy.sees in ("prices", "forecasts"):
        return 0.0
    return reported


def _reported(policy: Policy, attribute: str) -> float:
    """A number that a policy may report after its day, or NaN if it has none by that name."""
    value = declared(policy, attribute)
    return float(value) if isinstance(value, Real) else math.nan


def shared_environment(scenario: Scenario, env: EnvSettings) -> DecouplingEnv:
    """An environment for jobs to reuse: one for each thread, since a Dask worker may run several."""
    return _environment(scenario, env, get_ident())


@lru_cache(maxsize=4)
def _environment(scenario: Scenario, env: EnvSettings, thread: int) -> DecouplingEnv:
    """Make the environment. `thread` only keeps the cache's entries apart."""
    return env.make(grid=scenario, days=[scenario.days[0].name])
