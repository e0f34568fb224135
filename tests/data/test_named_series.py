"""`[datacenter_load]` and `[costs]`, as users' files have them."""

import numpy as np
import pandas as pd
import pytest

from decouplegym.data import InputError, export_scenario, from_pypsa, load_scenario
from decouplegym.envs import dispatch_day

SCENARIO = """
format_version = 1
[network]
buses = "buses.csv"
generators = "generators.csv"
[[datacenters]]
name = "Hall"
bus = "town"
capacity_mw = 100
[[datacenters]]
name = "Shed"
bus = "town"
capacity_mw = 10
"""
HOURS = np.arange(48)
PRICES = 30.0 + 40 * np.cos(HOURS)
LOADS = 50.0 + HOURS


@pytest.fixture
def read(tmp_path):
    (tmp_path / "buses.csv").write_text("bus\ntown\n")
    (tmp_path / "generators.csv").write_text(
        "name,bus,fuel,max_mw,cost_usd_per_mwh,carbon_t_per_mwh\nmarket,town,gas,500,1,0.4\n"
    )

    def run(sections, **columns):
        times = pd.date_range("2030-01-01", periods=48, freq="h")
        pd.DataFrame({"time": times, **columns}).to_csv(tmp_path / "series.csv", index=False)
        (tmp_path / "scenario.toml").write_text(SCENARIO + sections)
        return load_scenario(tmp_path / "scenario.toml")

    return run


def series_of(scenario, name):
    return np.concatenate([getattr(day, name)[:, 0] for day in scenario.days])


BOTH = """
[costs]
file = "series.csv"
names = { LMP = "market" }
[datacenter_load]
file = "series.csv"
names = { IT = "Hall" }
"""


def test_a_trace_and_prices_alone_make_a_study(read):
    scenario = read(BOTH, LMP=PRICES, IT=LOADS)
    assert PRICES.min() < 0
    dispatch = dispatch_day(scenario, "2030-01-02")
    assert dispatch.grid_load_mw == pytest.approx(np.column_stack([LOADS[24:], np.full(24, 7)]))
    assert dispatch.price_usd_per_mwh[:, 0] == pytest.approx(PRICES[24:])
    assert dispatch.cost_usd == pytest.approx(PRICES[24:] @ (LOADS[24:] + 7))


def test_an_export_reads_back_the_same(read, tmp_path):
    scenario = read(BOTH, LMP=PRICES, IT=LOADS)
    again = load_scenario(export_scenario(scenario, tmp_path / "export"))
    assert again.fingerprint == scenario.fingerprint
    assert read(BOTH, LMP=PRICES + 1, IT=LOADS).fingerprint != scenario.fingerprint
    assert read(BOTH, LMP=PRICES, IT=LOADS + 1).fingerprint != scenario.fingerprint


@pytest.mark.parametrize(
    ("keys", "column", "values"),
    [("scale = 100", "hall", LOADS / 100), ("", "Hall (kW)", LOADS * 1000)],
)
def test_an_it_load_may_be_a_utilisation_or_in_another_unit(read, keys, column, values):
    scenario = read(f'[datacenter_load]\nfile = "series.csv"\n{keys}', **{column: values})
    assert series_of(scenario, "datacenter_mw") == pytest.approx(LOADS)


@pytest.mark.parametrize("column", ["market ($/MWh)", "market [USD/MWh]"])
def test_a_price_is_not_converted_as_energy(read, column):
    scenario = read('[costs]\nfile = "series.csv"', **{column: PRICES})
    assert series_of(scenario, "cost_usd_per_mwh") == pytest.approx(PRICES)


def test_a_day_with_a_missing_value_is_left_out_of_every_series(read):
    loads = np.where(HOURS == 3, -999, LOADS)
    scenario = read(BOTH + "missing_values = -999", LMP=PRICES, IT=loads)
    assert [day.name for day in scenario.days] == ["2030-01-02"]


@pytest.mark.parametrize(
    ("section", "columns", "message"),
    [
        ("datacenter_load", {"Hall": LOADS + 20}, "'2030-01-02', hour 8: .*'Hall' is 101.* 100 MW"),
        ("datacenter_load", {"Hall": LOADS - 60}, "-10 MW is negative"),
        ("datacenter_load", {"Hal": LOADS}, "unknown datacenter 'Hal'.*`names`"),
        ("costs", {"LMP": PRICES}, "unknown generator 'LMP'.*`names`"),
    ],
)
def test_what_does_not_fit_is_named(read, section, columns, message):
    with pytest.raises(InputError, match=message):
        read(f'[{section}]\nfile = "series.csv"', **columns)


def test_pypsas_hourly_costs_give_its_optimum():
    pypsa = pytest.importorskip("pypsa")
    network = pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=24, freq="h"))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=LOADS[:24])
    network.add("Generator", "coal", bus="town", p_nom=100, marginal_cost=35)
    network.add(
        "Generator", "market", bus="town", p_nom=60, p_min_pu=0.1, marginal_cost=PRICES[:24]
    )
    cost_usd = dispatch_day(from_pypsa(network), "2030-01-01").cost_usd
    market_mw = np.where(PRICES[:24] < 35, np.minimum(LOADS[:24], 60), 6)
    assert cost_usd == pytest.approx(PRICES[:24] @ market_mw + 35 * (LOADS[:24] - market_mw).sum())
