"""`decouplegym compare`: its figures, which scores it groups, and which runs it refuses to pair."""

import json
import math
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from decouplegym.cli import main

OLD = Path(__file__).parent.parent / "releases" / "97efb67" / "results"
DAYS = "demo-32,demo-33,demo-34"
CUT = "dispatch_cost_reduction_pct"
# Each discharges in the evening, by as much as its seed says.
POLICIES = """
import numpy as np

class Evening:
    sees = "prices"
    dispatch_every = "day"

    def __init__(self, power, **trained_with):
        self.power = power
        self.trained_with = trained_with or None

    def start_day(self, view):
        self.hour = 0

    def act(self, observation):
        self.hour += 1
        return np.full(4, -self.power * (4 < self.hour < 9))

def seed(number, episodes=100):
    return Evening(0.2 * (number + 1), algo="toy", episodes=episodes, seed=number)

a0, a1, a2, copy_of_a0, longer0, longer1 = seed(0), seed(1), seed(2), seed(0), seed(0, 9), seed(3, 9)
bare0, bare1 = Evening(0.1), Evening(0.3)
"""


def evaluate(out, policies, *flags, days=DAYS):
    words = ["eval", "--policy", policies, "--days", days, "--workers", "1", "--out", out, *flags]
    with pytest.raises(SystemExit) as end:
        main([*words, "--no-more-renewables"])
    assert end.value.code == 0


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    (folder / "toys.py").write_text(POLICIES)
    with chdir(folder):
        evaluate("a", "fixed,planshare,toys:a0,toys:a1,toys:bare0")
        others = "planshare,toys:a2,toys:copy_of_a0,toys:longer0,toys:longer1,toys:bare1"
        evaluate("b", others, "--seed", "2", days="demo-34,demo-32,demo-33")
        evaluate(
            "budgets", "fixed,planshare,gridctrl", "--budget", "0.3,0.7", days="demo-33,demo-32"
        )
        evaluate("real-time", "fixed", "--env", "real-time", days="demo-32")
    return folder


@pytest.fixture
def compare(cli, runs, tmp_path):
    """Compares copies of the runs, which a test may edit, and returns the ranking."""
    shutil.copytree(runs, tmp_path, dirs_exist_ok=True)
    shutil.copytree(OLD, tmp_path / "old")

    def run(*words):
        shutil.rmtree("out", ignore_errors=True)
        run.printed = cli("compare", *words, "--out", "out")
        return pd.read_csv("out/comparison.csv", index_col="policy")

    return run


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def edit_summary(folder, change):
    record = summary(folder)
    change(record)
    Path(folder, "summary.json").write_text(json.dumps(record))


def costs(folder, policy):
    days = pd.read_csv(f"{folder}/days.csv").sort_values("day")
    return days.dispatch_cost_usd[days.policy == policy].to_numpy()


