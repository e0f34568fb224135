"""A track gives any policy the row that `eval` would, beside rows that the manual quotes."""

import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from decouplegym.data import InputError
from decouplegym.data.model.mixes import MIXES
from decouplegym.eval import Exam, benchmark, evaluate
from decouplegym.eval.leaderboard import tracks
from decouplegym.eval.leaderboard.report import markdown, wide_table
from decouplegym.eval.leaderboard.standings import standings
from decouplegym.eval.leaderboard.tracks import GRIDS, TRACKS, Board, Track

ROOT = Path(__file__).parents[2]
SHARE = "dispatch_cost_share_pct"
WIND = {"grid": "demo", "mixes": ["wind"]}
MODULE = """
import numpy as np

class Mornings:
    sees = "prices"
    dispatch_every = "day"
    power = 0.3
    def start_day(self, view): pass
    def act(self, observation):
        return np.full(4, -self.power if observation[0] < 0.5 else self.power)

class wind(Mornings): power = 0.1
class balanced(Mornings): power = 0.0
class solar(Mornings): power = 0.2
"""


def mornings(observation, power=0.3):
    return np.full(4, -power if observation[0] < 0.5 else power)


def new_lines(table):
    return table[table["is_new"]].set_index("policy")


def published(track):
    return standings(track, Board.read(track.published_file))


def sat(exam, folder, name="mine", power=0.3):
    for _ in range(exam.episodes):
        observation, _ = exam.reset()
        for _ in range(24):
            observation, *_ = exam.step(mornings(observation, power))
    exam.result(name).save(folder)


@pytest.mark.parametrize("name", TRACKS)
def test_the_manual_has_the_published_table(name):
    track = Track.of(name, "caiso225-v2")
    page = (ROOT / "docs/leaderboard.md").read_text(encoding="utf-8")
    assert markdown(track, published(track)) in page


def test_the_readme_quotes_the_published_scores():
    track = Track.of("day-ahead", "caiso225-v2")
    wide = wide_table(track, published(track)).set_index("Policy")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([a-z ]+) \| `(.+?)` \|.+?\| (.+) \|$", readme, re.MULTILINE)
    assert len(rows) >= 6
    for asks, name, scores in rows:
        expected = wide.loc[name, ["Asks", *(f"Cost, {mix}" for mix in MIXES)]]
        assert [asks, *scores.split(" | ")] == expected.tolist()


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize(("name", "draws"), [("day-ahead", 1), ("real-time", 3)])
def test_a_track_is_what_its_rows_were_played_on(grid, name, draws, request):
    if grid != "demo":
        request.getfixturevalue("real_data")
    track = Track.of(name, grid)
    board = Board.read(track.published_file)
    assert {row.name for row in board.rows} >= {"fixed", track.yardstick, *track.references}
    for mix in MIXES:
        trial = track.trial(mix)
        assert (trial.budget, trial.draws, trial.seed) == (0.7, draws, 0)
        assert board.days[mix]["fingerprint"] == trial.scenario.fingerprint
        assert board.days[mix]["names"] == [day.name for day in trial.days]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings"),
    [("day-ahead", {}), ("real-time", {"env": "real-time-v1", "draws": 3})],
)
def test_a_row_has_the_figures_of_eval(name, settings):
    table = benchmark({"again": "planshare"}, name, **WIND)
    summary = evaluate(["planshare"], "demo", "wind", more_renewables=False, **settings).summary
    cuts = [f"dispatch_cost_reduction_pct{end}" for end in ("", "_low_95", "_high_95")]
    expected = summary.loc[0, [*cuts, "carbon_t"]].tolist()
    lines = table[table["mix"] == "wind"].set_index("policy")
    assert lines.loc["again", [*cuts, "carbon_t"]].tolist() == pytest.approx(expected, rel=1e-5)
    assert lines.loc["planshare", cuts[0]] == pytest.approx(expected[0], abs=0.2)


def test_rows_are_grouped_by_what_they_ask_of_the_grid():
    entered = {"a": "planshare", "b": "planshare+rounds", "c": "fixed+gridscale", "d": mornings}
    table = benchmark(entered, **WIND)
    asks = {"a": "nothing", "b": "some dispatches", "c": "control", "d": "some dispatches"}
    assert new_lines(table)["asks"].to_dict() == asks
    assert table["asks"].map(tracks.ASKS.index).is_monotonic_increasing


