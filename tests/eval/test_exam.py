"""An exam scores what the user's own loop does, on `evaluate`'s days and in its weather."""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
import torch
from gymnasium.wrappers import vector
from stable_baselines3 import PPO
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from decouplegym.data import InputError
from decouplegym.envs import CompactObservation, DictObservation, FeasibleActions, as_policy
from decouplegym.envs.by_name import ENV_IDS, make_env
from decouplegym.eval import Exam, evaluate
from decouplegym.eval.episode import seed_of_day

DAYS = ["demo-33", "demo-32"]
SETTINGS = {"days": DAYS, "seed": 3, "more_renewables": False}


def wrapped(env):
    return CompactObservation(FeasibleActions(env))


def follow_prices(observation):
    return -observation[-8:-4]


def finish_day(env, observation, choose):
    is_over = False
    while not is_over:
        observation, _, is_over, _, info = env.step(choose(observation))
    return info["dispatch_cost_usd"]


def by_hand(env_name, choose):
    env = wrapped(make_env(env_name))
    costs_usd = []
    for day in DAYS:
        observation, _ = env.reset(seed=seed_of_day(3, day), options={"day": day})
        costs_usd.append(finish_day(env, observation, choose))
        assert env.unwrapped.deviation_mw.any()
    return pytest.approx(costs_usd, rel=1e-7)


def costs_of(exam):
    return exam.result("mine").days["dispatch_cost_usd"].tolist()


def sit(exam):
    env = wrapped(exam)
    for _ in range(exam.episodes):
        finish_day(env, env.reset()[0], follow_prices)
    return exam


@pytest.mark.parametrize("env", ENV_IDS)
def test_it_gives_all_the_tables_of_evaluate(env):
    policy = as_policy(follow_prices, [FeasibleActions, CompactObservation])
    expected = evaluate({"mine": policy}, env=env, budget=0.4, **SETTINGS)
    result = sit(Exam(env=env, budget=0.4, **SETTINGS)).result("mine")
    for table in ("days", "sites", "loads", "summary"):
        tables = [getattr(each, table) for each in (result, expected)]
        untimed = [each.drop(columns="seconds_per_decision", errors="ignore") for each in tables]
        pd.testing.assert_frame_equal(*untimed, atol=1e-6)


@pytest.mark.parametrize("env", ["day-ahead", "real-time"])
def test_stable_baselines3_behind_vec_normalize(env):
    normaliser = VecNormalize(DummyVecEnv([lambda: wrapped(make_env(env))]))
    model = PPO("MlpPolicy", normaliser, n_steps=24, batch_size=24, n_epochs=1, seed=0).learn(24)
    with torch.no_grad():
        model.policy.action_net.weight *= 100

    exam = Exam(env=env, **SETTINGS)
    frozen = VecNormalize(DummyVecEnv([lambda: Monitor(wrapped(exam))]), training=False)
    frozen.obs_rms = normaliser.obs_rms
    evaluate_policy(model, frozen, n_eval_episodes=exam.episodes)

    def choose(observation):
        return model.predict(normaliser.normalize_obs(observation), deterministic=True)[0]

    assert costs_of(exam) == by_hand(env, choose)


@pytest.mark.parametrize("env", ["day-ahead", "real-time"])
def test_a_loop_over_gymnasiums_vector_wrappers(env):
    exam = Exam(env=env, **SETTINGS)
    envs = gym.vector.SyncVectorEnv([lambda: wrapped(exam)])
    envs = vector.ClipAction(vector.TransformObservation(envs, lambda batch: 2 * batch))
    observations, _ = envs.reset(seed=99)
    for _ in range(25 * exam.episodes + 30):  # well into the days that are not scored
        observations, *_ = envs.step(follow_prices(observations[0])[None])
    assert costs_of(exam) == by_hand(env, lambda seen: follow_prices(2 * seen).clip(-1, 1))


def test_spare_resets_do_no_harm(recwarn):
    exam = Exam(env="real-time", **SETTINGS)
    env = wrapped(exam)
    for _ in range(exam.episodes):
        env.reset(seed=1)
        finish_day(env, env.reset()[0], follow_prices)
    env.reset()
    env.step(np.zeros(4))
    env.reset()
    assert costs_of(exam) == by_hand("real-time", follow_prices)
    assert not recwarn


def test_an_unfinished_exam_has_no_result():
    exam = Exam(**SETTINGS)
    env = DictObservation(exam)
    finish_day(env, env.reset()[0], lambda fields: fields["low"])
    env.reset()
    with pytest.raises(InputError, match="no result after 1 of its 2 days"):
        exam.result("mine")


def test_a_day_that_is_begun_again_is_reported_wherever_the_score_goes(cli):
    exam = Exam(**SETTINGS)
    exam.reset()
    exam.step(-np.ones(4))
    sit(exam)
    with pytest.warns(UserWarning, match="began demo-33 again"):
        result = exam.result("mine")
    assert result.days["dispatch_cost_usd"].tolist() == by_hand("day-ahead", follow_prices)
    result.save("mine")
    assert "began demo-33 again" in Path("mine/report.html").read_text()
    assert "began demo-33 again" in " ".join(cli("compare", "mine").split())


@pytest.mark.slow
def test_a_saved_result_is_compared_with_those_of_eval(cli):
    sit(Exam(**SETTINGS)).result("mine").save("scores/mine")
    flags = ["--seed", 3, "--no-more-renewables", "--workers", 1, "--out", "theirs"]
    cli("eval", "--policy", "planshare", "--days", ",".join(DAYS), *flags)
    own, theirs = (
        json.loads(Path(name, "summary.json").read_text()) for name in ("scores/mine", "theirs")
    )
    assert own.keys() == theirs.keys()
    cli("compare", "scores/mine", "theirs", "--out", "both")
    assert set(pd.read_csv("both/comparison.csv")["policy"]) == {"mine", "planshare"}


def test_the_days_cannot_be_chosen_nor_played_past_the_exam():
    exam = Exam(**SETTINGS)
    with pytest.raises(InputError, match="deals its own days"):
        exam.reset(options={"day": "demo-0"})
    exam.reset()
    exam.unwrapped.step(np.zeros(4))
    with pytest.raises(InputError, match="past the exam"):
        exam.step(np.zeros(4))
