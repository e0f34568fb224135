"""The rules of `caiso225-v2`'s days, checked against the public files as read here afresh."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from decouplegym.data import InputError, load_scenario
from decouplegym.data.grids.caiso import caiso225_v2, is_california

MONTHS = {"Spring": [3, 4, 5], "Summer": [6, 7, 8], "Fall": [9, 10, 11], "Winter": [12, 1, 2]}
SOLAR_BUSES = "IMPRLVLY LUGO VINCENT MESA_CAL MIRALOMA S_ONOFRE OLIVE MC_CALL MIDWAY MOSSLAND TESLA"
# A built-in grid's data never changes under its name. Never update these.
FINGERPRINTS = {
    "wind": "1ccec06b90cf46aa5cc2a92cbb1db78b1cbabf2e8406a1b136bb97e1f5ba0d30",
    "balanced": "1220ca201825b26443b2aee3ab81135c42cb74f99377f9fd24fecbcf9be26924",
    "solar": "cbf9909bbdef5305e6e5d7009fdc28939b0eefd8b51a5f5cc2b58ba306512289",
}
STRONG_FINGERPRINTS = {
    "wind": "7e9d610d1aea891c5b6a208bce70bf3075d6e0ba3b046f01033869fa6d2b34eb",
    "balanced": "a1df45f9a70d76aa8e072b11c63eef8c2e36c188256e49d146c69e200cdb3e1d",
    "solar": "3d59882901db5efde2414f424dad8b2de0b5b082b9ec1cb261e84060cc8f923f",
}


@pytest.fixture(scope="module")
def balanced(real_data):
    return load_scenario("caiso225-v2", "balanced")


@pytest.fixture(scope="module", params=MONTHS)
def season(request, real_data, balanced):
    """A season's unscaled wind and sun, and a table of its days with the source of each's weather."""
    name = request.param
    wind_file = real_data / f"caiso225/WIND/Wind{name}WD.txt"
    wind = np.loadtxt(wind_file, skiprows=1)[:, 1:].reshape(1000, 24, 5)
    plants = pd.read_csv(
        real_data / "rts-gmlc/RTS_Data/timeseries_data_files/PV/DAY_AHEAD_pv.csv"
    ).set_index(["Year", "Month", "Day", "Period"])
    shares = (plants / plants.max()).iloc[:, [0, 1, 2, 3, 4, 5, 6, 7, 8, 0, 1]]
    sun = shares[shares.index.isin(MONTHS[name], level="Month")].to_numpy().reshape(-1, 24, 11)

    days = [day for day in balanced.days if day.name.startswith(name)]
    shapes = sun.reshape(len(sun), -1) / np.linalg.norm(sun, axis=(1, 2))[:, None]
    table = pd.DataFrame(
        {
            "day": days,
            "week_part": [day.name.removeprefix(name)[:2] for day in days],
            "sample": [int(day.name.split("-")[1]) for day in days],
            "sun_day": [np.argmax(shapes @ day.solar_mw.ravel()) for day in days],
            "split": [day.split for day in days],
            "weight": [day.weight for day in days],
            "wind_mwh": [day.wind_mw.sum() for day in days],
            "solar_mwh": [day.solar_mw.sum() for day in days],
        }
    )
    scored = table[table.split.isin(["train", "test"])]
    test = table[table.split == "test"]
    return SimpleNamespace(wind=wind, sun=sun, days=table, scored=scored, test=test)


def ranks(series):
    """Each day's place when the days are sorted by energy."""
    return series.sum(axis=(1, 2)).argsort().argsort()


@pytest.mark.slow
@pytest.mark.parametrize("mix", FINGERPRINTS)
def test_the_data_never_changes(real_data, mix):
    assert load_scenario("caiso225-v2", mix).fingerprint == FINGERPRINTS[mix]
    assert load_scenario("caiso225-v2-strong", mix).fingerprint == STRONG_FINGERPRINTS[mix]


@pytest.mark.slow
def test_the_strong_grid_differs_only_in_its_doubled_ratings(balanced):
    strong = load_scenario("caiso225-v2-strong", "balanced")
    assert (strong.name, is_california(strong)) == ("caiso225-v2-strong", True)
    halved = tuple(replace(line, rating_mw=line.rating_mw / 2) for line in strong.network.lines)
    weakened = replace(strong, network=replace(strong.network, lines=halved))
    assert weakened.fingerprint == balanced.fingerprint


def test_all_but_the_days_and_solar_sites_are_those_of_caiso225(balanced):
    first = load_scenario("caiso225", "balanced")
    assert replace(balanced, days=first.days, solar=first.solar).fingerprint == first.fingerprint
    assert [site.bus for site in balanced.solar] == SOLAR_BUSES.split()
    for day in balanced.days[::37]:
        same_type = first.day(day.name.split("-")[0] + "-0")
        for series in ("load_mw", "import_mw", "renewable_mw"):
            assert np.array_equal(getattr(day, series), getattr(same_type, series))


