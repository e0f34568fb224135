import base64
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from decouplegym.data import export_scenario
from decouplegym.jobs.output import OutputFolder
from support import COMMAND, branch, bus, case_text, gen

pytestmark = pytest.mark.slow

ONE = ("--workers", 1)
POLICY = """
import numpy as np

class {name}:
    sees = "prices"
    def start_day(self, view):
        self.sites = len(view.batteries.names)
    def act(self, observation):
        return np.full(self.sites, {action})
"""


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_eval_writes_its_files(cli):
    printed = cli("eval", *ONE, "--out", "o")
    assert all(
        words in printed for words in ("demo (synthetic)", "Cost cut", "Bill saved, $", "100.0%")
    )
    days, loads, record = pd.read_csv("o/days.csv"), pd.read_csv("o/loads.csv"), summary("o")
    assert list(days)[:7] == [
        "policy",
        "day",
        "weight",
        "dispatch_cost_usd",
        "carbon_t",
        "shed_mwh",
        "curtailed_mwh",
    ]
    assert list(loads) == ["policy", "day", "hour", "datacenter", "grid_load_mw", "lmp"]
    assert (len(days), len(loads), loads.hour.min(), loads.hour.max()) == (32, 32 * 24 * 4, 1, 24)
    assert loads.datacenter[:4].tolist() == ["DC1", "DC2", "DC3", "DC4"]
    best = days[days.policy == "gridctrl"]
    assert record["policies"]["gridctrl"]["dispatch_cost_usd"] == pytest.approx(
        best.weight @ best.dispatch_cost_usd
    )
    paid = (loads.grid_load_mw * loads.lmp).groupby([loads.policy, loads.day], sort=False).sum()
    assert paid.tolist() == pytest.approx(days.power_cost_usd.tolist(), abs=0.1)
    assert (
        record["format_version"],
        record["settings"]["seed"],
        "highspy" in record["versions"],
    ) == (1, 0, True)
    html = Path("o/report.html").read_text()
    assert [source[:10] for source in re.findall(r'(?:src|href)="([^"]*)', html)] == [
        "data:image"
    ] * 4


def test_a_users_class_runs_in_workers_and_under_gridscale(cli):
    Path("mine.py").write_text(POLICY.format(name="Drain", action=-1.0))
    cli(
        "eval",
        "--policy",
        "mine:Drain,mine:Drain+gridscale",
        "--days",
        "demo-32,demo-33",
        "--workers",
        2,
        "--out",
        "o",
    )
    own, scaled = summary("o")["policies"].values()
    assert scaled["dispatch_cost_usd"] < own["dispatch_cost_usd"]
    assert scaled["sees"] == "prices; the grid then scales its plan"


def test_distribute_feeds_eval_and_is_what_opt_means(cli):
    cli("distribute", "--budget", 0.3, *ONE, "--out", "d")
    table = pd.read_csv("d/distribution.csv")
    assert list(table) == ["datacenter", "bus", "energy_mwh"]
    assert (table.energy_mwh.sum(), summary("d")["gap"] <= 1e-4) == (
        pytest.approx(0.3 * 4 * 2880),
        True,
    )
    costs = {}
    for k, distribution in enumerate(("d/distribution.csv", "opt", "even")):
        words = (
            "--policy",
            "gridctrl",
            "--days",
            "train",
            "--budget",
            0.3,
            "--distribution",
            distribution,
        )
        assert "OptDist" not in cli("eval", *words, *ONE, "--out", k)  # its rounds are cached
        costs[distribution] = summary(str(k))["policies"]["gridctrl"]["dispatch_cost_usd"]
    assert (
        costs["d/distribution.csv"]
        == costs["opt"]
        == pytest.approx(summary("d")["dispatch_cost_usd"])
    )
    assert costs["opt"] < costs["even"]


@pytest.mark.parametrize("solver", ["highs", "glpk"])
def test_another_solver_gives_gridctrl_the_same_cost(cli, solver):
    if solver == "glpk" and not shutil.which("glpsol"):
        pytest.skip("GLPK is not installed")
    cli("eval", "--days", "demo-32", "--solver", solver, *ONE, "--out", "o")
    assert summary("o")["policies"]["gridctrl"]["dispatch_cost_share_pct"] == pytest.approx(
        100, abs=1e-3
    )


