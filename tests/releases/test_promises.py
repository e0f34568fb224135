"""The two promises: a release's programs keep working, and its files keep opening."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from decouplegym.baselines import GridCtrl
from decouplegym.data import load_scenario, read_distribution
from decouplegym.eval import evaluate
from decouplegym.training import load_controller
from releases import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def broken_calls(old, new):
    """Why a call that fitted the `old` parameters might not fit the `new` ones."""
    problems = []
    new_by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in new_by_name:
            problems.append(f"{name} is gone")
            continue
        new_place, new_kind, new_default = new_by_name.pop(name)
        if kind in POSITIONAL and (new_place != place or new_kind not in POSITIONAL):
            problems.append(f"{name} has moved")
        if default not in ("required", new_default):
            problems.append(f"{name} has another default")
    for name, (_, kind, default) in new_by_name.items():
        if default == "required" and kind not in VARIADIC:
            problems.append(f"{name} is newly required")
    return problems


@pytest.mark.parametrize(
    ("new", "problems"),
    [
        (lambda a, b=1, c=2: None, []),
        (lambda a: None, ["b is gone"]),
        (lambda a, *, b=1: None, ["b has moved"]),
        (lambda a, b=2: None, ["b has another default"]),
        (lambda a, b=1, *, c: None, ["c is newly required"]),
    ],
)
def test_the_check_of_calls_finds_each_kind_of_break(new, problems):
    old = surface.parameters_of(lambda a, b=1: None)
    assert broken_calls(old, surface.parameters_of(new)) == problems


def test_every_name_and_parameter_remains(release):
    promised = read_json(release / "surface.json")["python"]
    today = surface.python_surface()
    assert sorted(promised.keys() - today.keys()) == []
    problems = {name: broken_calls(old, today[name] or []) for name, old in promised.items() if old}
    assert {name: found for name, found in problems.items() if found} == {}


def test_every_command_flag_and_environment_remains(release):
    promised = read_json(release / "surface.json")
    today = surface.command_surface()
    for command, flags in promised["commands"].items():
        assert set(flags) <= set(today[command]), command
    assert set(promised["environments"]) <= set(surface.environment_ids())


@pytest.mark.slow
@pytest.mark.parametrize("grid", ["demo", "caiso225", "caiso225-v2", "rts-gmlc"])
def test_a_built_in_grid_keeps_its_fingerprint(release, grid, request):
    if grid != "demo":
        request.getfixturevalue("real_data")
    stored = read_json(release / "fingerprints.json")
    promised = {name: value for name, value in stored.items() if name.split()[0] == grid}
    assert promised or (release.name, grid) == ("97efb67", "caiso225-v2")
    assert {name: load_scenario(*name.split()).fingerprint for name in promised} == promised


def test_a_stored_scenario_opens_with_its_fingerprint(release):
    scenario = load_scenario(release / "scenario" / "scenario.toml")
    assert (
        scenario.fingerprint == read_json(release / "fingerprints.json")["scenario/scenario.toml"]
    )


def test_a_stored_distribution_opens_and_gives_its_cost(release, demo):
    summary = read_json(release / "distribution" / "summary.json")
    energy_mwh = read_distribution(release / "distribution" / "distribution.csv", demo)
    result = evaluate(
        {"gridctrl": GridCtrl()}, demo, days=summary["settings"]["days"], distribution=energy_mwh
    )
    assert result.summary["dispatch_cost_usd"][0] == pytest.approx(
        summary["dispatch_cost_usd"], rel=1e-6
    )


def assert_close(table, expected):
    assert len(expected) > 0
    pd.testing.assert_frame_equal(table, expected, rtol=1e-5, atol=1e-2)


@pytest.mark.slow
def test_the_same_command_takes_its_results_folder_and_scores_the_same(release, cli):
    shutil.copytree(release / "results", "results")
    settings = read_json(release / "results" / "summary.json")["settings"]
    policies = ",".join(settings["policies"])
    days = ",".join(settings["days"])
    cli("eval", "--days", days, "--policy", policies, "--workers", 1, "--out", "results")

    for name in ("days.csv", "sites.csv"):
        stored = pd.read_csv(release / "results" / name)
        today = pd.read_csv(Path("results", name))[stored.columns]
        # Where the grid steers, equally cheap plans differ in their prices and in who shifts.
        # Only the grid's own totals are then determined.
        is_steered = stored["policy"].isin(["gridctrl", "ps-gridscale"])
        assert_close(today[~is_steered], stored[~is_steered])
        if name == "days.csv":
            grid_totals = stored.columns.drop("power_cost_usd")
            assert_close(today[grid_totals], stored[grid_totals])
    kept = [path.read_bytes() for path in Path("results").rglob("days.csv")]
    assert (release / "results" / "days.csv").read_bytes() in kept


@pytest.mark.slow
def test_an_unfinished_run_has_a_controller_and_resumes(release, cli, demo):
    shutil.copytree(release / "unfinished-run", "run")
    assert load_controller("run", demo).description.algo == "ppo"
    cli("train", "--algo", "ppo", "--episodes", 16, "--rounds", 2, "--workers", 1, "--out", "run")

    progress = pd.read_csv("run/progress.csv")
    first_round = pd.read_csv(release / "unfinished-run" / "progress.csv")
    pd.testing.assert_frame_equal(progress.loc[:0, first_round.columns], first_round)
    unstopped = pd.read_csv(release / "finished-progress.csv")
    assert list(progress["cost_reduction_pct"]) == pytest.approx(
        list(unstopped["cost_reduction_pct"]), abs=0.1
    )
    assert read_json(Path("run/summary.json"))["finished"]


SECOND = Path(__file__).parent / "55cd284"


def test_stored_results_give_their_stored_comparison(cli):
    for name in ("results", "comparison"):
        shutil.copytree(SECOND / name, name)
    cli("compare", "results", "--out", "comparison")
    for name in ("comparison.csv", "differences.csv", "seeds.csv"):
        stored = pd.read_csv(SECOND / "comparison" / name)
        assert_close(pd.read_csv(Path("comparison", name))[stored.columns], stored)


@pytest.mark.slow
def test_real_time_keeps_its_rules_and_the_weather_of_each_seed(cli):
    shutil.copytree(SECOND / "real-time-results", "results")
    flags = ["--env", "real-time", "--seed", 1, "--workers", 1, "--out", "results"]
    cli("eval", "--days", "demo-32,demo-33", "--policy", "planshare,mpc", *flags)
    stored = pd.read_csv(SECOND / "real-time-results" / "days.csv")
    days = pd.read_csv("results/days.csv")[stored.columns]
    weather = ["policy", "day", "wind_available_mwh"]
    assert_close(days[weather], stored[weather])
    # mpc's cost rests on which of several equally cheap plans it takes, which no rule fixes.
    assert_close(days["dispatch_cost_usd"].to_frame()[:2], stored[["dispatch_cost_usd"]][:2])


def test_a_finished_run_scores_what_it_recorded(demo):
    summary = read_json(SECOND / "finished-run" / "summary.json")
    result = evaluate(
        [SECOND / "finished-run"], demo, days=summary["validation_days"], more_renewables=False
    )
    cut_pct = result.summary["dispatch_cost_reduction_pct"].item()
    assert cut_pct == pytest.approx(summary["best"]["cost_reduction_pct"])
