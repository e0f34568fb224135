"""`render()`: the figure behind the image has the environment's own numbers."""

from dataclasses import replace

import numpy as np
import pytest

from decouplegym.data import Datacenter
from decouplegym.envs import DayAheadEnv, RealTimeEnv, render
from support import one_bus, play_random


@pytest.fixture
def figure_of(monkeypatch):
    """Renders an environment, and returns the figure that was drawn."""
    figures = []
    canvas = render.FigureCanvasAgg

    def keep(figure):
        figures.append(figure)
        return canvas(figure)

    def draw(env):
        assert env.render().shape == (480, 640, 3)
        return figures[-1]

    monkeypatch.setattr(render, "FigureCanvasAgg", keep)
    return draw


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize("kind", [DayAheadEnv, RealTimeEnv])
def test_the_saving_at_the_days_end_is_the_return(figure_of, kind):
    env = kind(render_mode="rgb_array")
    rewards, _ = play_random(env, seed=0)
    title = figure_of(env).axes[3].get_title()
    assert title == f"Grid's saving so far: {round(sum(rewards) * env.reward_scale):,} $"


@pytest.mark.parametrize(("storage", "start_pct"), [("paper", 100), ("battery", 50)])
def test_the_batteries_charge_is_drawn_with_a_legend(figure_of, storage, start_pct):
    env = DayAheadEnv(one_bus(), budget=0.5, days="only", storage=storage, render_mode="rgb_array")
    env.reset(seed=0)
    env.step(np.array([-0.6]))  # 18 of its 180 MWh
    figure = figure_of(env)
    assert figure.axes[1].lines[0].get_ydata() == pytest.approx([start_pct, start_pct - 10])
    assert "dc" in legend_of(figure)
    assert ("Discharge left today" in legend_of(figure)) == (storage == "paper")


def test_no_saving_is_claimed_before_the_grid_has_dispatched(figure_of):
    env = DayAheadEnv(dispatch_every="day", render_mode="rgb_array")
    env.reset(seed=0)
    env.step(np.full(4, -1.0))
    assert "known when the day ends" in figure_of(env).axes[3].get_title()


@pytest.mark.parametrize("energy_mwh", [np.zeros(30), np.arange(30.0)])
def test_many_datacenters_are_a_band_even_if_some_have_no_battery(figure_of, energy_mwh):
    datacenters = tuple(Datacenter(f"dc{site}", "a", 10) for site in range(30))
    scenario = replace(one_bus(), datacenters=datacenters)
    env = DayAheadEnv(scenario, days="only", distribution=energy_mwh, render_mode="rgb_array")
    env.reset(seed=0)
    figure = figure_of(env)
    assert "Mean of the datacenters" in legend_of(figure)
    assert all(len(panel.lines) <= 3 for panel in figure.axes)