def test_real_time(cli):
    cli(
        "eval",
        "--env",
        "real-time",
        "--policy",
        "gridctrl,learned,mpc,oracle",
        "--days",
        "demo-34",
        *ONE,
        "--out",
        "o",
    )
    policies = summary("o")["policies"]
    assert min(policies, key=lambda name: policies[name]["dispatch_cost_usd"]) == "oracle"
    assert policies["mpc"]["dispatch_cost_share_pct"] == pytest.approx(100)


def test_dispatch(cli):
    Path("c.m").write_text(
        case_text(
            [bus(7), bus(9, 100)], [gen(7, 500), gen(9, 500)], [branch(7, 9, rating=60)], [10, 30]
        )
    )
    cli("dispatch", "c.m", "--out", "o")
    assert Path("o/prices.csv").read_text() == "bus,lmp\n7,10.0\n9,30.0\n"
    assert summary("o")["dispatch_cost_usd"] == pytest.approx(1800)


def test_export_then_check(cli):
    cli("data", "export", "--mix", "solar")
    printed = cli("data", "check", "demo-scenario/scenario.toml")
    assert "Note: load.csv: each row's range or number gives the start" in printed
    figures = [line for line in printed.splitlines() if not line.startswith("Note:")]
    assert figures == cli("data", "check", "--mix", "solar").splitlines()
    assert all(
        words in printed for words in ("32 train, 8 test", "DC4 at bus coast", "No problems found")
    )


