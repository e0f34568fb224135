from dataclasses import replace

import highspy
import numpy as np
import pytest

from decouplegym.baselines import even_dist
from decouplegym.baselines.pyomo.opf import pyo
from decouplegym.baselines.pyomo.plans import fixed_load_model, solve
from decouplegym.data import SolveError, load_scenario
from decouplegym.data.readers.cases.matpower import read_case
from decouplegym.envs import Batteries, dispatch_day
from decouplegym.envs.opf import lines
from decouplegym.envs.opf.engine import Engine
from decouplegym.envs.opf.merging import merge_units
from decouplegym.envs.opf.solver import Solver
from support import awkward, one_bus


def random_plan(scenario, seed):
    batteries = Batteries.of(scenario, even_dist(scenario, 1.0))
    wishes = batteries.to_deviation(
        np.random.default_rng(seed).uniform(-1, 1, (24, len(batteries.names)))
    )
    return batteries.follow(wishes, 0 * batteries.up_mw, 0 * batteries.up_mw, 0)


def assert_equals_pyomo(dispatch, scenario):
    model = solve(fixed_load_model(scenario, dispatch.day, dispatch.deviation_mw), "highs")
    assert dispatch.cost_usd == pytest.approx(pyo.value(model.dispatchCost), rel=1e-8)
    assert dispatch.carbon_t == pytest.approx(pyo.value(model.carbon), rel=1e-5)


def test_a_day_worked_on_paper():
    dispatch = dispatch_day(one_bus(), "only")
    assert dispatch.cost_usd == pytest.approx(12 * 170 * 20 + 12 * 100 * 100, abs=1e-6)
    assert dispatch.carbon_t == pytest.approx(12 * 170 * 0.5)
    assert dispatch.price_usd_per_mwh[:, 0] == pytest.approx(
        np.repeat([20, -100], 12), abs=1e-9
    )  # no tie-break in it
    assert dispatch.curtailed_mw == pytest.approx(np.repeat([0, 100], 12))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("dense", [True, False])
def test_cold_and_warm_solves_equal_pyomo_on_awkward_grids(seed, dense, monkeypatch):
    monkeypatch.setattr(lines, "_DENSE_ENTRIES", 10**9 if dense else -1)
    scenario = awkward(seed)
    engine, day = Engine(scenario), scenario.days[3]
    assert len(engine.formulation.fleet.units) == len(scenario.generators) - 3
    assert_equals_pyomo(engine.solve(day, random_plan(scenario, 0)), scenario)
    model = engine.model(day)
    model.solve(random_plan(scenario, 1))
    assert_equals_pyomo(model.solve(random_plan(scenario, 2)), scenario)


@pytest.mark.slow
def test_caiso_equals_pyomo(real_data):
    scenario = load_scenario("caiso225", "balanced")
    assert len(merge_units(scenario.generators, 24)) == 58
    assert_equals_pyomo(
        Engine(scenario).solve(scenario.day("SummerWD-77"), random_plan(scenario, 0)), scenario
    )


@pytest.mark.slow
def test_rts_gmlc_equals_pyomo(real_data):
    scenario = load_scenario("rts-gmlc")
    assert_equals_pyomo(
        Engine(scenario).solve(scenario.day("2020-04-20"), random_plan(scenario, 0)), scenario
    )


@pytest.mark.slow
def test_the_case_with_zero_reactances_equals_pyomo(real_data):
    scenario = read_case(real_data / "pglib-opf" / "pglib_opf_case1803_snem.m").one_hour()
    assert any(np.isinf(line.susceptance_mw_per_rad) for line in scenario.network.lines)
    assert_equals_pyomo(dispatch_day(scenario, "base"), scenario)


