"""Whatever was trained is scored as a loop written by hand would score it, or is refused."""

import pickle
import sys
import threading
from functools import partial

import cloudpickle
import gymnasium as gym
import numpy as np
import pytest
import supersuit
import torch
from gymnasium.wrappers import (
    FrameStackObservation,
    NormalizeObservation,
    NormalizeReward,
    RescaleAction,
    TransformObservation,
)
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import (
    DummyVecEnv,
    SubprocVecEnv,
    VecEnvWrapper,
    VecFrameStack,
    VecMonitor,
    VecNormalize,
)

from decouplegym.baselines import Fixed
from decouplegym.data import InputError, Storage, load_scenario
from decouplegym.data.errors import policy_notes
from decouplegym.envs import (
    CompactObservation,
    DayAheadEnv,
    DictObservation,
    FeasibleActions,
    MultiAgentEnv,
    RealTimeEnv,
    SiteVectorEnv,
    as_policy,
    play_day,
)
from decouplegym.eval import Runner, evaluate
from decouplegym.training import SiteVecEnv

DAY = "demo-3"
BOTH = [FeasibleActions, CompactObservation]


def wrap(wrappers, env=None):
    env = DayAheadEnv() if env is None else env
    for wrapper in wrappers:
        env = wrapper(env)
    return env


def trained(env, policy="MlpPolicy"):
    """A briefly trained PPO, made so sensitive that any change in its inputs shows in the cost."""
    settings = {"n_steps": 30, "batch_size": 30, "n_epochs": 1, "policy_kwargs": {"net_arch": [16]}}
    torch.manual_seed(0)
    model = PPO(policy, env, **settings).learn(1)
    with torch.no_grad():
        model.policy.action_net.weight *= 100
        # A full battery that is only ever told to charge would hide every fault.
        seen = next(model.rollout_buffer.get()).observations
        usual_action = model.policy.get_distribution(seen).mode().mean(dim=0)
        model.policy.action_net.bias -= usual_action + 0.2
    return model


def reloaded(model, tmp_path, **settings):
    model.save(tmp_path / "model.zip")
    return type(model).load(tmp_path / "model.zip", **settings)


def choice_of(model):
    return lambda observation: model.predict(observation, deterministic=True)[0]


def by_hand(env, choose):
    observation, _ = env.reset(seed=0, options={"day": DAY})
    is_over = False
    while not is_over:
        observation, _, is_over, _, info = env.step(choose(observation))
    assert info["dispatch_cost_usd"] != env.unwrapped.day_ahead.cost_usd
    return pytest.approx(info["dispatch_cost_usd"], rel=1e-9)


def by_hand_in_vector(vector_env, model):
    """For a vector environment whose only day is DAY."""
    observations = vector_env.reset()
    for _ in range(24):
        observations, _, _, infos = vector_env.step(choice_of(model)(observations))
    return pytest.approx(infos[0]["dispatch_cost_usd"], rel=1e-8)


def scored(policy, env=None):
    return play_day(DayAheadEnv() if env is None else env, policy, DAY, 0).dispatch.cost_usd


class Delegate:
    """A user's policy around another, which knows only the protocol."""

    sees = "forecasts"

    def __init__(self, inner):
        self.start_day = inner.start_day
        self.act = inner.act


class RemembersActions(gym.Wrapper):
    """A user's wrapper with a step of its own, which reads the environment beneath it."""

    def __init__(self, env, gain=1.0):
        super().__init__(env)
        self.gain = gain
        self.base = env.unwrapped
        self.observation_space = gym.spaces.Box(-9, 9, (env.observation_space.shape[0] + 4,))

    def reset(self, *, seed=None, options=None):
        observation, info = self.env.reset(seed=seed, options=options)
        return np.append(observation, np.zeros(4, np.float32)), info

    def step(self, action):
        observation, *rest = self.env.step(self.gain * action)
        return np.append(observation, action * self.base.hour / 24), *rest


