from dataclasses import replace

import numpy as np
import pytest

from decouplegym.baselines import GridScale, PlanShare
from decouplegym.data import Generator, InputError, Segment
from decouplegym.envs import DayAheadEnv, Dispatch
from decouplegym.envs.rollout import play_day
from support import day, one_bus


def coal_by_night():
    """Gas (21 $/MWh, 0.4 t) is at the margin in the morning, and coal (20 $, 1 t) afterwards."""
    coal = Generator("coal", "a", "coal", (Segment(300, 20, 1.0),))
    gas = Generator("gas", "a", "gas", (Segment(1000, 21, 0.4),))
    load_mw = np.repeat([400.0, 100.0], 12)
    return replace(one_bus(), generators=(coal, gas), days=(day("only", load_mw, np.zeros(24)),))


@pytest.mark.parametrize("solver", [None, "highs"])
@pytest.mark.parametrize(("carbon_usd_per_t", "moved_mwh"), [(0, 180), (1.6, 180), (1.7, 0)])
def test_load_moves_onto_coal_until_its_carbon_outweighs_its_price(
    solver, carbon_usd_per_t, moved_mwh
):
    # A MWh that moves saves 1 $ and adds 0.6 t, which breaks even at 1.67 $/t.
    env = DayAheadEnv(coal_by_night(), budget=0.5)
    dispatch = play_day(env, PlanShare(None, solver, carbon_usd_per_t), "only", 0).dispatch
    assert env.day_ahead.cost_usd - dispatch.cost_usd == pytest.approx(moved_mwh, abs=1e-6)
    assert dispatch.carbon_t - env.day_ahead.carbon_t == pytest.approx(0.6 * moved_mwh, abs=1e-6)


def test_without_a_carbon_price_marginal_carbon_is_never_computed(demo, monkeypatch):
    refuse = property(lambda _: pytest.fail("it asked"))
    monkeypatch.setattr(Dispatch, "marginal_carbon_t_per_mwh", refuse)
    assert play_day(DayAheadEnv(demo), PlanShare(), "demo-32", 0).dispatch.deviation_mw.any()


def test_the_carbon_price_shows_in_the_key_and_in_what_the_policy_sees():
    priced = PlanShare(carbon_usd_per_t=50)
    assert priced.cache_key != PlanShare().cache_key
    assert PlanShare().sees_words == "prices"
    assert GridScale(priced).sees_words.startswith("prices and marginal carbon;")


@pytest.mark.parametrize("price", [-1, np.nan, np.inf, "50", None])
def test_a_bad_carbon_price_is_refused(price):
    with pytest.raises(InputError, match="carbon_usd_per_t is"):
        PlanShare(carbon_usd_per_t=price)
