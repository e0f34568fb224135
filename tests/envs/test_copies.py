"""A deep copy goes on as the original would, and a pickle begins anew."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.wrappers import NormalizeObservation

from decouplegym.data import load_scenario
from decouplegym.envs import DayAheadEnv, MultiAgentEnv, RealTimeEnv
from decouplegym.envs.opf.solver import Solver

PLAN_MW = np.random.default_rng(0).uniform(-240, 240, (24, 4))
MAKERS = {
    "day-ahead": DayAheadEnv,
    "once a day": lambda: DayAheadEnv(dispatch_every="day", reward="power-cost"),
    "real-time": lambda: RealTimeEnv("demo", "balanced", storage="battery"),
    "agents": MultiAgentEnv,
    "agents in real time": lambda: MultiAgentEnv("real-time"),
    "made": lambda: gym.make("decouplegym/DayAhead-v0"),
    "made and wrapped": lambda: NormalizeObservation(gym.make("decouplegym/RealTime-v0")),
}


def begin(env):
    """Seed the environment and its action spaces, and in real time announce a plan."""
    env.reset(seed=7)
    if isinstance(env, MultiAgentEnv):
        for seed, agent in enumerate(env.agents):
            env.action_space(agent).seed(seed)
        if isinstance(env._env, RealTimeEnv):
            env.announce("DC2", PLAN_MW[:, :1])
    else:
        env.action_space.seed(0)
        if isinstance(env.unwrapped, RealTimeEnv):
            env.unwrapped.announce(PLAN_MW)
    return env


def play(env, hours):
    """The results of so many steps, with actions from the environment's own spaces."""
    if not isinstance(env, MultiAgentEnv):
        return tuple(env.step(env.action_space.sample()) for _ in range(hours))
    results = []
    for _ in range(hours):
        results.append(env.step({agent: env.action_space(agent).sample() for agent in env.agents}))
    return tuple(results)


def play_into_the_next_day(env, hour):
    return play(env, 24 - hour), env.reset(), play(env, 2)


@pytest.mark.parametrize("hour", [0, 9, 24])
@pytest.mark.parametrize("kind", MAKERS)
def test_a_copy_and_its_original_both_go_on_as_if_nothing_had_happened(kind, hour):
    never_copied, original = begin(MAKERS[kind]()), begin(MAKERS[kind]())
    play(never_copied, hour)
    play(original, hour)
    expected = play_into_the_next_day(never_copied, hour)
    early_twin, late_twin = copy.deepcopy(original), copy.deepcopy(copy.deepcopy(original))
    for env in (early_twin, original, late_twin):
        assert data_equivalence(play_into_the_next_day(env, hour), expected, exact=True)


def test_a_copy_that_goes_another_way_leaves_the_original_alone():
    never_copied, original = begin(RealTimeEnv()), begin(RealTimeEnv())
    play(never_copied, 5)
    play(original, 5)
    twin = copy.deepcopy(original)
    twin.announce(-PLAN_MW)
    twin.weather.wind_mw[:] = 0
    for _ in range(19):
        twin.step(-np.ones(4))
    assert np.array_equal(original.announced_mw, never_copied.announced_mw)
    assert data_equivalence(play(original, 19), play(never_copied, 19), exact=True)
    assert twin.dispatch.cost_usd != original.dispatch.cost_usd


@pytest.mark.slow
@pytest.mark.parametrize("name", ["decouplegym/DayAhead-v0", "decouplegym/RealTime-v0"])
def test_and_so_it_is_on_the_california_grid(real_data, name):
    env = gym.make(name, grid="caiso225-v2")
    env.reset(seed=0)
    play(env, 12)
    twin = copy.deepcopy(env)
    assert data_equivalence(play(twin, 12), play(env, 12), exact=True)


@pytest.mark.parametrize("kind", MAKERS)
def test_it_copies_before_the_first_day(kind):
    env = MAKERS[kind]()
    assert data_equivalence(copy.deepcopy(env).reset(seed=1), env.reset(seed=1), exact=True)


def test_copying_solves_nothing_and_copies_no_day(monkeypatch):
    scenario = load_scenario("demo")
    single = begin(gym.make("decouplegym/RealTime-v0", grid=scenario, storage="battery"))
    agents = begin(MultiAgentEnv(grid=scenario, storage="battery"))
    play(single, 3)
    play(agents, 3)
    monkeypatch.setattr(Solver, "solve", lambda *_: pytest.fail("it solved"))
    monkeypatch.setattr(type(scenario.days[0]), "__setstate__", lambda *_: pytest.fail("it copied"))
    assert copy.deepcopy(single).unwrapped.scenario is single.unwrapped.scenario
    assert copy.deepcopy(agents).agents == agents.agents


def test_a_subclass_and_a_reward_keep_their_own_state():
    class CountingReward:
        calls = 0

        def __call__(self, dispatch):
            self.calls += 1
            return dispatch.cost_usd

    class Noting(DayAheadEnv):
        def __init__(self):
            super().__init__(reward=reward)
            self.notes = ["first"]

    reward = CountingReward()
    env = begin(Noting())
    twin = copy.deepcopy(env)
    twin.notes.append("second")
    play(twin, 1)
    assert (type(twin), env.notes, reward.calls) == (Noting, ["first"], 0)


@pytest.mark.parametrize("kind", [kind for kind in MAKERS if "wrapped" not in kind])
def test_a_pickle_from_mid_episode_needs_a_reset_and_keeps_its_arguments(kind):
    env = begin(MAKERS[kind]())
    play(env, 3)
    loaded = pickle.loads(pickle.dumps(env))
    with pytest.raises(ResetNeeded, match="call reset"):
        play(loaded, 1)
    assert data_equivalence(play(begin(loaded), 3), play(begin(env), 3), exact=True)