def vector_of(wrappers):
    return DummyVecEnv([lambda: wrap(wrappers, DayAheadEnv(days=[DAY]))])


CHAINS = {
    "none": [],
    "both": BOTH,
    "both, the other way": BOTH[::-1],
    "actions alone": [FeasibleActions],
    "fields": [FeasibleActions, partial(DictObservation, fields=["owed", "latest_price"])],
    "gymnasium's": [
        *BOTH,
        partial(RescaleAction, min_action=np.float32(-3), max_action=np.float32(2)),
        partial(FrameStackObservation, stack_size=3),
        NormalizeReward,
    ],
    "a user's": [*BOTH, partial(RemembersActions, gain=0.5)],
}


@pytest.mark.slow
@pytest.mark.parametrize("chain", CHAINS)
def test_a_model_is_played_behind_its_wrappers(chain, tmp_path):
    wrappers = CHAINS[chain]
    model = trained(wrap(wrappers), "MultiInputPolicy" if chain == "fields" else "MlpPolicy")
    expected = by_hand(wrap(wrappers), choice_of(model))
    loaded = reloaded(model, tmp_path)
    assert scored(model) == expected
    assert scored(as_policy(model, wrappers=wrappers)) == expected
    assert scored(as_policy(loaded, wrappers=wrappers)) == expected
    assert scored(Delegate(as_policy(model))) == expected
    if wrappers:
        with pytest.raises(InputError, match=r"wrappers=\["):
            scored(loaded)


@pytest.mark.slow
@pytest.mark.parametrize("make", [DayAheadEnv, RealTimeEnv])
def test_a_model_is_played_on_real_batteries(make):
    env = wrap(BOTH, make(storage="battery"))
    model = trained(env)
    expected = by_hand(env, choice_of(model))
    assert scored(model, make(storage="battery")) == expected
    assert scored(Delegate(as_policy(model)), make(storage="battery")) == expected


def test_a_wrappers_function_reads_the_day_being_scored():
    base = DayAheadEnv()
    env = TransformObservation(base, lambda values: values * (base.hour % 3 - 1), None)
    model = trained(env)
    assert scored(model) == by_hand(env, choice_of(model))


def test_a_model_that_learned_without_hourly_solves_is_not_shown_them(tmp_path):
    env = wrap(BOTH, DayAheadEnv(dispatch_every="day"))
    model = trained(env)
    expected = by_hand(env, choice_of(model))
    assert by_hand(wrap(BOTH), choice_of(model)).expected != expected
    assert scored(model) == expected
    assert scored(as_policy(reloaded(model, tmp_path), BOTH)) == expected


