"""The solves behind `price-gradient`, as jobs. They lie outside `learners/`, since workers need no PyTorch."""

import numpy as np

from ..data import Scenario
from ..data.model.day import HOURS, Array
from ..envs import DayView, RealTimeEnv
from ..envs.by_name import DAY_AHEAD, EnvSettings
from ..envs.opf.engine import engine_for
from ..eval.episode import shared_environment
from ..jobs.job import JobResult
from .controllers.controller import Controller


def first_observation(scenario: Scenario, day: str) -> JobResult:
    """What a day-ahead controller sees before the day, and the day's cost with fixed loads."""
    env = shared_environment(scenario, DAY_AHEAD)
    observation, _ = env.reset(options={"day": day})
    return {"observation": observation, "cost_usd": np.array(env.day_ahead.cost_usd)}


def price_plan(scenario: Scenario, day: str, deviation_mw: Array) -> JobResult:
    """A plan's dispatch cost, and its derivative by each site's load in each hour."""
    dispatch = engine_for(scenario).solve(scenario.day(day), deviation_mw)
    return {"cost_usd": np.array(dispatch.cost_usd), "gradient": dispatch.marginal_cost_usd_per_mwh}


def play_real_time(
    scenario: Scenario,
    controller: Controller,
    day: str,
    energy_mwh: Array,
    seed: int,
    settings: EnvSettings,
) -> JobResult:
    """Play a day, and return the inputs of its 24 decisions, and the day's saving.

    `gradient`, (24 decisions, 24 hours, datacenters), holds the derivatives of the dispatch that
    followed each decision.
    """
    env = shared_environment(scenario, settings)
    assert isinstance(env, RealTimeEnv)
    observation, _ = env.reset(seed=seed, options={"day": day, "energy_mwh": energy_mwh})
    prices = env.day_ahead.datacenter_price_usd_per_mwh
    controller.start_day(DayView(env.batteries, prices, env.observation_layout, seed))
    gradients = []
    for _ in range(HOURS):
        action = controller.act(observation)
        env.announce(controller.plan_mw)
        observation, *_ = env.step(action)
        gradients.append(env.dispatch.marginal_cost_usd_per_mwh)

    decisions = controller.decisions
    return {
        "site_features": np.array([decision.features.site for decision in decisions]),
        "system_features": np.array([decision.features.system for decision in decisions]),
        "owed_mwh": np.array([decision.owed_mwh for decision in decisions]),
        "used_mwh": np.array([decision.used_mwh for decision in decisions]),
        "gradient": np.array(gradients),
        "saving_usd": np.array(env.day_ahead.cost_usd - env.dispatch.cost_usd),
    }
