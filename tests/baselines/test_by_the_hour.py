"""IT loads and generators' costs that change by the hour, against the Pyomo statement."""

from dataclasses import replace

import numpy as np
import pytest

from decouplegym.baselines import GridCtrl, PlanShare, PriceRounds, PSGridScale, opt_dist
from decouplegym.baselines.pyomo.opf import pyo
from decouplegym.baselines.pyomo.plans import fixed_load_model, solve
from decouplegym.data import Storage, load_scenario
from decouplegym.envs import DayAheadEnv, RealTimeEnv, dispatch_day, play_day
from decouplegym.eval import evaluate, make_policy
from support import awkward, by_the_hour, one_bus, play_random

STORAGES = [Storage(), Storage("battery", 0.4, 0.8)]


@pytest.mark.parametrize("seed", range(5))
def test_the_engine_dispatches_random_grids_as_pyomo_does(seed):
    scenario = by_the_hour(awkward(seed), seed)
    env = DayAheadEnv(scenario)
    play_random(env, seed, day="d1")
    m = solve(fixed_load_model(scenario, scenario.day("d1"), env.deviation_mw), "highs")
    assert env.dispatch.cost_usd == pytest.approx(pyo.value(m.dispatchCost), rel=1e-7)
    assert env.dispatch.carbon_t == pytest.approx(pyo.value(m.carbon), rel=1e-3)


def test_costs_that_do_not_change_give_the_usual_dispatch():
    plain = awkward(0)
    costs = np.tile([unit.segments[0].cost_usd_per_mwh for unit in plain.generators], (24, 1))
    days = [replace(day, cost_usd_per_mwh=costs) for day in plain.days]
    priced = replace(plain, days=days, priced=[unit.name for unit in plain.generators])
    assert dispatch_day(priced, "d0").cost_usd == pytest.approx(dispatch_day(plain, "d0").cost_usd)


@pytest.mark.parametrize("storage", STORAGES, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_no_action_makes_a_site_export_or_pass_its_greatest_load(storage, seed):
    scenario = by_the_hour(load_scenario(awkward(seed), storage=storage), seed)
    env = DayAheadEnv(scenario, dispatch_every="day")
    _, info = play_random(env, seed, day="d0")
    load_mw, batteries = env.dispatch.grid_load_mw, env.batteries
    assert (load_mw >= -1e-9).all()
    assert (load_mw <= batteries.mean_mw + batteries.up_mw + 1e-9).all()
    assert load_mw[:, :2] - env.deviation_mw[:, :2] == pytest.approx(env.day.datacenter_mw)
    assert info["grid_load_mw"] == pytest.approx(load_mw[-1])
    kept = storage.efficiency if storage.is_battery else 1
    stored_mwh = np.where(env.deviation_mw > 0, kept, 1) * env.deviation_mw
    assert stored_mwh.sum(axis=0) == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("storage", STORAGES, ids=str)
def test_every_plan_can_be_followed_and_none_beats_gridctrl(storage):
    env = DayAheadEnv(by_the_hour(load_scenario(awkward(1), storage=storage)))
    steered, by_pyomo = GridCtrl(), GridCtrl("highs")
    policies = (
        steered,
        by_pyomo,
        PlanShare(),
        PlanShare(solver="highs"),
        PSGridScale(),
        PriceRounds(),
    )
    rollouts = [play_day(env, policy, "d2", 0) for policy in policies]
    assert max(rollout.clipped_mwh for rollout in rollouts) < 1e-3
    costs_usd = [rollout.dispatch.cost_usd for rollout in rollouts]
    least_usd = steered.bound_usd or costs_usd[0]
    assert least_usd == pytest.approx(by_pyomo.bound_usd or costs_usd[1], rel=1e-7)
    assert least_usd <= min(costs_usd) * (1 + 1e-7) < env.day_ahead.cost_usd


def test_opt_dist_is_that_of_one_linear_program():
    scenario = by_the_hour(awkward(2))
    found, whole = (opt_dist(scenario, 0.3, solver=solver, gap=1e-7) for solver in (None, "highs"))
    assert found.dispatch_cost_usd == pytest.approx(whole.dispatch_cost_usd, rel=1e-6)


def test_without_error_real_time_costs_what_a_day_ahead_does():
    scenario = by_the_hour(awkward(3))
    mpc = play_day(
        RealTimeEnv(scenario, forecast_error=0), make_policy("mpc", env="real-time"), "d0", 0
    )
    planned = play_day(DayAheadEnv(scenario), GridCtrl(), "d0", 0)
    assert mpc.dispatch.cost_usd == pytest.approx(planned.dispatch.cost_usd, rel=1e-6)


def test_bills_and_carbon_follow_the_it_load():
    base = one_bus()
    trace_mw = np.repeat([[90.0], [10.0]], 12, axis=0)
    scenario = replace(base, days=[replace(base.days[0], datacenter_mw=trace_mw)], traced=["dc"])
    result = evaluate(["fixed", "gridctrl"], scenario, more_renewables=False)
    fixed, steered = result.sites.to_dict("records")
    assert fixed["power_cost_usd"] == pytest.approx(12 * 90 * 20 - 12 * 10 * 100)
    assert fixed["carbon_gm_t"] == pytest.approx(12 * 90 * 0.5)
    assert result.loads["grid_load_mw"][:24].tolist() == trace_mw.ravel().tolist()
    assert steered["arbitrage_usd"] == pytest.approx(steered["power_saving_usd"]) == 252 * 120
