"""The real-time weather has RTS-GMLC's statistics, adds no energy, and is forecast by its mean."""

from dataclasses import replace

import numpy as np
import pytest

from decouplegym.data import InputError, load_scenario
from decouplegym.data.grids.forecast_error import WIND_ERROR, ErrorModel, rts_wind_mw
from decouplegym.envs import RealTimeEnv
from decouplegym.envs.weather import Climate


def drawn_wind_mw(scenario, days, draws):
    """The total day-ahead and real wind, each (draws, 24), going round the days."""
    climate = Climate(scenario, 1.0)
    rng = np.random.default_rng(0)
    days = scenario.select_days(days)
    # The sun is not looked at, and takes most of the time to draw.
    days = [replace(day, solar_mw=0 * day.solar_mw) for day in days] * (draws // len(days))
    day_ahead = np.array([day.wind_mw.sum(axis=1) for day in days])
    real = np.array([climate.draw(day, rng).wind_mw[-1].sum(axis=1) for day in days])
    return day_ahead, real


@pytest.mark.slow
@pytest.mark.parametrize("days", ["all", "test"])
def test_on_rts_gmlcs_forecasts_it_is_within_a_fifth_of_the_real_series(real_data, days):
    forecast, measured = (series.sum(axis=2) for series in rts_wind_mw("all"))
    capacity = rts_wind_mw("all")[0].max(axis=(0, 1)).sum()
    assert (measured - forecast).std() / capacity == pytest.approx(0.184, abs=5e-4)
    assert np.diff(measured).std() / capacity == pytest.approx(0.057, abs=5e-4)

    day_ahead, real = drawn_wind_mw(load_scenario("rts-gmlc"), days, 4000)
    assert (real - day_ahead).std() / capacity == pytest.approx(0.184, rel=0.2)
    assert np.diff(real).std() / capacity == pytest.approx(0.057, rel=0.2)
    assert np.diff(real).std() < np.diff(day_ahead).std()
    assert real.mean() == pytest.approx(day_ahead.mean(), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("days", ["train", "test"])
@pytest.mark.parametrize("grid", ["caiso225", "caiso225-v2"])
def test_in_california_it_adds_no_wind_and_changes_no_faster_than_it_should(real_data, grid, days):
    day_ahead, real = drawn_wind_mw(load_scenario(grid), days, 4000)
    assert real.mean() == pytest.approx(day_ahead.mean(), rel=0.02)
    assert np.diff(real).std() <= 1.2 * np.diff(day_ahead).std()
    assert np.abs(np.diff(real)).mean() <= 1.2 * np.abs(np.diff(day_ahead)).mean()


@pytest.mark.parametrize("size", [0.5, 1.0, 3.0])
@pytest.mark.parametrize("level", [0.1, 1.0, 4.0], ids=["calm", "usual", "above the ceiling"])
def test_each_site_keeps_its_mean_energy_on_any_day(size, level):
    scenario = load_scenario("demo", "balanced")
    day = scenario.days[-1]
    day = replace(day, wind_mw=level * day.wind_mw, solar_mw=level * day.solar_mw)
    climate, rng = Climate(scenario, size), np.random.default_rng(0)
    draws = [climate.draw(day, rng) for _ in range(1000)]
    for name in ("wind_mw", "solar_mw"):
        issues = np.array([getattr(weather, name) for weather in draws])
        greatest = np.max([getattr(each, name) for each in (day, *scenario.typical_days)], (0, 1))
        assert ((issues >= 0) & (issues <= greatest * (1 + 1e-12))).all()
        energy = issues[:, -1].sum(axis=1)
        margin = 4 * energy.std(axis=0) / np.sqrt(len(draws)) + 1e-6
        assert (np.abs(energy.mean(axis=0) - getattr(day, name).sum(axis=0)) <= margin).all()
    assert not issues[:, :, day.solar_mw == 0].any()


@pytest.mark.parametrize("model", [WIND_ERROR, ErrorModel(0.0, 4.0, 0.7, 0.0)])
@pytest.mark.parametrize("issue", [0, 11, 22])
def test_a_forecast_is_the_mean_of_the_days_that_can_follow(model, issue):
    rng = np.random.default_rng(issue)
    share = np.linspace([0.0, 0.5, 0.9], [0.1, 0.3, 1.0], 24)
    surprise = model.draw_surprise(share.shape, rng)
    # An AR(1) process goes on from where it is: any other path, moved there, is a continuation.
    others = model.draw_surprise((20_000, *share.shape), rng)
    decay = model.hourly_correlation ** np.arange(24 - issue)[:, None]
    others[:, issue:] += decay * (surprise[issue] - others[:, issue, None])
    others[:, :issue] = surprise[:issue]
    possible = model.real_share(share, others)
    margin = 4.5 * possible.std(axis=0) / np.sqrt(len(possible)) + 1e-6
    forecast = model.forecast_shares(share, surprise)[issue]
    assert (np.abs(forecast - possible.mean(axis=0)) <= margin).all()


@pytest.mark.slow
@pytest.mark.parametrize("size", [0.5, 1.0, 2.0])
def test_forecasts_are_unbiased_when_high_or_low_and_improve_as_the_hour_nears(demo, size):
    climate, rng = Climate(demo, size), np.random.default_rng(0)
    hour_20 = np.array([climate.draw(demo.days[0], rng).wind_mw[:, 20, 0] for _ in range(3000)])
    misses = hour_20[:, -1:] - hour_20
    for issue in (0, 12, 19):
        by_forecast = misses[np.argsort(hour_20[:, issue]), issue].reshape(3, -1)
        assert (np.abs(by_forecast.mean(axis=1)) < 4 * by_forecast.std(axis=1) / 1000**0.5).all()
    assert (np.diff(misses[:, [0, 8, 16, 19, 20]].std(axis=0)) < 0).all()
    assert not misses[:, 20:].any()


def test_the_size_multiplies_the_error_and_zero_is_exact():
    scenario = load_scenario("demo", "balanced")
    for name in ("wind_mw", "solar_mw"):
        errors = {}
        for size in (0, 0.25, 1, 2, 1e6):
            weather = Climate(scenario, size).draw(scenario.days[0], np.random.default_rng(0))
            errors[size] = getattr(weather, name) - getattr(scenario.days[0], name)
        assert errors[0].shape == (24, 24, 2)
        assert not errors[0].any()
        assert errors[0.25] == pytest.approx(errors[1] / 4, abs=1e-9)
        assert 0 < errors[1].std() < errors[2].std() < errors[1e6].std()


def test_only_training_days_set_the_ceilings(demo):
    stormy = [replace(day, wind_mw=9 * day.wind_mw) for day in demo.select_days("test")]
    changed = replace(demo, days=(*demo.select_days("train"), *stormy))
    first, second = (
        Climate(scenario, 1).draw(demo.days[0], np.random.default_rng(0))
        for scenario in (demo, changed)
    )
    assert np.array_equal(first.wind_mw, second.wind_mw)


@pytest.mark.parametrize("size", [-1, float("nan"), float("inf"), "large"])
def test_a_bad_size_is_refused(size):
    with pytest.raises(InputError, match="forecast_error is"):
        RealTimeEnv(forecast_error=size)
