"""Each case is small enough to solve on paper. Unit 1 costs 10 $/MWh, and unit 2 costs 30."""

import contextlib
import math
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decouplegym.data import InputError
from decouplegym.data.readers.cases.matpower import read_case
from decouplegym.data.readers.cases.refinement import solve_case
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

    def run(text=None, segments=20, angle_limits=False, **changes):
        path.write_text(case_text(**(TWO | changes)) if text is None else text, encoding="utf-8")
        case = read_case(path, segments, angle_limits=angle_limits)
        solution = solve_case(case, dispatch_day)
        run.error_usd = solution.error_usd
        run.notes = "\n".join(case.notes + solution.notes)
        return solution.dispatch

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
    "a repeated cost point": (
        {"costs": ["1 0 0 4 0 0 70 700 70 700 500 20000;", 30]},
        cost_with(70),
    ),
    "a fixed unit whose points are all one": (
        {"gens": [gen(1, 20, low=20), gen(2, 500)], "costs": ["1 0 0 2 20 200 20 200;", 30]},
        cost_with(20),
    ),
    "an infinite maximum": ({"gens": [gen(1, "Inf"), gen(2, 500)]}, cost_with(100)),
    "an infinite minimum": (
        {"gens": [gen(1, 500), gen(2, "Inf", low="-Inf")]},
        cost_with(500),
    ),
    "fractions": ({"gens": [gen(1, "100/4"), gen(2, "900/sqrt(3)")]}, cost_with(25)),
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
    assert solve.error_usd <= 1e-3 * exact
    assert exact - 1e-6 <= cost <= exact + solve.error_usd + 1e-6


@pytest.mark.parametrize(
    ("high", "low"), [(9999, 0), (1e9, 0), ("Inf", 0), (9999, -9999), ("Inf", "-Inf")]
)
def test_chords_are_refined_however_wide_the_limits(solve, high, low):
    dispatch = solve(
        buses=[bus(1), bus(2, 150)],
        gens=[gen(1, high, low), gen(2, high, low)],
        costs=["2 0 0 3 0.1 5 0;"] * 2,
    )
    assert dispatch.cost_usd == pytest.approx(2 * (0.1 * 75**2 + 5 * 75), rel=1e-5)
    assert dispatch.price_usd_per_mwh[0] == pytest.approx([20, 20], abs=0.05)


def test_chords_are_refined_on_each_side_of_a_congested_line_and_for_a_cubic(solve):
    dispatch = solve(
        gens=[gen(1, 9999), gen(2, 9999)],
        branches=[branch(1, 2, rating=30)],
        costs=["2 0 0 4 0 0.1 5 0;", "2 0 0 4 0.001 0 30 0;"],
    )
    assert dispatch.cost_usd == pytest.approx(90 + 150 + 0.001 * 70**3 + 30 * 70, rel=1e-5)
    assert dispatch.price_usd_per_mwh[0] == pytest.approx([11, 44.7], abs=0.05)


def test_equal_chords_that_are_close_enough_stay(solve):
    # At 100 MW, the one chord of 0.00001·p² + 10·p over 500 MW has a slope of 10.005.
    cost = solve(segments=1, costs=["2 0 0 3 0.00001 10 0;", "2 0 0 3 0 30 0;"]).cost_usd
    assert cost == pytest.approx(1000.5, rel=1e-9)
    assert "at most $0.6" in solve.notes


def angled(min_deg, max_deg, **options):
    return branch(1, 2, **options).replace("-360 360", f"{min_deg} {max_deg}")


MW_PER_DEG = 1000 * math.radians(1)
ANGLES = {
    "symmetric": ([angled(-2, 2)], 2 * MW_PER_DEG),
    "lopsided": ([angled(-1, 3, rating=150)], 3 * MW_PER_DEG),
    "one-sided": ([angled(-360, 2)], 2 * MW_PER_DEG),
    "a single zero is a limit": ([angled(-30, 0)], 0),
    "with a phase shift": ([angled(-3, 3, shift=1)], 2 * MW_PER_DEG),
    "with a parallel line": ([angled(-1, 2), branch(1, 2)], 4 * MW_PER_DEG),
    "negative reactance": ([angled(-2, 5, x=-0.1)], 2 * MW_PER_DEG),
}


