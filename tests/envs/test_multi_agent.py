import pickle
import warnings

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

from decouplegym.data import InputError
from decouplegym.envs import MultiAgentEnv, ObservationLayout
from decouplegym.envs.by_name import make_env

OWNERS = {"big": ["DC4", "DC1", "DC2"], "small": ["DC3"]}
SETTINGS = ["day-ahead", "real-time"]


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("owners", [None, OWNERS])
def test_pettingzoos_api_and_seed_tests(setting, owners):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        parallel_api_test(MultiAgentEnv(setting, owners=owners), num_cycles=30)
        parallel_seed_test(
            lambda: pickle.loads(pickle.dumps(MultiAgentEnv(setting, owners=owners))), num_cycles=30
        )
    assert [str(warning.message) for warning in caught] == []


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("rewards", ["shared", "selfish"])
def test_it_is_the_gymnasium_environment_seen_locally(setting, rewards):
    many, one = MultiAgentEnv(setting, owners=OWNERS, rewards=rewards), make_env(setting)
    many.reset(seed=4), one.reset(seed=4)
    earned = shared = 0.0
    for action in np.random.default_rng(0).uniform(-1, 1, (24, 4)):
        observations, own, _, _, infos = many.step({"big": action[[3, 0, 1]], "small": action[[2]]})
        whole, reward, _, _, info = one.step(action)
        assert np.array_equal(many.state()[:21], whole[:21])
        earned, shared = earned + own["small"], shared + reward
        local, fields = (
            ObservationLayout(1).split(observations["small"]),
            one.observation_layout.split(whole),
        )
        assert np.array_equal(local["day_ahead_price"][:, 0], fields["day_ahead_price"][:, 2])
        assert np.array_equal(local["wind_forecast"], fields["wind_forecast"])
        assert local["owed"] == fields["owed"][2]
        assert np.array_equal(infos["big"]["grid_load_mw"], info["grid_load_mw"][[3, 0, 1]])
    assert infos["small"]["dispatch_cost_usd"] == pytest.approx(info["dispatch_cost_usd"])
    saving = (one.day_ahead.power_cost_usd - one.dispatch.power_cost_usd)[:, 2].sum()
    assert earned == pytest.approx(shared if rewards == "shared" else saving / (100 * 2880))


def test_each_agent_announces_its_own_part():
    env = MultiAgentEnv("real-time", owners=OWNERS)
    env.reset(seed=0)
    plan = np.zeros((24, 1))
    plan[5], plan[9] = -100, 100
    env.announce("small", plan)
    env.step({"big": np.zeros(3), "small": np.zeros(1)})
    assert env._env.dispatch.deviation_mw == pytest.approx(plan * [0, 0, 1, 0])


def test_bad_owners_and_missing_actions():
    with pytest.raises(InputError, match="one owner"):
        MultiAgentEnv(owners={"a": ["DC1", "DC2"], "b": ["DC2", "DC3", "DC4"]})
    env = MultiAgentEnv()
    env.reset()
    with pytest.raises(InputError, match="DC2"):
        env.step({"DC1": np.zeros(1)})
