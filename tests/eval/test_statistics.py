"""Intervals, and the days that count as one observation in them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from decouplegym.baselines import Fixed, GridCtrl
from decouplegym.data import load_scenario
from decouplegym.eval import evaluate
from decouplegym.eval.metrics.statistics import mean_interval, weather_groups


def groups_of(demo, *weather):
    """The groups of days whose wind and sun are each the given constant."""
    days = [
        replace(demo.days[0], wind_mw=np.full((24, 2), wind), solar_mw=np.full((24, 2), sun))
        for wind, sun in weather
    ]
    return weather_groups(days).tolist()


@pytest.mark.parametrize(
    ("weather", "groups"),
    [
        ([(1, 1), (2, 2), (1, 1)], [0, 1, 0]),
        ([(1, 1), (1, 2), (3, 2), (4, 4)], [0, 0, 0, 1]),
        ([(1, 0), (2, 0), (1, 0)], [0, 1, 0]),
        ([(0, 1), (0, 2), (3, 3)], [0, 1, 2]),  # calm days share no wind
        ([(1, 5), (2, 5), (3, 5)], [0, 1, 2]),  # a fixed solar profile
        ([(1, 0), (1, 0)], [0, 0]),
        ([(0, 0), (0, 0)], [0, 1]),  # a grid with no weather
    ],
)
def test_days_that_share_wind_or_sun_are_one_group(demo, weather, groups):
    assert groups_of(demo, *weather) == groups


@pytest.mark.slow
@pytest.mark.parametrize("mix", ["wind", "balanced", "solar"])
def test_only_caiso225_uses_each_weather_twice(real_data, mix):
    counts = {
        grid: len(set(weather_groups(load_scenario(grid, mix).select_days("all"))))
        for grid in ("caiso225", "caiso225-v2")
    }
    assert counts == {"caiso225": 100, "caiso225-v2": 200}


def test_a_group_counts_as_its_mean_in_students_interval():
    values = np.random.default_rng(0).normal(size=(6, 2))
    means = values @ [5 / 7, 2 / 7]
    weights = np.tile([5, 2], 6) / 42
    _, *interval = mean_interval(values.ravel(), weights, np.repeat(list("abcdef"), 2))
    assert interval == pytest.approx(stats.ttest_1samp(means, 0).confidence_interval())
    assert np.isnan(mean_interval(values[0], np.array([0.5, 0.5]), [3, 3])[1:]).all()


def test_repeating_days_does_not_narrow_an_evaluations_intervals(demo):
    days = demo.select_days("test")[:3]
    copies = [replace(day, name=f"{day.name} again") for day in days]
    policies = {"fixed": Fixed(), "gridctrl": GridCtrl()}
    once = evaluate(policies, replace(demo, days=days)).differences
    twice = evaluate(policies, replace(demo, days=(*days, *copies))).differences
    ends = ["low_95", "high_95"]
    assert twice[ends].to_numpy() == pytest.approx(once[ends].to_numpy())
