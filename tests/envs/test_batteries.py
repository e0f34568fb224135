"""Real batteries stay within their capacity and end where they began, whatever is asked of them."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linprog

from decouplegym.data import InputError, Storage, load_scenario
from decouplegym.data.model.storage import PAPER, rules_of
from decouplegym.data.model.storage_kinds.rules import Power
from decouplegym.envs import Batteries, DayAheadEnv, MultiAgentEnv, RealTimeEnv
from support import awkward

AWKWARD = awkward(3)
STORAGES = st.builds(
    Storage,
    kind=st.just("battery"),
    start_charge=st.sampled_from([0.0, 0.5, 1.0]) | st.floats(0, 1),
    efficiency=st.sampled_from([1e-9, 0.85, 1.0]) | st.floats(1e-6, 1),
)
ACTIONS = arrays(float, (24, 4), elements=st.sampled_from([-1.0, 0.0, 1.0]) | st.floats(-9, 9))
CAPACITIES = arrays(float, 4, elements=st.sampled_from([0.0, 1e-6, 1e6]) | st.floats(0, 4000))
POWERS = arrays(float, 4, elements=st.sampled_from([0.0, 240.0]) | st.floats(0, 500))


def stored_mwh(batteries, deviation_mw):
    """The stored energy after each hour, from the model's own equation."""
    storage = batteries.storage
    gain_mwh = np.where(deviation_mw > 0, storage.efficiency * deviation_mw, deviation_mw)
    return storage.start_charge * batteries.energy_mwh + gain_mwh.cumsum(axis=0)


def assert_keeps_the_rules(batteries, deviation_mw):
    stored = stored_mwh(batteries, deviation_mw)
    assert ((stored >= -1e-7) & (stored <= batteries.energy_mwh + 1e-7)).all()
    start = batteries.storage.start_charge * batteries.energy_mwh
    assert stored[-1] == pytest.approx(start, rel=0, abs=1e-7)
    assert (deviation_mw >= -batteries.down_mw - 1e-9).all()
    assert (deviation_mw <= batteries.up_mw + 1e-9).all()


def batteries_of(storage, capacity_mwh, up_mw, down_mw):
    batteries = Batteries.of(AWKWARD, capacity_mwh)
    return replace(batteries, storage=storage, up_mw=up_mw, down_mw=down_mw)


def followed_mw(batteries, plan_mw):
    return batteries.follow(plan_mw, batteries.start_owed_mwh, np.zeros(4), 0)


@pytest.mark.slow
@settings(max_examples=200)
@given(storage=STORAGES, capacity=CAPACITIES, up=POWERS, down=POWERS, actions=ACTIONS)
def test_any_plan_is_clipped_to_a_lawful_one_which_is_not_clipped_again(
    storage, capacity, up, down, actions
):
    batteries = batteries_of(storage, capacity, up, down)
    deviation = followed_mw(batteries, 300 * actions)
    assert_keeps_the_rules(batteries, deviation)
    assert np.array_equal(followed_mw(batteries, deviation), deviation)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [DayAheadEnv, RealTimeEnv])
@settings(max_examples=20)
@given(storage=STORAGES, capacity=CAPACITIES, actions=ACTIONS)
def test_no_action_breaks_a_rule_and_the_observation_shows_the_state(
    kind, storage, capacity, actions
):
    env = kind(AWKWARD, storage=storage)
    observation, _ = env.reset(seed=0, options={"energy_mwh": capacity})
    batteries, observations = env.batteries, [observation]
    for action in actions:
        observations.append(env.step(action)[0])
    assert all(observation in env.observation_space for observation in observations)
    deviation = env.dispatch.deviation_mw
    assert_keeps_the_rules(batteries, deviation)

    fields = env.observation_layout.split(np.array(observations))
    allowed = actions.clip(fields["low"][:-1], fields["high"][:-1])
    assert deviation == pytest.approx(batteries.to_deviation(allowed), abs=1e-4)
    need = np.maximum(batteries.max_need_mwh, 1e-9)
    owed = capacity - stored_mwh(batteries, deviation)
    used = np.maximum(-deviation, 0).cumsum(axis=0)
    assert fields["owed"][1:] == pytest.approx((owed / need).clip(0, 1), abs=1e-6)
    assert fields["used"][1:] == pytest.approx(used / need, abs=1e-6)


@pytest.mark.parametrize("setting", ["day-ahead", "real-time"])
@settings(max_examples=8)
@given(storage=STORAGES, budget=st.floats(0, 1), actions=ACTIONS)
def test_nor_does_any_agents(setting, storage, budget, actions):
    env = MultiAgentEnv(setting, storage=storage, budget=budget)
    env.reset(seed=0)
    grid_load = []
    for action in actions:
        infos = env.step(dict(zip(env.agents, action[:, None], strict=True)))[-1]
        grid_load.append([info["grid_load_mw"][0] for info in infos.values()])
    batteries = DayAheadEnv(storage=storage, budget=budget).batteries
    assert_keeps_the_rules(batteries, np.array(grid_load) - batteries.mean_mw)


