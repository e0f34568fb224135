import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from decouplegym.baselines import PlanShare, even_dist
from decouplegym.data import InputError, load_scenario
from decouplegym.envs import DayAheadEnv, DayView, RealTimeEnv
from decouplegym.envs.by_name import make_env
from decouplegym.envs.opf.solver import Solver
from decouplegym.envs.rollout import play_day
from decouplegym.eval import evaluate
from decouplegym.training import learned, load_controller
from decouplegym.training.controllers.files import save_controller
from support import one_bus, run_python


@pytest.fixture
def saved(demo, tmp_path):
    save_controller(learned(demo), tmp_path)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("budget", [0.15, 0.7, [300, 2500, 0, 1200]])
@pytest.mark.parametrize("env", ["day-ahead", "real-time-v1", "real-time"])
def test_the_shipped_demo_controllers_beat_planshare_at_any_budget_and_distribution(
    demo, env, budget
):
    limits = budget if isinstance(budget, list) else even_dist(demo, budget)
    result = evaluate(
        {"learned": learned(demo, env), "plan": PlanShare()}, demo, distribution=limits, env=env
    )
    assert result.summary.dispatch_cost_usd[0] < result.summary.dispatch_cost_usd[1]
    assert result.days.clipped_mwh.max() < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("mix", ["wind", "balanced", "solar"])
def test_the_shipped_caiso_controllers_beat_planshare(real_data, mix):
    scenario = load_scenario("caiso225", mix)
    for env in ("day-ahead", "real-time"):
        make, costs = DayAheadEnv if env == "day-ahead" else RealTimeEnv, []
        for policy in (learned(scenario, env), PlanShare()):
            days = ("SpringWD-21", "SummerWE-22", "WinterWD-23")
            costs.append(
                sum(play_day(make(scenario), policy, day, 0).dispatch.cost_usd for day in days)
            )
        assert costs[0] < costs[1], env
    assert learned(scenario, "real-time-v1").description.env == "real-time"


@pytest.mark.slow
@pytest.mark.parametrize("env", ["day-ahead", "real-time-v1", "real-time"])
@pytest.mark.parametrize("mix", ["wind", "balanced", "solar"])
def test_each_mix_of_v2_has_its_own_controller_which_beats_planshare(real_data, mix, env):
    scenario = load_scenario("caiso225-v2", mix)
    controller = learned(scenario, env)
    made_for = controller.description
    assert (made_for.grid, made_for.mix, made_for.env) == ("caiso225-v2", mix, env)

    environment = make_env(env, grid=scenario)

    def cost_usd(policy):
        rollouts = [
            play_day(environment, policy, day.name, seed)
            for seed, day in enumerate(scenario.select_days("test")[::8])
        ]
        return sum(rollout.dispatch.cost_usd for rollout in rollouts)

    assert cost_usd(controller) < cost_usd(PlanShare())


@pytest.mark.parametrize("mix", ["balanced", "solar"])
def test_the_demo_has_a_real_time_controller_for_each_mix(mix):
    made_for = learned(load_scenario("demo", mix), "real-time-v1").description
    assert (made_for.mix, made_for.env) == (mix, "real-time-v1")


def test_acting_needs_neither_the_grid_nor_a_solver(demo, monkeypatch):
    env, controller = DayAheadEnv(), learned(demo)
    observation, _ = env.reset(seed=0)
    monkeypatch.setattr(Solver, "solve", lambda *_: pytest.fail("it solved"))
    controller.start_day(
        DayView(env.batteries, np.full((24, 4), np.nan), env.observation_layout, seed=0, grid=None)
    )
    assert np.isfinite(controller.act(observation)).all()
    assert controller.plan_mw.min() < -50


@pytest.mark.slow
def test_without_the_extra_controllers_still_run_and_training_says_what_to_install(tmp_path):
    code = """
import sys
sys.modules.update(dict.fromkeys(["torch", "stable_baselines3", "tensorboard"]))
from decouplegym.cli import main
for words in (["eval", "--policy", "learned", "--days", "demo-32", "--workers", "1"], ["train"]):
    try:
        sys.stderr = sys.stdout
        main(words)
    except SystemExit as end:
        print("status", end.code)
"""
    printed = run_python(code, cwd=tmp_path)
    assert (
        printed.index("status 0")
        < printed.index('pip install ".[train]"')
        < printed.index("status 2")
    )


def test_a_controller_that_does_not_fit_is_refused_with_the_reason(demo, saved):
    moved = replace(
        demo, datacenters=(replace(demo.datacenters[0], bus="port"), *demo.datacenters[1:])
    )
    for scenario, words in (
        (one_bus(), "steers 4 datacenters, and one-bus has 1"),
        (moved, "bus='north'.*bus='port'"),
    ):
        with pytest.raises(InputError, match=words):
            load_controller(saved, scenario)
    with pytest.raises(InputError, match="no controller is shipped"):
        learned(one_bus())


def test_damaged_and_future_controllers(saved):
    description, weights = saved / "controller.json", saved / "weights.safetensors"
    record, tensors = json.loads(description.read_text()), safetensors.numpy.load_file(weights)
    assert record["normalisation"]["battery_share"] > 0
    for path, content, words in (
        (description, json.dumps(record | {"format_version": 2}).encode(), "upgrade decouplegym"),
        (description, b"{", "is damaged"),
        (weights, b"\x80\x04\x95 a pickle", "is damaged"),
        (
            weights,
            safetensors.numpy.save(tensors | {"embedding": tensors["embedding"][:3]}),
            "does not belong",
        ),
        (
            weights,
            safetensors.numpy.save(tensors | {"embedding": np.nan * tensors["embedding"]}),
            "does not belong",
        ),
    ):
        whole = path.read_bytes()
        path.write_bytes(content)
        with pytest.raises(InputError, match=words):
            load_controller(saved)
        path.write_bytes(whole)
    with pytest.raises(InputError, match="cannot read"):
        load_controller(saved / "nowhere")


@pytest.mark.parametrize(("algo", "cost_usd"), [("ppo", 1_040_199), ("price-gradient", 549_029)])
def test_controllers_stored_in_format_1_act_as_they_did(demo, algo, cost_usd):
    controller = load_controller(Path(__file__).parent / "format-1" / algo, demo)
    assert play_day(DayAheadEnv(), controller, "demo-32", 0).dispatch.cost_usd == pytest.approx(
        cost_usd, rel=1e-4
    )
