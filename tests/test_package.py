"""The package as a whole: its layers, its public names, and installing it."""

import ast
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["data", "envs", "baselines", "eval", "training", "cli"]
# Programs written against a release use these, so none may go.
PROMISED = {
    "data": "CaisoSettings Datacenter Day Economics Generator InputError Line Link Network Penalties Scenario Segment "
    "Site SolveError caiso225 export_scenario load_scenario read_distribution",
    "envs": "Batteries DayAheadEnv DayView Dispatch GridView MultiAgentEnv ObservationLayout Policy RealTimeEnv "
    "Weather dispatch_day",
    "baselines": "Fixed GridCtrl GridScale MPC OptDist Oracle PSGridScale PlanShare even_dist opt_dist",
    "eval": "Evaluation Runner evaluate ownership_usd_per_year",
    "training": "Controller SiteVecEnv TrainSettings learned load_controller train",
    "cli": "main",
}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    imported = set()
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(ROOT).parts):
                imported |= {node.module.split(".")[0]} if node.module else {alias.name for alias in node.names}
    assert imported <= set(LAYERS[: LAYERS.index(layer)])
    assert imported or layer == "data"


@pytest.mark.parametrize("layer", LAYERS)
def test_the_public_names_are_the_promised_ones(layer):
    module = import_module(f"decouplegym.{layer}")
    assert sorted(module.__all__) == sorted(PROMISED[layer].split())
    assert all(getattr(module, name) for name in module.__all__)


def run(*words, cwd):
    result = subprocess.run([str(word) for word in words], cwd=cwd, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_it_runs_the_main_job(source, tmp_path):
    copy = tmp_path / "source"
    for name in LAYERS:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=copy)  # by way of the sdist
        target = next(tmp_path.glob("*.whl"))
    else:
        identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
            run("git", *words, cwd=copy)
        target = f"git+{copy.as_uri()}"

    # A new environment that borrows this one's dependencies, but not its editable install.
    venv.create(tmp_path / "env")
    paths = sysconfig.get_paths("venv", vars={"base": tmp_path / "env", "platbase": tmp_path / "env"})
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = Path(paths["scripts"], "python")
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--ignore-installed",
        target,
        cwd=tmp_path,
    )
    shutil.rmtree(copy, ignore_errors=True)

    where = run(python, "-c", "import decouplegym.eval as e; print(e.__file__)", cwd=tmp_path)
    assert where.startswith(paths["purelib"] + os.sep)
    assert not set(LAYERS) & {path.name for path in Path(paths["purelib"]).iterdir()}
    assert Path(paths["purelib"], "decouplegym", "data", "sources.sha256").exists()
    run(Path(paths["scripts"], "decouplegym"), "eval", "--policy", "fixed,gridctrl,learned", "--out", "o", cwd=tmp_path)
    assert "learned" in (tmp_path / "o" / "report.html").read_text(encoding="utf-8")
