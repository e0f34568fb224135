"""A score is the policy's own: no key, shortcut or array of another's can change it."""

import warnings
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import torch

from decouplegym.baselines import GridScale, PlanShare
from decouplegym.data import Network
from decouplegym.envs import DayAheadEnv, RealTimeEnv, dispatch_day, play_day
from decouplegym.eval import evaluate
from decouplegym.jobs.cache import policy_key
from decouplegym.training import learned
from support import Spy, one_bus

CUT = "dispatch_cost_reduction_pct"


def cuts(policies, **settings):
    result = evaluate(policies, days="demo-32", more_renewables=False, **settings)
    return result.summary.set_index("policy")[CUT]


def played_cost(policy):
    return play_day(DayAheadEnv(), policy, "demo-32", 0).dispatch.cost_usd


class Scaled:
    """Passes all on to another policy, and scales its actions."""

    def __init__(self, inner, factor):
        self.inner, self.factor = inner, factor

    def __getattr__(self, name):
        return getattr(self.inner, name)

    sees = "prices"

    def start_day(self, view):
        self.inner.start_day(view)

    def act(self, observation):
        self.last = observation
        return self.factor * self.inner.act(observation)


class Resting(PlanShare):
    def start_day(self, view):
        self.was_shown_the_grid = view.grid is not None
        super().start_day(view)

    def act(self, observation):
        return np.zeros(4)


def test_a_controller_that_is_blinded_leaves_the_plain_ones_score_alone():
    blind = learned("demo")
    blind.sees = "prices"
    blind_pct = cuts({"blind": blind}, budget=0.61).item()
    result = evaluate(["learned"], days="demo-32", budget=0.61, more_renewables=False)
    true = play_day(DayAheadEnv(budget=0.61), learned("demo"), "demo-32", 0).dispatch
    assert result.summary["dispatch_cost_usd"].item() == pytest.approx(true.cost_usd)
    assert result.summary[CUT].item() > blind_pct + 1


def test_a_wrapper_does_not_inherit_the_key_of_what_it_delegates_to():
    assert cuts({"whole": Scaled(PlanShare(), 1)}).item() > 10
    assert cuts({"none": Scaled(PlanShare(), 0)}).item() == 0


def test_a_wrapper_is_no_seed_of_what_it_delegates_to():
    policies = {"wrapped": Scaled(learned("demo"), 0), "plain": "learned"}
    assert list(evaluate(policies, days="demo-32", more_renewables=False)._trained_with) == [
        "plain"
    ]


def test_a_key_counts_where_the_user_set_it():
    own = Scaled(PlanShare(), 0)
    own.cache_key = "none"
    assert policy_key(own) is not None
    assert (
        policy_key(type("Keyed", (PlanShare,), {"cache_key": 1, "__module__": "a"})()) is not None
    )


def test_a_replaced_method_takes_the_key_away():
    changed = PlanShare()
    changed.act = lambda observation: np.zeros(4)
    assert policy_key(changed) is None
    with mock.patch.object(PlanShare, "plan", lambda self, view: np.zeros((24, 4))):
        assert policy_key(PlanShare()) is None
    assert policy_key(PlanShare()) is not None


def test_the_grid_scales_what_a_subclass_does_and_shows_it_no_more_than_it_sees():
    resting = Resting()
    assert cuts({"scaled": GridScale(resting)}).item() == 0
    assert not resting.was_shown_the_grid


def test_a_wrapper_of_a_plan_is_shown_the_hourly_prices():
    wrapper = Scaled(PlanShare(), 1)
    assert played_cost(wrapper) == pytest.approx(played_cost(PlanShare()))
    fields = DayAheadEnv().observation_layout.split(wrapper.last)
    assert not np.array_equal(fields["latest_price"], fields["day_ahead_price"])


def test_a_day_keeps_its_values_when_their_table_changes():
    scenario = one_bus()
    table = pd.DataFrame({"town": np.full(24, 100.0)})
    first = replace(scenario, days=[replace(scenario.days[0], load_mw=table.to_numpy())])
    table.iloc[:, 0] *= 2
    table.iloc[0, 0] = 0
    assert dispatch_day(first, "only").cost_usd == dispatch_day(scenario, "only").cost_usd


def test_a_network_keeps_its_buses_when_their_list_changes():
    buses = ["a"]
    network = Network(buses)
    buses.append("b")
    assert network.buses == ("a",)


class Vandal(Spy):
    """Writes through every array that it is shown, as PyTorch lets it."""

    def start_day(self, view):
        super().start_day(view)
        grid = view.grid
        with warnings.catch_warnings(action="ignore"):
            for values in (
                view.batteries.energy_mwh,
                view.batteries.up_mw,
                view.day_ahead_price_usd_per_mwh,
                grid.day.wind_mw,
                grid.forecast.load_mw,
                grid.dispatch.price_usd_per_mwh,
            ):
                torch.as_tensor(values).div_(1000)


def test_a_policy_cannot_spoil_the_next_ones_day():
    energies_mwh = [2000.0, 1001.0, 1500.0, 500.0]
    true = play_day(DayAheadEnv(distribution=energies_mwh), PlanShare(), "demo-32", 0).dispatch
    true_usd = true.cost_usd
    policies = {"vandal": Vandal("grid"), "next": "planshare"}
    result = evaluate(policies, days="demo-32", distribution=energies_mwh, more_renewables=False)
    assert result.summary["dispatch_cost_usd"][1] == pytest.approx(true_usd)


def test_a_policys_seed_does_not_give_the_weather_away():
    env, spy = RealTimeEnv(), Spy("forecasts")
    play_day(env, spy, "demo-32", 5)
    real_mw = env.weather.wind_mw
    env.reset(seed=5, options={"day": "demo-32"})
    assert np.array_equal(env.weather.wind_mw, real_mw)
    env.reset(seed=spy.views[0].seed, options={"day": "demo-32"})
    assert not np.allclose(env.weather.wind_mw, real_mw)


def test_a_random_proposer_makes_the_plan_that_it_would_play():
    alone, scaled = Spy("prices"), Spy("prices")
    played_cost(alone)
    played_cost(GridScale(scaled))
    assert scaled.views[0].seed == alone.views[0].seed
