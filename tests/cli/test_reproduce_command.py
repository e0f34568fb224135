import json
from dataclasses import replace

import pandas as pd
import pytest

from decouplegym.cli import reproduce
from decouplegym.data import load_scenario
from decouplegym.envs import dispatch_day
from decouplegym.eval.study.figures import CHARTS
from decouplegym.eval.study.report import FILES

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _fewer_days(monkeypatch):
    tiny = replace(reproduce.QUICK, train_days=2, test_days=2, tuning_days=1, sensitivity_days=2)
    monkeypatch.setattr(reproduce, "QUICK", tiny)


def test_reproduce_writes_its_report_and_can_redraw_it_without_solving(cli, tmp_path, monkeypatch):
    command = ["reproduce", "--quick", "--mix", "solar", "--workers", 1, "--out", "r"]
    out = tmp_path / "r"
    assert "holds no finished study" in cli(*command, "--redraw", status=2)
    assert not out.exists()

    printed = cli(*command)
    html = (out / "report.html").read_text()
    assert all("subset" in text and "synthetic" in text for text in (printed, html))
    assert "solar: OptDist took" in printed
    assert "The report is r/report.html" in printed
    assert list(pd.read_csv(out / "claims.csv"))[:4] == ["claim", "paper", "ours", "verdict"]
    assert "Our median error is" in printed
    assert html.index("that have a number") < html.index("that have only a direction")
    summary = json.loads((out / "summary.json").read_text())
    assert summary["stage_seconds"]["scoring"] > 0
    assert html.count("data:image/png") == len(CHARTS)
    assert html.index("<img") < html.index("<table")
    assert "shedding price" in html
    assert all(len(pd.read_csv(out / f"{name}.csv")) for name in CHARTS)

    written = {name: (out / name).read_bytes() for name in FILES}
    (out / "report.html").unlink()
    monkeypatch.delattr(reproduce, "run_study")
    cli(*command, "--redraw")
    assert [name for name in FILES if (out / name).read_bytes() != written[name]] == []


def test_reproduce_takes_a_further_budget_and_other_days(cli, tmp_path):
    flags = ["--mix", "solar", "--budget", 0.45, "--days", "demo-39", "--workers", 1]
    cli("reproduce", "--quick", *flags, "--out", "r")
    grid = pd.read_csv(tmp_path / "r" / "grid.csv")
    assert (set(grid["mix"]), set(grid.budget)) == ({"solar"}, {0, 0.3, 0.45, 0.7, 1})
    fixed = dispatch_day(load_scenario("demo", "solar"), "demo-39")
    assert grid.dispatch_cost_usd[0] == pytest.approx(fixed.cost_usd)
    claims = pd.read_csv(tmp_path / "r" / "claims.csv")
    assert not claims.cases.str.contains("wind").any()
    assert not (tmp_path / "r" / "held-out.csv").exists()