def test_a_day_has_the_wind_of_its_name_and_a_real_sun_each_times_one_factor(season):
    wind_factors = []
    solar_factors = []
    for row in season.days.itertuples():
        wind_factors.append(row.wind_mwh / season.wind[row.sample].sum())
        solar_factors.append(row.solar_mwh / season.sun[row.sun_day].sum())
    assert wind_factors == pytest.approx([wind_factors[0]] * len(season.days))
    assert solar_factors == pytest.approx([solar_factors[0]] * len(season.days))
    wind_mw = np.array([day.wind_mw for day in season.days.day])
    solar_mw = np.array([day.solar_mw for day in season.days.day])
    assert np.allclose(wind_mw, wind_factors[0] * season.wind[season.days["sample"]])
    assert np.allclose(solar_mw, solar_factors[0] * season.sun[season.days.sun_day])


def test_a_season_scores_25_weekdays_and_25_weekend_days_of_which_a_fifth_are_test_days(season):
    kinds = Counter(season.scored[["week_part", "weight", "split"]].itertuples(index=False))
    assert kinds == {
        ("WD", 5, "train"): 20,
        ("WD", 5, "test"): 5,
        ("WE", 2, "train"): 20,
        ("WE", 2, "test"): 5,
    }


def test_scored_wind_is_one_sample_from_each_of_50_groups_and_no_two_are_near(season):
    groups = ranks(season.wind[:900]) // 18
    assert sorted(groups[season.scored["sample"]]) == list(range(50))
    assert np.diff(sorted(season.scored["sample"])).min() > 3
    assert sorted(groups[season.test["sample"]]) == list(range(2, 50, 5))


def test_scored_sun_is_one_day_from_each_of_50_groups_paired_with_wind_at_random(season):
    starts = np.arange(50) * len(season.sun) // 50
    groups = np.searchsorted(starts, ranks(season.sun), side="right") - 1
    assert sorted(groups[season.scored.sun_day]) == list(range(50))
    assert sorted(groups[season.test.sun_day]) == list(range(2, 50, 5))
    assert abs(season.scored.wind_mwh.corr(season.scored.solar_mwh)) < 0.3


@pytest.mark.parametrize("energy", ["wind_mwh", "solar_mwh"])
def test_test_days_match_training_days_within_3_percent(season, energy):
    train = season.scored[season.scored.split == "train"]
    assert np.average(season.test[energy], weights=season.test.weight) == pytest.approx(
        np.average(train[energy], weights=train.weight), rel=0.03
    )


def test_further_days_are_all_other_samples_but_keep_away_from_test_days(season):
    neighbours = {*(season.test["sample"] - 1), *(season.test["sample"] + 1)}
    wanted = {
        "extra": set(range(900)) - set(season.scored["sample"]) - neighbours,
        "reserved": set(range(900, 1000)),
    }
    for split, samples in wanted.items():
        further = season.days[season.days.split == split]
        for week_part in ("WD", "WE"):
            assert sorted(further["sample"][further.week_part == week_part]) == sorted(samples)
        assert not set(further.sun_day) & set(season.test.sun_day)


def test_no_sun_is_used_twice_though_the_source_repeats_a_week_in_two_seasons(balanced):
    def suns(splits):
        return {day.solar_mw.tobytes() for day in balanced.select_days(splits)}

    assert len(suns("all")) == 200
    assert not suns("test") & suns("extra,reserved")


@pytest.mark.parametrize(
    ("mix", "shares"), [(None, (0.6, 0)), ("balanced", (0.3, 0.3)), ("solar", (0, 0.6))]
)
def test_the_mixes_are_scaled_over_the_200_days(real_data, mix, shares):
    days = load_scenario("caiso225-v2", mix).select_days("all")
    demand_mwh = sum(day.weight * (day.load_mw.sum() + 24 * 30 * 560) for day in days)
    wind_mwh = sum(day.weight * day.wind_mw.sum() for day in days)
    solar_mwh = sum(day.weight * day.solar_mw.sum() for day in days)
    assert len(days) == 200
    assert (wind_mwh / demand_mwh, solar_mwh / demand_mwh) == pytest.approx(shares, abs=1e-12)


@pytest.mark.slow
def test_a_changed_setting_keeps_the_days_and_the_other_defaults(balanced):
    slower = caiso225_v2("balanced", ramp_factor=2)
    assert slower.generators[0].ramp_up_mw_per_h == balanced.generators[0].ramp_up_mw_per_h / 2
    assert replace(slower, generators=balanced.generators).fingerprint == balanced.fingerprint
    one_site = caiso225_v2("balanced", solar_buses=("TESLA",))
    assert [day.name for day in one_site.days] == [day.name for day in balanced.days]
    with pytest.raises(InputError, match="unknown setting 'ramp'"):
        caiso225_v2("balanced", ramp=2)
