"""Cases and tables within scenario files: fuels, chords, angle limits, storage and availability."""

import math
from dataclasses import replace

import numpy as np
import pytest

from decouplegym.data import (
    Datacenter,
    Generator,
    InputError,
    Segment,
    Storage,
    export_scenario,
    load_scenario,
)
from decouplegym.envs import dispatch_day
from support import branch, bus, case_text, gen, one_bus

LOAD_MW = 100 + 4 * np.arange(24.0)
QUADRATIC = "2 0 0 3 0.1 5 0;"
SPREAD = 'load = { file = "load.csv", spread = true }'


@pytest.fixture
def scenario_of(tmp_path):
    """Reads a scenario file with these keys, beside one day's load and any other files."""

    def read(keys, **files):
        rows = [f"2024-01-15 {hour}:00,{mw}" for hour, mw in enumerate(LOAD_MW)]
        (tmp_path / "load.csv").write_text("\n".join(["time,MW", *rows]))
        for name, text in files.items():
            (tmp_path / name.replace("_", ".")).write_text(text)
        (tmp_path / "s.toml").write_text(f"format_version = 1\n{keys}")
        return load_scenario(tmp_path / "s.toml")

    return read


def two_units(high, low=0, costs=(QUADRATIC, QUADRATIC), line=None):
    units = [gen(1, high, low), gen(2, high, low)]
    return case_text([bus(1), bus(2, 100)], units, [line or branch(1, 2)], costs)


def day_cost(scenario):
    return dispatch_day(scenario, scenario.days[0].name).cost_usd


def true_cost(load_mw):
    return (2 * (0.1 * (load_mw / 2) ** 2 + 5 * load_mw / 2)).sum()


@pytest.mark.parametrize(("high", "low"), [(999, 0), (9999, 0), ("Inf", 0), (9999, -9999)])
def test_chords_go_to_the_range_that_can_be_used(scenario_of, high, low):
    site = 'datacenters = [{ name = "dc", bus = 2, capacity_mw = 100 }]'
    scenario = scenario_of(f'network.case = "c.m"\n{SPREAD}\n{site}', c_m=two_units(high, low))
    assert day_cost(scenario) == pytest.approx(true_cost(LOAD_MW + 70), rel=1e-3)
    assert "chords are fitted" in " ".join(scenario.notes)


def test_chords_are_fitted_where_no_unit_is_larger_than_the_demand(scenario_of):
    case = case_text([bus(1, 100)], [gen(1, 9999)] * 50, [], [QUADRATIC] * 50)
    load = SPREAD.replace("true", "true, scale = 60")
    scenario = scenario_of(f'network.case = "c.m"\n{load}', c_m=case)
    each_mw = 60 * LOAD_MW / 50
    assert day_cost(scenario) == pytest.approx(
        50 * (0.1 * each_mw**2 + 5 * each_mw).sum(), rel=1e-3
    )


def test_chords_are_fitted_to_a_unit_that_only_a_full_line_calls_on(scenario_of):
    case = two_units(9999, costs=("2 0 0 3 0 1 0;", QUADRATIC), line=branch(1, 2, rating=60))
    scenario = scenario_of(f'network.case = "c.m"\n{SPREAD}', c_m=case)
    dear_mw = LOAD_MW - 60
    assert day_cost(scenario) == pytest.approx(
        (60 + 0.1 * dear_mw**2 + 5 * dear_mw).sum(), rel=1e-3
    )


def test_a_unit_whose_chords_moved_keeps_its_capacity_for_more_load(scenario_of):
    scenario = scenario_of(f'network.case = "c.m"\n{SPREAD}', c_m=two_units(9999))
    assert scenario.generators[0].max_mw == pytest.approx(9999)
    grown = replace(scenario, datacenters=(Datacenter("dc", "2", 2000),))
    assert day_cost(grown) == pytest.approx(true_cost(LOAD_MW + 1400), rel=0.1)


def test_equal_chords_that_are_nearly_right_stay_as_they_are(scenario_of):
    scenario = scenario_of(f'network.case = "c.m"\n{SPREAD}', c_m=two_units(300))
    assert [segment.width_mw for segment in scenario.generators[0].segments] == [15.0] * 20
    assert day_cost(scenario) == pytest.approx(true_cost(LOAD_MW), rel=0.01)


def test_few_chords_that_were_asked_for_stay_as_they_are(scenario_of):
    network = 'network = { case = "c.m", cost_segments = 2 }'
    scenario = scenario_of(f"{network}\n{SPREAD}", c_m=two_units(300))
    assert [segment.width_mw for segment in scenario.generators[0].segments] == [150.0] * 2
    assert "at most $1,125.00 an hour" in " ".join(scenario.notes)


def test_a_case_needs_no_costs_where_fuels_price_every_unit(scenario_of):
    case = two_units("Inf", line=branch(1, 2, rating=60)).split("mpc.gencost")[0]
    keys = f"""{SPREAD}
        network = {{ case = "c.m", default_fuel = "gas" }}
        fuels.coal = {{ units = [1], cost_usd_per_mwh = 10, ramp_share_per_h = 1e-6 }}
    """
    with pytest.raises(InputError, match=r"no mpc.gencost, .* for 'G2', which burn 'gas'"):
        scenario_of(keys, c_m=case)
    scenario = scenario_of(keys + "fuels.gas.cost_usd_per_mwh = 30", c_m=case)
    assert day_cost(scenario) == pytest.approx((10 * 60 + 30 * (LOAD_MW - 60)).sum())
    assert scenario.generators[0].ramp_up_mw_per_h == math.inf


