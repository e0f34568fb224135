"""Copies and pickles of the engine's objects, and the engine beside a user's own HiGHS."""

import copy
import pickle

import highspy
import numpy as np
import pytest

from decouplegym.baselines import even_dist
from decouplegym.data import load_scenario
from decouplegym.envs import Batteries, dispatch_day
from decouplegym.envs.opf.engine import engine_for
from decouplegym.envs.opf.solver import Solver
from decouplegym.envs.opf.steering import SteeringLimits
from support import awkward, run_python


def play(model, hours, real_time):
    """Dispatches after each of these hours is set at full power or none, which makes many ties."""
    sites = model.formulation.scenario.datacenters
    power_mw = np.array([min(site.up_mw, site.down_mw) for site in sites])
    plan_mw = np.random.default_rng(0).choice([-1, 0, 1], (24, len(sites))) * power_mw
    dispatches = []
    for hour in hours:
        dispatches.append(model.solve(plan_mw * (np.arange(24) <= hour)[:, None]))
        if real_time:
            model.close_hour(dispatches[-1])
    return dispatches


def assert_identical(dispatches, others):
    for dispatch, other in zip(dispatches, others, strict=True):
        assert np.array_equal(dispatch.price_usd_per_mwh, other.price_usd_per_mwh)
        assert np.array_equal(dispatch.variables_mw, other.variables_mw)


def assert_copies_go_on_alike(scenario, day, real_time):
    engine = engine_for(scenario)
    never_copied = play(engine.model(day, overgeneration=real_time), range(24), real_time)
    original = engine.model(day, overgeneration=real_time)
    play(original, range(6), real_time)
    twin = copy.deepcopy(original)
    twin_of_unused_twin = copy.deepcopy(twin)
    assert_identical(play(original, range(6, 24), real_time), never_copied[6:])
    assert_identical(play(twin, range(6, 12), real_time), never_copied[6:12])
    assert_identical(play(copy.deepcopy(twin), range(12, 24), real_time), never_copied[12:])
    assert_identical(play(twin_of_unused_twin, range(6, 8), real_time), never_copied[6:8])


@pytest.mark.parametrize("real_time", [False, True])
@pytest.mark.parametrize("scenario", [load_scenario("demo"), awkward(0)], ids=repr)
def test_a_copied_model_goes_on_to_the_bit(scenario, real_time):
    assert_copies_go_on_alike(scenario, scenario.days[1], real_time)


@pytest.mark.slow
def test_a_copy_breaks_caisos_ties_as_the_original_does(real_data):
    scenario = load_scenario("caiso225", "wind")
    assert_copies_go_on_alike(scenario, scenario.day("SpringWD-13"), real_time=True)


def test_a_late_copy_repeats_only_a_few_solves(demo, monkeypatch):
    model = engine_for(demo).model(demo.days[0])
    play(model, range(23), real_time=False)
    runs = []
    run = highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: runs.append(1) or run(highs))
    assert copy.deepcopy(model).program.solver.highs is not model.program.solver.highs
    assert 1 <= len(runs) <= 8


def test_a_copied_steered_model_makes_the_same_plan(demo):
    limits = SteeringLimits.within(Batteries.of(demo, even_dist(demo, 0.5)))
    model = engine_for(demo).steered(demo.days[0], limits, overgeneration=True)
    model.close_hour(model.steer())
    twin = copy.deepcopy(model)
    assert np.array_equal(twin.steer().deviation_mw, model.steer().deviation_mw)


def test_copying_solves_nothing_and_shares_what_is_frozen(demo, monkeypatch):
    model = engine_for(demo).model(demo.days[0])
    (dispatch,) = play(model, [0], real_time=True)
    monkeypatch.setattr(Solver, "highs", property(lambda _: pytest.fail("it used HiGHS")))
    twin = copy.deepcopy(model)
    assert twin.formulation is model.formulation
    assert twin.day is model.day
    assert copy.deepcopy(dispatch) is dispatch


@pytest.mark.parametrize("seed", range(3))
def test_a_dispatch_pickles(seed):
    scenario = awkward(seed)
    model = engine_for(scenario).model(scenario.days[2], overgeneration=True)
    dispatch = play(model, range(3), real_time=True)[-1]
    loaded = pickle.loads(pickle.dumps(dispatch))
    for name in ("hourly_cost_usd", "hourly_carbon_t", "flow_mw", "datacenter_unserved_mw"):
        assert np.array_equal(getattr(loaded, name), getattr(dispatch, name))
    assert not loaded.price_usd_per_mwh.flags.writeable


USERS_HIGHS = """
import highspy
from decouplegym.baselines import GridCtrl, PlanShare, opt_dist
from decouplegym.data import load_scenario
from decouplegym.envs import DayAheadEnv, dispatch_day
from decouplegym.envs.rollout import play_day

def run_own_highs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    assert highs.run() == highspy.HighsStatus.kOk

demo = load_scenario("demo")
"""


@pytest.mark.slow
def test_a_users_highs_may_take_two_threads_after_any_solve():
    code = """
for solve in (
    lambda: dispatch_day(demo, "demo-0"),
    lambda: play_day(DayAheadEnv(demo), PlanShare(), "demo-0", 0),
    lambda: play_day(DayAheadEnv(demo), GridCtrl("highs"), "demo-0", 0),
    lambda: opt_dist(demo, 0.5, "demo-0"),
    lambda: opt_dist(demo, 0.5, "demo-0", solver="highs"),
):
    for threads in (2, 3):  # whatever HiGHS would choose on this machine, one of these differs
        highspy.Highs.resetGlobalScheduler(True)
        demo = load_scenario("demo", "solar" if threads == 2 else "wind")
        solve()
        run_own_highs(threads)
print("done")
"""
    assert run_python(USERS_HIGHS + code).strip() == "done"


@pytest.mark.slow
def test_solves_are_the_same_after_other_code_has_sized_the_thread_pool(demo):
    code = """
run_own_highs(2)
print(dispatch_day(demo, "demo-0").cost_usd)
run_own_highs(2)
"""
    assert float(run_python(USERS_HIGHS + code)) == dispatch_day(demo, "demo-0").cost_usd
