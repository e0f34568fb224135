import json

import numpy as np
import pytest
import torch
from safetensors.numpy import load_file
from stable_baselines3 import PPO
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from decouplegym.baselines import Fixed, PlanShare, even_dist
from decouplegym.data import InputError, load_scenario
from decouplegym.envs import Batteries, DayAheadEnv, RealTimeEnv, play_day
from decouplegym.envs.opf.engine import engine_for
from decouplegym.eval import evaluate
from decouplegym.training import SiteVecEnv, TrainSettings, learned, load_controller, train
from decouplegym.training.controllers.network import site_output
from decouplegym.training.controllers.planning import BatteryLimits, plan_hours
from decouplegym.training.learners import loop, price_gradient
from decouplegym.training.learners.sb3 import SiteLearner
from decouplegym.training.settings import DaySets


def save_and_die(run, learner, save=loop._Run._save):
    save(run, learner)
    raise KeyboardInterrupt


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algo", "episodes", "least_pct"),
    [("price-gradient", 240, 28), ("ppo", 160, 20), ("sac", 80, 20)],
)
def test_each_learner_clearly_beats_fixed_loads_on_test_days(
    demo, tmp_path, algo, episodes, least_pct
):
    folder = train(demo, TrainSettings(algo=algo, episodes=episodes, rounds=2), tmp_path)
    summary = evaluate({algo: load_controller(folder, demo)}, demo).summary
    assert summary.dispatch_cost_reduction_pct[0] > least_pct


@pytest.mark.slow
@pytest.mark.parametrize("algo", ["price-gradient", "ppo", "sac"])
def test_a_killed_run_resumes_to_the_same_weights_with_any_workers(
    demo, tmp_path, monkeypatch, algo
):
    settings = TrainSettings(algo=algo, episodes=16, rounds=2, seed=3)
    whole = train(demo, settings, tmp_path / "whole")
    with monkeypatch.context() as patch:
        patch.setattr(loop._Run, "_save", save_and_die)
        with pytest.raises(KeyboardInterrupt):
            train(demo, settings, tmp_path / "resumed")
    assert not json.loads((tmp_path / "resumed" / "summary.json").read_text())["finished"]
    resumed = train(demo, settings, tmp_path / "resumed", workers=1 if algo == "sac" else 2)

    states = [load_file(folder / "checkpoint.safetensors") for folder in (whole, resumed)]
    assert states[0].keys() == states[1].keys()
    assert all(np.array_equal(states[0][name], states[1][name]) for name in states[0])
    logs = {
        name: EventAccumulator(str(resumed / "tensorboard" / name)).Reload()
        for name in ("controller", "gridctrl")
    }
    assert [
        point.step for point in logs["controller"].Scalars("validation/cost_reduction_pct")
    ] == [8 * 24, 16 * 24]
    assert {"train/return", "train/steps_per_second"} <= set(logs["controller"].Tags()["scalars"])
    assert (
        len({point.value for point in logs["gridctrl"].Scalars("validation/carbon_reduction_pct")})
        == 1
    )
    with pytest.raises(InputError, match="differs in seed"):
        train(demo, settings.model_copy(update={"seed": 4}), resumed)


def test_the_best_checkpoint_is_kept_and_not_the_last(demo, tmp_path, monkeypatch):
    learn = loop.PriceGradient.learn

    def spoil(learner, first, last, played):
        mean_return = learn(learner, first, last, played)
        if first:
            learner._weights["site_out.bias"].data += 50
        return mean_return

    monkeypatch.setattr(loop.PriceGradient, "learn", spoil)
    folder = train(demo, TrainSettings(episodes=8, rounds=2), tmp_path, start_from=learned(demo))
    summary = json.loads((folder / "summary.json").read_text())
    scored = evaluate(
        {"best": load_controller(folder)}, demo, days=summary["validation_days"]
    ).summary
    assert summary["best"]["episodes"] == 4
    assert scored.dispatch_cost_reduction_pct[0] == pytest.approx(
        summary["best"]["cost_reduction_pct"]
    )


def test_a_run_that_loses_to_fixed_loads_says_so(demo, cli, monkeypatch):
    linear_cost = loop.PriceGradient._linear_cost
    monkeypatch.setattr(loop.PriceGradient, "_linear_cost", lambda *given: -linear_cost(*given))
    with pytest.warns(UserWarning, match="loses to fixed loads") as caught:
        folder = train(demo, TrainSettings(episodes=16, rounds=1), "run")
    assert caught.pop(UserWarning).filename == __file__
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["best"]["cost_reduction_pct"] < 0
    assert summary["loses_to_fixed_loads"] is True

    printed = cli("train", "--episodes", 16, "--rounds", 1, "--workers", 1, "--out", "run")
    assert "Note: the best controller in run loses to fixed loads" in printed


@pytest.mark.filterwarnings("error:.*loses to fixed loads")
def test_a_run_that_beats_fixed_loads_gives_no_warning(demo, tmp_path):
    folder = train(demo, TrainSettings(episodes=4, rounds=1), tmp_path, start_from=learned(demo))
    assert json.loads((folder / "summary.json").read_text())["loses_to_fixed_loads"] is False