@pytest.mark.parametrize(("branches", "cheap_mw"), ANGLES.values(), ids=ANGLES)
def test_an_angle_limit_is_noted_when_broken_and_enforced_when_asked(solve, branches, cheap_mw):
    assert solve(branches=branches).cost_usd == pytest.approx(cost_with(100))
    assert "breaks 1 of the case's angle limits, that of L1" in solve.notes
    assert solve(branches=branches, angle_limits=True).cost_usd == pytest.approx(
        cost_with(cheap_mw)
    )
    assert not solve.notes


@pytest.mark.parametrize(
    ("row", "cheap_mw"),
    [(angled(0, 0), 100), (angled(-30, 30), 100), (angled(-1, 9, rating=40), 40)],
)
@pytest.mark.parametrize("angle_limits", [False, True])
def test_an_angle_limit_that_holds_changes_nothing(solve, row, cheap_mw, angle_limits):
    cost = solve(branches=[row], angle_limits=angle_limits).cost_usd
    assert cost == pytest.approx(cost_with(cheap_mw))
    assert not solve.notes


def test_the_dispatch_command_has_the_switch_and_prints_notes_before_a_failure(cli):
    Path("c.m").write_text(case_text(**(TWO | {"branches": [angled(-2, 2)]})))
    assert "--angle-limits" in cli("dispatch", "c.m", "--out", "off")
    assert f"${cost_with(2 * MW_PER_DEG):,.2f}" in cli("dispatch", "c.m", "--angle-limits")
    short = TWO | {"gens": [gen(1, 5), gen(2, 5)]}
    Path("d.m").write_text(case_text(**short) + "mpc.storage = [2 0 0 200];")
    assert "mpc.storage" in cli("dispatch", "d.m", status=2)


