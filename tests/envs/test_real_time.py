from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

from decouplegym.baselines import MPC, Fixed, GridCtrl, Oracle, PlanShare, PSGridScale
from decouplegym.data import InputError, load_scenario
from decouplegym.envs import DayAheadEnv, RealTimeEnv, Weather
from decouplegym.envs.by_name import make_env
from decouplegym.envs.opf.engine import engine_for
from decouplegym.envs.rollout import play_day
from support import awkward, one_bus, play_random


def assert_equals_day_ahead(scenario, day, policies, exceedance=None):
    ahead = DayAheadEnv(scenario)
    real = RealTimeEnv(scenario, forecast_error=0, exceedance=exceedance)
    for policy in policies:
        planned = play_day(
            ahead, GridCtrl() if isinstance(policy, MPC | Oracle) else policy, day, 0
        ).dispatch
        rollout = play_day(real, policy, day, 0)
        assert rollout.dispatch.cost_usd == pytest.approx(planned.cost_usd, rel=1e-6), policy
        assert rollout.clipped_mwh < 1e-3


@pytest.mark.parametrize(
    "scenario", [load_scenario("demo", "balanced"), awkward(0), awkward(4)], ids=repr
)
@pytest.mark.parametrize("exceedance", [None, 0.8])
def test_without_error_a_followed_plan_costs_what_it_did_the_day_before(scenario, exceedance):
    assert_equals_day_ahead(
        scenario,
        scenario.days[-1].name,
        [Fixed(), PlanShare(), PSGridScale(), GridCtrl(), MPC(), Oracle()],
        exceedance,
    )


@pytest.mark.slow
def test_and_so_it_does_on_caiso(real_data):
    assert_equals_day_ahead(load_scenario("caiso225"), "SummerWD-20", [PlanShare(), MPC()])