def test_angle_limits_are_noted_or_enforced(scenario_of):
    case = two_units(500, costs=(10, 30), line=branch(1, 2).replace("-360 360", "-1 2"))
    ignored = scenario_of(f'network.case = "c.m"\n{SPREAD}', c_m=case)
    assert day_cost(ignored) == pytest.approx(10 * LOAD_MW.sum())
    assert "angle_limits = true" in " ".join(ignored.notes)

    enforced = scenario_of(f'network = {{ case = "c.m", angle_limits = true }}\n{SPREAD}')
    cheap_mw = 1000 * math.radians(2)
    assert day_cost(enforced) == pytest.approx((10 * cheap_mw + 30 * (LOAD_MW - cheap_mw)).sum())
    assert "angle" not in " ".join(enforced.notes)


def test_a_cases_fuels_ignore_letter_case(scenario_of):
    case = two_units(500, costs=(10, 30)) + "mpc.genfuel = {'NG'; 'ng'};"
    keys = f'network.case = "c.m"\n{SPREAD}\n'
    assert [unit.fuel for unit in scenario_of(keys, c_m=case).generators] == ["NG", "NG"]
    listed = scenario_of(keys + "fuels.Ng.carbon_t_per_mwh = 0.5")
    assert dispatch_day(listed, "2024-01-15").carbon_t == pytest.approx(0.5 * LOAD_MW.sum())


TABLES = 'network = { buses = "buses.csv", generators = "units.csv" }\n'
UNITS = """name,bus,fuel,max_mw,cost_usd_per_mwh,carbon_t_per_mwh
cheap,a,gas,500,10,0.4
dear,a,GAS,500,30,0.4"""


def test_a_tables_fuels_ignore_letter_case(scenario_of):
    load = 'load = { file = "load.csv", buses = { MW = "a" } }'
    scenario = scenario_of(TABLES + load, buses_csv="bus,area,load\na,,high", units_csv=UNITS)
    assert [unit.fuel for unit in scenario.generators] == ["gas", "gas"]


def test_a_table_of_buses_can_say_how_to_spread_the_load(scenario_of):
    scenario = scenario_of(TABLES + SPREAD, buses_csv="bus,load_mw\na,3\nb,1\nc,", units_csv=UNITS)
    assert [site.bus for site in scenario.loads] == ["a", "b"]
    assert scenario.days[0].load_mw[0].tolist() == [75, 25]


def derated(available_mw):
    """One bus with 170 MW of demand and no wind, and a cheap unit with two segments."""
    base = one_bus()
    cheap = Generator("cheap", "a", "coal", (Segment(50, 5), Segment(50, 10)), min_mw=10)
    day = replace(base.days[0], wind_mw=np.zeros((24, 1)), available_mw=available_mw)
    return replace(base, generators=(*base.generators, cheap), days=(day,), derated=("cheap",))


AVAILABLE_MW = np.repeat([10.0, 40.0, 80.0, 500.0], 6)[:, None]


def test_availability_limits_a_generator_and_survives_an_export(tmp_path):
    scenario = derated(AVAILABLE_MW)
    hourly_usd = [20 * 160, 5 * 30 + 20 * 130, 250 + 10 * 20 + 20 * 90, 750 + 20 * 60]
    copy = load_scenario(export_scenario(scenario, tmp_path))
    assert copy.derated == ("cheap",)
    assert day_cost(scenario) == day_cost(copy) == pytest.approx(6 * sum(hourly_usd))
    assert scenario.fingerprint != derated(AVAILABLE_MW + 1).fingerprint


def test_bad_availability_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"available_mw of 'cheap' .* no less than .* min_mw"):
        derated(AVAILABLE_MW - 1)
    with pytest.raises(InputError, match=r"available_mw has shape \(24, 0\)"):
        derated(np.zeros((24, 0)))
    path = export_scenario(derated(AVAILABLE_MW), tmp_path)
    table = tmp_path / "availability.csv"
    table.write_text(table.read_text().replace("cheap", "chaep"))
    with pytest.raises(InputError, match=r"availability\.csv, row 1: unknown generator 'chaep'"):
        load_scenario(path)


def test_storage_is_exported_only_if_it_is_not_the_papers_and_is_checked(cli, tmp_path):
    cli("data", "export", "--days", "test", "--out", "paper")
    assert "storage" not in (tmp_path / "paper/scenario.toml").read_text()

    cli("data", "export", "--storage", "battery", "--efficiency", 0.9, "--out", "real")
    assert load_scenario("real/scenario.toml").storage == Storage("battery", efficiency=0.9)
    printed = cli("data", "check", "real/scenario.toml", "--no-solve")
    assert "Storage: batteries that start 50% full and are 90% efficient" in printed


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('storage = { kind = "battery", efficiency = 85 }', r"\[storage\]: efficiency is 85"),
        ("storage.start_charge = 0.2", "choose the storage 'battery'"),
        ('storage.kind = "lithium"', "unknown storage 'lithium': choose from paper, battery"),
        ("storage.charge = 0.2", "storage.charge: this key is unknown"),
        ('network.pypsa = "grid.nc"', "give either `case`, or `pypsa`"),
    ],
)
def test_slips(scenario_of, keys, words):
    with pytest.raises(InputError, match=words):
        scenario_of(f'network.case = "c.m"\n{SPREAD}\n{keys}', c_m=two_units(300))
