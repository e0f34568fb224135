"""`one_bus` under GridCtrl at budget 0.5: 180 MWh move from the gas hours into the windy ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from decouplegym.baselines import Fixed, GridCtrl, PlanShare
from decouplegym.data import Economics, Generator, Segment, Site, Storage
from decouplegym.eval import Runner, evaluate, ownership_usd_per_year
from decouplegym.eval.metrics.renewables import renewables_usd_per_year
from decouplegym.eval.metrics.statistics import mean_interval
from support import day, one_bus


def test_the_cost_of_ownership():
    power, energy = np.full(4, 240.0), np.array([2016, 2016, 2016, 0.0])
    cost = ownership_usd_per_year(
        Economics(), power, energy, np.array([2016, 1008, 2016, 0.0]), np.array([0, 0, 85.0, 50])
    )
    capex = 240 * 0.36e6 + 2520 * 0.39e6
    assert cost == pytest.approx([98.01e6, 98.01e6 - 0.005 * capex, 98.01e6 + 365 * 2016 * 15, 0])


def test_every_site_metric_worked_on_paper():
    result = evaluate({"best": GridCtrl()}, one_bus(), budget=0.5)
    site, summary = result.sites.iloc[0], result.summary.iloc[0]
    capex = 30 * 0.36e6 + 225 * 0.39e6
    ownership = (capex / 15 + 0.025 * capex) / 365 + 180 * (1 / 0.85 - 1) * (20 - 100) / 2
    on_paper = {
        "energy_surplus_mwh": 180,
        "energy_deficit_mwh": 180,
        "energy_need_mwh": 180,
        "power_cost_usd": 660 * 20 - 1020 * 100,
        "power_saving_usd": 180 * 120,
        "carbon_fixed_t": 840 * 0.5,
        "carbon_gm_t": 660 * 0.5,
        "carbon_act_t": 840 * 0.5 - 90,
        "ownership_usd": ownership,
        "ratio_power": 21_600 / ownership,
        "ratio_gm": (21_600 + 280 * 90) / ownership,
    }
    assert {name: site[name] for name in on_paper} == pytest.approx(on_paper)
    assert site.power_deficit_mw == pytest.approx(70 - result.loads.grid_load_mw.min())
    assert site.power_surplus_mw == pytest.approx(result.loads.grid_load_mw.max() - 70)
    assert summary.dispatch_cost_reduction_pct == pytest.approx(100 * 21_600 / 160_800)
    assert (summary.dispatch_cost_share_pct, summary.ratio_act) == pytest.approx(
        (100, on_paper["ratio_gm"])
    )
    assert not summary.renewables_can_match  # more wind in the windy hours is only curtailed


class Scripted:
    """Follows a plan of deviations in MW for the one datacenter of `one_bus`."""

    sees = "prices"

    def __init__(self, plan_mw):
        self.plan = plan_mw

    def start_day(self, view):
        self.hours = iter(self.plan)

    def act(self, observation):
        return np.array([next(self.hours) / 30])


def test_the_power_saving_splits_into_arbitrage_and_lower_prices():
    # With 70 MW flat the morning's 170 MW need the dear unit. Discharging 20 MW shuts it off.
    units = (Generator("gas", "a", "gas", (Segment(160, 20, 0.5), Segment(500, 50, 0.5))),)
    scenario = replace(one_bus(), generators=units)
    result = evaluate({"own": Scripted(np.repeat([-20, 20], 12))}, scenario, budget=1.0)
    on_paper = {"arbitrage_usd": 240 * (20 + 100), "lower_prices_usd": 12 * 70 * (50 - 20)}
    on_paper["power_saving_usd"] = sum(on_paper.values())
    for table in (result.summary, result.sites):
        assert table.iloc[0][list(on_paper)].to_dict() == pytest.approx(on_paper)


def test_wind_served_and_curtailed_worked_on_paper():
    summary = evaluate(["fixed", "gridctrl"], one_bus(), budget=0.5).summary
    served_mwh = np.array([12 * 170, 12 * 170 + 180])
    assert summary.renewable_served_pct.tolist() == pytest.approx(100 * served_mwh / (24 * 170))
    curtailed_pct = 100 - 100 * served_mwh / (12 * 270)
    assert summary.renewable_curtailed_pct.tolist() == pytest.approx(curtailed_pct)
    assert summary.wind_curtailed_pct.tolist() == pytest.approx(curtailed_pct)
    assert summary.solar_curtailed_pct.isna().all()


def test_solar_is_counted_apart_and_a_generator_that_burns_wind_is_not_wind():
    windy = one_bus()
    today = windy.days[0]
    scenario = replace(
        windy,
        generators=(replace(windy.generators[0], fuel="wind"),),
        solar=(Site("roof", "a"),),
        days=(replace(today, solar_mw=np.repeat([50.0, 0.0], 12)[:, None]),),
    )
    result = evaluate(["fixed"], scenario)
    energies = ["wind_available_mwh", "wind_served_mwh", "solar_available_mwh", "solar_served_mwh"]
    assert result.days.iloc[0][energies].tolist() == pytest.approx([3240, 2040, 600, 600])
    assert result.summary.renewable_curtailed_pct[0] == pytest.approx(100 * 1200 / 3840)


def test_unserved_energy_is_the_datacenters_share_of_shedding_and_is_billed():
    # In the morning 85 MW of gas meet half of the 170 MW.
    units = (Generator("gas", "a", "gas", (Segment(85, 20, 0.5),)),)
    result = evaluate(["fixed"], replace(one_bus(), generators=units))
    site, summary = result.sites.iloc[0], result.summary.iloc[0]
    assert (site.unserved_mwh, summary.datacenter_unserved_mwh) == pytest.approx((420, 420))
    assert site.power_cost_usd == pytest.approx(12 * 70 * (1000 - 100))
    assert summary.renewable_served_pct == pytest.approx(50)  # of all demand, met or not


def test_a_real_batterys_losses_are_paid_once_and_its_need_is_its_capacity():
    # It starts with 90 of 180 MWh, discharges 60, and draws 75 from the wind to get them back.
    plan_mw = np.repeat([-5, 6.25], 12)
    storage = Storage("battery", efficiency=0.8)
    result = evaluate({"own": Scripted(plan_mw)}, one_bus(), budget=0.5, storage=storage)
    site = result.sites.iloc[0]
    assert result.days.clipped_mwh[0] == pytest.approx(0, abs=1e-9)
    assert site.power_saving_usd == pytest.approx(60 * 20 + 75 * 100)
    capex = 30 * 0.36e6 + 225 * 0.39e6
    assert site.ownership_usd == pytest.approx(capex * (1 / 15 + 0.015 + 0.01 * 60 / 180) / 365)
    assert site.energy_need_mwh == pytest.approx(120)  # half of which is the 60 that it gave


def test_acts_shares_add_up_to_the_grids_reduction_by_energy_moved():
    result = evaluate(
        {"fixed": Fixed(), "plan": PlanShare()}, days="demo-33", distribution=[500, 1000, 0, 2000]
    )
    sites, carbon = result.sites[result.sites.policy == "plan"], result.summary.carbon_t
    shares = (sites.carbon_fixed_t - sites.carbon_act_t).to_numpy()
    assert shares.sum() == pytest.approx(carbon[0] - carbon[1])
    assert shares / shares.sum() == pytest.approx(
        sites.energy_deficit_mwh / sites.energy_deficit_mwh.sum()
    )
    assert (sites.ownership_usd.iloc[2], math.isnan(sites.ratio_act.iloc[2])) == (0, True)


def test_the_cost_of_more_renewables():
    # Each added MWh of wind costs 50 $ and avoids 0.5 t, until gas is gone: 130 MW × 24 h × 0.5 = 1,560 t.
    scenario = replace(one_bus(), days=(day("breeze", np.full(24, 100.0), np.full(24, 40.0)),))
    costs = renewables_usd_per_year(Runner(1), scenario, scenario.days, [-5, 120, 900, 1600])
    assert costs == pytest.approx([0, 365 * 240 * 50, 365 * 1800 * 50, math.inf])


def test_intervals_are_students_with_equal_weights_and_cover_with_unequal_ones():
    rng = np.random.default_rng(0)
    values = rng.standard_normal(9)
    assert mean_interval(values, np.full(9, 1 / 9))[1:] == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    weights = np.repeat([5, 2], 20) / 140
    intervals = np.array([mean_interval(rng.standard_normal(40), weights)[1:] for _ in range(2000)])
    assert np.mean((intervals[:, 0] < 0) & (intervals[:, 1] > 0)) == pytest.approx(0.95, abs=0.015)
