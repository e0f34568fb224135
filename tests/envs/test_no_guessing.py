"""What `as_policy` could take for something else is played as a loop by hand would, or refused."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.wrappers import NormalizeObservation, TransformObservation, TransformReward

from decouplegym.data import InputError
from decouplegym.envs import DayAheadEnv, FeasibleActions, as_policy, play_day

DAY = "demo-3"


def by_hand(env, choose, day=DAY):
    observation, _ = env.reset(seed=0, options={"day": day})
    for _ in range(24):
        observation, _, _, _, info = env.step(choose(observation))
    assert env.unwrapped.deviation_mw.any()
    return pytest.approx(info["dispatch_cost_usd"], rel=1e-9)


def scored(policy, day=DAY):
    return play_day(DayAheadEnv(), policy, day, 0).dispatch.cost_usd


def sensitive(observation):
    return np.sin(3 * observation.sum() + np.arange(4))


def test_a_state_under_another_name_is_refused():
    class Recurrent:
        def predict(self, observation, hidden=None):
            return np.zeros(4), 1 if hidden is None else hidden + 1

    with pytest.raises(InputError, match=r"`hidden`.*Exam"):
        scored(Recurrent())


class Remembering:
    def __init__(self):
        self.calls = 0

    def predict(self, observation):
        self.calls += 1
        return np.full(4, np.sin(self.calls / 2))


def test_a_models_own_memory_does_not_reach_the_next_day():
    policy = as_policy(Remembering())
    scored(policy, "demo-1")
    with pytest.warns(UserWarning, match="memory.*Exam"):
        second_usd = scored(policy)
    assert second_usd == by_hand(DayAheadEnv(), Remembering().predict)
    assert scored(policy) == second_usd


def test_a_function_that_only_keeps_a_log_keeps_it(recwarn):
    log = []
    policy = as_policy(lambda observation: log.append(1) or sensitive(observation))
    scored(policy)
    scored(policy)
    assert len(log) == 48
    assert not recwarn


def trained_normaliser():
    normaliser = NormalizeObservation(DayAheadEnv())
    by_hand(normaliser, sensitive, "demo-1")
    normaliser.update_running_mean = False
    return normaliser


def test_a_normaliser_is_applied_once_however_often_it_is_given():
    normaliser = trained_normaliser()
    expected = by_hand(normaliser, sensitive)
    assert scored(as_policy(sensitive, env=normaliser, normaliser=normaliser)) == expected
    assert scored(as_policy(sensitive, [normaliser], normaliser=normaliser)) == expected
    with pytest.raises(InputError, match=r"would be a second.*Exam"):
        as_policy(sensitive, env=normaliser, normaliser=copy.deepcopy(normaliser))


def test_a_wrapper_object_needs_the_wrappers_inside_it():
    normaliser = trained_normaliser()
    outer = TransformObservation(normaliser, np.tanh, None)
    with pytest.raises(InputError, match=r"lay around NormalizeObservation.*Exam"):
        scored(as_policy(sensitive, [outer]))
    assert scored(as_policy(sensitive, [normaliser, outer])) == by_hand(outer, sensitive)


@pytest.mark.parametrize("method", ["observe", "saving"])
def test_an_environment_with_a_method_of_its_own_is_refused(method):
    subclass = type("Own", (DayAheadEnv,), {method: lambda self: None, "__module__": "mine"})
    with pytest.raises(InputError, match=rf"its own `{method}`.*Exam"):
        as_policy(sensitive, env=subclass())


class LastReward(gym.Wrapper):
    """Adds the last reward to all that it shows."""

    def step(self, action):
        observation, reward, *others = self.env.step(action)
        return observation + np.float32(reward), reward, *others


@pytest.mark.parametrize(
    "make",
    [
        lambda: DayAheadEnv(reward="carbon"),
        lambda: DayAheadEnv(reward=lambda dispatch: dispatch.curtailed_mw / 1e4),
        lambda: TransformReward(FeasibleActions(DayAheadEnv()), lambda reward: -5 * reward),
    ],
)
def test_a_wrapper_is_shown_the_reward_that_it_learned_with(make):
    env = LastReward(make())
    assert scored(as_policy(sensitive, env=env)) == by_hand(env, sensitive)


class Saved:
    """Like a model from a file, it has its environment's spaces, and not the environment."""

    def __init__(self, env):
        self.action_space = env.action_space

    predict = staticmethod(sensitive)


def test_a_saved_model_knows_a_named_reward_and_is_refused_for_another():
    env = LastReward(DayAheadEnv(reward="carbon"))
    assert scored(as_policy(Saved(env), [LastReward])) == by_hand(env, sensitive)
    env = LastReward(DayAheadEnv(reward=lambda dispatch: dispatch.carbon_t))
    with pytest.raises(InputError, match=r"reward that is not known.*Exam"):
        scored(as_policy(Saved(env), [LastReward]))