@pytest.mark.parametrize("seed", range(8))
def test_the_interval_is_all_that_a_linear_program_can_reach(seed):
    rng = np.random.default_rng(seed)
    storage = Storage("battery", rng.random(), rng.uniform(0.3, 1))
    batteries = batteries_of(storage, rng.uniform(0, 900, 4), *rng.uniform(10, 240, (2, 4)))
    stored = stored_mwh(batteries, followed_mw(batteries, rng.uniform(-300, 300, (24, 4))))
    for hour in (5, 20, 22, 23):
        owed = batteries.energy_mwh - stored[hour - 1]
        ends_mw = batteries.interval_mw(owed, np.zeros(4), hour)
        for site, capacity in enumerate(batteries.energy_mwh):
            # The variables are each remaining hour's gain in stored energy.
            before, sums = stored[hour - 1, site], np.tri(24 - hour)
            rules = {
                "A_ub": np.vstack([sums, -sums]),
                "b_ub": np.repeat([capacity - before, before], 24 - hour),
                "A_eq": sums[-1:],
                "b_eq": [storage.start_charge * capacity - before],
                "bounds": (-batteries.down_mw[site], storage.efficiency * batteries.up_mw[site]),
            }
            for sign, end_mw in zip((1, -1), ends_mw, strict=True):
                gain = linprog(sign * sums[0], **rules).x[0]
                assert end_mw[site] == pytest.approx(max(gain, gain / storage.efficiency), abs=1e-5)


def test_a_real_battery_cycles_more_than_once_and_pays_its_losses():
    env = DayAheadEnv(distribution=[96] * 4, storage=Storage("battery", 1.0, 0.8))
    env.reset(seed=0)
    for hour in range(24):
        env.step(np.full(4, 1.0 if hour % 2 else -1.0))
    assert env.dispatch.deviation_mw[:, 0] == pytest.approx([-96, 120] * 12)


@pytest.mark.parametrize("kind", [DayAheadEnv, RealTimeEnv])
def test_a_battery_at_rest_is_a_fixed_load(kind):
    costs = []
    for storage in ("paper", Storage("battery", 0.3, 0.7)):
        env = kind(storage=storage)
        env.reset(seed=0)
        for _ in range(24):
            assert not env.step(np.zeros(4))[-1]["clipped_mw"].any()
        costs.append(env.dispatch.cost_usd)
    assert costs[0] == costs[1]


def test_an_announced_plan_is_expected_within_the_capacity():
    env = RealTimeEnv(distribution=[480] * 4, storage=Storage("battery", 0.5, 0.8))
    env.reset(seed=0)
    env.announce(np.full((24, 4), 1e6))
    env.step(np.zeros(4))
    assert env.announced_mw[:, 0] == pytest.approx([0, 240, 60, *[0] * 20, -240])


@pytest.mark.parametrize("storage", [PAPER, Storage("battery", 0.3, 0.7)], ids=str)
def test_the_rules_work_on_batches_of_tensors_and_pass_gradients(storage):
    rng = np.random.default_rng(0)
    capacity, up, down = rng.uniform(50, 900, (3, 4)), *rng.uniform(10, 240, (2, 4))
    plans = torch.tensor(rng.uniform(-300, 300, (3, 24, 4)), requires_grad=True)
    rules, energy_mwh = rules_of(storage), torch.tensor(capacity)
    power = Power.constant(torch.tensor(up), torch.tensor(down))

    def follow(plans):
        owed, used, taken = rules.start_owed_mwh(energy_mwh), 0 * energy_mwh, []
        for hour in range(24):
            low, high = rules.interval_mw(power, hour, energy_mwh, owed, used)
            taken.append(plans[:, hour].maximum(low).minimum(high))
            owed, used = rules.advance(energy_mwh, owed, used, taken[-1])
        return torch.stack(taken, dim=1)

    for plan, deviation, energy in zip(plans, follow(plans), capacity, strict=True):
        expected = followed_mw(batteries_of(storage, energy, up, down), plan.detach().numpy())
        assert deviation.detach().numpy() == pytest.approx(expected)
    assert torch.autograd.gradcheck(
        lambda plans: follow(plans).square().sum(), plans, fast_mode=True
    )


def test_storage_comes_from_the_argument_or_else_the_scenario():
    storage = Storage("battery", efficiency=0.9)
    scenario = load_scenario("demo", storage=storage)
    assert DayAheadEnv(scenario).batteries.storage == storage
    assert DayAheadEnv(scenario, storage="paper").batteries.storage == PAPER
    assert RealTimeEnv(storage={"kind": "battery", "efficiency": 0.9}).batteries.storage == storage


@pytest.mark.parametrize(
    ("storage", "words"),
    [("flywheel", "unknown storage"), ({"loss": 0.1}, "give a Storage"), (True, "give a Storage")],
)
def test_bad_storage_is_refused(storage, words):
    with pytest.raises(InputError, match=words):
        DayAheadEnv(storage=storage)
