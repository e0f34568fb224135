"""`play_day` in a user's wrapped environment, its transitions, and its errors."""

import traceback
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.wrappers import ClipAction, RescaleAction, TimeLimit, TransformAction

from decouplegym.baselines import MPC, GridCtrl, Oracle, PlanShare
from decouplegym.data import InputError, SolveError
from decouplegym.data.errors import policy_notes
from decouplegym.envs import (
    CompactObservation,
    DayAheadEnv,
    DictObservation,
    FeasibleActions,
    RealTimeEnv,
    play_day,
)

DAY = "demo-3"


class Halved(gym.ActionWrapper):
    def __init__(self, env):
        super().__init__(env)
        self.action_space = gym.spaces.Box(-2, 2, (4,))

    def action(self, action):
        return action / 2

    def reverse_action(self, action):
        return action * 2


CHAINS = {
    "none": [],
    "ours": [FeasibleActions, CompactObservation, DictObservation],
    "gymnasium's": [
        FeasibleActions,
        partial(RescaleAction, min_action=np.float32(0), max_action=np.float32(5)),
        ClipAction,
    ],
    "a user's": [Halved],
}


def wrap(wrappers, env):
    for wrapper in wrappers:
        env = wrapper(env)
    return env


@pytest.mark.parametrize(
    ("make", "policy", "chain"),
    [
        *((DayAheadEnv, GridCtrl(), chain) for chain in CHAINS),
        (DayAheadEnv, PlanShare(), "ours"),
        (RealTimeEnv, Oracle(), "ours"),
    ],
)
def test_a_baseline_scores_the_same_in_a_wrapped_environment(make, policy, chain):
    expected_usd = play_day(make(), policy, DAY, 0).dispatch.cost_usd
    rollout = play_day(wrap(CHAINS[chain], make()), policy, DAY, 0)
    assert rollout.dispatch.cost_usd == pytest.approx(expected_usd, rel=1e-5)
    assert rollout.transitions == ()


def test_a_plan_that_is_made_again_each_hour_is_followed_through_wrappers():
    # Many plans tie, and rounding an action may tip MPC to another. So costs are not compared.
    policy = MPC()
    rollout = play_day(wrap(CHAINS["ours"], RealTimeEnv()), policy, DAY, 0)
    assert np.abs(policy.plan_mw).max() > 100
    assert rollout.dispatch.deviation_mw == pytest.approx(policy.plan_mw, abs=1e-3)


@pytest.mark.parametrize("chain", CHAINS)
def test_the_transitions_are_what_their_actions_give_again(chain):
    env = wrap(CHAINS[chain], DayAheadEnv())
    transitions = play_day(env, GridCtrl(), DAY, 0, transitions=True).transitions
    assert len(transitions) == 24
    assert np.count_nonzero([step.reward for step in transitions]) > 1, "the hourly solves ran"
    observation, _ = env.reset(seed=0, options={"day": DAY})
    for step in transitions:
        assert step.action in env.action_space
        assert data_equivalence(step.observation, observation)
        observation, reward, terminated, truncated, _ = env.step(step.action)
        assert data_equivalence(step.next_observation, observation)
        assert (step.reward, step.terminated, step.truncated) == (reward, terminated, truncated)


def test_the_environment_keeps_its_own_setting():
    env = DayAheadEnv()
    play_day(env, GridCtrl(), DAY)
    assert env.dispatch_every == "hour"


class DropsOptions(gym.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset(options={"day": "demo-0"})


@pytest.mark.parametrize(
    ("wrapper", "message"),
    [
        (partial(TransformAction, func=np.negative, action_space=None), "reverse_action"),
        (partial(TimeLimit, max_episode_steps=5), "ends it early"),
        (DropsOptions, "pass its options on"),
    ],
)
def test_wrappers_that_would_change_the_score_are_refused(wrapper, message):
    with pytest.raises(InputError, match=message) as caught:
        play_day(wrapper(DayAheadEnv()), GridCtrl(), DAY)
    assert policy_notes(caught.value) == []


class Scripted:
    """Rests, but returns or raises `outcome` in the given hour. Hour 0 is `start_day`."""

    sees = "prices"

    def __init__(self, hour, outcome):
        self.hour = hour
        self.outcome = outcome

    def start_day(self, view):
        self.now = -1
        self.act(None)

    def act(self, observation):
        self.now += 1
        if self.now != self.hour:
            return np.zeros(4)
        if isinstance(self.outcome, BaseException):
            raise self.outcome
        return self.outcome


@pytest.mark.parametrize(
    ("hour", "error", "when"),
    [
        (0, FileNotFoundError("weights.pt"), "before the first hour"),
        (1, ZeroDivisionError(), "in hour 1"),
        (24, SystemExit(0), "in hour 24"),
    ],
)
def test_a_policys_error_keeps_its_traceback_and_says_where_it_arose(hour, error, when):
    with pytest.raises(type(error)) as caught:
        play_day(DayAheadEnv(), Scripted(hour, error), DAY, name="mine")
    assert caught.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].line == "raise self.outcome"
    assert policy_notes(error) == [f"In the policy mine, on day {DAY}, {when}."]


@pytest.mark.parametrize("chain", ["none", "ours"])
@pytest.mark.parametrize(
    ("action", "message"),
    [([0, np.nan, 0, 0], "NaN"), ([0, 0], r"shape \(2,\)"), ("charge", "not an array")],
)
def test_a_bad_action_names_the_policy_day_and_hour(action, message, chain):
    with pytest.raises(InputError, match=message) as caught:
        play_day(wrap(CHAINS[chain], DayAheadEnv()), Scripted(7, action), DAY)
    assert policy_notes(caught.value) == [f"In the policy Scripted, on day {DAY}, in hour 7."]


def test_a_failed_solve_is_not_blamed_on_the_policy(monkeypatch):
    def fail(*arguments):
        raise SolveError("no optimum")

    monkeypatch.setattr(DayAheadEnv, "_dispatch_hour", fail)
    with pytest.raises(SolveError) as caught:
        play_day(DayAheadEnv(), GridCtrl(), DAY)
    assert policy_notes(caught.value) == []
