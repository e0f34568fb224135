"""Each case is small enough to solve on paper. Unit 1 costs 10 $/MWh, and unit 2 costs 30."""

import contextlib
import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decouplegym.data import InputError
from decouplegym.data.readers.cases.matpower import read_case
from decouplegym.envs import dispatch_day
from support import branch, bus, case_text, gen

TWO = {
    "buses": [bus(1), bus(2, 100)],
    "gens": [gen(1, 500), gen(2, 500)],
    "branches": [branch(1, 2)],
    "costs": [10, 30],
}


@pytest.fixture(scope="module")
def solve(tmp_path_factory):
    path = tmp_path_factory.mktemp("cases") / "tiny.m"

    def run(text=None, segments=20, **changes):
        path.write_text(case_text(**(TWO | changes)) if text is None else text, encoding="utf-8")
        run.case = read_case(path, segments)
        return dispatch_day(run.case.one_hour(), "base")

    return run


def cost_with(cheap_mw, load_mw=100):
    return 10 * cheap_mw + 30 * (load_mw - cheap_mw)


CASES = {
    "a rating of 0 is unlimited": ({}, cost_with(100)),
    "a rating binds": ({"branches": [branch(1, 2, rating=60)]}, cost_with(60)),
    "a tap of 0 is 1": (
        {"branches": [branch(1, 2, rating=30), branch(1, 2, tap=1)]},
        cost_with(60),
    ),
    "a tap divides susceptance": (
        {"branches": [branch(1, 2, rating=30), branch(1, 2, tap=2)]},
        cost_with(45),
    ),
    "a phase shifter": (
        {"branches": [branch(1, 2, rating=30), branch(1, 2, shift=1)]},
        cost_with(60 - 1000 * math.radians(1)),
    ),
    "a shifter's own rating": (
        {"branches": [branch(1, 2), branch(1, 2, rating=30, shift=1)]},
        cost_with(60 + 1000 * math.radians(1)),
    ),
    "shunt conductance is load": ({"buses": [bus(1), bus(2, 100, shunt=7)]}, cost_with(107, 107)),
    "a branch out of service": (
        {"branches": [branch(1, 2, status=0), branch(1, 2, rating=20)]},
        cost_with(20),
    ),
    "cost rows stay aligned": (
        {"gens": [gen(1, 500, status=0), gen(1, 40), gen(2, 500)], "costs": [1, 10, 30]},
        cost_with(40),
    ),
    "reactive cost rows": ({"costs": [10, 30, 99, 1]}, cost_with(100)),
    "islands balance apart": (
        {"buses": [bus(1, 5), bus(2, 100)], "branches": []},
        cost_with(5, 105),
    ),
    "an isolated bus goes with all on it": (
        {
            "buses": [*TWO["buses"], bus(3, 999, kind=4)],
            "gens": [*TWO["gens"], gen(3, 500)],
            "branches": [branch(1, 2), branch(2, 3)],
            "costs": [10, 30, 1],
        },
        cost_with(100),
    ),
    "a bus with nothing on it": ({"buses": [*TWO["buses"], bus(3)]}, cost_with(100)),
    "negative reactance": (
        {"branches": [branch(1, 2, rating=40), branch(1, 2, x=-0.2)]},
        cost_with(20),
    ),
    "zero reactance takes all flow": (
        {"branches": [branch(1, 2, x=0, rating=35), branch(1, 2)]},
        cost_with(35),
    ),
    "zero reactances in parallel": (
        {"branches": [branch(1, 2, x=0, rating=35), branch(2, 1, x=0, rating=5)]},
        cost_with(40),
    ),
    "a negative load": ({"buses": [bus(1, -25), bus(2, 100)]}, cost_with(75, 75)),
    "a minimum output": ({"gens": [gen(1, 500), gen(2, 500, low=45)]}, cost_with(55)),
    "a negative minimum output": ({"gens": [gen(1, 500), gen(2, 0, low=-20)]}, cost_with(120)),
    "sparse bus numbers": (
        {
            "buses": [bus(9001, 100), bus(17)],
            "gens": [gen(17, 500), gen(9001, 500)],
            "branches": [branch(17, 9001, rating=60)],
        },
        cost_with(60),
    ),
    "a baseKV of 0": ({"buses": [bus(1, kv=0), bus(2, 100, kv=0)]}, cost_with(100)),
    "columns beyond NCOST": (
        {"costs": ["2 0 0 2 10 5 777 777;", "1 0 0 2 0 0 500 15000;"]},
        cost_with(100) + 5,
    ),
    "a piecewise cost": (
        {"costs": ["1 0 0 3 0 0 70 700 500 20000;", "2 0 0 2 30 0 0 0 0 0;"]},
        cost_with(70),
    ),
    "a piecewise cost goes on past its points": (
        {"costs": ["1 0 0 2 10 100 20 200;", 30]},
        cost_with(100),
    ),
}


@pytest.mark.parametrize(("changes", "cost"), CASES.values(), ids=CASES)
def test_matpowers_dc_convention(solve, changes, cost):
    assert solve(**changes).cost_usd == pytest.approx(cost, rel=1e-9)


def test_congestion_parts_the_prices(solve):
    assert solve(branches=[branch(1, 2, rating=60)]).price_usd_per_mwh[0] == pytest.approx([10, 30])


