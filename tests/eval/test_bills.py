"""Bills do not depend on which of a steered plan's many valid prices a solver happens to find."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import GridCtrl, GridScale, PlanShare, even_dist
from decouplegym.data import Penalties, Storage
from decouplegym.envs import DayAheadEnv, RealTimeEnv, play_day
from decouplegym.envs.opf.steered import SteeredModel
from decouplegym.eval import evaluate, make_policy
from decouplegym.eval.episode import seed_of_day
from decouplegym.eval.sweep import POLICIES, score_limits, steer_freely
from support import one_bus

DAYS = "demo-32,demo-35"


def scored(policies, **settings):
    return evaluate(policies, **{"days": DAYS, "more_renewables": False} | settings)


def bills_usd(result):
    return result.sites["power_cost_usd"].to_numpy()


@pytest.mark.slow
@pytest.mark.parametrize("mix", ["wind", "balanced", "solar"])
def test_gridctrls_bills_are_those_of_an_independent_program(expected, mix):
    rows = pd.read_csv(expected / "caiso225-bills.csv").query("mix == @mix")
    assert len(rows) > 0
    for row in rows.itertuples():
        bills = bills_usd(scored(["gridctrl"], grid="caiso225", mix=mix, days=row.day))
        wanted = [row.bill_usd, row.dc1_bill_usd, row.dc30_bill_usd]
        assert [bills.sum(), bills[0], bills[-1]] == pytest.approx(wanted, abs=1000)


@pytest.mark.slow
@pytest.mark.parametrize("storage", [Storage(), Storage("battery", efficiency=1.0)], ids=str)
@pytest.mark.parametrize("name", ["gridctrl", "learned+gridscale"])
def test_another_solver_gives_each_site_the_same_bill(name, storage):
    name = name if storage.kind == "paper" else name.replace("learned", "price-rounds")
    engine, pyomo = (make_policy(name, solver=solver) for solver in (None, "highs"))
    bills = bills_usd(scored({"engine": engine, "pyomo": pyomo}, storage=storage)).reshape(2, -1)
    assert bills[0] == pytest.approx(bills[1], abs=1)


def test_the_studys_warm_solves_give_each_site_the_same_bill(demo):
    limits_mwh = np.array([even_dist(demo, budget) for budget in (1.0, 0.7)])
    steps = dict.fromkeys(POLICIES, 0.3)
    study = score_limits(demo, "demo-32", limits_mwh, steps, steer_freely(demo, "demo-32"))
    load_mw = 560 + study["deviation_mw"][-1]
    bills = (study["price_usd_per_mwh"][-1] * load_mw).sum(axis=0)
    assert bills == pytest.approx(bills_usd(scored(["gridctrl"], days="demo-32")), abs=1)


def test_with_no_forecast_error_the_oracle_and_gridctrl_are_billed_as_a_day_ahead():
    real_time = scored(["gridctrl", "oracle"], env="real-time-v1", forecast_error=0)
    assert bills_usd(real_time) == pytest.approx(np.tile(bills_usd(scored(["gridctrl"])), 2), abs=1)


def real_time_prices(policy):
    rollout = play_day(RealTimeEnv(mix="solar"), policy, "demo-32", seed_of_day(0, "demo-32"))
    billed = (
        scored({"it": policy}, mix="solar", env="real-time", days="demo-32").loads["lmp"].to_numpy()
    )
    return billed.reshape(24, 4), rollout.dispatch.datacenter_price_usd_per_mwh


def test_a_plan_for_other_weather_is_billed_at_the_prices_that_came():
    billed, dispatched = real_time_prices(GridCtrl())
    assert billed == pytest.approx(dispatched, abs=1e-5)


def test_mpc_is_billed_in_each_hour_at_that_hours_own_program(monkeypatch):
    programs = []
    plan = SteeredModel.plan

    def recorded(model, day=None):
        steered = plan(model, day)
        programs.append(steered.price_usd_per_mwh.copy())
        return steered

    monkeypatch.setattr(SteeredModel, "plan", recorded)
    billed, dispatched = real_time_prices(make_policy("mpc", env="real-time"))
    assert billed == pytest.approx(np.array([programs[hour][hour] for hour in range(24)]), abs=1e-5)
    assert billed != pytest.approx(dispatched, abs=1)


class Imitation(GridCtrl):
    """A user's class, which has GridCtrl's plan and all that GridCtrl keeps of it."""


def test_a_users_plan_on_a_kink_is_not_given_its_prices_and_shows_its_range():
    result = scored({"mine": Imitation(), "gridctrl": "gridctrl", "planshare": "planshare"})
    mine, steered, _ = result.summary.to_dict("records")
    assert list(result.summary["power_cost_in_doubt"]) == [True, False, False]
    assert mine["power_cost_usd"] != pytest.approx(steered["power_cost_usd"], abs=1000)
    assert mine["power_cost_low_usd"] < steered["power_cost_usd"] < mine["power_cost_high_usd"]
    own = play_day(DayAheadEnv(), Imitation(), "demo-32", 0).dispatch.power_cost_usd.sum()
    assert result.days["power_cost_usd"][0] == pytest.approx(own)
    assert "Under mine the prices are not unique" in " ".join(repr(result).split())


def test_the_grid_steers_a_users_scaled_plan_and_so_it_has_clearing_prices():
    own = type("Own", (PlanShare,), {"__module__": "mine"})
    bills = bills_usd(scored({"own": GridScale(own()), "ours": GridScale(PlanShare())}))
    assert bills[:4] == pytest.approx(bills[4:], abs=1)


def test_the_range_is_that_of_pencil_and_paper():
    """Gas runs at its limit for 12 hours, so their price is anything from its cost to shedding's."""
    base = one_bus()
    gas = replace(
        base.generators[0], segments=(replace(base.generators[0].segments[0], width_mw=170),)
    )
    scenario = replace(base, generators=(gas,))
    row = scored(["fixed"], grid=scenario, days="only").summary.iloc[0]
    windy_usd = 12 * 70 * -100
    assert row["power_cost_low_usd"] == pytest.approx(12 * 70 * 20 + windy_usd)
    assert row["power_cost_high_usd"] == pytest.approx(12 * 70 * 1000 + windy_usd)
    firm = replace(scenario, penalties=Penalties(np.inf))
    assert scored(["fixed"], grid=firm, days="only").summary["power_cost_high_usd"][0] == np.inf
