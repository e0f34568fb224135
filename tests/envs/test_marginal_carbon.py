import pickle
from dataclasses import replace

import highspy
import numpy as np
import pytest

from decouplegym.baselines import even_dist
from decouplegym.data import Line, Network, Site, load_scenario
from decouplegym.envs import Batteries, DayAheadEnv, RealTimeEnv, dispatch_day
from decouplegym.envs.opf.engine import Engine
from decouplegym.envs.opf.steering import SteeringLimits
from support import awkward, one_bus, play_random

STEP_MW = 1e-2


def some_plan(scenario, seed):
    power_mw = np.array([min(site.up_mw, site.down_mw) for site in scenario.datacenters])
    return np.random.default_rng(seed).uniform(-0.9, 0.9, (24, len(power_mw))) * power_mw


def unique_slope(carbon_at, base_t):
    """The finite difference of carbon, or None where it differs between the two sides."""
    above = (carbon_at(STEP_MW) - base_t) / STEP_MW
    below = (base_t - carbon_at(-STEP_MW)) / STEP_MW
    return above if abs(above - below) < 1e-4 else None


def compare_with_finite_differences(scenario, day, cells):
    """Checks each (hour, datacenter) whose slope is unique, and returns those slopes."""
    model = Engine(scenario).model(day)
    plan_mw = some_plan(scenario, 0)
    base = model.solve(plan_mw)
    slopes = {}
    for cell in cells:
        nudge = np.zeros_like(plan_mw)
        nudge[cell] = 1.0
        slope = unique_slope(
            lambda mw, nudge=nudge: model.solve(plan_mw + mw * nudge).carbon_t, base.carbon_t
        )
        if slope is not None:
            slopes[cell] = slope
    # It is asked for only here, after the model has moved on.
    found = [base.datacenter_marginal_carbon_t_per_mwh[cell] for cell in slopes]
    assert found == pytest.approx(list(slopes.values()), abs=1e-3)
    return np.array(found)


def test_a_day_worked_on_paper():
    marginal = dispatch_day(one_bus(), "only").marginal_carbon_t_per_mwh
    assert marginal[:, 0] == pytest.approx(np.repeat([0.5, 0.0], 12))


@pytest.mark.parametrize("scenario", [load_scenario("demo"), *map(awkward, range(3))], ids=repr)
def test_it_is_the_finite_difference_where_that_is_unique(scenario):
    slopes = compare_with_finite_differences(scenario, scenario.days[1], np.ndindex(24, 4))
    assert len(slopes) > 0.8 * 24 * 4
    assert len(np.unique(slopes.round(3))) >= 3


@pytest.mark.parametrize("mix", ["wind", "solar"])
def test_it_is_the_finite_difference_on_caiso(real_data, mix):
    scenario = load_scenario("caiso225", mix)
    cells = list(np.ndindex(24, 30))[::7]
    slopes = compare_with_finite_differences(scenario, scenario.day("SummerWD-7"), cells)
    assert len(slopes) > 0.8 * len(cells)
    assert len(np.unique(slopes.round(3))) > 10


def test_it_is_the_finite_difference_at_buses_without_a_datacenter(demo):
    day = demo.days[1]
    model = Engine(demo).model(day)
    base = model.solve()
    compared = 0
    for hour, load in np.ndindex(day.load_mw.shape):
        nudge = np.zeros_like(day.load_mw)
        nudge[hour, load] = 1.0

        def carbon_at(mw, nudge=nudge):
            return model.solve(day=replace(day, load_mw=day.load_mw + mw * nudge)).carbon_t

        slope = unique_slope(carbon_at, base.carbon_t)
        if slope is not None:
            bus = demo.network.buses.index(demo.loads[load].bus)
            assert base.marginal_carbon_t_per_mwh[hour, bus] == pytest.approx(slope, abs=1e-3)
            compared += 1
    assert compared > 0.8 * day.load_mw.size


def test_it_is_zero_where_more_load_would_be_shed():
    # The weak line a-b limits the town at c, and a MW to b loads it twice as much as a MW to c. So
    # serving b would shed 2 MW at c and save 1 MW of gas: a price of 1,980 $, and -0.5 t.
    base = one_bus()
    lines = (Line("ab", "a", "b", 1.0, 20.0), Line("bc", "b", "c", 1.0), Line("ac", "a", "c", 1.0))
    scenario = replace(
        base,
        network=Network(("a", "b", "c"), lines),
        loads=(Site("town", "c"),),
        datacenters=(replace(base.datacenters[0], bus="b"),),
    )
    dispatch = dispatch_day(scenario, "only")
    assert dispatch.price_usd_per_mwh[0] == pytest.approx([20, 1980, 1000])
    assert dispatch.marginal_carbon_t_per_mwh[0] == pytest.approx([0.5, 0, 0])
    assert len(compare_with_finite_differences(scenario, scenario.days[0], [(0, 0)])) == 1


def test_it_survives_pickling_before_it_is_asked_for():
    scenario = awkward(1)
    dispatch = Engine(scenario).solve(scenario.days[2], some_plan(scenario, 0))
    loaded = pickle.loads(pickle.dumps(dispatch))
    assert loaded.marginal_carbon_t_per_mwh.any()
    assert np.array_equal(loaded.marginal_carbon_t_per_mwh, dispatch.marginal_carbon_t_per_mwh)


def test_in_real_time_each_hour_keeps_the_value_of_its_own_dispatch(demo):
    model = Engine(demo).model(demo.days[1], overgeneration=True)
    plan_mw = some_plan(demo, 0)
    of_each_hour = []
    for hour in range(24):
        dispatch = model.solve(plan_mw * (np.arange(24) <= hour)[:, None])
        of_each_hour.append(model.program.carbon_duals()[hour])  # from the live solver
        model.close_hour(dispatch)
    loaded = pickle.loads(pickle.dumps(dispatch))
    is_served = dispatch.price_usd_per_mwh < 999
    expected = np.array(of_each_hour)[is_served]
    assert expected.any()
    assert loaded.marginal_carbon_t_per_mwh[is_served] == pytest.approx(expected, abs=1e-9)


def test_a_steered_day_has_it_too():
    scenario = one_bus()
    limits = SteeringLimits.within(Batteries.of(scenario, even_dist(scenario, 0.5)))
    marginal = Engine(scenario).steered(scenario.days[0], limits).steer().marginal_carbon_t_per_mwh
    assert marginal[:, 0] == pytest.approx(np.repeat([0.5, 0.0], 12))


@pytest.mark.parametrize("env_class", [DayAheadEnv, RealTimeEnv])
def test_it_takes_no_solve_until_it_is_asked_for_and_then_only_once(env_class, monkeypatch):
    env = env_class("demo")
    play_random(env, 0)
    calls = []
    solve = highspy.Highs.getBasisTransposeSolve
    monkeypatch.setattr(
        highspy.Highs, "getBasisTransposeSolve", lambda *given: calls.append(1) or solve(*given)
    )
    play_random(env, 0)
    for_prices = len(calls)
    assert for_prices <= 24
    first = env.dispatch.marginal_carbon_t_per_mwh
    with_carbon = len(calls)
    assert with_carbon > for_prices
    assert np.array_equal(env.dispatch.marginal_carbon_t_per_mwh, first)
    assert len(calls) == with_carbon