@pytest.mark.parametrize("hour", [1, 9, 23])
def test_later_weather_changes_nothing_earlier(hour):
    env = RealTimeEnv("demo", "balanced")
    env.reset(seed=3, options={"day": "demo-35"})
    wind = env.weather.wind_mw.copy()
    wind[hour:, hour:] += 500
    traces = []
    for weather in (env.weather, Weather(wind, env.weather.solar_mw)):
        rng, trace = np.random.default_rng(0), []
        observation, _ = env.reset(options={"day": "demo-35", "weather": weather})
        for _ in range(24):
            seen = observation.tobytes()
            observation, reward, *_ = env.step(rng.uniform(-1, 1, 4))
            trace.append(
                (
                    seen,
                    reward,
                    env.dispatch.flow_mw.tobytes(),
                    env.dispatch.hourly_cost_usd.tobytes(),
                )
            )
        traces.append(trace)
    assert traces[0][:hour] == traces[1][:hour]
    assert all(a != b for a, b in zip(traces[0][hour], traces[1][hour], strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario", [load_scenario("demo"), load_scenario("demo", "solar"), awkward(1)], ids=repr
)
@pytest.mark.parametrize("size", [0.5, 2.0])
@pytest.mark.parametrize("exceedance", [None, 0.8])
def test_nothing_beats_the_oracle(scenario, size, exceedance):
    env = RealTimeEnv(scenario, forecast_error=size, exceedance=exceedance)
    for seed, day in enumerate(scenario.days[-3:]):
        bound = play_day(env, Oracle(), day.name, seed).dispatch.cost_usd
        weather = env.weather.wind_mw
        costs = [
            play_day(env, policy, day.name, seed).dispatch.cost_usd
            for policy in (Fixed(), PlanShare(), GridCtrl(), MPC())
        ]
        costs.append(play_random(env, seed, day=day.name)[1]["dispatch_cost_usd"])
        assert np.array_equal(env.weather.wind_mw, weather)
        assert min(costs) >= bound * (1 - 1e-7)
        assert costs[0] > bound


def test_the_past_is_frozen_and_ramps_hold_across_it(demo):
    env, rng, costs = RealTimeEnv(forecast_error=2), np.random.default_rng(0), []
    env.reset(seed=1)
    for hour in range(24):
        reward = env.step(rng.uniform(-1, 1, 4))[1]
        costs.append(env.dispatch.hourly_cost_usd[hour])
        assert reward * env.reward_scale == pytest.approx(
            env.day_ahead.hourly_cost_usd[hour] - costs[-1]
        )
    output = env.dispatch.generation_mw
    assert env.dispatch.hourly_cost_usd == pytest.approx(costs)
    assert sum(output.values()) - env.dispatch.overgeneration_mw == pytest.approx(
        env.dispatch.served_mw
    )
    for fuel in ("nuclear", "coal", "gas"):
        ramp = sum(unit.ramp_up_mw_per_h for unit in demo.generators if unit.fuel == fuel)
        assert np.abs(np.diff(output[fuel])).max() <= ramp + 1e-6


def test_a_surprise_discharge_forces_priced_overgeneration():
    base = one_bus()
    stiff = replace(base.generators[0], ramp_up_mw_per_h=5.0, ramp_down_mw_per_h=5.0)
    calm = replace(base.days[0], wind_mw=np.zeros((24, 1)))
    env = RealTimeEnv(replace(base, generators=(stiff,), days=(calm,)), days="test")
    env.reset(seed=0)
    env.step(np.zeros(1))
    env.step(-np.ones(1))  # load falls by 30 MW, and gas by only 5
    assert env.dispatch.overgeneration_mw[1] == pytest.approx(25)
    assert env.dispatch.hourly_cost_usd[1] == pytest.approx(165 * 20 + 25 * 10_000)


def test_an_announced_plan_is_expected_only_as_far_as_batteries_allow():
    env = RealTimeEnv(budget=0.25)
    env.reset(seed=0)
    env.announce(np.full((24, 4), -1e6))
    env.step(np.zeros(4))
    assert env.dispatch.deviation_mw[:, 0] == pytest.approx(
        [0, -240, -240, -240, *[0] * 17, 240, 240, 240]
    )
    with pytest.raises(InputError, match="the plan has shape"):
        env.announce(np.zeros(4))


def test_the_announced_plan_is_what_the_grid_expected_an_hour_before():
    env = RealTimeEnv()
    env.reset(seed=0)
    early_plan, late_plan = np.zeros((2, 24, 4))
    early_plan[[1, 2, 5]] = [[-100], [-50], [240]]
    late_plan[[1, 2, 6]] = [[-7], [-30], [240]]
    env.announce(early_plan)
    env.step(np.full(4, -0.25))  # 60 MW, which nobody could have announced
    assert env.announced_mw[:7, 0] == pytest.approx([-60, -100, -50, 0, 0, 210, 0])
    env.announce(late_plan)  # too late for this hour
    env.step(np.zeros(4))
    env.announce(None)
    for _ in range(22):
        env.step(np.zeros(4))
    assert env.announced_mw[:, 0] == pytest.approx([-60, -100, -30, *[0] * 21])
    assert env.dispatch.deviation_mw[:, 0] == pytest.approx([-60, *[0] * 22, 60])
    finished = env.announced_mw
    env.reset(seed=0)
    assert finished.any()
    assert not env.announced_mw.any()


def test_a_followed_plan_is_as_it_was_announced():
    env = RealTimeEnv()
    dispatch = play_day(env, PlanShare(), "demo-3", 0).dispatch
    assert dispatch.deviation_mw.any()
    assert env.announced_mw == pytest.approx(dispatch.deviation_mw, abs=1e-3)


def test_the_cautious_grid_plans_on_what_is_exceeded_as_often_as_it_says():
    env, exceeded = gym.make("decouplegym/RealTime-v1").unwrapped, []
    for seed in range(150):
        env.reset(seed=seed, options={"day": "demo-3"})
        exceeded.append(env.weather.wind_mw[-1, 1:] > env._forecast_at(0.8).wind_mw[1:])
    assert np.mean(exceeded) == pytest.approx(0.8, abs=0.03)
    env.step(np.zeros(4))
    planned_mw = env.dispatch.day.wind_mw
    assert planned_mw[0] == pytest.approx(env.weather.wind_mw[-1, 0])
    assert np.mean(env.weather.wind_mw[0, 1:] > planned_mw[1:]) > 0.9


def test_both_versions_have_the_same_weather_forecasts_and_spaces():
    old, new = (make_env(name, mix="balanced") for name in ("real-time", "real-time-v1"))
    assert (old.observation_space, old.action_space) == (new.observation_space, new.action_space)
    forecasts = old.observation_layout.forecasts
    assert np.array_equal(old.reset(seed=4)[0], new.reset(seed=4)[0])
    for _ in range(24):
        assert np.array_equal(*(env.step(np.zeros(4))[0][forecasts] for env in (old, new)))
    assert old.dispatch.cost_usd != pytest.approx(new.dispatch.cost_usd)


def test_a_users_own_weather_is_planned_on_as_it_is():
    costs_usd = []
    for env in (make_env("real-time"), make_env("real-time-v1")):
        env.reset(seed=0, options={"day": "demo-3"})
        own = Weather(env.weather.wind_mw, env.weather.solar_mw)
        costs_usd.append(play_random(env, 0, day="demo-3", weather=own)[1]["dispatch_cost_usd"])
    assert costs_usd[0] == costs_usd[1]


@pytest.mark.parametrize("exceedance", [0, 1, 80, float("nan"), "high"])
def test_an_exceedance_is_a_probability(exceedance):
    with pytest.raises(InputError, match="between 0 and 1"):
        RealTimeEnv(exceedance=exceedance)


def test_a_program_that_shrinks_solves_as_one_that_does_not():
    """Both close each hour at the same values, so their costs must agree whatever ties there are."""
    scenario = awkward(2)
    env = RealTimeEnv(scenario, exceedance=0.8)
    env.reset(seed=0, options={"day": "d1"})
    whole = engine_for(scenario).model(env.day, overgeneration=True)
    whole._can_shrink = False
    for action in np.random.default_rng(0).uniform(-1, 1, (24, 4)):
        env.step(action)
        expected = whole.solve(env.dispatch.deviation_mw, env.dispatch.day)
        assert env.dispatch.cost_usd == pytest.approx(expected.cost_usd, rel=1e-8)
        whole.close_hour(env.dispatch)
    assert env._model.program.solver.highs.getNumRow() < whole.program.solver.highs.getNumRow() / 4


@pytest.mark.parametrize("is_held", [False, True])
def test_a_rounding_error_in_a_past_ramp_does_not_stop_the_day(is_held):
    calm = replace(one_bus().days[0], wind_mw=np.zeros((24, 1)))
    slow = replace(one_bus().generators[0], ramp_up_mw_per_h=10, ramp_down_mw_per_h=10)
    scenario = replace(one_bus(), generators=(slow,), days=(calm,))
    deviation_mw = np.zeros((24, 1))
    deviation_mw[1:] = 30 if is_held else 10
    model = engine_for(scenario).real_time_model(calm, calm, deviation_mw)
    model.close_hour(model.solve(deviation_mw))

    dispatch = model.solve()
    output_mw = dispatch.variables_mw.copy()
    output_mw[1, model.formulation.variables.block["thermal"]] += 5e-7
    model.close_hour(replace(dispatch, variables_mw=output_mw))
    deviation_mw[2:] = 25 + 30 * is_held  # this breaks the next ramp, whose neighbours are added
    assert model.solve(deviation_mw).shed_mw[2].sum() > 0