DISTRIBUTION = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
volts = mpc.bus(1, BASE_KV) * 1e3;
power = mpc.baseMVA * 1e6;  % in VA
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / power);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
pf = 0.8;
mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
mpc.bus(:, PD) = mpc.bus(:, PD) * pf;
"""


def test_conversions_of_kilowatts_ohms_and_power_factor_are_applied(solve):
    # 52.9 ohms at 230 kV are 0.1 per unit, and 125,000 kVA at 0.8 are 100 MW.
    raw = {"buses": [bus(1), bus(2, 125_000)], "branches": [angled(-2, 2, x=52.9)]}
    cost = solve(case_text(**(TWO | raw)) + DISTRIBUTION, angle_limits=True).cost_usd
    assert cost == pytest.approx(cost_with(2 * MW_PER_DEG))
    assert solve.notes.count("was applied") == 4


@pytest.mark.parametrize(
    "code",
    [
        "[mpc.bus, mpc.gen] = scale_load(2, mpc.bus, mpc.gen);",
        "[ok, mpc] = change(mpc);",
        "[mpc.areas, ...\n mpc.gen(:, 9)] = deal(1, 2);",
        "x = 1, mpc.bus(2, 3) = 5;",
        "mpc.version = '2', mpc.gen(1, :) = [];",
        "mpc.('bus') = 1;",
        "mpc = loadcase('case9');",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * 2 + 1;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * rand;",
        "k = 2; k = rand(1); mpc.bus(:, 3) = mpc.bus(:, 3) * k;",
        "k = 2; k *= 2; mpc.bus(:, 3) = mpc.bus(:, 3) * k;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) / 0;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * 2^3^2;",
        "mpc.bus(:, 3) = mpc.gen(:, 3) * 2;",
        "mpc.bus(:, 99) = mpc.bus(:, 99) * 2;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * exit(1);",
    ],
)
def test_other_code_that_changes_the_case_is_refused(solve, code):
    with pytest.raises(InputError, match=r"line 19: .* is code, and the file is never run"):
        solve(case_text(**TWO) + code)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("mpc.A = [0 0 1 0]; mpc.l = 0; mpc.u = 0.5;", "mpc.A (extra constraints), mpc.l"),
        ("mpc.A = sparse(1, 3, 1);", "mpc.A"),
        ("mpc.switch = [1 2 0 0 1 100 1];", "mpc.switch"),
        ("mpc.if.map = [1 1];", "mpc.if"),
        ("mpc.gizmo(2) = 1;", "mpc.gizmo"),
        ("add_my_loads;", "'add_my_loads' is code, and was not run"),
    ],
)
def test_what_is_passed_over_is_named(solve, code, words):
    assert solve(case_text(**TWO) + code).cost_usd == pytest.approx(1000)
    assert words in solve.notes


@pytest.mark.parametrize(
    "code",
    [
        "mpc.areas = [1 1]; mpc.bus_name = {'a'; 'b'}; mpc.storage = [\n]; end",
        "total = sum(mpc.bus(:, 3)); [n, m] = size(mpc.bus);",
        "return\nmpc.gencost = [2 0 0 2 1 0; 2 0 0 2 1 0];",
        "function mpc = other\nmpc.gencost = [2 0 0 2 1 0; 2 0 0 2 1 0];",
    ],
)
def test_what_cannot_change_the_optimum_gets_no_note(solve, code):
    assert solve(case_text(**TWO) + code).cost_usd == pytest.approx(1000)
    assert not solve.notes


def test_a_bend_from_rounding_is_straightened_and_a_real_one_refused(solve):
    assert solve(costs=["1 0 0 3 0 0 50 500.01 500 5000;", 30]).cost_usd == pytest.approx(1000)
    assert solve.error_usd == pytest.approx(0.01)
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
        ({"gens": [gen(1, "-Inf"), gen(2, 500)]}, "PMAX is -inf"),
        ({"costs": ["1 0 0 3 0 0 0 50 500 5000;", 30]}, "line 16: .* rising outputs"),
        ({"costs": ["1 0 0 2 5 50 5 50;", 30]}, "line 16: .* two or more points"),
        ({"gens": [gen(1, "Inf"), gen(2, 0, low="-Inf")]}, "the cost has no least value"),
        ({"costs": []}, r"no mpc.gencost: .*\[fuels\]"),
        (
            {"branches": [angled(5, 9, rating=10)], "angle_limits": True},
            "line 13: its angle limits and its rating leave no range",
        ),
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


@pytest.mark.slow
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
        case = read_case(real_data / "pglib-opf" / f"pglib_opf_{row.case}.m")
        dispatch = solve_case(case, dispatch_day).dispatch
        linear = row.costs == "linear"
        assert dispatch.cost_usd == pytest.approx(
            row.cost_usd_per_hour, rel=1e-6 if linear else 1e-3, abs=0.01
        ), row.case
        prices = dispatch.price_usd_per_mwh.min(), dispatch.price_usd_per_mwh.max()
        assert prices == pytest.approx(
            (row.min_lmp, row.max_lmp), rel=0 if linear else 0.02, abs=0.01
        ), row.case


def test_angle_limits_give_pglibs_published_cost_by_its_own_convention(solve, real_data):
    """PGLib's `case24_ieee_rts__sad` is this case with smaller angles. Its DC model has no taps."""
    text = (real_data / "pglib-opf" / "pglib_opf_case24_ieee_rts.m").read_text()
    table = text.split("mpc.branch = [")[1].split("];")[0]
    rows = []
    for row in table.strip().splitlines():
        start, end, r, x, _, rating = map(float, row.split()[:6])
        line = branch(start, end, x=(r**2 + x**2) / x, rating=rating)
        rows.append(line.replace("-360 360", "-7.38613520364 7.38613520364"))
    small_angles = text.replace(table, "\n".join(rows))
    assert solve(small_angles).cost_usd == pytest.approx(61_002, rel=1e-4)
    assert solve(small_angles, angle_limits=True).cost_usd == pytest.approx(78_122, rel=1e-4)