@pytest.mark.parametrize("seed", range(3))
def test_flows_and_generation_add_up(seed):
    scenario = awkward(seed)
    dispatch, network = (
        Engine(scenario).solve(scenario.days[0], random_plan(scenario, seed)),
        scenario.network,
    )
    ratings = [line.rating_mw for line in network.lines] + [link.max_mw for link in network.links]
    assert (np.abs(dispatch.flow_mw) <= np.array(ratings) + 1e-6).all()
    assert sum(dispatch.generation_mw.values()) == pytest.approx(dispatch.served_mw)
    into_e = dispatch.flow_mw[
        :, [k for k, line in enumerate(network.lines) if line.to_bus == "e"]
    ].sum(axis=1)
    assert (into_e <= dispatch.grid_load_mw[:, 1:3].sum(axis=1) + 1e-6).all()
    assert (into_e >= dispatch.grid_load_mw[:, 1:3].sum(axis=1) - dispatch.shed_mw - 1e-6).all()


@pytest.mark.parametrize("scenario", [load_scenario("demo"), awkward(2)], ids=repr)
def test_prices_are_finite_differences_where_those_are_unique(scenario):
    model, plan, step = (
        Engine(scenario).model(scenario.days[1]),
        0.9 * random_plan(scenario, 0),
        1e-3,
    )
    base, unique = model.solve(plan), 0
    for at in np.ndindex(plan.shape):
        nudge = np.zeros_like(plan)
        nudge[at] = step
        above, below = (
            (model.solve(plan + sign * nudge).cost_usd - base.cost_usd) / (sign * step)
            for sign in (1, -1)
        )
        assert below - 1e-3 <= base.marginal_cost_usd_per_mwh[at] <= above + 1e-3
        unique += above - below < 1e-3
    assert unique > 0.8 * plan.size


def test_of_two_fuels_at_one_price_the_cleaner_runs():
    base = one_bus()
    oil = replace(
        base.generators[0],
        name="oil",
        fuel="oil",
        segments=(replace(base.generators[0].segments[0], carbon_t_per_mwh=1.1),),
    )
    for units in ((oil, *base.generators), (*base.generators, oil)):
        assert not dispatch_day(replace(base, generators=units), "only").generation_mw["oil"].any()


@pytest.mark.parametrize("seed", range(2))
def test_derated_units_keep_within_each_hours_availability(seed):
    whole = awkward(seed)
    names = ("stepped", "merges1", "pump")
    units = {unit.name: unit for unit in whole.generators}
    least_mw = [units[name].min_mw for name in names]
    most_mw = [1.1 * units[name].max_mw for name in names]
    rng = np.random.default_rng(seed)
    days = [
        replace(day, available_mw=rng.uniform(least_mw, most_mw, (24, 3))) for day in whole.days
    ]
    scenario = replace(whole, derated=names, days=days)
    dispatch = dispatch_day(scenario, "d1")
    assert_equals_pyomo(dispatch, scenario)
    assert (dispatch.generation_mw["coal"] <= dispatch.day.available_mw[:, 0] + 1e-6).all()
    assert dispatch.cost_usd > dispatch_day(whole, "d1").cost_usd + 100


def test_a_buss_shedding_is_shared_among_its_loads_pro_rata():
    # The morning has no supply. In the afternoon, 270 MW of wind serve 270 of the 300 MW asked for.
    scenario = one_bus()
    twice_as_large = replace(scenario.datacenters[0], name="large", capacity_mw=200)
    scenario = replace(scenario, generators=(), datacenters=(*scenario.datacenters, twice_as_large))
    dispatch = Engine(scenario).solve(scenario.days[0], np.tile([-10.0, 0.0], (24, 1)))
    assert dispatch.datacenter_unserved_mw[0] == pytest.approx([60, 140])
    assert dispatch.datacenter_unserved_mw[12] == pytest.approx([6, 14])


def test_a_grid_without_units_sheds():
    assert dispatch_day(replace(one_bus(), generators=()), "only").shed_mw.sum() == pytest.approx(
        12 * 170
    )


def test_the_demo_shows_curtailment_congestion_and_binding_ramps(demo):
    def cost(scenario):
        return sum(dispatch_day(scenario, day.name).cost_usd for day in demo.select_days("test"))

    unlimited = tuple(replace(line, rating_mw=np.inf) for line in demo.network.lines)
    units = [
        replace(unit, ramp_up_mw_per_h=np.inf, ramp_down_mw_per_h=np.inf)
        for unit in demo.generators
    ]
    assert cost(replace(demo, network=replace(demo.network, lines=unlimited))) < 0.995 * cost(demo)
    assert cost(replace(demo, generators=units)) < 0.9 * cost(demo)
    assert dispatch_day(demo, "demo-32").curtailed_mw.sum() > 100


