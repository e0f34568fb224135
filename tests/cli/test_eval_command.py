"""`decouplegym eval`: list flags, several budgets, and the flags of policies and storage."""

import json
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

from decouplegym import training
from decouplegym.cli.app import app

pytestmark = pytest.mark.slow

EARLIER_RESULTS = Path(__file__).parent.parent / "releases" / "97efb67" / "results"
RUN_FOLDER = Path(training.__file__).parent / "controllers" / "shipped" / "demo"
QUICK = ("eval", "--days", "demo-32", "--workers", 1, "--no-more-renewables")


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_repeats_of_list_flags_add_up(cli):
    policies = ("--policy", "planshare", "--policy", "learned,planshare")
    cli(*QUICK, *policies, "--days", "demo-34,demo-32", "--out", "o")
    days = pd.read_csv("o/days.csv")
    assert days.policy.tolist() == ["planshare", "planshare", "learned", "learned"]
    assert days.day.tolist() == ["demo-32", "demo-34"] * 2


def flags_of(command):
    """The parameters of a command and of all its sub-commands."""
    flags = list(command.params)
    for sub_command in getattr(command, "commands", {}).values():
        flags += flags_of(sub_command)
    return flags


def test_every_commands_list_flags_can_be_repeated():
    lists = []
    for flag in flags_of(get_command(app)):
        if flag.name == "days" or re.search("commas|NAME,NAME", getattr(flag, "help", "") or ""):
            lists.append(flag)
    assert len(lists) >= 8
    assert [flag.help for flag in lists if not flag.multiple] == []


@pytest.mark.parametrize("budgets", ["0.7", "0.25,0.7"])
def test_a_terminal_gets_one_table_that_fits_and_the_reports_path(cli, monkeypatch, budgets):
    monkeypatch.setenv("FORCE_COLOR", "1")  # as a terminal
    monkeypatch.setenv("COLUMNS", "80")
    long_name = "runs/" + "a-long-name-" * 6
    shutil.copytree(RUN_FOLDER, long_name)
    policies = f"planshare,learned+gridscale,{long_name}"
    words = (*QUICK, "--days", "demo-33", "--policy", policies, "--budget", budgets, "--out", "o")
    printed = re.sub(r"\x1b\[[\d;?]*\w", "", cli(*words))
    lines = printed[: printed.index("report.html")].splitlines()
    assert max(map(len, lines)) <= 80
    assert sum("Policy" in line for line in lines) == 1
    assert lines[-1] == "The report is o/"
    scores = summary("o/budget-0.7" if "," in budgets else "o")["policies"]["planshare"]
    assert f"{scores['dispatch_cost_reduction_pct']:.1f} ±" in printed
    assert "Arbitrage" not in printed