def t_margin(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


@pytest.mark.slow
def test_seeds_are_grouped_and_their_figures_are_those_worked_by_hand(compare):
    table = compare("a", "b", "./a")
    toy = "toy (trained with episodes 100)"
    assert table.seeds.to_dict() == {
        "fixed": 1,
        "planshare": 1,
        toy: 3,
        "toy (trained with episodes 9)": 2,
        "toys:bare0": 1,
        "toys:bare1": 1,
    }
    assert table.dispatch_cost_usd.is_monotonic_increasing

    fixed = costs("a", "fixed")
    seeds = np.array([costs("a", "toys:a0"), costs("a", "toys:a1"), costs("b", "toys:a2")])
    cuts = 1 - seeds.mean(axis=1) / fixed.mean()
    day_errors = (fixed - seeds.mean(axis=0) - cuts.mean() * fixed) / fixed.mean()
    margin = math.hypot(t_margin(cuts), t_margin(day_errors))
    assert min(t_margin(cuts), t_margin(day_errors)) > 0.05 * margin
    expected = 100 * np.array([cuts.mean(), cuts.mean() - margin, t_margin(cuts)])
    columns = [CUT, f"{CUT}_low_95", f"{CUT}_seed_margin_95"]
    assert table.loc[toy, columns].tolist() == pytest.approx(expected)

    differences = pd.read_csv("out/differences.csv", index_col=["policy", "against", "metric"])
    by_day = seeds.mean(axis=0) - costs("b", "planshare")
    margin = math.hypot(t_margin(by_day), t_margin(seeds.mean(axis=1)))
    expected = by_day.mean() + np.array([0, -margin, margin])
    assert differences.loc[toy, "planshare", "dispatch_cost_usd"].tolist() == pytest.approx(
        expected
    )


def test_one_policy_has_the_figures_that_eval_gave_it(compare):
    row = compare("b").loc["planshare"]
    shared = {
        name: value for name, value in summary("b")["policies"]["planshare"].items() if name in row
    }
    assert {f"{CUT}_high_95", "carbon_share_pct_low_95"} <= set(shared)
    expected = {name: math.nan if value is None else value for name, value in shared.items()}
    assert row[list(shared)].to_dict() == pytest.approx(expected, nan_ok=True)


def test_days_of_the_same_weather_count_once(compare):
    independent = compare("a").loc["planshare"]
    edit_summary("b", lambda record: record.update(weather_groups=[1, 0, 0]))  # demo-34 is first
    edit_summary("a", lambda record: record.pop("weather_groups"))
    from_b = compare("a", "b").loc["planshare"]
    edit_summary("a", lambda record: record.update(weather_groups=[0, 0, 1]))
    from_a = compare("a").loc["planshare"]
    assert from_b[f"{CUT}_low_95"] == pytest.approx(from_a[f"{CUT}_low_95"])
    assert from_b[f"{CUT}_low_95"] != pytest.approx(independent[f"{CUT}_low_95"])


def test_policies_that_record_no_training_are_grouped_on_request(compare):
    table = compare("a", "b", "--group", "<b>mine=toys:bare*")
    assert table.seeds["<b>mine"] == 2
    assert "toys:bare0" not in table.index
    html = Path("out/report.html").read_text()
    assert "&lt;b&gt;mine" in html
    assert "<b>mine" not in html


def test_an_edited_policy_is_no_seed_but_a_random_one_is(compare):
    shutil.copytree("a", "edited")
    for name in ("days.csv", "summary.json"):
        text = Path("a", name).read_text().replace("toys:bare0", "toys:other")
        Path("edited", name).write_text(text.replace("toys:a1", "toys:bare0"))
    edit_summary("edited", lambda record: record["trained_with"].pop("toys:bare0"))
    assert {"toys:bare0 in a", "toys:bare0 in edited"} <= set(compare("a", "edited").index)
    edit_summary("edited", lambda record: record["settings"].update(seed=1))
    assert compare("a", "edited").seeds["toys:bare0"] == 2


def test_the_first_releases_results_pair_with_todays_at_several_budgets(compare):
    table = compare("old", "budgets")
    assert {"learned (budget 0.7)", "gridctrl (budget 0.3)", "gridctrl (budget 0.7)"} <= set(
        table.index
    )
    assert table.seeds.max() == 1
    assert table[CUT]["learned (budget 0.7)"] == pytest.approx(
        summary(OLD)["policies"]["learned"][CUT]
    )
    assert "independent" not in compare.printed


def test_what_the_first_release_did_not_record_is_said(compare):
    assert compare("old")[f"{CUT}_low_95"].notna().all()
    assert "Release 0.1 did not record" in compare.printed
    edit_summary("old", lambda record: record["policies"].pop("fixed"))
    assert compare("old")[f"{CUT}_low_95"].isna().all()
    assert "The cuts have no intervals" in compare.printed
    assert compare("old", "budgets")[f"{CUT}_low_95"].notna().all()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--days demo-32", "their days differ (demo-33 is only in old)"),
        ("--mix solar", "demo (synthetic), wind mix, and demo (synthetic), solar mix"),
        ("--storage battery", "their scenarios differ"),
    ],
)
def test_runs_on_other_days_or_scenarios_are_refused(compare, cli, flags, words):
    evaluate("other", "fixed", *flags.split(), days="demo-32")
    message = cli("compare", "old", "other", status=2)
    assert "cannot pair old with other" in message
    assert words in message
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 1}, "real-time weather differs"),
        ({"forecast_error": 0.5}, "--forecast-error 1.0 and 0.5"),
        ({"env": "day-ahead", "forecast_error": None}, "--env real-time and day-ahead"),
    ],
)
def test_runs_in_other_weather_are_refused(compare, cli, change, words):
    shutil.copytree("real-time", "other")
    edit_summary("other", lambda record: record["settings"].update(change))
    assert words in cli("compare", "real-time", "other", status=2)


