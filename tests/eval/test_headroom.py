"""Headroom, on grids that are small enough for pencil and paper."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from decouplegym.data import (
    InputError,
    Line,
    Network,
    Penalties,
    export_scenario,
    load_scenario,
)
from decouplegym.eval import Runner, headroom
from decouplegym.eval.search import first_crossing
from support import day, one_bus


def evening_peak(*peaks_mw):
    """1,000 MW of generation, and 600 MW of load that rises to each day's peak in hours 17 to 20."""
    days = [
        day(
            f"d{n}",
            np.where(np.isin(np.arange(1, 25), range(17, 21)), peak_mw, 600.0),
            split="test",
        )
        for n, peak_mw in enumerate(peaks_mw or [900])
    ]
    return replace(one_bus(), days=days, wind=())


def assert_found(found_mw, true_mw):
    """Each is within 0.5% of the size, and on the side that keeps within the allowance."""
    assert (np.array(found_mw) <= np.array(true_mw) + 1e-3).all()
    assert list(found_mw) == pytest.approx(true_mw, rel=0.005)


def test_batteries_carry_the_evening_peak():
    table = headroom(["fixed", "gridctrl"], evening_peak())
    assert_found(table["datacenter_mw"], [100, 175])
    assert table["extra_mw"].tolist() == pytest.approx(list(table["datacenter_mw"] - 70))
    assert table["unserved_mwh"].tolist() == [0, 0]
    assert table["battery_mwh"].tolist() == pytest.approx([0, 0.7 * 12 * 75], rel=0.005)


def test_an_allowance_is_spent():
    row = headroom(["fixed"], evening_peak(), allow_mwh=80).iloc[0]
    assert_found([row["datacenter_mw"]], [120])
    assert row["shedding_hours"] == 4


def test_the_default_allowance_is_what_fixed_loads_leave_unserved_today():
    table = headroom(["fixed", "gridctrl"], evening_peak(940))
    assert_found(table["datacenter_mw"], [70, 122.5])


def test_a_policy_that_exceeds_the_allowance_already_has_no_headroom(cli):
    path = export_scenario(evening_peak(940), "mine")
    printed = cli(
        "headroom",
        "--grid",
        path,
        "--allow",
        0,
        "--policy",
        "fixed,gridctrl",
        "--out",
        "o",
        "--workers",
        1,
    )
    assert "exceeded already under fixed" in " ".join(printed.split())
    fixed, steered = pd.read_csv("o/headroom.csv").to_dict("records")
    assert np.isnan(fixed["extra_mw"])
    assert fixed["unserved_mwh"] == pytest.approx(40)
    assert_found([steered["datacenter_mw"]], [105])
    report = Path("o/report.html").read_text()
    assert "With gridctrl, the grid can carry 35 MW more" in report
    assert "no interconnection study" in report


@pytest.mark.slow
def test_a_new_site_stands_at_each_bus_and_they_are_ranked():
    base = evening_peak()
    scenario = replace(base, network=Network(("a", "far"), (Line("thin", "a", "far", 100, 14.0),)))
    table = headroom(["fixed", "gridctrl"], scenario, buses=["far", "a"])
    assert table["bus"].tolist() == ["a", "far"] * 2
    assert_found(table["extra_mw"], [30, 14, 105, 14])


def test_a_trace_grows_with_its_site():
    base = evening_peak()
    traced = replace(base.days[0], datacenter_mw=np.repeat([[80.0], [40.0]], 12, axis=0))
    table = headroom(["fixed"], replace(base, days=[traced], traced=["dc"]))
    assert_found(table["datacenter_mw"], [150])


@pytest.mark.slow
def test_the_interval_holds_the_estimate_and_widens_with_the_days_spread():
    widths = []
    for spread_mw in (2, 10):
        peaks_mw = 900 + spread_mw * np.array([-2, -1, 0, 0, 1, 2])
        row = headroom(["fixed"], evening_peak(*peaks_mw), allow_mwh=200).iloc[0]
        assert row["extra_mw_low_95"] < row["extra_mw"] < row["extra_mw_high_95"]
        widths.append(row["extra_mw_high_95"] - row["extra_mw_low_95"])
    t_margin_mw = 2.571 * np.std([-2, -1, 0, 0, 1, 2], ddof=1) / np.sqrt(6)
    assert widths == pytest.approx([4 * t_margin_mw, 20 * t_margin_mw], rel=0.01)


def test_the_first_crossing_is_taken_where_there_are_several():
    found = first_crossing(lambda size: np.sin(size), 0.5, range(10))
    assert found.narrowed(np.sin, 0.5, lambda _: 1e-6).low == pytest.approx(np.pi / 6, abs=1e-6)


def test_it_resumes_from_the_cache():
    for _ in range(2):
        with Runner(1) as runner:
            headroom(["gridctrl"], evening_peak(901), runner=runner)
    assert runner.computed == 0 < runner.reused


@pytest.mark.parametrize(
    ("policies", "settings", "message"),
    [
        (["learned"], {}, "learned cannot play the changed sites: it steers a datacenter with"),
        (
            {"mine": lambda _: np.zeros(4)},
            {"buses": load_scenario("demo").network.buses[:1]},
            r"mine cannot play .* shape \(5,\)",
        ),
        (["fixed"], {"buses": ["nowhere"]}, "unknown bus 'nowhere'"),
        (["fixed"], {"allow_mwh": -1}, "give 0 MWh or more"),
    ],
)
def test_what_cannot_be_searched_is_refused_with_the_reason(policies, settings, message):
    with pytest.raises(InputError, match=message):
        headroom(policies, days="demo-32", **settings)


def test_a_grid_that_may_not_shed_is_refused():
    with pytest.raises(InputError, match="forbids shedding"):
        headroom(["fixed"], replace(evening_peak(), penalties=Penalties(np.inf)))
