from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import (
    MPC,
    Fixed,
    GridCtrl,
    GridScale,
    Oracle,
    PlanShare,
    PSGridScale,
    even_dist,
    opt_dist,
)
from decouplegym.baselines.distribution import opt_dist_sweep
from decouplegym.baselines.pyomo import plans as pyomo_plans
from decouplegym.baselines.pyomo.opf import pyo
from decouplegym.data import InputError, Storage, load_scenario
from decouplegym.envs import Batteries, DayAheadEnv, RealTimeEnv
from decouplegym.envs.opf.engine import engine_for
from decouplegym.envs.opf.steering import SteeringLimits
from decouplegym.envs.rollout import play_day
from support import awkward, one_bus

# The starting charge and the efficiency.
SETTINGS = [(0.5, 0.85), (0.0, 0.85), (1.0, 0.7), (0.25, 1.0), (0.9, 0.05)]


def with_batteries(scenario, start_charge=0.5, efficiency=0.85):
    return replace(scenario, storage=Storage("battery", start_charge, efficiency))


def played(env, policy, day="d3"):
    """The dispatch, having checked that the environment clipped nothing."""
    rollout = play_day(env, policy, day, 0)
    assert rollout.clipped_mwh < 1e-4
    return rollout.dispatch


def odd_sites(start_charge, efficiency):
    """Unequal charging and discharging powers, a site that cannot charge, and one with no energy."""
    scenario = awkward(0)
    stuck = replace(scenario.datacenters[0], name="stuck", max_utilisation=0.7)
    scenario = replace(scenario, datacenters=(*scenario.datacenters, stuck))
    return with_batteries(scenario, start_charge, efficiency), [300.0, 5000.0, 20.0, 0.0, 50.0]


@pytest.mark.parametrize("policy", [PlanShare(None), PSGridScale(None), GridCtrl()], ids=repr)
def test_a_lossless_day_worked_on_paper(policy):
    # Of 180 MWh, the 90 that are stored replace gas (20 $), and are made up from wind (100 $).
    env = DayAheadEnv(with_batteries(one_bus(), 0.5, 1.0), budget=0.5, days="test")
    cost_usd = played(env, policy, "only").cost_usd
    assert env.day_ahead.cost_usd - cost_usd == pytest.approx(90 * 120)


@pytest.mark.parametrize("solver", [None, "highs"])
def test_the_bound_of_a_day_worked_on_paper(solver):
    # The morning discharges 90 MWh. The afternoon shares its 360 MWh of power between charge c and
    # discharge d, with c/2 - d = 90: c = 300 and d = 60, which takes up 240 MWh of curtailed wind.
    env = DayAheadEnv(with_batteries(one_bus(), 0.5, 0.5), budget=0.5, days="test")
    policy = GridCtrl(solver)
    cost_usd = played(env, policy, "only").cost_usd
    assert env.day_ahead.cost_usd - policy.bound_usd == pytest.approx(90 * 20 + 240 * 100)
    assert policy.bound_usd - 1e-6 <= cost_usd <= env.day_ahead.cost_usd - (90 * 20 + 180 * 100)