VECTOR_CHAINS = {
    "normaliser": lambda: VecNormalize(vector_of([])),
    "rewards alone": lambda: VecNormalize(vector_of([]), norm_obs=False),
    "stack, then normaliser": lambda: VecNormalize(VecFrameStack(vector_of(BOTH), 3), clip_obs=1),
    "normaliser, then stack": lambda: VecMonitor(VecFrameStack(VecNormalize(vector_of(BOTH)), 2)),
    "some fields": lambda: VecFrameStack(
        VecNormalize(vector_of([DictObservation]), norm_obs_keys=["latest_price"]), 2, "first"
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("chain", VECTOR_CHAINS)
def test_vector_wrappers_are_applied_frozen(chain):
    env = VECTOR_CHAINS[chain]()
    model = trained(env, "MultiInputPolicy" if chain == "some fields" else "MlpPolicy")
    costs_usd = [scored(model), scored(model.predict)]
    policy = as_policy(model)
    costs_usd += [scored(policy), scored(policy)]
    assert model.get_vec_normalize_env().training
    model.get_vec_normalize_env().training = False
    assert costs_usd == [by_hand_in_vector(env, model)] * 4


def test_later_training_does_not_part_the_weights_from_their_statistics():
    model = trained(VecNormalize(vector_of([])))
    policy = as_policy(model)
    before = scored(policy)
    model.learn(1)
    assert scored(policy) == before != scored(model)


@pytest.mark.slow
@pytest.mark.parametrize("wrappers", [[], BOTH])
@pytest.mark.parametrize("algorithm", [PPO, SAC])
def test_a_loaded_model_needs_the_normaliser_that_it_learned_under(algorithm, wrappers, tmp_path):
    def learned(env):
        return trained(env) if algorithm is PPO else SAC("MlpPolicy", env, buffer_size=99).learn(30)

    env = VecNormalize(vector_of(wrappers))
    model = learned(env)
    loaded = reloaded(model, tmp_path)
    with pytest.raises(InputError, match="normaliser="):
        as_policy(loaded, wrappers)
    alone = pickle.loads(pickle.dumps(env))
    assert scored(as_policy(loaded, wrappers, normaliser=alone)) == scored(model)

    needs_none = learned(VecNormalize(vector_of(wrappers), norm_obs=False))
    assert scored(as_policy(reloaded(needs_none, tmp_path), wrappers)) == scored(needs_none)


def test_gymnasiums_normaliser_keeps_its_statistics(tmp_path):
    wrappers = [*BOTH, NormalizeObservation]
    env = wrap(wrappers)
    model = trained(env)
    loaded = reloaded(model, tmp_path)
    policies = [model, as_policy(model, wrappers), as_policy(loaded, [*BOTH, env])]
    costs_usd = [scored(policy) for policy in policies]
    assert env.update_running_mean
    env.update_running_mean = False
    assert costs_usd == [by_hand(env, choice_of(model))] * 3
    with pytest.raises(InputError, match="lacks the statistics"):
        scored(as_policy(loaded, wrappers))


@pytest.mark.parametrize(
    "wrong", [[], BOTH, [*BOTH, RemembersActions], [CompactObservation, RemembersActions]]
)
def test_wrappers_that_are_not_the_models_own_are_refused(wrong):
    model = trained(wrap(CHAINS["a user's"]))
    with pytest.raises(InputError, match="leave out `wrappers`"):
        as_policy(model, wrappers=wrong)


def test_a_loaded_model_knows_whether_its_actions_were_stretched(tmp_path):
    env = wrap([FeasibleActions, partial(RescaleAction, min_action=-1, max_action=1)])
    with pytest.raises(InputError, match="learned behind FeasibleActions"):
        scored(reloaded(trained(env), tmp_path, env=DayAheadEnv()))
    with pytest.raises(InputError, match="learned without FeasibleActions"):
        scored(as_policy(reloaded(trained(DayAheadEnv()), tmp_path), [FeasibleActions]))


def test_what_cannot_be_copied_is_refused_with_a_remedy_that_works():
    class Doubled(VecEnvWrapper):
        def reset(self):
            return 2 * self.venv.reset()

        def step_wait(self):
            observations, *rest = self.venv.step_wait()
            return 2 * observations, *rest

    class Locked(gym.Wrapper):
        def __init__(self, env):
            super().__init__(env)
            self.lock = threading.Lock()

    env = Doubled(vector_of([]))
    model = trained(env)
    with pytest.raises(InputError, match=r"behind Doubled.*model\.policy, wrappers="):
        as_policy(model)
    doubled = partial(TransformObservation, func=lambda values: 2 * values, observation_space=None)
    assert scored(as_policy(model.policy, [doubled])) == by_hand_in_vector(env, model)

    model = trained(Locked(wrap(BOTH)))
    with pytest.raises(InputError, match=r"Locked cannot be copied.*wrappers="):
        as_policy(model)
    assert scored(as_policy(model, BOTH)) == by_hand(wrap(BOTH), choice_of(model))


@pytest.fixture
def sent_by_value():
    """Other processes cannot import this file."""
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


@pytest.mark.slow
def test_a_model_from_other_processes_is_scored_in_workers(tmp_path, sent_by_value):
    wrappers = [*BOTH, NormalizeObservation]
    env = VecNormalize(SubprocVecEnv([lambda: wrap(wrappers, DayAheadEnv(days=[DAY]))], "spawn"))
    try:
        model = trained(env)
        with pytest.raises(InputError, match="CompactObservation, NormalizeObservation: give"):
            as_policy(model)
        with pytest.raises(InputError, match="learned behind"):
            scored(
                as_policy(
                    model,
                    [*wrappers, partial(TransformObservation, func=abs, observation_space=None)],
                )
            )
        policies = {"remote": as_policy(model, wrappers)}
        env.training = False
        env.env_method("set_wrapper_attr", "update_running_mean", False)
        expected = {"remote": by_hand_in_vector(env, model)}
    finally:
        env.close()
    with pytest.warns(UserWarning, match="has been closed"):
        taken_as_unwrapped = as_policy(model)
    with pytest.raises(InputError, match="learned on observations"):
        scored(taken_as_unwrapped)

    logged = wrap(CHAINS["a user's"])
    local = VecNormalize(DummyVecEnv([lambda: Monitor(logged, str(tmp_path / "log"))]))
    policies["local"] = trained(local)
    choose = choice_of(policies["local"])
    expected["local"] = by_hand(
        wrap(CHAINS["a user's"]), lambda raw: choose(local.normalize_obs(raw))
    )
    with Runner(workers=2, cache=False) as runner:
        days = evaluate(policies, days=[DAY], runner=runner).days
    local.close()
    assert dict(zip(days.policy, days.dispatch_cost_usd, strict=True)) == expected


def follow_prices(observation):
    return -observation[-8:-4]


class ActionAlone:
    def predict(self, observation):
        return follow_prices(observation)


class Recurrent:
    def predict(self, observation, state=None, deterministic=False):
        assert deterministic
        hour = 0 if state is None else state
        assert hour == round(24 * observation[0])
        return follow_prices(observation), hour + 1


class Network(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.gain = torch.nn.Parameter(torch.ones(1))

    def forward(self, observation):
        chosen = self.gain * follow_prices(observation)
        return torch.nn.functional.dropout(chosen, training=self.training)


@pytest.mark.parametrize("model", [follow_prices, ActionAlone(), Recurrent(), Network()])
def test_any_way_of_asking_for_an_action_is_understood(model):
    expected = by_hand(wrap(BOTH), follow_prices)
    policy = as_policy(model, BOTH)
    assert [scored(policy), scored(Delegate(policy))] == [expected] * 2
    assert scored(as_policy(model, env=wrap(BOTH))) == expected


def test_evaluate_takes_a_plain_function():
    def morning_discharge(observation):
        return np.full(4, -0.5 if observation[0] < 0.3 else 1.0)

    days = evaluate({"mine": morning_discharge}, days=[DAY]).days
    assert days.dispatch_cost_usd[0] == by_hand(DayAheadEnv(), morning_discharge)


def by_hand_for_sites(choose, **settings):
    envs = SiteVectorEnv(parallel_days=1, **settings)
    plain = DayAheadEnv(**settings)
    plain.reset(options={"day": DAY})
    observations, _ = envs.reset(options={"day": DAY, "energy_mwh": plain.batteries.energy_mwh})
    for _ in range(24):
        observations, *_, info = envs.step(choose(observations))
    saving_usd = info["grid_return"][0] * plain.reward_scale
    assert saving_usd != 0
    return pytest.approx(plain.day_ahead.cost_usd - saving_usd, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("storage", ["paper", "battery"])
def test_a_per_site_model_is_recognised(storage, tmp_path):
    scenario = load_scenario("demo", storage=Storage(storage))
    model = trained(SiteVecEnv(scenario, parallel_days=1))
    expected = by_hand_for_sites(choice_of(model), grid=scenario)
    function = as_policy(choice_of(model), env=SiteVectorEnv(scenario, parallel_days=1))
    unstamped = reloaded(model, tmp_path)
    del unstamped.observation_space.decouplegym_stamp, unstamped.action_space.decouplegym_stamp
    for policy in (model, reloaded(model, tmp_path), function, unstamped):
        assert scored(policy, DayAheadEnv(scenario)) == expected


def test_a_per_site_model_keeps_its_normaliser(tmp_path):
    env = VecNormalize(SiteVecEnv("demo", parallel_days=1))
    model = trained(env)
    choose = choice_of(model)
    assert scored(model) == by_hand_for_sites(lambda rows: choose(env.normalize_obs(rows)))
    with pytest.raises(InputError, match="normaliser="):
        as_policy(reloaded(model, tmp_path))

    envs = gym.wrappers.vector.NormalizeObservation(SiteVectorEnv(parallel_days=2))
    envs.reset(seed=0)
    envs.update_running_mean = False
    expected = by_hand_for_sites(lambda rows: choose(envs.observations(rows)))
    assert scored(as_policy(choose, env=envs)) == expected


def stacked_with_names(env):
    return supersuit.frame_stack_v1(supersuit.agent_indicator_v0(env), 2)


def by_hand_for_agents(env, choose):
    observations, _ = env.reset(seed=0, options={"day": DAY})
    while env.agents:
        actions = {agent: choose(observations[agent]) for agent in env.agents}
        observations, *_, infos = env.step(actions)
    return pytest.approx(infos[env.possible_agents[0]]["dispatch_cost_usd"], rel=1e-6)


@pytest.mark.parametrize(
    ("wrappers", "in_pairs", "storage"),
    [([], False, "paper"), ([], True, "battery"), ([stacked_with_names], False, "paper")],
)
def test_a_model_trained_through_supersuit_is_recognised(wrappers, in_pairs, storage, tmp_path):
    plain = DayAheadEnv(storage=storage)
    names = plain.batteries.names
    owners = {"a": [names[3], names[0]], "b": names[1:3]} if in_pairs else None
    env = wrap(wrappers, MultiAgentEnv(owners=owners, storage=storage))
    agents = supersuit.pettingzoo_env_to_vec_env_v1(env)
    model = trained(supersuit.concat_vec_envs_v1(agents, 1, base_class="stable_baselines3"))
    expected = by_hand_for_agents(env, choice_of(model))
    assert scored(model, plain) == expected
    assert scored(as_policy(model, wrappers), plain) == expected
    assert scored(as_policy(reloaded(model, tmp_path), wrappers), plain) == expected
    assert scored(as_policy(choice_of(model), env=env), plain) == expected


def test_a_functions_error_names_it_and_the_hour():
    def gives_up(observation):
        return np.full(4, np.nan if observation[0] > 0.1 else 0.0)

    with pytest.raises(InputError, match="NaN") as caught:
        scored(as_policy(gives_up, BOTH))
    assert policy_notes(caught.value) == [f"In the policy gives_up, on day {DAY}, in hour 4."]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": 3}, "int is not a policy"),
        ({"model": Fixed}, "is a class"),
        ({"model": Fixed(), "wrappers": BOTH}, "already a policy"),
        ({"wrappers": FeasibleActions}, "give a list"),
        ({"wrappers": ["FeasibleActions"]}, "is not a wrapper"),
        ({"wrappers": [lambda env: None]}, "returned a NoneType"),
        ({"wrappers": [partial(gym.wrappers.TimeLimit, max_episode_steps=5)]}, "played 5 of"),
        ({"normaliser": "statistics.pkl"}, "the normaliser is a str"),
        ({"env": "demo"}, "env is a str"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        scored(as_policy(**{"model": follow_prices} | arguments))
