from dataclasses import replace

import numpy as np
import pytest

from decouplegym.baselines import MPC, Fixed, GridCtrl, Oracle, PlanShare, PSGridScale
from decouplegym.data import InputError, load_scenario
from decouplegym.envs import DayAheadEnv, RealTimeEnv, Weather
from decouplegym.envs.rollout import play_day
from support import awkward, one_bus, play_random


def assert_equals_day_ahead(scenario, day, policies):
    ahead, real = DayAheadEnv(scenario), RealTimeEnv(scenario, forecast_error=0)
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
def test_without_error_a_followed_plan_costs_what_it_did_the_day_before(scenario):
    assert_equals_day_ahead(
        scenario,
        scenario.days[-1].name,
        [Fixed(), PlanShare(), PSGridScale(), GridCtrl(), MPC(), Oracle()],
    )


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


@pytest.mark.parametrize(
    "scenario", [load_scenario("demo"), load_scenario("demo", "solar"), awkward(1)], ids=repr
)
@pytest.mark.parametrize("size", [0.5, 2.0])
def test_nothing_beats_the_oracle(scenario, size):
    env = RealTimeEnv(scenario, forecast_error=size)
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
