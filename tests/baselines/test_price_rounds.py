from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.optimize import linprog

from decouplegym.baselines import GridCtrl, PlanShare, PriceRounds
from decouplegym.baselines.price_rounds.quadratic import minimise_quadratic
from decouplegym.baselines.price_rounds.site import SitePlanner
from decouplegym.data import InputError, Penalties, Storage, load_scenario
from decouplegym.envs import Batteries, DayAheadEnv, RealTimeEnv
from decouplegym.envs.opf.model import DayModel
from decouplegym.envs.rollout import play_day
from support import awkward, one_bus

STORAGES = [Storage(), Storage("battery"), Storage("battery", 0, 0.6), Storage("battery", 1, 1)]
DAYS = ["demo-0", "demo-1", "demo-2"]


def saving_usd(scenario, policy, days=DAYS):
    env = DayAheadEnv(scenario)
    total = 0.0
    for day in days:
        cost_usd = play_day(env, policy, day, 0).dispatch.cost_usd
        total += env.day_ahead.cost_usd - cost_usd
    return total


@pytest.mark.parametrize("storage", STORAGES[:2], ids=lambda storage: storage.kind)
def test_more_rounds_come_nearer_to_gridctrl(storage):
    scenario = load_scenario("demo", storage=storage)
    best_usd = saving_usd(scenario, GridCtrl())
    shares = [saving_usd(scenario, PriceRounds(rounds=n)) / best_usd for n in (0, 2, 10, 30)]
    assert shares == sorted(shares)
    assert shares[0] == 0
    assert shares[2] > 0.95
    assert shares[3] > 0.98


def test_rounds_start_from_a_policys_plan_and_improve_it(demo):
    start_usd = saving_usd(demo, PlanShare())
    assert saving_usd(demo, PriceRounds(PlanShare(), rounds=0)) == pytest.approx(start_usd)
    assert saving_usd(demo, PriceRounds(PlanShare(), rounds=5)) > 1.1 * start_usd


def test_a_round_takes_one_dispatch(demo, monkeypatch):
    env = DayAheadEnv(demo)
    env.reset(options={"day": "demo-0"})  # the first round's dispatch, which the engine keeps
    solve = DayModel.solve
    solves = []
    monkeypatch.setattr(DayModel, "solve", lambda *a, **k: solves.append(1) or solve(*a, **k))
    policy = PriceRounds(rounds=7)
    play_day(env, policy, "demo-0", 0)
    assert policy.dispatches == 7
    assert len(solves) == 6 + 1  # the other rounds, and the dispatch that is scored


@pytest.mark.parametrize("storage", STORAGES[:2], ids=lambda storage: storage.kind)
def test_a_sites_next_plan_depends_on_no_other_sites_prices_or_limits(storage, monkeypatch):
    def plans_mw(others_seed, others_capacity_mw, others_energy_mwh, own_seed=0):
        """The plans of three rounds, with the grid's answers scripted."""
        demo = load_scenario("demo", storage=storage)
        own, *others = demo.datacenters
        resized = [replace(site, capacity_mw=others_capacity_mw) for site in others]
        scenario = replace(demo, datacenters=(own, *resized))
        own_rng = np.random.default_rng(own_seed)
        others_rng = np.random.default_rng(others_seed)
        sent = []

        def scripted_prices(policy, dispatch):
            sent.append(dispatch.deviation_mw)
            own_prices = own_rng.uniform(-100, 200, (24, 1))
            return np.hstack([own_prices, others_rng.uniform(-50, 50 * others_seed, (24, 3))])

        monkeypatch.setattr(PriceRounds, "_prices", scripted_prices)
        env = DayAheadEnv(scenario, distribution=[1500, *[others_energy_mwh] * 3])
        final = play_day(env, PriceRounds(rounds=3), "demo-0", 0).dispatch.deviation_mw
        return np.array([*sent[1:], final])

    first = plans_mw(1, 800, 2000)
    second = plans_mw(20, 300, 400)
    assert np.abs(first[..., 0]).max() > 10
    np.testing.assert_array_equal(first[..., 0], second[..., 0])
    assert not np.allclose(first[..., 1:], second[..., 1:])
    assert not np.allclose(first[..., 0], plans_mw(1, 800, 2000, own_seed=1)[..., 0])