def test_fetch_verifies_the_folder(cli, real_data):
    assert f"files are in {real_data}" in cli("data", "fetch", "--grid", "rts-gmlc")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("eval --policy greedy", "unknown policy 'greedy'"),
        ("eval --policy mpc", "--env real-time"),
        ("eval --policy absent:Thing", "cannot import 'absent'"),
        ("eval --policy json:JSONDecoder", "not a policy"),
        ("eval --policy .", "controller.json"),
        ("eval --mix tidal", "unknown mix"),
        ("eval --days Monday", "unknown day"),
        ("eval --budget -0.2", "budget is -0.2"),
        ("eval --env yesterday", "unknown environment"),
        ("eval --env real-time --forecast-error -1", "forecast_error is -1"),
        ("eval --grid absent.toml", "absent.toml is missing"),
        ("eval --distribution absent.csv", "absent.csv is missing"),
        ("eval --solver abacus", "no working solver"),
        ("eval --workers 0", "workers is 0"),
        ("distribute --budget 70", "from 0 to 1"),
        ("train --algo dqn", "--algo is 'dqn'"),
        ("train --days test", "never trained on"),
        ("dispatch absent.m", "absent.m is missing"),
        ("data fetch --grid texas", "unknown grid"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(cli, words, message):
    assert message in cli(*words.split(), status=2)


def test_another_runs_results_are_neither_mixed_in_nor_lost(cli, demo):
    words = ("eval", "--policy", "fixed", "--days", "demo-32", *ONE, "--out", "o")
    cli(*words)
    before = {path: path.read_bytes() for path in Path("o").iterdir()}
    assert "differs in budget" in cli(*words, "--budget", 0.2, status=2)
    assert "another run's results" in cli("distribute", "--out", "o", status=2)
    assert before == {path: path.read_bytes() for path in Path("o").iterdir()}
    cli(*words)
    assert not list(Path("o").glob("previous-*"))
    with OutputFolder(Path("busy"), "eval", {}, [demo], []):
        assert "another run is writing" in cli("eval", "--out", "busy", status=2)
    Path("days.csv").write_text("my own")
    assert "already holds days.csv" in cli("eval", "--out", ".", status=2)


def test_an_edited_policy_keeps_its_old_results(cli, monkeypatch):
    Path("edited.py").write_text(POLICY.format(name="P", action=-1.0))
    words = ("eval", "--policy", "edited:P", "--days", "demo-32", *ONE, "--out", "o")
    cli(*words)
    old = Path("o/days.csv").read_text()
    monkeypatch.setattr("edited.P.act", lambda self, _: np.zeros(4))
    assert "previous-1" in cli(*words)
    assert Path("o/previous-1/days.csv").read_text() == old != Path("o/days.csv").read_text()


def test_users_names_stay_text(cli, demo):
    markup, formula, mathematics = (
        "<script>alert(1)</script>[/b]",
        "=cmd|' /C calc'!A0",
        r"_$\frac{$ 数据",
    )
    odd = replace(
        demo,
        name=markup,
        datacenters=(replace(demo.datacenters[0], name=formula), *demo.datacenters[1:]),
        generators=[replace(unit, fuel=mathematics) for unit in demo.generators],
    )
    assert markup in cli(
        "eval", "--grid", export_scenario(odd, "s"), "--days", "demo-32", *ONE, "--out", "o"
    )
    html = Path("o/report.html").read_text()
    assert "<script>" not in html
    assert "&lt;script&gt;" in html
    assert mathematics in base64.b64decode(re.findall(r'base64,([^"]*)', html)[-1]).decode()
    assert pd.read_csv("o/loads.csv").datacenter[0] == f"'{formula}"


def test_a_scenario_on_case118_goes_through_every_job(cli, real_data):
    hours = pd.date_range("2024-05-13", periods=24 * 6, freq="h")
    shape, gusts = (
        np.sin(np.arange(len(hours)) * np.pi / 12),
        np.sin(np.arange(len(hours)) / 2.7) ** 2,
    )
    pd.DataFrame({"time": hours, "total": 3200 + 600 * shape}).to_csv("load.csv", index=False)
    pd.DataFrame({"time": hours, "10": 900 * gusts, "69": 2500 * gusts}).to_excel(
        "wind.xlsx", index=False
    )
    sites = [(12, 300, 0.7), (49, 120, 0.6), (59, 500, 0.8), (80, 60, 0.5), (100, 220, 0.75)]
    Path("s.toml").write_text(
        f"""format_version = 1
        network = {{ case = '{real_data / "pglib-opf" / "pglib_opf_case118_ieee.m"}', default_fuel = "gas" }}
        fuels.gas = {{ carbon_t_per_mwh = 0.44, ramp_share_per_h = 0.15 }}
        load = {{ file = "load.csv", spread = true }}
        wind = "wind.xlsx"
        """
        + "".join(
            f"[[datacenters]]\nname = 'dc{b}'\nbus = {b}\ncapacity_mw = {mw}\nmean_utilisation = {u}\n"
            for b, mw, u in sites
        )
    )
    grid = ("--grid", "s.toml", *ONE)
    cli("distribute", *grid, "--budget", 0.4, "--out", "d")
    cli("train", *grid, "--episodes", 60, "--rounds", 2, "--out", "run")
    cli(
        "eval",
        *grid,
        "--policy",
        "fixed,planshare,run,gridctrl",
        "--distribution",
        "d/distribution.csv",
        "--out",
        "o",
    )
    fixed, _, run, best = (
        policy["dispatch_cost_usd"] for policy in summary("o")["policies"].values()
    )
    assert best <= run < fixed
    cli("eval", *grid, "--env", "real-time", "--policy", "run,oracle", "--out", "rt")
    cli("reproduce", *grid, "--quick", "--out", "r")
    assert set(pd.read_csv("r/grid.csv")["mix"]) == {"own"}


def test_a_terminal_that_knows_only_ascii(tmp_path):
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run(
        [*COMMAND, "data", "check"], env=ascii_only, cwd=tmp_path, capture_output=True, check=False
    )
    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, b"No problems found.")


def test_output_that_nothing_reads_ends_a_command_without_a_traceback():
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    command = [*COMMAND, "cache", "info"]
    ended = subprocess.run(command, stdout=writing_end, stderr=subprocess.PIPE, check=False)
    os.close(writing_end)
    assert (ended.returncode, ended.stderr) == (1, b"")