@pytest.mark.parametrize("env_class", [DayAheadEnv, RealTimeEnv])
@pytest.mark.parametrize(("start_charge", "efficiency"), SETTINGS)
def test_every_plan_passes_unclipped_and_none_beats_the_bound(env_class, start_charge, efficiency):
    scenario, energy_mwh = odd_sites(start_charge, efficiency)
    env = env_class(scenario, distribution=energy_mwh)
    best = Oracle() if env_class is RealTimeEnv else GridCtrl()
    others = [Fixed(), PlanShare(), PlanShare(None, carbon_usd_per_t=80), PSGridScale()]
    others += [GridScale(GridCtrl()), *([GridCtrl(), MPC()] if env_class is RealTimeEnv else [])]
    dispatches = [played(env, policy) for policy in (best, *others)]
    assert min(dispatch.cost_usd for dispatch in dispatches) >= best.bound_usd * (1 - 1e-8)
    assert dispatches[0].cost_usd < dispatches[1].cost_usd
    assert not any(np.abs(dispatch.deviation_mw[:, 3:]).max() > 1e-6 for dispatch in dispatches)
    if efficiency == 1:
        assert dispatches[0].cost_usd == pytest.approx(best.bound_usd, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(("start_charge", "efficiency"), SETTINGS[:4])
def test_the_pyomo_statements_agree_and_pass_unclipped(start_charge, efficiency):
    scenario, energy_mwh = odd_sites(start_charge, efficiency)
    env = DayAheadEnv(scenario, distribution=energy_mwh)
    ours = GridCtrl()
    theirs = GridCtrl("highs")
    cost_usd = played(env, ours).cost_usd
    saving_usd = env.day_ahead.cost_usd - ours.bound_usd
    assert played(env, theirs).cost_usd == pytest.approx(cost_usd, abs=0.05 * saving_usd)
    assert theirs.bound_usd == pytest.approx(ours.bound_usd, rel=1e-8)

    scaled_usd = played(env, GridScale(PlanShare())).cost_usd
    assert played(env, GridScale(PlanShare(), "highs")).cost_usd == pytest.approx(scaled_usd)

    prices = env.day_ahead.datacenter_price_usd_per_mwh
    step_mw = (env.batteries.up_mw + env.batteries.down_mw) / 6
    model = pyomo_plans.solve(pyomo_plans.plan_share_model(env.batteries, prices, step_mw), "highs")
    least_bill_usd = pyo.value(model.powerCost)
    for policy in (PlanShare(), PlanShare(solver="highs")):
        grid_load_mw = played(env, policy).grid_load_mw
        bill_usd = (prices * grid_load_mw).sum()
        assert least_bill_usd - 1e-3 <= bill_usd < env.day_ahead.power_cost_usd.sum()
        assert efficiency < 1 or bill_usd == pytest.approx(least_bill_usd)
        assert (np.abs(np.diff(grid_load_mw, axis=0)) <= step_mw + 1e-6).all()


def test_policies_report_their_dispatches_and_only_real_batteries_have_a_bound():
    paper = DayAheadEnv(awkward(0))
    lossy = DayAheadEnv(with_batteries(awkward(0)))
    policy = GridCtrl()
    played(lossy, policy)
    rounds = policy.dispatches
    assert rounds > 1
    played(paper, policy)
    assert (policy.dispatches, policy.bound_usd) == (1, None)
    for other, dispatches in (
        (PlanShare(), 0),
        (PSGridScale(), 1),
        (GridScale(policy), rounds + 1),
    ):
        played(lossy, other)
        assert other.dispatches == dispatches
    mpc = MPC()
    for _ in range(2):
        played(RealTimeEnv(paper.scenario), mpc)
        assert mpc.dispatches == 24


def test_steering_again_opens_the_directions_that_were_shut():
    scenario = with_batteries(awkward(0))
    limits = SteeringLimits.within(Batteries.of(scenario, even_dist(scenario, 0.5)))
    model = engine_for(scenario).steered(scenario.days[3], limits)
    first = model.plan()
    assert first.dispatches > 1
    assert model.plan().bound_usd == pytest.approx(first.bound_usd, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("start_charge", "efficiency"), SETTINGS[:4])
def test_opt_dist_equals_the_single_lp(start_charge, efficiency):
    scenario = with_batteries(awkward(5), start_charge, efficiency)
    days = ["d0", "d1"]
    budgets = [0.3, 0.0, 0.05]
    for budget, found in zip(
        budgets, opt_dist_sweep(scenario, budgets, days, gap=1e-7), strict=True
    ):
        single = opt_dist(scenario, budget, days, solver="highs")
        assert found.dispatch_cost_usd == pytest.approx(single.dispatch_cost_usd, rel=2e-7)
    env = DayAheadEnv(scenario, distribution=found.energy_mwh)
    policies = {day: GridCtrl() for day in days}
    for day, policy in policies.items():
        played(env, policy, day)
    bounds_usd = [policy.bound_usd for policy in policies.values()]
    assert np.average(bounds_usd, weights=[1, 2]) == pytest.approx(found.dispatch_cost_usd)


def test_any_start_lifts_only_the_papers_full_start():
    # With the wind in the morning, a full battery has nothing to gain.
    scenario = one_bus()
    day = replace(scenario.days[0], wind_mw=scenario.days[0].wind_mw[::-1])
    batteries = Batteries.of(scenario, [180.0])
    engine = engine_for(scenario)
    full = engine.steered(day, SteeringLimits.within(batteries)).steer()
    free = engine.steered(day, SteeringLimits.within(batteries, any_start=True)).steer()
    assert full.cost_usd == pytest.approx(engine.fixed(day).dispatch.cost_usd)
    assert full.cost_usd - free.cost_usd == pytest.approx(180 * 120)
    assert free.deviation_mw.sum() == pytest.approx(0, abs=1e-6)
    with pytest.raises(InputError, match="choose a start_charge"):
        SteeringLimits.within(Batteries.of(with_batteries(scenario), [180.0]), any_start=True)


@pytest.mark.slow
def test_caisos_bounds_match_independent_programs(expected):
    rows = list(pd.read_csv(expected / "caiso225-battery.csv").itertuples())
    assert len(rows) == 4
    for row in rows:
        scenario = load_scenario("caiso225", row.mix)
        env = DayAheadEnv(with_batteries(scenario, row.start_charge, row.efficiency), budget=0.7)
        policy = GridCtrl()
        cost_usd = played(env, policy, row.day).cost_usd
        assert policy.bound_usd == pytest.approx(row.bound_usd, rel=1e-6)
        gap = (cost_usd - row.bound_usd) / (env.day_ahead.cost_usd - row.bound_usd)
        # The windy day has the wider gap, 3.7%: there the bound burns much curtailed energy.
        assert -1e-6 < gap < (0.05 if row.efficiency < 1 else 1e-6)


@pytest.mark.parametrize(
    "scenario", [awkward(0), with_batteries(awkward(0))], ids=["paper", "real"]
)
def test_a_model_given_new_limits_equals_one_built_with_them(scenario):
    def limits(budget, plan_mw=None):
        return SteeringLimits.within(Batteries.of(scenario, even_dist(scenario, budget)), plan_mw)

    engine = engine_for(scenario)
    day = scenario.days[3]
    model = engine.steered(day, limits(0.1))
    plan_mw = model.plan().deviation_mw
    for other in (limits(0.6), limits(0.05, plan_mw), limits(0.2)):
        model.set_limits(other)
        assert model.plan().bound_usd == pytest.approx(engine.steered(day, other).bound_usd())
    with pytest.raises(ValueError, match="a model of their own"):
        engine.steered(day, limits(0.1, plan_mw)).set_limits(limits(0.1))
