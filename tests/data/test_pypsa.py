"""PyPSA networks, against PyPSA's own optimum."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from decouplegym.data import (
    Datacenter,
    InputError,
    Penalties,
    export_scenario,
    from_pypsa,
    load_scenario,
)
from decouplegym.envs import dispatch_day
from support import run_python

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

AS_IN_PYPSA = Penalties(math.inf, 0, 0, 0, 0)


def hours(count, start="2030-01-07", step="h"):
    return pd.date_range(start, periods=count, freq=step)


def town(snapshots=None):
    """One bus, whose load of 100 MW, rising by 1 with each snapshot, costs 20 $/MWh."""
    network = pypsa.Network()
    network.set_snapshots(hours(24) if snapshots is None else snapshots)
    network.add("Bus", "a")
    network.add("Generator", "gas", bus="a", carrier="gas", p_nom=900, marginal_cost=20)
    rising = pd.Series(100.0 + np.arange(len(network.snapshots)), network.snapshots)
    network.add("Load", "town", bus="a", p_set=rising)
    return network


def meshed():
    """A congested network with each thing that is modelled exactly."""
    rng = np.random.default_rng(0)
    network = pypsa.Network(name="meshed")
    network.set_snapshots(hours(24))
    add = network.add

    def between(low, high):
        return pd.Series(rng.uniform(low, high, 24), network.snapshots)

    add("Carrier", ["coal", "gas"], co2_emissions=[0.34, 0.2])
    add("Bus", ["a", "b", "c"], v_nom=380)
    add("Bus", ["d", "e"], v_nom=110)
    add("Bus", ["x", "y"], v_nom=200, carrier="DC")
    typed = {"type": "Al/St 240/40 4-bundle 380.0", "length": 90, "num_parallel": 2}
    add("Line", "1", bus0="a", bus1="b", s_nom=300, s_max_pu=0.7, **typed)
    add("Line", "2", bus0="b", bus1="c", x=15, s_nom=400)
    add("Line", "3", bus0="a", bus1="c", x=20, s_nom=400)
    add("Line", "off", bus0="a", bus1="c", x=1, s_nom=900, active=False)
    add("Line", "4", bus0="d", bus1="e", x=8, s_nom=60)
    add("Line", ["dc1", "dc2"], bus0="x", bus1="y", r=[1, 3], x=[3, 1], s_nom=[30, 90])
    add("Transformer", "1", bus0="b", bus1="d", type="160 MVA 380/110 kV")
    add("Transformer", "2", bus0="c", bus1="e", x=0.1, s_nom=150, tap_ratio=1.05)
    add("Link", "in", bus0="a", bus1="x", p_nom=200, p_min_pu=-1)
    add("Link", "out", bus0="y", bus1="e", p_nom=np.inf)
    add("Load", ["b", "d"], bus=["b", "d"], p_set=[250, 70])
    add("Load", "e", bus="e", p_set=between(100, 260))

    def unit(name, bus, p_nom, cost=0.0, **more):
        add("Generator", name, bus=bus, p_nom=p_nom, marginal_cost=cost, **more)

    ramps = {"ramp_limit_up": 0.03, "ramp_limit_down": 0.06}
    unit("coal", "a", 600, 12, carrier="coal", efficiency=0.4, p_min_pu=0.1, **ramps)
    unit("gas", "b", 400, 45, carrier="gas", efficiency=0.5, p_max_pu=0.9)
    unit("oil", "e", 400, 90)
    unit("nuclear", "c", 120, 7, p_max_pu=between(0.3, 1))
    unit("contract", "d", 50, 60, p_set=15.0)
    unit("in kW", "d", 20_000, 0.03, sign=1e-3)
    unit("electrolyser", "a", 30, -25, sign=-1)
    unit("retired", "b", 500, 1, active=False)
    unit("farm", "a", 300, carrier="onwind", p_max_pu=between(0, 1))
    unit("roofs", "d", 60, carrier="Solar", p_max_pu=between(0, 1))
    unit("river", "c", 40, carrier="ror", p_max_pu=between(0.5, 1))
    return network


def first_day(scenario):
    return dispatch_day(scenario, scenario.days[0].name)


def notes_of(network):
    return "\n".join(from_pypsa(network).notes)


@pytest.fixture(scope="module")
def solved():
    network = meshed()
    assert network.optimize(log_to_console=False) == ("ok", "optimal")
    return network


@pytest.mark.slow
def test_cost_carbon_and_prices_are_pypsas(solved):
    scenario = from_pypsa(solved, penalties=AS_IN_PYPSA)
    dispatch = first_day(scenario)
    output_mwh = solved.generators_t.p.sum()
    assert dispatch.cost_usd == pytest.approx(solved.objective, rel=1e-7)
    assert dispatch.carbon_t == pytest.approx(0.85 * output_mwh["coal"] + 0.4 * output_mwh["gas"])
    prices = solved.buses_t.marginal_price[list(scenario.network.buses)].to_numpy()
    assert dispatch.price_usd_per_mwh == pytest.approx(prices, abs=1e-4)
    sites = (*scenario.wind, *scenario.solar, *scenario.renewables)
    assert [site.name for site in sites] == ["farm", "roofs", "river"]
    assert scenario.derated == ("nuclear",)
    assert len(scenario.notes) == 2  # the penalties, and the one day


@pytest.mark.slow
def test_the_network_is_not_changed():
    network = meshed()
    from_pypsa(network)
    assert network.equals(meshed())


@pytest.mark.slow
def test_files_folders_and_exports_give_one_scenario(tmp_path):
    network = meshed()
    network.export_to_netcdf(tmp_path / "grid.nc")
    network.export_to_csv_folder(tmp_path / "grid")
    direct = from_pypsa(network, [Datacenter("dc", "b", 100.0)])
    cost_usd = first_day(direct).cost_usd
    for name in ("grid.nc", "grid"):
        (tmp_path / "s.toml").write_text(f"""
            format_version = 1
            network.pypsa = "{name}"
            datacenters = [{{ name = "dc", bus = "b", capacity_mw = 100 }}]
        """)
        scenario = load_scenario(tmp_path / "s.toml")
        assert first_day(scenario).cost_usd == pytest.approx(cost_usd, rel=1e-9)
        assert any(file.startswith(name) for file, _ in scenario.checksums)
    copy = load_scenario(export_scenario(direct, tmp_path / "export"))
    assert first_day(copy).cost_usd == cost_usd


def test_fuels_and_a_load_file_replace_the_networks_own(tmp_path):
    network = town(hours(48))
    network.add("Generator", "wind", bus="a", p_nom=48, p_max_pu=np.arange(48) / 48)
    network.export_to_netcdf(tmp_path / "grid.nc")
    (tmp_path / "s.toml").write_text("""
        format_version = 1
        network.pypsa = "grid.nc"
        fuels.GAS = { cost_usd_per_mwh = 3, carbon_t_per_mwh = 0.5 }
        load = { file = "load.csv", spread = true }
    """)

    def with_load_on(date):
        rows = [f"{date} {hour}:00,200" for hour in range(24)]
        (tmp_path / "load.csv").write_text("\n".join(["time,MW", *rows]))
        return load_scenario(tmp_path / "s.toml")

    dispatch = first_day(with_load_on("2030-01-08"))
    gas_mwh = (200 - np.arange(24, 48)).sum()
    assert (dispatch.cost_usd, dispatch.carbon_t) == pytest.approx((3 * gas_mwh, 0.5 * gas_mwh))
    with pytest.raises(InputError, match=r"grid\.nc has no whole day 2030-01-09"):
        with_load_on("2030-01-09")


@pytest.mark.parametrize(
    ("snapshots", "names", "first_hours_mw", "note"),
    [
        (hours(50, "2030-01-07 23:00"), ["2030-01-08", "2030-01-09"], [101, 102], "left out"),
        (hours(96, step="15min"), ["2030-01-07"], [101.5, 105.5], "averaged"),
        (hours(8, step="3h"), ["2030-01-07"], [100, 100, 100, 101], "held"),
        (range(48), ["day-1", "day-2"], [100, 101], "not dates"),
    ],
)
def test_snapshots_become_days(snapshots, names, first_hours_mw, note):
    scenario = from_pypsa(town(snapshots))
    assert [day.name for day in scenario.days] == names
    assert scenario.days[0].load_mw[: len(first_hours_mw), 0].tolist() == first_hours_mw
    assert note in "\n".join(scenario.notes)


def test_typical_days_keep_their_weights():
    network = town(hours(12, step="2h").append(hours(12, "2030-07-01", "2h")))
    network.snapshot_weightings["objective"] = np.repeat([200.0, 60.0], 12)
    scenario = from_pypsa(network, test_days=["2030-01-07"])
    assert [(day.weight, day.split) for day in scenario.days] == [(100, "test"), (30, "train")]


def test_a_long_snapshots_ramp_fits_into_the_hour_in_which_the_load_jumps():
    network = town(hours(6, step="4h"))
    load_mw = np.array([200.0, 280, 360, 300, 220, 200])
    network.loads_t.p_set["town"] = load_mw
    network.generators[["ramp_limit_up", "ramp_limit_down"]] = 0.1
    network.add("Generator", "peaker", bus="a", p_nom=500, marginal_cost=150)
    scenario = from_pypsa(network)
    assert first_day(scenario).cost_usd == pytest.approx(4 * 20 * load_mw.sum())
    assert "ramp limits of these generators are for a whole snapshot" in " ".join(scenario.notes)


def test_short_snapshots_ramps_add_up_over_the_hour():
    network = town(hours(96, step="15min"))
    network.generators["ramp_limit_up"] = 0.1
    assert from_pypsa(network).generators[0].ramp_up_mw_per_h == pytest.approx(360)


def test_a_quadratic_cost_and_an_unlimited_size():
    network = town()
    network.generators["marginal_cost_quadratic"] = 0.1
    network.generators["p_nom"] = np.inf
    load_mw = 100 + np.arange(24)
    cost_usd = (0.1 * load_mw**2 + 20 * load_mw).sum()
    assert first_day(from_pypsa(network)).cost_usd == pytest.approx(cost_usd, rel=1e-3)


@pytest.mark.slow
def test_extendable_units_take_their_optimum_once_there_is_one():
    network = town()
    network.add("Generator", "new", bus="a", p_nom=5, p_nom_extendable=True, capital_cost=1)
    assert from_pypsa(network).generators[1].max_mw == 5
    assert "extendable generators are fixed at their present size" in notes_of(network)
    network.optimize(log_to_console=False)
    assert from_pypsa(network).generators[1].max_mw == pytest.approx(123)


def test_all_that_is_not_modelled_is_named():
    network = town()
    add = network.add
    varying = pd.Series(np.linspace(0.5, 1, 24), network.snapshots)
    add("Bus", "b")
    add("Bus", "tank", carrier="H2")
    add("StorageUnit", "dam", bus="a", p_nom=5)
    add("Store", "cavern", bus="tank", e_nom=5)
    add("GlobalConstraint", "cap", constant=1)
    add("Load", "steelworks", bus="tank", p_set=1)
    add("Generator", "tanker", bus="tank", p_nom=1)
    add("Link", "electrolysis", bus0="a", bus1="tank", p_nom=5)
    add("Link", "turbine", bus0="tank", bus1="a", p_nom=5)
    add("Link", "cable", bus0="a", bus1="b", p_nom=5, efficiency=0.97)
    add("Link", "tolled", bus0="a", bus1="b", p_nom=5, marginal_cost=2)
    add("Link", "forked", bus0="a", bus1="b", bus2="tank", p_nom=5)
    add("Line", "weathered", bus0="a", bus1="b", x=1, s_nom=5, s_max_pu=varying)
    add("Line", "planned", bus0="a", bus1="b", x=1, s_nom=0)
    add("Generator", "stiff", bus="a", p_nom=500, p_min_pu=0.9, committable=True, marginal_cost=50)
    add("Generator", "heating", bus="a", p_nom=5, p_min_pu=varying)
    add("Generator", "hydro", bus="a", p_nom=5, e_sum_max=10)
    add("Generator", "market", bus="a", p_nom=5, marginal_cost=varying, marginal_cost_quadratic=1)
    add("Generator", "cheap wind", bus="a", p_nom=5, p_max_pu=varying, marginal_cost=0.015)
    add("Generator", "dear wind", bus="a", p_nom=5, p_max_pu=varying, marginal_cost=30)

    scenario = from_pypsa(network)
    words_by_name = {
        "dam": "storage units",
        "cavern": "stores",
        "cap": "global constraints",
        "H2": "other sectors",
        "steelworks": "another sector",
        "tanker": "another sector",
        "electrolysis": "supply another sector",
        "turbine": "feed the grid",
        "cable": "lossless",
        "tolled": "marginal_cost",
        "forked": "ports",
        "weathered": "s_max_pu",
        "planned": "no capacity",
        "stiff": "committable",
        "heating": "least output",
        "hydro": "e_sum_max",
        "market": "marginal_cost",
        "cheap wind": "taken as 0",
        "dear wind": "do not count as wind",
    }
    for name, words in words_by_name.items():
        assert any(note.endswith(repr(name)) and words in note for note in scenario.notes), name
    assert scenario.network.buses == ("a", "b")
    assert first_day(scenario).shed_mw.sum() == 0


@pytest.mark.slow
def test_what_cannot_be_read_is_refused(tmp_path):
    periods = town()
    periods.investment_periods = [2030, 2040]
    uncertain = town()
    uncertain.set_scenarios(["dry", "wet"])
    mistyped = town()
    mistyped.add("Bus", "b")
    mistyped.add("Line", "l", bus0="a", bus1="b", type="string", s_nom=1)
    stray = town()
    stray.add("Load", "lost", bus="nowhere", p_set=1)
    heat = town()
    heat.buses["carrier"] = "heat"
    (tmp_path / "bad.nc").write_text("not netCDF")
    (tmp_path / "grid.h5").write_text("")
    for network, words in (
        (periods, "investment periods"),
        (uncertain, "several scenarios"),
        (mistyped, "string .* not exist"),
        (stray, "'lost': unknown bus 'nowhere'"),
        (heat, "no bus is known to carry electricity"),
        (town(hours(5)), "no whole day"),
        (town(hours(48, step="5h")), "resample"),
        ({}, "give a pypsa.Network"),
        (tmp_path / "bad.nc", "PyPSA cannot read"),
        (tmp_path / "absent.nc", "is missing"),
        (tmp_path / "grid.h5", "export_to_netcdf"),
        (tmp_path, "no buses.csv"),
    ):
        with pytest.raises(InputError, match=words):
            from_pypsa(network)


@pytest.mark.slow
def test_pypsa_is_an_extra(tmp_path, monkeypatch):
    assert run_python("import sys, decouplegym.data; print('pypsa' in sys.modules)") == "False\n"
    (tmp_path / "grid.nc").write_text("")
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(InputError, match='the extra "pypsa"'):
        from_pypsa(tmp_path / "grid.nc")


@pytest.mark.slow
def test_scigrid_costs_what_it_does_in_pypsa(real_data):
    scenario = from_pypsa(real_data / "pypsa" / "scigrid-de.nc", penalties=AS_IN_PYPSA)
    assert first_day(scenario).cost_usd == pytest.approx(6_948_581.27, rel=1e-6)
    assert "storage units are not modelled" in scenario.notes[0]


@pytest.mark.slow
def test_scigrid_takes_datacenters_and_is_evaluated(real_data, cli):
    Path("de.toml").write_text(f"""
        format_version = 1
        network.pypsa = '{real_data / "pypsa" / "scigrid-de.nc"}'
        datacenters = [{{ name = "A", bus = 46, capacity_mw = 300 }}]
    """)
    cli("eval", "--grid", "de.toml", "--policy", "fixed,gridctrl", "--workers", 1, "--out", "out")
    cost_usd = pd.read_csv("out/days.csv", index_col="policy")["dispatch_cost_usd"]
    assert cost_usd["gridctrl"] < cost_usd["fixed"]
