"""Shapley shares: their axioms, their sampling, and what churning earns."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from decouplegym.baselines import PlanShare
from decouplegym.data import Datacenter, InputError, load_scenario
from decouplegym.eval import Runner, evaluate, shapley
from support import one_bus

SHARES = ["shapley_cost_usd", "shapley_carbon_t"]
ERRORS = ["shapley_cost_error_usd", "shapley_carbon_error_t"]


def with_shares(policy="planshare", **settings):
    settings = {"days": "demo-32,demo-35", "more_renewables": False} | settings
    return evaluate({"it": policy, "fixed": "fixed"}, shapley=True, **settings)


def eight_sites():
    """The first two are twins."""
    demo = load_scenario("demo")
    buses = [site.bus for site in demo.datacenters]
    sites = [Datacenter(f"S{n}", buses[n // 2], 400 + 15 * n * (n > 1)) for n in range(8)]
    return replace(demo, datacenters=sites)


@pytest.mark.parametrize("grid", ["demo", eight_sites()], ids=["exact", "sampled"])
def test_shares_sum_to_the_saving_and_a_resting_site_has_none(grid):
    sites = len(load_scenario(grid).datacenters)
    result = with_shares(grid=grid, distribution=[900.0] * (sites - 1) + [0.0])
    own = result.sites.query("policy == 'it'")
    it, fixed = result.summary[["dispatch_cost_usd", "carbon_t"]].to_numpy()
    assert own[SHARES].sum().to_numpy() == pytest.approx(fixed - it, rel=1e-6)
    assert own[SHARES].iloc[-1].tolist() == [0, 0]
    assert own[ERRORS].to_numpy().any() == (sites > 6)


@pytest.mark.parametrize("count", [4, 8], ids=["exact", "sampled"])
def test_twins_get_the_same(count):
    grid = eight_sites()
    sites = with_shares(grid=replace(grid, datacenters=grid.datacenters[:count])).sites
    first, twin, other = sites[SHARES].to_numpy()[:3]
    assert first == pytest.approx(twin)
    assert first != pytest.approx(other)


def test_shares_are_those_of_pencil_and_paper():
    """480 MWh are curtailed. Each that is stored saves its penalty of 100 $, and 20 $ of gas."""

    class Steady(PlanShare):
        def plan(self, view):
            return np.repeat([[-30.0, -20.0], [30.0, 20.0]], 12, axis=0)

    base = one_bus()
    windy = replace(base.days[0], wind_mw=np.repeat([[0.0], [280.0]], 12, axis=0))
    sites = (Datacenter("big", "a", 100), Datacenter("small", "a", 100))
    scenario = replace(base, days=[windy], datacenters=sites)
    result = with_shares(Steady(), grid=scenario, days="only", distribution=[360, 240])
    # Alone they save 360 and 240 MWh. Together they save 480, and the other 120 are gas for gas.
    assert result.sites["shapley_cost_usd"][:2].tolist() == pytest.approx([300 * 120, 180 * 120])


@pytest.mark.slow
def test_sampling_agrees_with_the_exact_value_within_its_error(monkeypatch):
    grid = replace(eight_sites(), datacenters=eight_sites().datacenters[2:])
    settings = {"grid": grid, "days": "test", "runner": Runner(1, cache=False)}
    exact = with_shares(**settings).sites[:6]
    monkeypatch.setattr(shapley, "_MOST_SITES_EXACT", 0)
    sampled = with_shares(**settings).sites[:6]
    misses = (sampled[SHARES] - exact[SHARES]).to_numpy() / sampled[ERRORS].to_numpy()
    assert 0.3 < np.sqrt(np.mean(misses**2)) < 2
    assert np.abs(misses).max() < 4


class Churning(PlanShare):
    """The first site only alternates between discharging and charging."""

    def plan(self, view):
        plan_mw = super().plan(view)
        plan_mw[:, 0] = np.tile([-160.0, 160.0], 12)
        return plan_mw


def test_churning_earns_a_third_of_the_credit_under_act_and_nothing_by_shapley():
    sites = with_shares(Churning(), days="test").sites[:4]
    credit_t = sites["carbon_fixed_t"] - sites["carbon_act_t"]
    assert credit_t[0] / credit_t.sum() > 0.3
    assert sites["shapley_cost_usd"][0] / sites["shapley_cost_usd"].sum() < 0.02


def test_real_time_is_refused():
    with pytest.raises(InputError, match="for a day ahead"):
        with_shares(env="real-time-v1")


@pytest.mark.slow
def test_the_command_writes_the_shares_their_ratio_and_a_chart(cli):
    cli(
        "eval",
        "--days",
        "demo-32",
        "--shapley",
        "--no-more-renewables",
        "--workers",
        1,
        "--out",
        "o",
    )
    sites = pd.read_csv("o/sites.csv")
    paid_usd = sites["shapley_cost_usd"] + 280 * sites["shapley_carbon_t"]
    assert sites["ratio_shapley"].tolist() == pytest.approx(list(paid_usd / sites["ownership_usd"]))
    assert sites["ratio_shapley"].max() > 0
    assert "Who gains" in Path("o/report.html").read_text()