@given(
    storage=st.sampled_from(STORAGES),
    up_mw=st.sampled_from([0.0, 0.5, 240.0]),
    down_mw=st.sampled_from([0.0, 30.0, 240.0]),
    energy_mwh=st.sampled_from([0.0, 1e-7, 100.0, 1e5]),
    seed=st.integers(0, 1000),
)
@example(storage=Storage(), up_mw=240.0, down_mw=240.0, energy_mwh=100.0, seed=25)
def test_every_plan_sent_is_feasible_at_any_prices(storage, up_mw, down_mw, energy_mwh, seed):
    rng = np.random.default_rng(seed)
    sizes = np.array([[500.0], [up_mw], [down_mw], [1.0], [energy_mwh]])
    batteries = Batteries(("dc",), *sizes, storage)
    site = SitePlanner(np.full(24, up_mw), np.full(24, down_mw), energy_mwh, storage, np.zeros(24))
    for _ in range(6):
        size = rng.choice([0, 1e-3, 30, 1e4])
        site.answer(size * rng.standard_normal(24).round(rng.choice([0, 3])))
        for plan_mw in (site.plan_mw[:, None], site.final_plan_mw[:, None]):
            followed_mw = batteries.follow(plan_mw, batteries.start_owed_mwh, np.zeros(1), 0)
            np.testing.assert_allclose(followed_mw, plan_mw, atol=1e-3)


@pytest.mark.parametrize("storage", STORAGES, ids=str)
@pytest.mark.parametrize("make_env", [DayAheadEnv, RealTimeEnv])
def test_the_plan_passes_through_the_environment_unclipped(storage, make_env):
    env = make_env(load_scenario(awkward(0), storage=storage))
    rollout = play_day(env, PriceRounds(rounds=4), "d3", 0)
    assert np.abs(rollout.dispatch.deviation_mw).max() > 1
    assert rollout.clipped_mwh < 1e-6


def test_the_plan_does_not_depend_on_the_currency():
    def in_units_of(cents):
        scenario = one_bus()
        (unit,) = scenario.generators
        segments = (replace(unit.segments[0], cost_usd_per_mwh=20 * cents),)
        penalties = Penalties(*(cents * price for price in vars(Penalties()).values()))
        return replace(
            scenario, generators=(replace(unit, segments=segments),), penalties=penalties
        )

    plans_mw = [
        play_day(
            DayAheadEnv(in_units_of(cents), days="test"), PriceRounds(), "only", 0
        ).dispatch.deviation_mw
        for cents in (1, 100)
    ]
    assert np.abs(plans_mw[0]).max() > 10
    np.testing.assert_allclose(plans_mw[0], plans_mw[1], atol=1e-4)


def test_a_price_on_carbon_cuts_carbon(demo):
    def carbon_t(policy):
        return sum(play_day(DayAheadEnv(demo), policy, day, 0).dispatch.carbon_t for day in DAYS)

    assert carbon_t(PriceRounds(carbon_usd_per_t=280)) < carbon_t(PriceRounds())


@pytest.mark.parametrize("seed", range(3))
def test_no_feasible_direction_improves_the_quadratic_programs_answer(seed):
    rng = np.random.default_rng(seed)
    factor = rng.standard_normal((8, 8))
    curvature = factor @ factor.T + 0.1 * np.eye(8)
    slopes = 10 * rng.standard_normal(8)
    rows = np.vstack([np.eye(8), -np.eye(8), rng.standard_normal((5, 8))])
    limits = rng.uniform(0.1, 1, len(rows))
    answer = minimise_quadratic(slopes, curvature, rows, limits)
    gradient = slopes + curvature @ answer
    best = linprog(gradient, rows, limits, bounds=(None, None))
    assert gradient @ answer == pytest.approx(best.fun, abs=1e-7)


def test_the_cache_tells_settings_and_starts_apart():
    policies = [
        PriceRounds(),
        PriceRounds(rounds=5),
        PriceRounds(carbon_usd_per_t=50),
        PriceRounds(PlanShare()),
        PriceRounds(GridCtrl()),
    ]
    assert len({policy.cache_key for policy in policies} - {None}) == len(policies)


@pytest.mark.parametrize(
    "settings", [{"rounds": -1}, {"rounds": 2.5}, {"carbon_usd_per_t": float("nan")}, {"start": 3}]
)
def test_bad_settings(settings):
    with pytest.raises(InputError):
        PriceRounds(**settings)