def test_other_weather_under_the_same_settings_shows_in_the_cost_of_fixed_loads(compare, cli):
    def as_if_fixed_loads_cost_more(record):
        record["policies"] = {"planshare": record["policies"]["planshare"]}
        record["policies"]["planshare"][CUT] += 1

    edit_summary("old", as_if_fixed_loads_cost_more)
    assert "same release" in cli("compare", "budgets", "old", status=2)


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("summary.json", lambda text: text[:200], "damaged or not ours"),
        ("summary.json", lambda text: text.replace('"days"', '"daze"'), "at settings.days"),
        ("summary.json", lambda text: text.replace('sion": 1,', 'sion": 2,'), "a later release"),
        ("summary.json", lambda text: text.replace('"eval"', '"distribute"'), "of `distribute`"),
        ("days.csv", lambda text: "", "days.csv is damaged"),
        ("days.csv", lambda text: text.replace("1270351.4", "n/a"), "days.csv is damaged"),
        ("days.csv", lambda text: text.replace("1270351.4", "1170351.4"), "disagree"),
        (
            "days.csv",
            lambda text: text.replace("fixed,demo-33", "fixed,demo-32"),
            "each day and draw once",
        ),
    ],
)
def test_a_damaged_folder_is_named(compare, cli, name, damage, words):
    path = Path("old", name)
    path.write_text(damage(path.read_text()))
    assert words in cli("compare", "old", status=2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent"], "absent is not a folder"),
        (["."], "summary.json is missing"),
        ([OLD.parent / "unfinished-run"], "decouplegym eval --policy"),
        (["old", "--group", "ppo"], "give NAME=PATTERN"),
        (["old", "--group", "ppo=runs/*"], "matches no policy"),
        (["old", "--group", "x=p*", "--group", "y=*e"], "planshare is in the groups x and y"),
        (["old", "--out", "old"], "another run's results"),
    ],
)
def test_bad_input_gets_a_remedy(compare, cli, words, message):
    assert message in cli("compare", *words, status=2)


@pytest.mark.slow
def test_an_unfinished_run_is_named_and_is_no_seed(cli):
    for name in ("finished-run", "unfinished-run"):
        shutil.copytree(OLD.parents[1] / "55cd284" / name, name)
    policies = ["--policy", "finished-run,unfinished-run", "--no-more-renewables"]
    printed = cli("eval", *policies, "--days", "demo-32", "--workers", 1, "--out", "scores")
    assert "Note: the run in unfinished-run has not finished" in printed
    assert "run in finished-run" not in printed
    printed = cli("compare", "scores", "--group", "ppo=*-run", "--out", "out")
    assert "had not finished" in printed
    seeds = pd.read_csv("out/comparison.csv").set_index("policy")["seeds"]
    assert seeds.to_dict() == {"ppo": 1, "unfinished-run (unfinished)": 1}
