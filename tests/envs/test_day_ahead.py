import pickle
import warnings
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from stable_baselines3.common import env_checker
from stable_baselines3.common.vec_env import SubprocVecEnv

from decouplegym.data import InputError, load_scenario
from decouplegym.envs import DayAheadEnv, RealTimeEnv
from decouplegym.envs.observation import unscale_price
from decouplegym.envs.opf.engine import engine_for
from decouplegym.envs.opf.solver import Solver
from support import awkward, play_random, run_python

IDS = ["decouplegym/DayAhead-v0", "decouplegym/RealTime-v0", "decouplegym/RealTime-v1"]
AWKWARD = awkward(3)


@pytest.mark.parametrize("name", IDS)
def test_both_checkers_pass_without_warnings(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", ".*RealTime-v0 is out of date")  # Gymnasium points to v1
        check_env(gym.make(name).unwrapped)
        env_checker.check_env(gym.make(name).unwrapped)
    assert [str(warning.message) for warning in caught] == []


@pytest.mark.slow
def test_importing_the_environments_loads_neither_torch_nor_pyomo():
    code = "import sys, decouplegym.envs; print([m for m in ('torch', 'pyomo', 'matplotlib') if m in sys.modules])"
    assert run_python(code).strip() == "[]"


@pytest.mark.parametrize("kind", [DayAheadEnv, RealTimeEnv])
@given(
    actions=arrays(float, (24, 4), elements=st.sampled_from([-1.0, 0.0, 1.0]) | st.floats(-9, 9)),
    budget=st.floats(0, 1),
)
def test_no_action_breaks_a_battery_rule(kind, actions, budget):
    env = kind(AWKWARD, budget=budget)
    observation, _ = env.reset(seed=0)
    batteries, loads = env.batteries, []
    for hour, action in enumerate(actions):
        fields = env.observation_layout.split(observation)
        observation, reward, terminated, truncated, info = env.step(action)
        assert observation in env.observation_space
        assert (np.isfinite(reward), terminated, truncated) == (True, hour == 23, False)
        taken = info["grid_load_mw"] - batteries.mean_mw
        assert taken == pytest.approx(
            batteries.to_deviation(action.clip(fields["low"], fields["high"])), abs=1e-4
        )
        assert info["clipped_mw"] == pytest.approx(taken - batteries.to_deviation(action), abs=1e-9)
        loads.append(taken)
    deviation = np.array(loads)
    assert ((-batteries.down_mw - 1e-9 <= deviation) & (deviation <= batteries.up_mw + 1e-9)).all()
    assert (deviation.cumsum(axis=0) <= 1e-9).all()
    assert deviation.sum(axis=0) == pytest.approx(0, abs=1e-9)
    assert (np.maximum(-deviation, 0).sum(axis=0) <= budget * batteries.max_need_mwh + 1e-9).all()


def peak(dispatch):
    return float(dispatch.served_mw.max())


@pytest.mark.parametrize(
    ("reward", "total"),
    [
        ("cost", lambda dispatch: dispatch.cost_usd),
        ("carbon", lambda dispatch: dispatch.carbon_t),
        ("power-cost", lambda dispatch: dispatch.power_cost_usd.sum()),
        (peak, peak),
    ],
)
def test_rewards_sum_to_the_saving_however_often_the_grid_dispatches(reward, total):
    returns = []
    for every in ("hour", "day"):
        env = DayAheadEnv(reward=reward, dispatch_every=every)
        rewards, info = play_random(env, 5)
        assert sum(rewards) * env.reward_scale == pytest.approx(
            total(env.day_ahead) - total(env.dispatch)
        )
        assert any(rewards[:-1]) == (every == "hour")
        assert (info["dispatch_cost_usd"], info["carbon_t"]) == (
            env.dispatch.cost_usd,
            env.dispatch.carbon_t,
        )
        returns.append(sum(rewards))
    assert returns[0] == pytest.approx(returns[1], rel=1e-7)


def test_the_observation_holds_what_its_table_says(demo):
    env = DayAheadEnv(budget=0.5)
    env.reset(options={"day": "demo-33"})
    fields = env.observation_layout.split(env.step(np.array([-1, -0.5, 0, 1]))[0])
    assert fields["hour"] == pytest.approx(1 / 24)
    assert fields["owed"] == pytest.approx(np.array([240, 120, 0, 0]) / 2880)
    assert (fields["energy_limit"], fields["high"]) == (
        pytest.approx([0.5] * 4),
        pytest.approx([1, 0.5, 0, 0]),
    )
    for name, dispatch in (("day_ahead_price", env.day_ahead), ("latest_price", env.dispatch)):
        assert unscale_price(fields[name]) == pytest.approx(
            dispatch.datacenter_price_usd_per_mwh, rel=1e-4, abs=1e-4
        )
    day = demo.day("demo-33")
    assert fields["wind_forecast"] / fields["load_forecast"] == pytest.approx(
        day.wind_mw.sum(1) / day.load_mw.sum(1)
    )


def prices_in_order(scenario, names):
    engine_for.cache_clear()
    env, found = DayAheadEnv(scenario), {}
    for name in names:
        rewards, _ = play_random(env, 1, day=name)
        found[name] = (
            rewards,
            env.dispatch.price_usd_per_mwh.tobytes(),
            env.dispatch.flow_mw.tobytes(),
        )
    return found


def test_results_do_not_depend_on_the_order_of_days(demo):
    names = [day.name for day in demo.days[:6]]
    assert prices_in_order(demo, names) == prices_in_order(demo, names[::-1] + names)


@pytest.mark.slow
def test_nor_do_they_on_caiso(real_data):
    scenario, names = load_scenario("caiso225"), ["SummerWD-20", "WinterWE-21", "FallWD-300"]
    assert prices_in_order(scenario, names) == prices_in_order(scenario, names[::-1] + names[1:2])


def test_a_reset_on_a_known_day_solves_nothing(monkeypatch):
    env = DayAheadEnv()
    first, _ = env.reset(options={"day": "demo-4"})
    play_random(env, 0, day="demo-5")
    monkeypatch.setattr(Solver, "solve", lambda *_: pytest.fail("it solved"))
    assert np.array_equal(env.reset(options={"day": "demo-4"})[0], first)


@pytest.mark.parametrize("kind", [DayAheadEnv, RealTimeEnv])
def test_it_pickles_after_use(kind):
    env = kind("demo", "solar", 0.4, reward="carbon")
    rewards, _ = play_random(env, 2)
    assert play_random(pickle.loads(pickle.dumps(env)), 2)[0] == rewards


@pytest.mark.slow
def test_it_works_in_both_subprocess_vector_environments():
    make, action = partial(DayAheadEnv, days="demo-1"), np.full((2, 4), -1.0, dtype=np.float32)
    alone = make()
    alone.reset()
    reward = alone.step(action[0])[1]
    for vector in (
        gym.vector.AsyncVectorEnv([make] * 2, context="spawn"),
        SubprocVecEnv([make] * 2, "spawn"),
    ):
        vector.reset()
        assert vector.step(action)[1] == pytest.approx([reward] * 2)
        vector.close()


def test_it_renders_what_has_happened():
    env = DayAheadEnv(render_mode="rgb_array")
    env.reset(seed=0)
    before = env.render()
    env.step(-np.ones(4))
    assert (before.shape, before.dtype) == ((480, 640, 3), np.uint8)
    assert not np.array_equal(before, env.render())


@pytest.mark.parametrize(
    ("action", "words"),
    [
        ([0, np.nan, 0, 0], "NaN"),
        (np.zeros(3), r"shape \(3,\)"),
        (0.5, "shape"),
        ("up", "not an array"),
    ],
)
def test_a_bad_action_is_refused_and_changes_nothing(action, words):
    env = DayAheadEnv()
    env.reset(seed=0)
    with pytest.raises(InputError, match=words):
        env.step(action)
    assert env.step(np.zeros(4))[0][0] == pytest.approx(1 / 24)


def test_a_step_needs_a_day_in_progress():
    env = DayAheadEnv()
    for _ in range(2):
        with pytest.raises(ResetNeeded, match="call reset"):
            env.step(np.zeros(4))
        play_random(env, 0)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ({"budget": -0.1}, {}, "budget is -0.1"),
        ({"budget": float("nan")}, {}, "budget is nan"),
        ({"reward": "joy"}, {}, "unknown reward"),
        ({"dispatch_every": "week"}, {}, "unknown dispatch_every"),
        ({"distribution": [1, 2]}, {}, "needs 4"),
        ({}, {"day": "Tuesday"}, "unknown day"),
        ({}, {"days": "demo-1"}, "unknown reset option"),
    ],
)
def test_bad_settings(arguments, options, words):
    with pytest.raises(InputError, match=words):
        DayAheadEnv(**arguments).reset(options=options)


def test_the_present_state_can_be_read_but_not_changed_from_outside():
    env = DayAheadEnv()
    with pytest.raises(ResetNeeded, match="before using observe"):
        env.observe()
    env.reset(seed=0)
    observation = env.step(np.array([-1, -0.5, 0, 1]))[0]
    for array in (env.observe(), env.deviation_mw, *env.feasible_mw):
        array[:] = 7
    assert np.array_equal(env.observe(), observation)
    assert env.deviation_mw[:2] == pytest.approx(np.array([[-240, -120, 0, 0], [0] * 4]))
    assert np.array(env.feasible_mw) == pytest.approx(np.array([[-240] * 4, [240, 120, 0, 0]]))
