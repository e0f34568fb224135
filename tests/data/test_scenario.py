import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from decouplegym.data import (
    CaisoSettings,
    Datacenter,
    InputError,
    Line,
    Network,
    caiso225,
    load_scenario,
)
from decouplegym.data.grids.forecast_error import WIND_ERROR, fit_wind_error
from decouplegym.data.model.screening import draw_sites
from support import day, one_bus


def share(scenario, series):
    days = scenario.select_days("all")
    demand = sum(
        d.weight * (d.load_mw.sum() + 24 * sum(s.mean_mw for s in scenario.datacenters))
        for d in days
    )
    return sum(d.weight * getattr(d, series).sum() for d in days) / demand


def test_a_scenario_is_frozen_even_after_pickling(demo):
    copy = pickle.loads(pickle.dumps(demo))
    assert copy.fingerprint == demo.fingerprint
    with pytest.raises(FrozenInstanceError):
        copy.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        copy.days[0].load_mw[0, 0] = 1


def test_the_fingerprint_follows_the_numbers_and_not_the_name(demo):
    assert replace(demo, name="other").fingerprint == demo.fingerprint
    windier = replace(demo.days[5], wind_mw=demo.days[5].wind_mw + 1e-9)
    assert (
        replace(demo, days=(*demo.days[:5], windier, *demo.days[6:])).fingerprint
        != demo.fingerprint
    )


def test_all_problems_are_listed_at_once():
    with pytest.raises(InputError) as error:
        replace(
            one_bus(),
            network=Network(("a", "a"), (Line("l", "a", "nowhere", 0.0),)),
            datacenters=(Datacenter("dc", "a", 100, mean_utilisation=0.2),),
            days=(day("d", np.full(24, np.nan), np.full(24, -1.0), weight=0),),
        )
    for words in (
        "appears 2 times",
        "'nowhere'",
        "no flow",
        "utilisations",
        "weight",
        "finite",
        "negative",
    ):
        assert words in str(error.value)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: load_scenario("texas"), "unknown grid"),
        (lambda: load_scenario("demo", "tidal"), "unknown mix"),
        (lambda: load_scenario("demo").select_days("demo-3,demo-99"), "unknown day 'demo-99'"),
        (lambda: load_scenario("demo").select_days("extra"), "no days"),
        (lambda: load_scenario(one_bus(), "solar"), "no solar"),
    ],
)
def test_unknown_names(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_any_scenario_can_be_scaled_to_a_mix():
    scaled = load_scenario(load_scenario("demo", "balanced"), "solar")
    assert (share(scaled, "wind_mw"), share(scaled, "solar_mw")) == pytest.approx((0, 0.6))


def test_the_screen_rejects_buses_behind_weak_lines():
    lines = (Line("strong", "a", "b", 1e3, 500.0), Line("weak", "a", "c", 1e3, 10.0))
    scenario = replace(one_bus(), network=Network(("a", "b", "c"), lines))
    sites = [Datacenter(f"dc{k}", "", 100) for k in range(3)]
    draws = {tuple(site.bus for site in draw_sites(scenario, sites[:2], seed)) for seed in range(8)}
    assert draws == {("a", "b"), ("b", "a")}
    with pytest.raises(InputError, match="only 2 of the 3"):
        draw_sites(scenario, sites, 0)


@pytest.mark.parametrize(
    ("mix", "shares"), [("wind", (0.6, 0)), ("balanced", (0.3, 0.3)), ("solar", (0, 0.6))]
)
def test_caiso_matches_the_papers_setup(real_data, mix, shares):
    scenario = load_scenario("caiso225", mix)
    parts = (
        scenario.network.buses,
        scenario.network.lines,
        scenario.generators,
        scenario.datacenters,
    )
    assert [len(part) for part in parts] == [225, 375, 130, 30]
    assert [
        len(scenario.select_days(split)) for split in ("train", "test", "extra", "reserved")
    ] == [
        160,
        40,
        7000,
        800,
    ]
    days = scenario.select_days("all")
    assert np.average(
        [d.load_mw.sum() / 24 for d in days], weights=[d.weight for d in days]
    ) == pytest.approx(27_289, abs=0.5)
    assert (share(scenario, "wind_mw"), share(scenario, "solar_mw")) == pytest.approx(shares)
    assert sum(line.susceptance_mw_per_rad < 0 for line in scenario.network.lines) == 45
    assert sum(site.max_need_mwh for site in scenario.datacenters) == pytest.approx(86_400)


def test_further_days_have_their_own_wind_and_training_days_sun(real_data):
    scenario = load_scenario("caiso225", "balanced")
    further, first = scenario.day("FallWE-443"), scenario.day("FallWE-3")
    assert np.array_equal(further.solar_mw, first.solar_mw)
    assert not np.array_equal(further.wind_mw, first.wind_mw)
    assert np.array_equal(further.wind_mw, scenario.day("FallWD-443").wind_mw)


def test_our_choices_are_settings(real_data):
    default = load_scenario("caiso225")
    changed = caiso225(
        "wind", CaisoSettings(("TESLA",), ramp_factor=2, carbon_t_per_mwh={"gas": 0.5})
    )
    assert [site.bus for site in changed.datacenters] == ["TESLA"]
    assert changed.generators[0].ramp_up_mw_per_h == default.generators[0].ramp_up_mw_per_h / 2
    assert {
        unit.segments[0].carbon_t_per_mwh for unit in changed.generators if unit.fuel == "gas"
    } == {0.5}


def test_rts_gmlc(real_data):
    scenario = load_scenario("rts-gmlc")
    assert (len(scenario.network.buses), len(scenario.days)) == (73, 366)
    assert [(link.from_bus, link.to_bus, link.max_mw) for link in scenario.network.links] == [
        ("113", "316", 100)
    ]
    datacenter_mw, load_mw = (
        sum(s.mean_mw for s in scenario.datacenters),
        np.mean([d.load_mw.sum() / 24 for d in scenario.days]),
    )
    assert datacenter_mw / load_mw == pytest.approx(16_800 / 27_289, rel=1e-3)
    # Its first row: 8 to 20 MW of oil at 10.3494 $/MMBTU and 160 lb/MMBTU; 13,114 BTU/kWh at minimum, then 9,456.
    unit = scenario.generators[0]
    assert (unit.min_mw, unit.max_mw, unit.min_cost_usd_per_h) == pytest.approx(
        (8, 20, 8 * 13.114 * 10.3494)
    )
    assert unit.segments[0].carbon_t_per_mwh == pytest.approx(9.456 * 160 / 2204.62, rel=1e-5)


@pytest.mark.slow
def test_the_wind_error_is_what_rts_gmlc_shows(real_data):
    assert vars(WIND_ERROR) == pytest.approx(vars(fit_wind_error()), abs=0.005)
