import numpy as np
import pytest

from decouplegym.data import InputError, Storage, load_scenario
from decouplegym.envs import DayAheadEnv, RealTimeEnv
from decouplegym.envs.rollout import play_day
from decouplegym.eval import evaluate
from decouplegym.training import TrainSettings, learned, load_controller, train
from decouplegym.training.learners.price_gradient import PriceGradient
from support import by_the_hour


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("demo", storage=Storage("battery", start_charge=0.3))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algo", "env", "episodes", "least_pct"),
    [
        ("price-gradient", "day-ahead", 160, 25),
        ("ppo", "day-ahead", 80, 15),
        ("price-gradient", "real-time", 12, 5),
    ],
)
def test_learners_save_with_real_batteries_and_are_never_clipped(
    scenario, tmp_path, algo, env, episodes, least_pct
):
    folder = train(
        scenario, TrainSettings(algo=algo, env=env, episodes=episodes, rounds=1), tmp_path
    )
    controller = load_controller(folder, scenario)
    assert controller.description.training["best"]["cost_reduction_pct"] > least_pct
    assert controller.trained_with["storage"]["start_charge"] == 0.3
    environment = DayAheadEnv(scenario) if env == "day-ahead" else RealTimeEnv(scenario)
    assert play_day(environment, controller, "demo-32", 0).clipped_mwh < 0.1

    with pytest.raises(InputError, match="trained with --storage battery, not --storage paper"):
        load_controller(folder, load_scenario("demo"))


def test_training_sees_the_features_that_acting_will(scenario, tmp_path, monkeypatch):
    seen = []
    first_features = PriceGradient._first_features

    def spy(learner, observation, energy_mwh, *day):
        seen.append((learner, energy_mwh))
        return first_features(learner, observation, energy_mwh, *day)

    monkeypatch.setattr(PriceGradient, "_first_features", spy)
    controller = load_controller(train(scenario, TrainSettings(episodes=4, rounds=1), tmp_path))
    learner, energy_mwh = seen[-1]
    day, fixed = next(iter(learner._fixed_days.items()))
    play_day(DayAheadEnv(scenario), controller, day.name, 0, energy_mwh)
    in_training = first_features(learner, fixed["observation"], energy_mwh)
    np.testing.assert_allclose(controller.decisions[0].features.site, in_training.site, atol=1e-6)


def test_a_controller_for_the_papers_storage_says_so(scenario, cli):
    words = "trained with --storage paper, not --storage battery"
    with pytest.raises(InputError, match=words):
        play_day(DayAheadEnv(scenario), learned("demo"), "demo-32", 0)
    assert words in cli("train", "--storage", "battery", "--start-from", "learned", status=2)


@pytest.mark.slow
@pytest.mark.parametrize("env", ["day-ahead", "real-time-v1"])
def test_a_learner_follows_it_loads_that_change_by_the_hour(demo, tmp_path, env):
    scenario = by_the_hour(demo)
    settings = TrainSettings(
        env=env, episodes=40 if env == "day-ahead" else 8, rounds=1, forecast_error=0.2
    )
    folder = train(scenario, settings, tmp_path, workers=1)
    result = evaluate([folder], scenario, env=env, forecast_error=0.2, more_renewables=False)
    assert result.days["clipped_mwh"].max() < 0.1
    assert result.summary["dispatch_cost_reduction_pct"].item() > 0
