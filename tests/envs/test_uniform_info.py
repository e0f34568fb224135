"""With `uniform_info`, `info` always has the same keys, so Minari can record it."""

import gymnasium as gym
import minari
import numpy as np
import pytest

from decouplegym.envs import DayAheadEnv, MultiAgentEnv, RealTimeEnv

ACTIONS = np.random.default_rng(0).uniform(-1, 1, (24, 4)).astype(np.float32)


def infos_of_a_day(env, seed=0):
    return [env.reset(seed=seed)[1], *(env.step(action)[-1] for action in ACTIONS)]


@pytest.mark.parametrize("kind", [DayAheadEnv, RealTimeEnv])
def test_it_only_adds_to_the_usual_info_whose_totals_mark_the_last_step(kind):
    env = kind(uniform_info=True)
    usual, uniform = infos_of_a_day(kind()), infos_of_a_day(env)
    assert list(usual[0]) == ["day"]
    assert all(list(info) == ["day", "grid_load_mw", "clipped_mw"] for info in usual[1:-1])
    for sparse, full in zip(usual, uniform, strict=True):
        assert list(full) == list(usual[-1])
        assert all(np.array_equal(full[name], value) for name, value in sparse.items())
    assert uniform[0]["dispatch_cost_usd"] == env.day_ahead.cost_usd
    assert np.array_equal(uniform[0]["grid_load_mw"], env.batteries.mean_mw)


def test_each_agent_gets_its_own_part_at_reset_too():
    env = MultiAgentEnv(uniform_info=True)
    first = env.reset(seed=0)[1]["DC2"]
    second = env.step({agent: np.zeros(1) for agent in env.agents})[-1]["DC2"]
    assert first["grid_load_mw"].shape == (1,)
    assert first == second


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning:minari")
@pytest.mark.parametrize("name", ["decouplegym/DayAhead-v0", "decouplegym/RealTime-v0"])
def test_minari_records_it_and_recovers_the_environment(name, tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    env = gym.make(name, uniform_info=True, storage={"kind": "battery", "efficiency": 0.9})
    collector = minari.DataCollector(env, record_infos=True)
    for seed in range(2):
        infos_of_a_day(collector, seed)
    collector.create_dataset("decouplegym/random-v0")
    collector.close()

    dataset = minari.load_dataset("decouplegym/random-v0")
    assert (dataset.total_episodes, dataset.total_steps) == (2, 48)
    replayed = infos_of_a_day(dataset.recover_environment(), seed=1)
    recorded = dataset[1].infos
    assert set(recorded) == set(replayed[0])
    assert [np.asarray(day).astype(str) for day in recorded["day"]] == [replayed[0]["day"]] * 25
    for key in set(recorded) - {"day"}:
        assert np.array_equal(recorded[key], [info[key] for info in replayed])
