"""Cases as `.mat` files, and the formats that are named but not read."""

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from decouplegym.data import InputError
from decouplegym.data.readers.cases.matpower import read_case
from decouplegym.envs import dispatch_day
from support import branch, bus, case_text, gen


def matrix(*rows):
    return np.array([row.rstrip(";").split() for row in rows], dtype=float)


# One unit and one branch, which MATLAB's files cannot tell from vectors. 100 MW cost $1,000.
MPC = {
    "baseMVA": 100,
    "bus": matrix(bus(1), bus(2, 100)),
    "gen": matrix(gen(1, 500)),
    "branch": matrix(branch(1, 2)),
    "gencost": matrix("2 0 0 2 10 0"),
}


def saved(tmp_path, variables, **options):
    savemat(tmp_path / "c.mat", variables, **options)
    return tmp_path / "c.mat"


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"mpc": MPC | {"version": "2"}}, {}),
        ({"my_grid": MPC, "scale": 2.0}, {"do_compression": True}),
        (MPC, {}),
        (MPC, {"format": "4"}),
    ],
)
def test_a_mat_file_gives_what_its_text_does(tmp_path, variables, options):
    text = case_text([bus(1), bus(2, 100)], [gen(1, 500)], [branch(1, 2)], [10])
    (tmp_path / "c.m").write_text(text)
    case = read_case(saved(tmp_path, variables, **options))
    assert case.one_hour().fingerprint == read_case(tmp_path / "c.m").one_hour().fingerprint
    assert dispatch_day(case.one_hour(), "base").cost_usd == pytest.approx(1000)
    assert not case.notes


def test_a_mat_files_fuels_are_read_and_its_other_fields_named(tmp_path):
    others = {
        "genfuel": np.array(["coal"], dtype=object),
        "bus_name": np.array(["a", "b"], dtype=object),
        "storage": np.zeros((0, 0)),
        "A": csc_array(np.eye(2)),
        "reserves": {"req": 5.0},
    }
    case = read_case(saved(tmp_path, {"mpc": MPC | others}))
    assert case.units[0].fuel == "coal"
    assert case.notes[0].endswith(": mpc.A (extra constraints), mpc.reserves (reserves)")


def test_what_pandapower_writes_for_no_limit_is_infinite(tmp_path):
    unlimited = {"gen": matrix(gen(1, 1e9, -1e9)), "branch": matrix(branch(1, 2, rating="nan"))}
    case = read_case(saved(tmp_path, {"mpc": MPC | unlimited}))
    assert (case.units[0].min_mw, case.units[0].max_mw) == (-np.inf, np.inf)
    assert case.network.lines[0].rating_mw == np.inf


@pytest.mark.parametrize("count", [1, 3])
def test_pandapowers_dc_lines_lack_their_ends(tmp_path, count):
    with pytest.raises(InputError, match=r"neither the ends nor the limits.*pandapower's to_mpc"):
        read_case(saved(tmp_path, {"mpc": MPC | {"dcline": np.ones((count, 2))}}))


def test_format_1_has_flows_where_format_2_has_angle_limits(tmp_path):
    solved = MPC | {"branch": matrix(branch(1, 2).replace("-360 360", "1 2"))}
    assert read_case(saved(tmp_path, {"mpc": solved})).unenforced_angles
    assert not read_case(saved(tmp_path, solved)).unenforced_angles


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"mpc": MPC | {"gen": matrix(gen(7, 500))}}, r"row 1 of mpc\.gen: unknown bus 7"),
        ({"mpc": MPC | {"gen": "none"}}, "mpc.gen is not a matrix of numbers"),
        ({"a": MPC, "b": MPC}, "holds 2 cases"),
        ({"x": np.eye(2)}, "has no mpc.bus"),
    ],
)
def test_a_mat_files_problems_name_their_place(tmp_path, variables, words):
    with pytest.raises(InputError, match=words):
        read_case(saved(tmp_path, variables))


def test_a_mat_file_that_is_cut_short_is_refused(tmp_path):
    path = saved(tmp_path, {"mpc": MPC})
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="cannot be read as a MAT-file"):
        read_case(path)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("c.RAW", b"0, 100.0, 33\n", "PSS/E .* psse2mpc"),
        ("ieee14.txt", b"title\nBUS DATA FOLLOWS 14 ITEMS\n", "Common Data Format.* cdf2mpc"),
        ("net.json", b'{"_class": "pandapowerNet"}', "pandapower .* to_mpc"),
        ("case.json", b'{"bus": {}}', "PowerModels .* export_matpower"),
        ("c.pwb", b"\x00\x01\x02", "PowerWorld"),
        ("case9.py", b"def case9():\n", "PYPOWER's savecase"),
        ("grid.nc", b"\x89HDF\x00", r"PyPSA .* \[network\]"),
        ("c.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM", "version 7.3.* '-v7'"),
    ],
)
def test_another_format_is_named_with_its_conversion(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_case(tmp_path / name)


def test_a_case_is_read_whatever_its_suffix(tmp_path):
    text = case_text([bus(1, 100)], [gen(1, 500)], [], [10])
    (tmp_path / "c.raw").write_text("% from PSS/E\n" + text, encoding="utf-16")
    assert read_case(tmp_path / "c.raw").load_mw == {"1": 100}
