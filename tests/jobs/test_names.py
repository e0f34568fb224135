"""Default output folders have names that tell runs apart, and earlier releases' are still found."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from decouplegym.jobs.names import folder_name
from decouplegym.jobs.output import OutputFolder

OLD = Path(__file__).parent.parent / "releases" / "97efb67"
EVALUATION = {"command": "eval", "grid": "demo", "mix": "wind", "budget": 0.7, "days": ["a", "b"]}


def words(settings, scenario):
    """A folder's name without its hash."""
    return folder_name(settings, [scenario]).rpartition("-")[0]


def test_the_usual_differences_show_without_the_hash(demo):
    run = (
        "results/train-caiso225-v2-balanced-price-gradient-budget0.7-19200episodes-seed{}-1a2b3c4d"
    )
    changes = [
        {},
        {"grid": "caiso225-v2"},
        {"mix": "solar"},
        {"budget": [0.3, 0.7]},
        {"days": ["a"]},
        {"env": "real-time"},
        {"distribution": "opt"},
        {"seed": 1},
        {"policies": ["fixed", "planshare"]},
        {"policies": [run.format(0)]},
        {"policies": [run.format(1)]},
    ]
    names = [words(EVALUATION | change, demo) for change in changes]
    assert names[0] == "eval-demo-wind-budget0.7-2days"
    assert len(set(names)) == len(changes)


def test_a_training_run_is_named_after_its_scenario_too(demo):
    settings = {"command": "train", "algo": "ppo", "episodes": 8, "seed": 0}
    assert words(settings, demo) == "train-demo-wind-ppo-8episodes-seed0"


@pytest.mark.parametrize("name", ["../a b,c:d+e", "数据" * 200])
def test_any_name_gives_one_folder_that_can_be_a_policy(demo, tmp_path, name):
    folder = folder_name({"command": "train", "policies": [name]}, [replace(demo, name=name)])
    (tmp_path / folder).mkdir()
    assert not set(folder) & set("/ ,:+")


def test_a_folder_that_the_first_release_named_is_used_again(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old = Path(shutil.copytree(OLD / "distribution", "results/distribute-0123abcd"))
    settings = json.loads((old / "summary.json").read_text())["settings"]
    assert OutputFolder(None, "distribute", settings, [demo], []).path == old
    assert OutputFolder(None, "distribute", settings | {"seed": 1}, [demo], []).path != old