def test_a_run_folders_name_is_not_broken_in_80_columns(cli, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")  # as a terminal
    monkeypatch.setenv("COLUMNS", "80")
    shutil.copytree(RUN_FOLDER, "runs/first")
    policies = "planshare,runs/first+gridscale"
    printed = cli("eval", "--policy", policies, "--workers", 1, "--no-more-renewables")
    assert "runs/first+gridscale " in printed


def test_each_of_several_budgets_gets_the_folder_that_it_would_alone(cli):
    words = (*QUICK, "--policy", "fixed,gridctrl")
    printed = cli(*words, "--budget", "0.5,0.1", "--budget", "0.50", "--out", "o")
    assert len(re.findall(r"^ 0\.[15] ", printed, re.MULTILINE)) == 4
    assert summary("o")["budget_folders"] == ["budget-0.5", "budget-0.1"]
    cli(*words, "--budget", 0.1, "--out", "alone")
    for name in ("run.json", "days.csv", "loads.csv", "sites.csv"):
        assert Path("o/budget-0.1", name).read_bytes() == Path("alone", name).read_bytes()

    overview = pd.read_csv("o/budgets.csv").set_index(["budget", "policy"]).dispatch_cost_usd
    alone_usd = summary("alone")["policies"]["gridctrl"]["dispatch_cost_usd"]
    assert overview[0.5, "gridctrl"] < overview[0.1, "gridctrl"] == pytest.approx(alone_usd)
    assert "differs in budget" in cli(*words, "--budget", "0.5,0.2", "--out", "o", status=2)
    again = cli(*words, "--budget", "0.5,0.1", "--all-tables", "--out", "o")
    assert ("previous" in again, again.count("Arbitrage:")) == (False, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--budget 0.3,lots", "'lots', which is not a number"),
        ("--budget 0.3,nan", "budget is nan"),
        ("--budget ,", "--budget is empty"),
        ("--budget 0.3,0.5 --distribution mine.csv", "all the budgets would score the same"),
        ("--policy ,", "--policy is empty"),
        ("--policy price-rounds --carbon-price -5", "carbon"),
        ("--policy planshare --carbon-price nan", "carbon"),
        ("--policy fixed --carbon-price inf", "carbon"),
        ("--efficiency 0.9", "choose the storage 'battery'"),
        ("--wrappers FeasibleActions", "--policy has none"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(cli, words, message):
    assert message in cli(*QUICK, *words.split(), status=2)
    assert not list(Path().iterdir())


def test_rounds_of_prices_say_what_they_see_and_take(cli):
    words = (*QUICK, "--policy", "planshare,price-rounds,learned+rounds", "--out", "o")
    assert "Dispatches a day" in cli(*words, "--price-rounds", 3, "--all-tables")
    record = summary("o")
    rounds = record["policies"]["price-rounds"]
    assert record["settings"]["price_rounds"] == 3
    assert rounds["dispatches"] == 3
    assert rounds["sees"] in Path("o/report.html").read_text().replace("&#39;", "'")
    assert list(record["trained_with"]) == ["learned+rounds"]
    assert "differs in price_rounds" in cli(*words, status=2)


def test_the_carbon_price_reaches_the_policies_that_follow_it(cli):
    words = (*QUICK, "--policy", "planshare,price-rounds,ps-gridscale", "--price-rounds", 2)
    cli(*words, "--out", "plain")
    cli(*words, "--carbon-price", 500, "--out", "priced")
    plain, priced = (pd.read_csv(f"{folder}/days.csv").carbon_t for folder in ("plain", "priced"))
    assert (plain != priced).tolist() == [True, True, False]
    assert "500 $/t" in Path("priced/report.html").read_text()


def test_flags_that_change_nothing_are_noted_and_leave_the_run_the_same(cli):
    words = (*QUICK, "--policy", "ps-gridscale", "--out", "o")
    assert "Note" not in cli(*words)
    printed = cli(*words, "--carbon-price", 50, "--price-rounds", 3)
    assert "--carbon-price has no effect" in printed
    assert "--price-rounds has no effect" in printed


@pytest.mark.parametrize("flags", ["--carbon-price 50", "--budget 0.7,0.3"])
def test_a_new_setting_does_not_pass_for_an_earlier_releases_run(cli, flags):
    shutil.copytree(EARLIER_RESULTS, "o")
    settings = summary("o")["settings"]
    same = ("--policy", ",".join(settings["policies"]), "--days", ",".join(settings["days"]))
    printed = cli("eval", *same, *flags.split(), "--workers", 1, "--out", "o", status=2)
    assert "another run's results" in printed


def test_real_batteries_are_recorded_and_their_bound_is_explained(cli):
    flags = ("--storage", "battery", "--start-charge", 0.25, "--efficiency", 0.9)
    printed = cli(*QUICK, "--policy", "gridctrl", *flags, "--all-tables", "--out", "o")
    record = summary("o")
    assert record["settings"]["storage"] == {
        "kind": "battery",
        "start_charge": 0.25,
        "efficiency": 0.9,
    }
    best = record["policies"]["gridctrl"]
    assert best["bound_usd"] <= best["dispatch_cost_usd"] + 1e-3
    site = pd.read_csv("o/sites.csv").iloc[0]
    assert site.energy_deficit_mwh == pytest.approx(0.9 * site.energy_surplus_mwh)
    for text in (printed, Path("o/report.html").read_text()):
        assert "start 25% full" in text
        assert "No plan can cost less than the bound" in " ".join(text.split())
    assert "another run's results" in cli(*QUICK, "--policy", "gridctrl", "--out", "o", status=2)


def test_the_references_are_stored_although_they_are_not_listed(cli):
    cli(*QUICK, "--policy", "planshare", "--out", "o")
    record = summary("o")
    own = record["policies"]["planshare"]
    fixed_usd, best_usd = (mean["dispatch_cost_usd"] for mean in record["references"].values())
    share_pct = 100 * (fixed_usd - own["dispatch_cost_usd"]) / (fixed_usd - best_usd)
    assert own["dispatch_cost_share_pct"] == pytest.approx(share_pct)
    by_day = record["reference_days"]
    assert [days["dispatch_cost_usd"] for days in by_day.values()] == [[fixed_usd], [best_usd]]


@pytest.mark.parametrize(
    "source", ["open('weights.bin')", "class Own:\n    def __init__(self): open('weights.bin')"]
)
def test_a_module_or_constructor_that_fails_shows_its_traceback(cli, monkeypatch, source):
    monkeypatch.delitem(sys.modules, "failing", raising=False)
    Path("failing.py").write_text(source)
    printed = cli(*QUICK, "--policy", "failing:Own", status=1)
    assert 'failing.py", line' in printed
    assert "In the policy failing:Own" in printed


def test_a_run_without_more_renewables_does_not_replace_one_with_them(cli):
    words = ("eval", "--days", "demo-32", "--workers", 1, "--policy", "gridctrl")
    cli(*words, "--no-more-renewables", "--out", "without")
    assert "renewables_usd_per_year" not in summary("without")["policies"]["gridctrl"]
    cli(*words, "--out", "with")
    assert summary("with")["policies"]["gridctrl"]["renewables_usd_per_year"] > 0
    assert "more_renewables" in cli(*words, "--no-more-renewables", "--out", "with", status=2)
