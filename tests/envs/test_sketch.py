"""A large grid's days, which begin from a sketch and lack some units and ramps, on small grids."""

import math
from dataclasses import replace

import numpy as np
import pytest

from decouplegym.baselines import even_dist
from decouplegym.data import InputError, Penalties, load_scenario
from decouplegym.envs import Batteries
from decouplegym.envs.opf import lines
from decouplegym.envs.opf.engine import Engine
from decouplegym.envs.opf.steering import SteeringLimits
from support import awkward, one_bus


@pytest.fixture
def as_large(monkeypatch):
    """Makes an engine that takes its grid for a large one."""

    def engine(scenario):
        with monkeypatch.context() as patch:
            patch.setattr(lines, "_DENSE_ENTRIES", -1)
            return Engine(scenario, pooled=False)

    return engine


def with_reserve():
    """A slow, cheap unit that could serve all load, and a dear one that only its ramp calls for."""
    base = one_bus()
    gas = base.generators[0]
    slow = replace(gas, ramp_up_mw_per_h=10.0, ramp_down_mw_per_h=10.0)
    dear_segment = replace(gas.segments[0], cost_usd_per_mwh=60.0)
    reserve = replace(gas, name="reserve", fuel="oil", segments=(dear_segment,))
    return replace(base, generators=(slow, reserve))


@pytest.mark.parametrize("scenario", [load_scenario("demo"), awkward(1), with_reserve()], ids=repr)
def test_fixed_and_steered_days_cost_what_they_do_on_a_small_grid(scenario, as_large):
    small = Engine(scenario)
    large = as_large(scenario)
    limits = SteeringLimits.within(Batteries.of(scenario, even_dist(scenario, 0.5)))
    for day in scenario.days[:3]:
        fixed_usd = small.fixed(day).dispatch.cost_usd
        assert large.fixed(day).dispatch.cost_usd == pytest.approx(fixed_usd, rel=1e-9)
        assert large.model(day).solve().cost_usd == pytest.approx(fixed_usd, rel=1e-9)
        steered_usd = small.steered(day, limits).bound_usd()
        assert large.steered(day, limits).bound_usd() == pytest.approx(steered_usd, rel=1e-9)


def test_a_unit_that_no_hour_needs_alone_is_added_for_the_ramps(as_large):
    scenario = with_reserve()
    dispatch = as_large(scenario).fixed(scenario.days[0]).dispatch
    assert dispatch.generation_mw["oil"].sum() > 100
    expected = Engine(scenario).fixed(scenario.days[0]).dispatch
    assert dispatch.marginal_carbon_t_per_mwh == pytest.approx(expected.marginal_carbon_t_per_mwh)


def test_an_hour_freezes_with_a_unit_that_the_model_lacks(as_large):
    # On a flat day the reserve is idle, until the load of the first hour leaps.
    base = with_reserve()
    day = replace(base.days[0], wind_mw=np.zeros((24, 1)))
    scenario = replace(base, days=[day])
    leap_mw = np.zeros((24, 1))
    leap_mw[0] = 30.0
    costs_usd = []
    for engine in (Engine(scenario), as_large(scenario)):
        first = engine.model(day, overgeneration=True).solve(leap_mw)
        assert first.generation_mw["oil"][0] == pytest.approx(20)
        other = engine.model(day, overgeneration=True)
        other.close_hour(first)
        costs_usd.append(other.solve(leap_mw).cost_usd)
        assert other.program.solve()[0] == pytest.approx(first.variables_mw[0])
    assert costs_usd[0] == pytest.approx(costs_usd[1])


def test_a_day_with_no_dispatch_is_still_explained(as_large):
    scenario = replace(one_bus(), generators=(), penalties=Penalties(math.inf))
    with pytest.raises(InputError, match="cannot be served"):
        as_large(scenario).fixed(scenario.days[0])