@pytest.mark.slow
def test_the_command_enters_a_policy_for_each_mix_and_plays_no_reference(cli):
    Path("entered_by_mix.py").write_text(MODULE)
    name = "entered_by_mix:{mix}"
    printed = cli("benchmark", "--grid", "demo", "--policy", name, "--workers", 1, "--out", "out")
    assert f"{name} *" in printed
    assert "price-rounds" in printed
    assert not re.search(r"of (?!8 to do)\d+ to do", printed)

    table = pd.read_csv("out/leaderboard.csv")
    shares = table[table["is_new"]].set_index("mix")[SHARE]
    assert shares.round(6).eq(0).to_dict() == {"wind": False, "balanced": True, "solar": False}
    row = Path("out/row.md").read_text().splitlines()[-1]
    assert row.startswith(f"| nothing | `{name}` |")
    assert row in Path("out/leaderboard.md").read_text()
    assert name in Path("out/report.html").read_text()

    summary = json.loads(Path("out/summary.json").read_text())
    checksum = hashlib.sha256(MODULE.encode()).hexdigest()
    assert set(summary["policy_sha256"][name].values()) == {checksum}
    assert summary["track_version"] == 1
    assert "highspy" in summary["versions"]

    paired = pd.read_csv("out/differences.csv").set_index(["against", "mix", "metric"])
    costs = table[table["mix"] == "wind"].set_index("policy")["dispatch_cost_usd"]
    difference = paired.loc[("gridctrl", "wind", "dispatch_cost_usd"), "difference"]
    assert difference == pytest.approx(costs[name] - costs["gridctrl"])


@pytest.mark.slow
def test_exam_folders_of_one_name_are_seeds_of_one_row(tmp_path):
    for seed, power in enumerate([0.3, 0.1]):
        exam = Exam("demo", "wind", more_renewables=False)
        sat(exam, tmp_path / f"wind-seed{seed}", power=power)
    line = new_lines(benchmark([f"{tmp_path}/{{mix}}-seed{seed}" for seed in (0, 1)], **WIND))
    played = {"high": mornings, "low": lambda observation: mornings(observation, 0.1)}
    apart = new_lines(benchmark(played, **WIND))
    assert line.loc["mine", "seeds"] == 2
    assert line.loc["mine", SHARE] == pytest.approx(apart[SHARE].mean())
    grouped = new_lines(benchmark(played, groups={"mine": ["*"]}, **WIND))
    assert grouped.loc["mine", f"{SHARE}_high_95"] == pytest.approx(
        line.loc["mine", f"{SHARE}_high_95"]
    )


def test_a_folder_from_other_conditions_is_refused(tmp_path):
    sat(Exam("demo", "wind", 0.3, more_renewables=False), tmp_path / "scores")
    with pytest.raises(InputError, match=r"differs from the track in budget: play Exam\('demo'"):
        benchmark([str(tmp_path / "scores")], **WIND)


@pytest.mark.slow
def test_a_learners_seeds_become_one_row(cli):
    for seed in (0, 1):
        flags = ["--episodes", 4, "--rounds", 1, "--workers", 1, "--seed", seed]
        cli("train", *flags, "--out", f"runs/wind-seed{seed}")
    lines = new_lines(benchmark(["runs/{mix}-seed0", "runs/{mix}-seed1"], **WIND))
    assert lines["seeds"].to_dict() == {"price-gradient": 2}


@pytest.mark.slow
def test_references_are_played_again_if_fixed_loads_cost_otherwise(tmp_path, monkeypatch):
    track = Track.of("day-ahead", "demo")
    board = Board.read(track.published_file)
    rows = [
        replace(row, by_mix={mix: 1.001 * daily for mix, daily in row.by_mix.items()})
        for row in [*board.rows, replace(board.row("planshare"), name="theirs")]
    ]
    truth = published(track).query("mix == 'wind'")
    monkeypatch.setattr(tracks, "_PUBLISHED", tmp_path)
    track.published_file.write_text(replace(board, rows=rows).text(track))
    with pytest.warns(UserWarning, match="up to 0.100% .* played again"):
        table = benchmark({"mine": "fixed"}, **WIND)
    again = table[~table["is_new"]].set_index("policy")["dispatch_cost_usd"]
    assert "theirs" not in again
    assert again["gridctrl"] == pytest.approx(
        truth.set_index("policy").loc["gridctrl", "dispatch_cost_usd"]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"track": "realtime"}, "real-time"),
        ({"grid": "rts-gmlc"}, "use eval"),
        ({"mixes": ["sun"]}, "solar"),
        ({"policies": {"mine": {"solar": "fixed"}}}, "no policy for the wind mix"),
        ({"policies": {"a": "fixed", "b": "fixed"}, "groups": {"g": ["*"]}}, "same results"),
    ],
)
def test_bad_entries_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        benchmark(**WIND | arguments)