@pytest.mark.parametrize("failures", [1, 2])
def test_a_failed_warm_solve_is_retried_cold_and_then_an_error(demo, monkeypatch, failures):
    engine, plan = Engine(demo), random_plan(demo, 0)
    right, model = engine.solve(demo.days[0], plan).cost_usd, engine.model(demo.days[0])
    run, warm = Solver._run, []

    def flaky(solver):
        warm.append(solver.highs.getBasis().valid)
        return highspy.HighsModelStatus.kUnknown if len(warm) <= failures else run(solver)

    monkeypatch.setattr(Solver, "_run", flaky)
    if failures == 1:
        assert model.solve(plan).cost_usd == pytest.approx(right, rel=1e-9)
    else:
        with pytest.raises(SolveError, match="kUnknown"):
            model.solve(plan)
    assert warm[:2] == [True, False]


def slow_fleet(seed):
    """One bus whose units cross their ranges in 1 to 30 hours, and days of long, uneven swings."""
    rng = np.random.default_rng(seed)
    base = one_bus()
    gas = base.generators[0]
    hours_to_cross = [4.0, 3.5, 7.5, 8.6, 9.3, 10.4, 11.0, *rng.uniform(11, 18, 3), 30.0]
    units = []
    for number, hours in enumerate(hours_to_cross):
        ramp_mw = rng.uniform(1, 5)
        unit = replace(
            gas,
            name=f"unit{number}",
            segments=(replace(gas.segments[0], width_mw=hours * ramp_mw),),
            min_mw=1.0,
            min_cost_usd_per_h=30.0,
            ramp_up_mw_per_h=ramp_mw,
            ramp_down_mw_per_h=ramp_mw,
        )
        units.append(unit)
    days = []
    for number in range(12):
        walk_mw = rng.normal(rng.choice([-25, 25]), 25, (24, 1)).cumsum(axis=0)
        load_mw = 200 + walk_mw - walk_mw.min()
        wind_mw = np.full((24, 1), 300.0)
        days.append(replace(base.days[0], name=f"d{number}", load_mw=load_mw, wind_mw=wind_mw))
    return replace(base, generators=units, days=days)


@pytest.mark.parametrize("seed", range(8))
def test_pooled_units_can_do_just_what_their_members_can(seed):
    scenario = slow_fleet(seed)
    pooled = Engine(scenario)
    apart = Engine(scenario, pooled=False)
    assert len(pooled.formulation.fleet.units) == 4
    swing_limits = 0
    for day in scenario.days:
        fixed = pooled.fixed(day)
        assert fixed.dispatch.cost_usd == pytest.approx(
            apart.fixed(day).dispatch.cost_usd, rel=1e-9
        )
        swing_limits += len(fixed.start.swings.pools)
        plan_mw = random_plan(scenario, seed)
        warm_usd = pooled.model(day).solve(plan_mw).cost_usd
        assert warm_usd == pytest.approx(apart.solve(day, plan_mw).cost_usd, rel=1e-9)
    assert swing_limits > 0
    assert_equals_pyomo(fixed.dispatch, scenario)


def test_only_models_without_pools_freeze_hours():
    scenario = slow_fleet(0)
    engine = Engine(scenario)
    real_time = engine.model(scenario.days[0], overgeneration=True)
    real_time.close_hour(real_time.solve())
    day_ahead = engine.model(scenario.days[0])
    with pytest.raises(ValueError, match="has pools"):
        day_ahead.close_hour(day_ahead.solve())


def test_generation_sums_to_what_is_served_where_loads_are_negative():
    dispatch = dispatch_day(awkward(0), "d0")
    assert dispatch.generation_mw["negative load"].any()
    assert sum(dispatch.generation_mw.values()) == pytest.approx(dispatch.served_mw)