def test_a_dc_line_is_a_link(solve):
    text = (
        case_text(**(TWO | {"branches": []}))
        + "mpc.dcline = [1 2 1 0 0 0 0 1 1 -10 25 0 0 0 0 0 0];"
    )
    assert solve(text).cost_usd == pytest.approx(cost_with(25))


@pytest.mark.parametrize("segments", [3, 20, 200])
def test_a_quadratic_cost_stays_within_the_stated_error(solve, segments):
    cost = solve(segments=segments, costs=["2 0 0 3 0.2 4 0;", "2 0 0 3 0 30 0;"]).cost_usd
    exact = 0.2 * 65**2 + 4 * 65 + 30 * 35  # marginal costs meet at 65 MW
    assert solve.case.cost_error_usd_per_h == pytest.approx(0.2 * (500 / segments) ** 2 / 4)
    assert exact - 1e-6 <= cost <= exact + solve.case.cost_error_usd_per_h + 1e-6


def test_a_bend_from_rounding_is_straightened_and_a_real_one_refused(solve):
    assert solve(costs=["1 0 0 3 0 0 50 500.01 500 5000;", 30]).cost_usd == pytest.approx(1000)
    assert solve.case.cost_error_usd_per_h == pytest.approx(0.01)
    with pytest.raises(InputError, match=r"line 16: marginal cost falls"):
        solve(costs=["1 0 0 3 0 0 50 2000 500 5000;", 30])


def test_comments_commas_and_continuations(solve):
    text = """function s = odd  % it's called s; not mpc
%{
s.baseMVA = 1;
%}
s.baseMVA = 1d2; s.note = 'a % sign; and ] too';
s.bus = [1,3,0,0,0,0,1,1,0,230,1,1.1,0.9; 2,1,1e+2,0,0,0,1,1,0,230,1,1.1,.9];  % two rows [on a line
s.gen = [ % bus Pg
  1 0 0 0 0 1 100 1 ... and it goes on
     500 0
% 1 0 0 0 0 1 100 1 999 0;
  2, 0, 0, Inf, -Inf, 1, 100, 1, 500, 0,;
];
s.bus_name = {'it''s; one'; 'two'};
s.branch = [1 2 0 0.1 0 60 0 0 0 0 1 -360 360];
s.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0]
"""
    assert solve(text).cost_usd == pytest.approx(cost_with(60))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"gens": [gen(1, 500, low=130), gen(2, 500)]},
            r"in hour 1, minimum outputs .* 30\.0 MW more",
        ),
        (
            {"gens": [gen(1, 500), gen(2, 10)], "branches": [branch(1, 2, rating=50)]},
            r"40\.0 MW of load cannot be served, most at bus '2'",
        ),
        ({"gens": [gen(1, 500), gen(7, 500)]}, "line 10: unknown bus 7"),
        ({"buses": [bus(1), bus(1)]}, "line 6: bus 1 is listed twice"),
        ({"costs": [10]}, "gen has 2 rows"),
        (
            {"gens": [gen(1, "10*50"), gen(2, 500)]},
            "line 9: '10\\*50' in gen is not a plain number",
        ),
        ({"gens": [gen(1, 5, low=6), gen(2, 500)]}, "PMIN is above PMAX"),
        ({"gens": [gen(1, "NaN"), gen(2, 500)]}, "PMAX is nan"),
        ({"branches": [branch(1, 2), branch(1, 2, x=-0.1)]}, "reactances cancel"),
        (
            {"text": case_text(**TWO) + "mpc.bus(:, 3) = 2 * mpc.bus(:, 3);"},
            "is code, and the file is never run",
        ),
        ({"text": case_text(**TWO)[:-4]}, "never closed"),
    ],
)
def test_refusals_name_the_place_and_the_cause(solve, changes, words):
    with pytest.raises(InputError, match=words):
        solve(**changes)


def test_the_file_is_never_executed(solve, tmp_path):
    assert solve(case_text(**TWO) + f"system('touch {tmp_path}/ran');").cost_usd == pytest.approx(
        1000
    )
    assert not list(tmp_path.iterdir())


@given(
    st.integers(0, len(case_text(**TWO))),
    st.integers(0, 6),
    st.text("0123456789-.e;[]%'\n ,", max_size=4),
)
def test_a_damaged_case_is_solved_or_refused_but_never_crashes(solve, at, length, inserted):
    text = case_text(**TWO)
    with contextlib.suppress(InputError):
        assert math.isfinite(solve(text[:at] + inserted + text[at + length :]).cost_usd)


def test_pglib_matches_pypower(real_data, expected):
    for row in pd.read_csv(expected / "pglib-opf.csv").itertuples():
        dispatch = dispatch_day(
            read_case(real_data / "pglib-opf" / f"pglib_opf_{row.case}.m").one_hour(), "base"
        )
        linear = row.costs == "linear"
        assert dispatch.cost_usd == pytest.approx(
            row.cost_usd_per_hour, rel=1e-6 if linear else 1e-3, abs=0.01
        ), row.case
        prices = dispatch.price_usd_per_mwh.min(), dispatch.price_usd_per_mwh.max()
        assert prices == pytest.approx(
            (row.min_lmp, row.max_lmp), rel=0 if linear else 0.02, abs=0.01
        ), row.case
