"""A Stable-Baselines3 `.zip` as a policy."""

import json
import pickle
import zipfile
from pathlib import Path

import pytest
from stable_baselines3 import A2C, PPO, SAC, TD3
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from decouplegym.data import InputError
from decouplegym.envs import CompactObservation, DayAheadEnv, FeasibleActions
from decouplegym.eval import evaluate, make_policy

DAY = "demo-32"
EVAL = ("eval", "--days", DAY, "--workers", 1, "--out", "o", "--policy", "model.zip")


def plain_env():
    return DayAheadEnv("demo", days=DAY)


def wrapped_env():
    return CompactObservation(FeasibleActions(plain_env()))


def short_ppo(env):
    return PPO("MlpPolicy", env, n_steps=24, batch_size=24, n_epochs=1, seed=0).learn(24)


def cost_by_hand(model, env, normalise=lambda observation: observation):
    observation, _ = env.reset(seed=0)
    for _ in range(24):
        action, _ = model.predict(normalise(observation), deterministic=True)
        observation, _, _, _, info = env.step(action)
    return info["dispatch_cost_usd"]


def scored_cost():
    record = json.loads(Path("o/summary.json").read_text())
    return record["policies"]["model.zip"]["dispatch_cost_usd"]


@pytest.mark.parametrize("algorithm", [PPO, A2C, SAC, TD3])
def test_a_saved_model_scores_as_a_loop_written_by_hand(algorithm, tmp_path):
    model = algorithm("MlpPolicy", plain_env(), policy_kwargs={"net_arch": [8]}, seed=0)
    model.save(tmp_path / "model.zip")
    result = evaluate({"own": tmp_path / "model.zip"}, days=DAY, allow_pickle=True)
    assert result.summary.dispatch_cost_usd[0] == pytest.approx(cost_by_hand(model, plain_env()))


def test_no_pickle_runs_without_the_flag(cli, monkeypatch):
    short_ppo(plain_env()).save("model.zip")
    monkeypatch.setattr(PPO, "load", lambda *_, **__: pytest.fail("it was loaded"))
    assert "runs a pickle" in cli(*EVAL, status=2)
    with pytest.raises(InputError, match="allow_pickle=True"):
        evaluate(["model.zip+gridscale"])


@pytest.mark.slow
def test_a_model_is_scored_only_behind_its_wrappers(cli):
    model = short_ppo(wrapped_env())
    model.save("model.zip")
    for some_wrappers in ((), ("--wrappers", "CompactObservation")):
        assert "wrappers" in cli(*EVAL, "--allow-pickle", *some_wrappers, status=2)
    wrappers = (
        "--wrappers",
        "FeasibleActions",
        "--wrappers",
        "decouplegym.envs:CompactObservation",
    )
    cli(*EVAL, "--allow-pickle", *wrappers)
    assert scored_cost() == pytest.approx(cost_by_hand(model, wrapped_env()))


@pytest.mark.slow
def test_a_model_is_scored_only_with_its_normaliser(cli):
    normaliser = VecNormalize(DummyVecEnv([plain_env]))
    model = short_ppo(normaliser)
    model.save("model.zip")
    normaliser.save("normaliser.pkl")
    assert "--normaliser" in cli(*EVAL, "--allow-pickle", status=2)
    cli(*EVAL, "--allow-pickle", "--normaliser", "normaliser.pkl")
    by_hand = cost_by_hand(model, plain_env(), normaliser.normalize_obs)
    assert scored_cost() == pytest.approx(by_hand)


@pytest.mark.parametrize(
    "make", [short_ppo, lambda env: SAC("MlpPolicy", env, buffer_size=9).learn(5)]
)
def test_a_normaliser_is_refused_for_a_model_that_learned_without_one(cli, make):
    make(plain_env()).save("model.zip")
    VecNormalize(DummyVecEnv([plain_env])).save("other.pkl")
    printed = cli(*EVAL, "--allow-pickle", "--normaliser", "other.pkl", status=2)
    assert "learned without VecNormalize" in printed


@pytest.mark.slow
def test_each_seed_has_its_own_normaliser(cli):
    by_hand = []
    for name, steps in (("model", 24), ("second", 48)):
        normaliser = VecNormalize(DummyVecEnv([plain_env]))
        model = short_ppo(normaliser).learn(steps)
        model.save(f"{name}.zip")
        normaliser.save(f"{name}.pkl")
        by_hand.append(cost_by_hand(model, plain_env(), normaliser.normalize_obs))
    both = [*EVAL, "--policy", "second.zip", "--allow-pickle", "--normaliser", "model.pkl"]
    assert "once for each" in cli(*both, status=2)
    cli(*both, "--normaliser", "second.pkl")
    policies = json.loads(Path("o/summary.json").read_text())["policies"].values()
    assert [policy["dispatch_cost_usd"] for policy in policies] == pytest.approx(by_hand)


def test_files_and_names_that_cannot_be_used(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PPO("MlpPolicy", plain_env()).save("model.zip")
    Path("cut.zip").write_bytes(Path("model.zip").read_bytes()[:1000])
    with zipfile.ZipFile("photos.zip", "w") as archive:
        archive.writestr("cat.jpg", "")
    Path("list.pkl").write_bytes(pickle.dumps([1, 2]))
    cases = [
        ("absent.zip", {}, "absent.zip is missing"),
        ("cut.zip", {}, "cut.zip is damaged"),
        ("photos.zip", {}, "no Stable-Baselines3 model"),
        ("model.zip", {"wrappers": ["Feasible"]}, "unknown wrapper 'Feasible'.*FeasibleActions"),
        ("model.zip", {"normaliser": "absent.pkl"}, "absent.pkl is missing"),
        ("model.zip", {"normaliser": "cut.zip"}, "cannot load cut.zip"),
        ("model.zip", {"normaliser": "list.pkl"}, "list.pkl holds a list"),
    ]
    for name, settings, words in cases:
        with pytest.raises(InputError, match=words):
            make_policy(name, allow_pickle=True, **settings)
