from dataclasses import replace

import numpy as np
import pytest

from decouplegym.data import Datacenter, InputError, Site, export_scenario, load_scenario
from decouplegym.envs import dispatch_day
from support import awkward, branch, bus, case_text, day, gen, one_bus


def assert_same_results(original, copy, days):
    assert [d.name for d in copy.days] == [d.name for d in original.select_days("all")]
    assert (copy.datacenters, copy.label) == (original.datacenters, original.label)
    for name in days:
        ours, theirs = dispatch_day(original, name), dispatch_day(copy, name)
        assert (ours.cost_usd, ours.carbon_t) == (theirs.cost_usd, theirs.carbon_t)
        assert np.array_equal(ours.price_usd_per_mwh, theirs.price_usd_per_mwh)


@pytest.mark.parametrize(
    "scenario", [load_scenario("demo", "balanced"), awkward(0), awkward(1)], ids=repr
)
def test_an_export_reads_back_to_the_last_digit(scenario, tmp_path):
    assert_same_results(
        scenario,
        load_scenario(export_scenario(scenario, tmp_path)),
        [d.name for d in scenario.days[:4]],
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("grid", "name"), [("caiso225", "SummerWD-21"), ("rts-gmlc", "2020-07-18")]
)
def test_the_real_grids_export_too(real_data, grid, name, tmp_path):
    scenario = load_scenario(grid)
    assert_same_results(scenario, load_scenario(export_scenario(scenario, tmp_path)), [name])


def test_odd_names_survive_an_export(tmp_path):
    base = one_bus()
    odd = replace(base, loads=(Site("=1+1", "a"),), days=(replace(base.days[0], name='-"ä", b'),))
    copy = load_scenario(export_scenario(odd, tmp_path))
    assert (copy.loads, copy.days[0].name) == (odd.loads, odd.days[0].name)


def test_a_name_that_looks_like_a_unit_rescales_no_export(tmp_path):
    odd = replace(one_bus(), wind=(Site("Farm (kW)", "a"),))
    assert_same_results(odd, load_scenario(export_scenario(odd, tmp_path)), ["only"])


def test_an_export_never_overwrites_an_edit(demo, tmp_path):
    path = export_scenario(demo, tmp_path)
    assert export_scenario(demo, tmp_path) == path
    path.write_text("# mine")
    with pytest.raises(InputError, match="may be your edits"):
        export_scenario(demo, tmp_path)
    assert path.read_text() == "# mine"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_problems_in_every_file_come_at_once(demo, tmp_path):
    path = export_scenario(demo, tmp_path)
    edit(path, "shedding_usd", "sheding_usd")
    edit(path, 'bus = "coast"', 'bus = "cost"')
    edit(tmp_path / "lines.csv", "ridge,north", "ridge,nort")
    edit(tmp_path / "lines.csv", "2200.0", "-5")
    edit(tmp_path / "generators.csv", "1100.0", "lots")
    edit(tmp_path / "load.csv", "demo-3,7,", "demo-3,8,")
    (tmp_path / "wind.csv").unlink()
    with pytest.raises(InputError) as error:
        load_scenario(path)
    for words in (
        "unknown key 'sheding_usd_per_mwh'",
        "datacenter 'DC4': unknown bus 'cost'",
        "lines.csv, row 2: unknown bus 'nort'",
        "lines.csv, row 8: rating_mw is -5",
        "generators.csv, row 3, column 'max_mw'",
        "load.csv, row 81: demo-3 07:00 (hour 8) is in row 80 already",
        "wind.csv is missing",
    ):
        assert words in str(error.value)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("scenario.toml", "format_version = 1", "format_version = 2", "upgrade decouplegym"),
        ("scenario.toml", "format_version = 1", "", "format_version: it is missing"),
        ("scenario.toml", "[wind]", "[wind", r"not valid TOML.*line"),
        ("scenario.toml", "[days]", "[dais]", "dais: this key is unknown"),
        (
            "scenario.toml",
            "capacity_mw = 800.0",
            'capacity_mw = "big"',
            r"datacenters\[1\]\.capacity_mw",
        ),
        ("generators.csv", "ramp_up_mw_per_h", "ramp_up", "rename it ramp_up_mw_per_h"),
        ("days.csv", "demo-7,1.0,train", "demo-7,1.0,tune", "row 9: unknown split 'tune'"),
    ],
)
def test_slips(demo, tmp_path, file, old, new, words):
    path = export_scenario(demo, tmp_path)
    edit(tmp_path / file, old, new)
    with pytest.raises(InputError, match=words):
        load_scenario(path)


def test_a_case_with_fuels_a_spread_load_and_a_draw(tmp_path):
    buses = [bus(1, 30), bus(2, 10, shunt=2), bus(3)]
    branches = [branch(1, 2), branch(2, 3, rating=5)]
    (tmp_path / "c.m").write_text(
        case_text(buses, [gen(1, 400, low=20), gen(2, 200)], branches, [10, 30])
    )
    rows = [f"2024-01-{d} {h}:00,100" for d in range(13, 19) for h in range(24)]
    (tmp_path / "load.csv").write_text("\n".join(["time,MW", *rows]))
    (tmp_path / "s.toml").write_text("""
        format_version = 1
        network = { case = "c.m", default_fuel = "gas" }
        fuels.coal = { units = [1], carbon_t_per_mwh = 1.0, ramp_share_per_h = 0.1 }
        fuels.gas = { cost_usd_per_mwh = 50, carbon_t_per_mwh = 0.4 }
        load = { file = "load.csv", spread = true, scale = 2 }
        days.test = [2024-01-14, "18 Jan 2024"]
        penalties.shedding_usd_per_mwh = 5000
        economics.carbon_usd_per_t = 100
        datacenter_draw = { count = 2, capacity_mw = 50, seed = 3 }
    """)
    scenario = load_scenario(tmp_path / "s.toml")
    assert scenario.days[0].load_mw[0].tolist() == [150, 50, 2]
    assert [d.name for d in scenario.select_days("test")] == ["2024-01-14", "2024-01-18"]
    assert {site.bus for site in scenario.datacenters} == {"1", "2"}
    coal, gas = scenario.generators
    assert (coal.fuel, coal.ramp_up_mw_per_h, gas.fuel, gas.segments[0].cost_usd_per_mwh) == (
        "coal",
        40,
        "gas",
        50,
    )
    assert (scenario.penalties.shedding_usd_per_mwh, scenario.economics.carbon_usd_per_t) == (
        5000,
        100,
    )
    assert dispatch_day(scenario, "2024-01-13").carbon_t == pytest.approx(24 * (202 + 70))
    assert {name for name, _ in scenario.checksums} == {"s.toml", "c.m", "load.csv"}


def test_minimum_outputs_that_do_not_fit_name_the_hour():
    base, load = one_bus(), np.where(np.arange(24) == 3, 5.0, 100.0)
    units = (replace(base.generators[0], min_mw=90.0),)
    scenario = replace(
        base,
        generators=units,
        days=(day("low", load, np.zeros(24)),),
        datacenters=(Datacenter("dc", "a", 100),),
    )
    with pytest.raises(
        InputError, match=r"day 'low'.* in hour 4, minimum outputs .* 15\.0 MW more .* bus 'a'"
    ):
        dispatch_day(scenario, "low")
