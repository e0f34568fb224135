import json
import math

import numpy as np
import pandas as pd
import pytest

from decouplegym.data import load_scenario
from decouplegym.envs import dispatch_day
from decouplegym.eval import Runner
from decouplegym.eval.study import experiments
from decouplegym.eval.study.figures import NAMES
from decouplegym.eval.study.plan import QUICK
from decouplegym.eval.study.selection import headline, pick
from decouplegym.eval.study.verdicts import figure, yes_or_no


@pytest.mark.parametrize(
    ("paper", "values", "neutral", "verdict"),
    [
        ((10, 17), [9.0, 18.7], 0, "reproduced"),
        ((10, 17), [8.9, 12], 0, "direction only"),
        ((10, 17), [-1, 12], 0, "not reproduced"),
        ((1.6, 1.6), [1.55], 1, "reproduced"),
        ((1.6, 1.6), [1.5], 1, "direction only"),
        ((1.6, 1.6), [0.9], 1, "not reproduced"),
        ((6, 8), [math.inf], 1, "direction only"),
        ((2, math.inf), [40], 1, "reproduced"),
        ((6, 8), [math.nan], 1, "not reproduced"),
    ],
)
def test_the_rule_for_figures(paper, values, neutral, verdict):
    assert figure("claim", *paper, values, neutral=neutral).verdict == verdict


def test_the_rule_for_yes_or_no():
    verdicts = [yes_or_no("claim", cases).verdict for cases in ([1, 1], [1, 0], [0, 0])]
    assert verdicts == ["reproduced", "direction only", "not reproduced"]
    assert yes_or_no("claim", []) is None


def test_only_the_final_scores_touch_test_days(monkeypatch):
    scenario, played, play = load_scenario("demo"), {}, experiments.play

    def spy(runner, scenario, cases, days, description):
        played[description] = {day.split for day in days}
        return play(runner, scenario, cases, days, description)

    def watched(function, scenario, jobs, description):
        if description.startswith("OptDist"):
            played["OptDist"] = played.get("OptDist", set()) | {
                scenario.day(job["day"]).split for job in jobs
            }
        return Runner(1)(function, scenario, jobs, description)

    monkeypatch.setattr(experiments, "play", spy)
    experiments.Experiments(scenario, QUICK, watched).run()
    assert [
        played.pop(name) for name in ("wind: the need", "OptDist", "wind: tuning stepSize")
    ] == [{"train"}] * 3
    assert set(map(frozenset, played.values())) == {frozenset({"test"})}


def test_reproduce_on_the_demo(cli, tmp_path):
    printed = cli("reproduce", "--quick", "--workers", 1, "--out", "r")
    out = tmp_path / "r"
    claims, grid, html = (
        pd.read_csv(out / "claims.csv"),
        pd.read_csv(out / "grid.csv"),
        (out / "report.html").read_text(),
    )
    assert list(claims) == ["claim", "paper", "ours", "verdict"]
    assert len(claims) == 29
    assert set(claims.verdict) <= {"reproduced", "direction only", "not reproduced"}
    assert all("subset" in text and "synthetic" in text for text in (printed, html))
    assert json.loads((out / "summary.json").read_text())["subset"]
    assert html.count("data:image/png") == len(NAMES)
    assert all(
        len(pd.read_csv(out / f"{name}.csv")) and (out / f"{name}.png").stat().st_size > 5000
        for name in NAMES
    )

    cost = grid.pivot(
        index=["mix", "distribution", "budget"], columns="policy", values="dispatch_cost_usd"
    )
    assert len(cost) == 3 * 2 * 4
    assert (cost.gridctrl <= cost.min(axis=1) + 1e-3).all()
    assert (
        np.diff(pick(grid, mix="wind", policy="gridctrl", distribution="even").dispatch_cost_usd)
        <= 1e-3
    ).all()
    wind = headline(grid, mix="wind").set_index("policy").cost_reduction_pct
    claim = claims.set_index("claim").ours["PS-GridScale's share of GridCtrl's cost cut (wind)"]
    assert claim == f"{100 * wind['ps-gridscale'] / wind['gridctrl']:.1f}%"
    tuning = pd.read_csv(out / "tuning.csv")
    best = tuning.groupby(["mix", "policy"], sort=False).cost_reduction_pct.max()
    assert tuning[tuning.chosen].cost_reduction_pct.tolist() == pytest.approx(best.tolist())
    assert (
        pd.read_csv(out / "sensitivity.csv").query("group == 'datacenter sites'").variant.nunique()
        == 5
    )


def test_reproduce_takes_one_mix_a_further_budget_and_other_days(cli, tmp_path):
    cli(
        "reproduce",
        "--quick",
        "--mix",
        "solar",
        "--budget",
        0.45,
        "--days",
        "demo-39",
        "--workers",
        1,
        "--out",
        "r",
    )
    grid = pd.read_csv(tmp_path / "r" / "grid.csv")
    assert (set(grid["mix"]), set(grid.budget)) == ({"solar"}, {0, 0.3, 0.45, 0.7, 1})
    assert grid.dispatch_cost_usd[0] == pytest.approx(
        dispatch_day(load_scenario("demo", "solar"), "demo-39").cost_usd
    )
    assert not any("(wind)" in claim for claim in pd.read_csv(tmp_path / "r" / "claims.csv").claim)
