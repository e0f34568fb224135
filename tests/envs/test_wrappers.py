"""The three wrappers: what they show and do, in any order and on both environments."""

from functools import partial
from itertools import permutations

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.wrappers import FlattenObservation, NormalizeObservation

from decouplegym.data import InputError
from decouplegym.envs import (
    CompactObservation,
    DayAheadEnv,
    DictObservation,
    FeasibleActions,
    MultiAgentEnv,
    RealTimeEnv,
)

IDS = ["decouplegym/DayAhead-v0", "decouplegym/RealTime-v0"]


def wrap(wrappers, env):
    for wrapper in wrappers:
        env = wrapper(env)
    return env


def random_day(env):
    """Each step's observation, reward, flags and `info`."""
    rng = np.random.default_rng(0)
    env.reset(seed=0)
    return [env.step(rng.uniform(-1, 1, 4).astype(np.float32)) for _ in range(24)]


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped version")
@pytest.mark.parametrize("name", IDS)
def test_gymnasiums_checker_passes(name):
    env = wrap([FeasibleActions, CompactObservation, DictObservation], gym.make(name))
    check_env(env, skip_render_check=True)


@pytest.mark.parametrize("name", IDS)
def test_the_order_of_the_wrappers_does_not_matter(name):
    orders = permutations([FeasibleActions, CompactObservation])
    first, second = (random_day(wrap(order, gym.make(name))) for order in orders)
    assert data_equivalence(first, second, exact=True)
    by_name = wrap([DictObservation, CompactObservation, FeasibleActions], gym.make(name))
    assert data_equivalence(random_day(by_name), first, exact=True)


@pytest.mark.parametrize("name", IDS)
def test_the_spec_makes_the_wrappers_again(name):
    some_fields = partial(DictObservation, fields=["owed", "price_rank"])
    env = wrap([FeasibleActions, CompactObservation, some_fields], gym.make(name, budget=0.4))
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert set(again.observation_space) == {"owed", "price_rank"}
    assert data_equivalence(random_day(again), random_day(env), exact=True)


@pytest.mark.parametrize("storage", ["paper", "battery"])
@pytest.mark.parametrize("make", [DayAheadEnv, RealTimeEnv])
def test_actions_span_the_feasible_interval(make, storage):
    plain = make(storage=storage, budget=0.3)
    env = FeasibleActions(plain)
    env.reset(seed=0)
    rng = np.random.default_rng(0)
    for hour in range(24):
        low_mw, high_mw = plain.feasible_mw
        shares = rng.permutation([-1, 0, 1, rng.uniform(-1, 1)])
        has_a_choice = high_mw - low_mw > 1e-3
        undone = env.reverse_action(env.action(shares))
        assert undone[has_a_choice] == pytest.approx(shares[has_a_choice], abs=1e-6)
        *_, info = env.step(shares)
        expected_mw = low_mw + (shares + 1) / 2 * (high_mw - low_mw)
        assert plain.deviation_mw[hour] == pytest.approx(expected_mw, abs=1e-6)
        assert info["clipped_mw"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("storage", "spent"), [("paper", "used"), ("battery", "owed")])
def test_the_compact_fields_mean_what_the_docstring_says(storage, spent):
    plain = DayAheadEnv(storage=storage)
    env = DictObservation(CompactObservation(plain))
    env.reset(options={"day": "demo-3"})
    for action in [-1, -1, -1, 1, 0.5]:
        compact, *_ = env.step(np.full(4, action))
    fields = plain.observation_layout.split(plain.observe())
    assert compact["hour"] == pytest.approx(5 / 24)
    assert compact["energy_left"] == pytest.approx(fields["energy_limit"] - fields[spent])
    assert compact["day_ahead_price"] == pytest.approx(3 * fields["day_ahead_price"][5])

    supply = sum(fields[f"{kind}_forecast"] for kind in ("wind", "solar", "other"))
    series = [("net_load", 0, 3 * (fields["load_forecast"] - supply))]
    series += [("price", site, 3 * fields["latest_price"][:, site]) for site in range(4)]
    for name, place, values in series:
        now = values[5]
        later = values[5:]
        rank = (np.sum(later < now) - np.sum(later > now)) / 19
        expected = [now - later.mean(), now - later.min(), rank]
        kinds = ["above_later_mean", "above_later_min", "rank"]
        shown = [compact[f"{name}_{kind}"][place] for kind in kinds]
        assert shown == pytest.approx(expected, abs=1e-5)


def test_the_fields_by_name_are_those_of_the_flat_observation():
    env = DictObservation(DayAheadEnv())
    for by_name, flat in zip(random_day(env), random_day(DayAheadEnv()), strict=True):
        assert by_name[0] in env.observation_space
        assert data_equivalence(by_name[0], env.unwrapped.observation_layout.split(flat[0]))


@pytest.mark.parametrize(
    ("wrappers", "message"),
    [
        ([FeasibleActions, FeasibleActions], "apply it once"),
        ([CompactObservation, CompactObservation], "apply it once"),
        ([DictObservation, DictObservation], "apply it once"),
        ([NormalizeObservation, CompactObservation], "before any other wrapper"),
        ([DictObservation, FlattenObservation, CompactObservation], "before any other wrapper"),
        ([partial(DictObservation, fields=["owed"]), CompactObservation], "whole observation"),
        ([partial(DictObservation, fields=["price"])], "unknown field 'price'"),
        ([partial(DictObservation, fields=[])], "fields is empty"),
        ([lambda _: MultiAgentEnv(), FeasibleActions], "was given a MultiAgentEnv"),
    ],
)
def test_a_wrapper_in_the_wrong_place_is_refused(wrappers, message):
    with pytest.raises(InputError, match=message):
        wrap(wrappers, DayAheadEnv())
