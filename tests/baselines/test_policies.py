from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import Fixed, GridCtrl, GridScale, PlanShare, PSGridScale
from decouplegym.baselines.pyomo import plans as pyomo_plans
from decouplegym.baselines.pyomo.opf import pyo
from decouplegym.data import InputError, SolveError, load_scenario
from decouplegym.envs import DayAheadEnv
from decouplegym.envs.rollout import play_day
from support import awkward, one_bus

SCENARIOS = [load_scenario("demo"), load_scenario("demo", "solar"), *map(awkward, range(4))]


def played(scenario, policy, budget=0.5, day=None):
    env = DayAheadEnv(scenario, budget=budget, days="test")
    rollout = play_day(env, policy, day or env.days[0].name, 0)
    assert rollout.clipped_mwh < 1e-4
    return env, rollout.dispatch


@pytest.mark.parametrize("policy", [PlanShare(None), PSGridScale(None), GridCtrl()], ids=repr)
def test_a_day_worked_on_paper(policy):
    # 180 MWh move from gas hours into curtailed wind, and each saves 20 $ of fuel and 100 $ of penalty.
    env, dispatch = played(one_bus(), policy)
    assert env.day_ahead.cost_usd - dispatch.cost_usd == pytest.approx(180 * 120)
    assert env.day_ahead.carbon_t - dispatch.carbon_t == pytest.approx(180 * 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS, ids=repr)
def test_gridctrl_scores_its_pyomo_objective(scenario):
    env, dispatch = played(scenario, GridCtrl())
    model = pyomo_plans.solve(
        pyomo_plans.grid_ctrl_model(scenario, env.day, env.batteries), "highs"
    )
    assert dispatch.cost_usd == pytest.approx(pyo.value(model.dispatchCost), rel=1e-8)
    assert dispatch.carbon_t == pytest.approx(pyo.value(model.carbon), rel=1e-5)
    assert played(scenario, GridCtrl("highs"))[1].cost_usd == pytest.approx(
        dispatch.cost_usd, rel=1e-8
    )


@pytest.mark.parametrize("scenario", SCENARIOS, ids=repr)
def test_planshare_scores_its_pyomo_objective(scenario):
    env, dispatch = played(scenario, PlanShare())
    prices, step = (
        env.day_ahead.datacenter_price_usd_per_mwh,
        (env.batteries.up_mw + env.batteries.down_mw) / 6,
    )
    model = pyomo_plans.solve(pyomo_plans.plan_share_model(env.batteries, prices, step), "highs")
    assert (prices * dispatch.grid_load_mw).sum() == pytest.approx(
        pyo.value(model.powerCost), rel=1e-8
    )
    assert (np.abs(np.diff(dispatch.grid_load_mw, axis=0)) <= step + 1e-6).all()


@pytest.mark.parametrize("scenario", SCENARIOS, ids=repr)
def test_ps_gridscale_scores_its_pyomo_objective(scenario):
    proposed = played(scenario, PlanShare(1 / 3))[1].deviation_mw
    env, dispatch = played(scenario, PSGridScale())
    model = pyomo_plans.solve(
        pyomo_plans.grid_ctrl_model(scenario, env.day, env.batteries, proposed), "highs"
    )
    assert dispatch.cost_usd == pytest.approx(pyo.value(model.dispatchCost), rel=1e-8)
    scaled = dispatch.deviation_mw
    assert (
        (np.minimum(proposed, 0) - 1e-6 <= scaled) & (scaled <= np.maximum(proposed, 0) + 1e-6)
    ).all()


def test_a_battery_that_gains_nothing_stays_idle():
    scenario = one_bus()
    calm = replace(scenario, days=(replace(scenario.days[0], wind_mw=np.zeros((24, 1))),))
    for policy in (PlanShare(), GridCtrl()):
        assert not played(calm, policy)[1].deviation_mw.any()


def test_the_demo_ranks_the_policies_and_shows_overshifting(demo):
    policies = [Fixed(), PlanShare(None), PlanShare(), PSGridScale(), GridCtrl()]
    costs = [
        sum(played(demo, p, 0.7, day.name)[1].cost_usd for day in demo.select_days("test"))
        for p in policies
    ]
    assert (np.diff(costs) < -0.02 * costs[0]).all()


def test_scaling_any_policy_is_no_worse_than_it_or_than_fixed_loads(demo):
    class Wild:
        def predict(self, observation, deterministic):
            return np.sin(40 * observation[0] + np.arange(4)), None

    env, scaled = played(demo, GridScale(Wild()))
    alone = play_day(env, GridScale(Wild()).proposer, env.day.name, 0).dispatch
    assert scaled.cost_usd < min(alone.cost_usd, env.day_ahead.cost_usd)


def test_bad_settings_and_failed_solves():
    with pytest.raises(InputError, match="no working solver named 'abacus'"):
        GridCtrl("abacus")
    with pytest.raises(InputError, match="step_share is 80"):
        PlanShare(80)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 1))
    model.impossible, model.objective = (
        pyo.Constraint(expr=model.x >= 2),
        pyo.Objective(expr=model.x),
    )
    with pytest.raises(SolveError, match="infeasible"):
        pyomo_plans.solve(model, "highs")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mix", "mean_usd"), [("wind", 35_146_070), ("balanced", 44_054_203), ("solar", 88_500_691)]
)
def test_caiso_matches_independent_programs(expected, mix, mean_usd):
    scenario, table = load_scenario("caiso225", mix), pd.read_csv(expected / "caiso225-days.csv")
    rows = list(table[table["mix"] == mix].itertuples())
    assert len(rows) == 8
    for row in rows:
        fixed, steered = (
            played(scenario, policy, 0.7, row.day)[1] for policy in (Fixed(), GridCtrl())
        )
        assert (fixed.cost_usd, steered.cost_usd) == pytest.approx(
            (row.fixed_cost_usd, row.gridctrl_cost_usd), rel=1e-6
        )
        assert fixed.carbon_t == pytest.approx(row.fixed_carbon_t, rel=2e-3)
    days = scenario.select_days("test")
    costs = [played(scenario, Fixed(), 0.7, day.name)[1].cost_usd for day in days]
    assert np.average(costs, weights=[day.weight for day in days]) == pytest.approx(
        mean_usd, rel=1e-6
    )
