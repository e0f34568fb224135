"""The per-site view as a Gymnasium vector environment."""

from contextlib import closing

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.wrappers.vector import RecordEpisodeStatistics

from decouplegym.data import InputError
from decouplegym.envs import DayAheadEnv, FeasibleActions, SiteVectorEnv


def random_steps(envs, count):
    rng = np.random.default_rng(0)
    envs.reset(seed=0)
    return [envs.step(rng.uniform(-1, 1, (envs.num_envs, 1))) for _ in range(count)]


def test_each_row_is_a_datacenter_that_is_paid_its_own_prices():
    plain = DayAheadEnv(dispatch_every="day")
    envs = SiteVectorEnv(parallel_days=2)
    options = {"day": "demo-3", "energy_mwh": plain.batteries.energy_mwh}
    actions = np.random.default_rng(0).uniform(-1, 1, (24, 8, 1))
    envs.reset(options=options)
    steps = [envs.step(hours_actions) for hours_actions in actions]
    assert all(observations in envs.observation_space for observations, *_ in steps)
    assert not any(rewards.any() or is_over.any() for _, rewards, is_over, *_ in steps[:-1])

    _, rewards, is_over, _, info = steps[-1]
    assert is_over.all()
    for rows in (slice(0, 4), slice(4, 8)):
        env = FeasibleActions(plain)
        env.reset(options=options)
        grid_return = sum(env.step(hours_actions[rows, 0])[1] for hours_actions in actions)
        paid_usd = plain.dispatch.marginal_cost_usd_per_mwh * plain.deviation_mw
        assert rewards[rows] == pytest.approx(-paid_usd.sum(axis=0) / (100 * 2880), abs=1e-5)
        assert info["grid_return"][rows] == pytest.approx(grid_return, abs=1e-5)


@pytest.mark.parametrize(("mode", "ends"), [("NextStep", [23, 48]), ("SameStep", [23, 47])])
def test_a_new_day_begins_as_the_autoreset_mode_says(mode, ends):
    steps = random_steps(SiteVectorEnv(parallel_days=2, autoreset_mode=mode), 49)
    assert [number for number, step in enumerate(steps) if step[2].all()] == ends
    assert [number for number, step in enumerate(steps) if step[1].any()] == ends
    if mode == "SameStep":
        assert np.stack(steps[23][4]["final_obs"]).shape == (8, 46)


def test_gymnasiums_vector_wrappers_work_in_real_time():
    envs = RecordEpisodeStatistics(SiteVectorEnv(forecast_error=1.0, parallel_days=1))
    _, rewards, _, _, info = random_steps(envs, 24)[-1]
    assert rewards.all()
    assert info["episode"]["r"] == pytest.approx(rewards)


@pytest.mark.slow
def test_processes_give_the_same_steps():
    with closing(SiteVectorEnv(parallel_days=1, processes=True)) as envs:
        found = random_steps(envs, 26)
    assert data_equivalence(found, random_steps(SiteVectorEnv(parallel_days=1), 26), exact=True)


def test_misuse_is_refused():
    with pytest.raises(InputError, match="parallel_days is 0"):
        SiteVectorEnv(parallel_days=0)
    with pytest.raises(InputError, match="unknown autoreset_mode"):
        SiteVectorEnv(autoreset_mode="never")
    envs = SiteVectorEnv(parallel_days=1)
    with pytest.raises(ResetNeeded):
        envs.step(np.zeros((4, 1)))
    with pytest.raises(InputError, match="reset_mask"):
        envs.reset(options={"reset_mask": np.array([True, False, True, True])})
    envs.reset()
    with pytest.raises(InputError, match=r"give shape \(4, 1\)"):
        envs.step(np.zeros(4))
