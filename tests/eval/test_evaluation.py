from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import MPC, Fixed, GridCtrl, PlanShare, PSGridScale
from decouplegym.data import InputError, Storage, load_scenario
from decouplegym.envs.opf.engine import engine_for
from decouplegym.eval import Runner, evaluate
from support import Spy, one_bus

FOUR = {
    "fixed": Fixed(),
    "planshare": PlanShare(),
    "ps-gridscale": PSGridScale(),
    "gridctrl": GridCtrl(),
}


@pytest.mark.parametrize("sees", ["prices", "forecasts", "grid"])
def test_a_policy_is_shown_only_what_it_says_it_sees(sees):
    spy = Spy(sees)
    evaluate({"spy": spy}, days="demo-32")
    assert (spy.views[0].grid is not None) == (sees == "grid")
    assert all(fields["wind_forecast"].any() == (sees != "prices") for fields in spy.observations)
    assert not np.array_equal(
        spy.observations[0]["latest_price"], spy.observations[-1]["latest_price"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("env", ["day-ahead", "real-time"])
def test_results_depend_on_neither_workers_nor_the_order_of_days(env):
    names, tables = ["demo-33", "demo-35", "demo-38"], []
    for workers, days in ((1, names), (2, names[::-1])):
        engine_for.cache_clear()
        with Runner(workers, cache=False) as runner:
            result = evaluate(FOUR | {"own": Spy("forecasts")}, days=days, env=env, runner=runner)
        tables.append(
            result.loads.sort_values(["policy", "day", "hour", "datacenter"], ignore_index=True)
        )
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_the_seed_sets_the_weather_and_all_policies_meet_the_same():
    costs = [
        evaluate(
            {"a": Fixed(), "b": PlanShare(0)}, days="demo-32", env="real-time", seed=seed
        ).summary.dispatch_cost_usd
        for seed in (0, 1)
    ]
    assert costs[0][0] != costs[1][0]
    assert [cost[0] for cost in costs] == pytest.approx([cost[1] for cost in costs])


@pytest.mark.slow
def test_differences_are_paired_by_day():
    result = evaluate(FOUR)
    days = result.days.pivot(index="day", columns="policy", values="dispatch_cost_usd")
    row = result.differences.query(
        "policy == 'gridctrl' and against == 'planshare' and metric == 'dispatch_cost_usd'"
    ).iloc[0]
    assert row.difference == pytest.approx((days.gridctrl - days.planshare).mean())
    assert row.low_95 < row.difference < row.high_95 < 0


@pytest.mark.parametrize(
    ("policies", "words"),
    [
        ({}, "by name"),
        ({"x": 3}, "not a policy"),
        ({"x": Fixed}, "pass an instance"),
        ({"x": Spy("all")}, "sees is 'all'"),
    ],
)
def test_what_is_no_policy(policies, words):
    with pytest.raises(InputError, match=words):
        evaluate(policies)


@pytest.mark.slow
def test_the_four_policies_on_rts_gmlc(real_data):
    days = [day.name for day in load_scenario("rts-gmlc").select_days("test")[::15]]
    summary = evaluate(FOUR, "rts-gmlc", days=days).summary.set_index("policy").dispatch_cost_usd
    assert summary["gridctrl"] < summary["ps-gridscale"] < summary["fixed"]


class Constant:
    """Asks for the same action in every hour, and has whatever attributes it is given."""

    sees = "prices"

    def __init__(self, action, **attributes):
        self.action = action
        vars(self).update(attributes)

    def start_day(self, view):
        self.sites = len(view.batteries.names)

    def act(self, observation):
        return np.full(self.sites, self.action)


@pytest.mark.parametrize(
    ("env", "reference"), [("day-ahead", Fixed()), ("day-ahead", GridCtrl()), ("real-time", MPC())]
)
def test_a_policy_with_a_references_cache_key_does_not_become_the_reference(env, reference):
    policies = {
        "plain": Constant(-0.5),
        "lookalike": Constant(-0.5, cache_key=reference.cache_key),
    }
    columns = ["dispatch_cost_reduction_pct", "dispatch_cost_share_pct"]
    alone = evaluate({"plain": policies["plain"]}, days="demo-32", env=env).summary[columns]
    together = evaluate(policies, days="demo-32", env=env).summary[columns]
    assert together.to_numpy().tolist() == 2 * alone.to_numpy().tolist()


def test_a_policy_under_another_name_is_not_played_again():
    with Runner(1) as runner:
        evaluate({"first": PlanShare()}, days="demo-36", runner=runner)
        computed = runner.computed
        evaluate({"second": PlanShare()}, days="demo-36", runner=runner)
    assert runner.computed == computed


def test_the_summary_has_the_dispatches_of_those_that_say():
    policies = {
        "says": Constant(0, dispatches=7),
        "has no grid to dispatch": Constant(0),
        "silent": Constant(0, sees="grid"),
        "means something else": Constant(0, sees="grid", dispatches=["a", "log"]),
    }
    summary = evaluate(policies, one_bus()).summary
    assert summary.dispatches.tolist() == pytest.approx([7, 0, np.nan, np.nan], nan_ok=True)


def test_announced_plans_are_compared_with_what_was_done():
    # It discharges 30 MW in hours 1 to 6, and is made to recharge in the last six.
    true_plan = np.repeat([-30.0, 0.0, 30.0], [6, 12, 6])[:, None]
    policies = {
        "honest": Constant(-1, plan_mw=true_plan),
        "silent": Constant(-1),
        "idle": Constant(0),
    }
    result = evaluate(policies, one_bus(), budget=0.5, env="real-time", forecast_error=0)
    # Hour 1 has no dispatch before it, and counts as kept.
    assert result.days.announcement_gap_mwh.tolist() == pytest.approx([0, 330, 0])
    assert result.summary.announcement_gap_pct.tolist() == pytest.approx(
        [0, 100 * 330 / 360, np.nan], nan_ok=True
    )
    assert "announcement_gap_mwh" not in evaluate(["fixed"], one_bus()).days


def test_with_real_batteries_every_policy_has_its_gap_to_gridctrls_bound():
    policies = {"planshare": "planshare", "boastful": Constant(0, bound_usd=1.0)}
    summary = evaluate(policies, days="demo-33", storage=Storage("battery")).summary
    best = evaluate(["gridctrl"], days="demo-33", storage=Storage("battery")).summary.iloc[0]
    assert summary.bound_usd.tolist() == [best.bound_usd] * 2
    assert best.bound_gap_usd == pytest.approx(best.dispatch_cost_usd - best.bound_usd)
    assert -1e-6 < best.bound_gap_pct < summary.bound_gap_pct[0]
    assert summary.bound_gap_pct[1] == pytest.approx(100)  # it saves nothing
    assert "bound_usd" not in evaluate(["gridctrl"], days="demo-33").summary


def test_in_real_time_only_the_oracle_gives_a_bound():
    scenario = replace(one_bus(), storage=Storage("battery"))
    assert "bound_usd" not in evaluate(["gridctrl", "mpc"], scenario, env="real-time").summary
    summary = evaluate(["gridctrl", "oracle"], scenario, env="real-time").summary
    assert (summary.bound_gap_usd > -1e-3).all()


def test_the_ladder_of_more_renewables_can_be_left_out():
    solves, summaries = {}, {}
    for climbs in (True, False):
        with Runner(1, cache=False) as runner:
            result = evaluate(["gridctrl"], days="demo-32", runner=runner, more_renewables=climbs)
        solves[climbs] = runner.computed
        summaries[climbs] = result.summary.drop(columns="seconds_per_decision")
    assert solves[True] > solves[False] == 2  # GridCtrl, and fixed loads
    ladder = ["renewables_usd_per_year", "renewables_can_match"]
    pd.testing.assert_frame_equal(summaries[True].drop(columns=ladder), summaries[False])
