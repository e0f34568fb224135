import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import Fixed, GridCtrl, PlanShare, PSGridScale
from decouplegym.data import InputError, load_scenario
from decouplegym.envs.opf.engine import engine_for
from decouplegym.eval import Runner, evaluate
from support import Spy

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


def test_the_four_policies_on_rts_gmlc(real_data):
    days = [day.name for day in load_scenario("rts-gmlc").select_days("test")[::15]]
    summary = evaluate(FOUR, "rts-gmlc", days=days).summary.set_index("policy").dispatch_cost_usd
    assert summary["gridctrl"] < summary["ps-gridscale"] < summary["fixed"]