def test_prices_back_propagate_to_the_costs_own_gradient(demo):
    batteries, engine = Batteries.of(demo, even_dist(demo, 0.5)), engine_for(demo)
    sizes = (batteries.up_mw, batteries.down_mw, batteries.energy_mwh)
    limits = BatteryLimits(*map(torch.tensor, sizes), batteries.storage)
    outputs, direction = torch.tensor(np.random.default_rng(0).standard_normal((2, 4, 24, 3)))

    def plan(at):
        return torch.stack(list(plan_hours(at, limits, 0 * limits[0], 0 * limits[0], 0)))

    def dispatch(at):
        return engine.solve(demo.days[2], plan(at).detach().numpy())

    outputs.requires_grad_()
    (plan(outputs) * torch.tensor(dispatch(outputs).marginal_cost_usd_per_mwh)).sum().backward()
    above, below = (dispatch(outputs + step * direction).cost_usd for step in (1e-6, -1e-6))
    assert float((outputs.grad * direction).sum()) == pytest.approx(
        (above - below) / 2e-6, rel=1e-3
    )


@pytest.mark.parametrize("algo", ["ppo", "sac"])
def test_the_saved_actor_is_sb3s_own(demo, algo):
    env = SiteVecEnv(demo)
    learner = SiteLearner(env, TrainSettings(algo=algo, episodes=8))
    learner.learn(0, 8, lambda _: None)
    features = env.reset()
    theirs = learner._model.predict(features, deterministic=True)[0][:, 0]
    assert site_output(learner.weights(), features, algo == "sac") == pytest.approx(
        theirs, abs=1e-5
    )


def test_each_site_is_paid_its_own_prices_at_the_days_end(demo):
    env, rng = SiteVecEnv(demo, parallel_days=1), np.random.default_rng(0)
    env.seed(0), env.reset()
    inner, step = env.get_attr("_env")[0], None
    reset, dispatches = inner.reset, []
    inner.reset = lambda **options: (dispatches.append(inner.dispatch), reset(**options))[1]
    for _ in range(24):
        assert step is None or not step[1].any()
        step = env.step(rng.uniform(-1, 1, (4, 1)))
    paid_usd = (dispatches[0].marginal_cost_usd_per_mwh * dispatches[0].deviation_mw).sum(axis=0)
    assert step[1] == pytest.approx(-paid_usd / (100 * 2880), rel=1e-5)
    assert step[2].all()


def test_stock_sb3_trains_on_the_plain_environment_and_is_scored():
    model = PPO("MlpPolicy", DayAheadEnv(), n_steps=48, batch_size=48, seed=0).learn(96)
    result = evaluate({"stock": model, "plan": PlanShare()}, days="demo-32")
    assert result.days.discharge_mwh[0] > 0
    assert result.summary.sees[0] == "prices and public forecasts"


def test_no_test_or_reserved_day_is_trained_on(real_data):
    scenario = load_scenario("caiso225")
    days = DaySets.of(scenario, TrainSettings(episodes=10**6))
    assert {day.split for day in days.learning} == {"train", "extra"}
    assert {day.split for day in days.validation} == {"train"}
    assert not set(days.learning) & set(days.validation)
    for barred in ("all", "train,FallWD-950"):
        with pytest.raises(InputError, match="never trained on"):
            DaySets.of(scenario, TrainSettings(days=barred))


@pytest.mark.slow
def test_price_gradient_clearly_beats_fixed_loads_in_real_time(demo, tmp_path):
    # At the full error, luck moves the score of eight days by some 20 points, which hides what so
    # short a run learns. So the error is smaller here, and the test days meet several weathers.
    settings = TrainSettings(env="real-time", forecast_error=0.25, episodes=80, rounds=2)
    controller = load_controller(train(demo, settings, tmp_path), demo)
    env = RealTimeEnv(demo, days="test", forecast_error=0.25)

    def cost_usd(policy):
        return sum(play_day(env, policy, seed=seed).dispatch.cost_usd for seed in range(24))

    assert cost_usd(controller) < 0.9 * cost_usd(Fixed())


@pytest.mark.slow
def test_a_run_that_was_begun_with_adam_alone_resumes(demo, tmp_path, monkeypatch):
    settings = TrainSettings(episodes=16, rounds=2)

    def muon_matrices():
        return sum("muon/" in name for name in load_file(tmp_path / "checkpoint.safetensors"))

    with monkeypatch.context() as patch:
        patch.setattr(price_gradient, "hidden_matrices", lambda weights: [torch.zeros(2, 2)])
        patch.setattr(loop._Run, "_save", save_and_die)
        with pytest.raises(KeyboardInterrupt):
            train(demo, settings, tmp_path)
    assert muon_matrices() == 0
    train(demo, settings, tmp_path)
    assert muon_matrices() == 10
    assert json.loads((tmp_path / "summary.json").read_text())["finished"]


def test_a_pytorch_without_muon_is_named(demo, tmp_path, monkeypatch):
    monkeypatch.delattr(torch.optim, "Muon")
    with pytest.raises(InputError, match=r"needs PyTorch 2\.9"):
        train(demo, TrainSettings(episodes=4, rounds=1), tmp_path)
