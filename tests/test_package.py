"""The package as a whole: its layers, its public names, and installing it."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pytest

from support import run_python

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent
LAYERS = ["data", "envs", "jobs", "baselines", "eval", "training", "cli"]
ROOT_FILES = ["__init__.py", "__main__.py", "py.typed", "pyproject.toml", "README.md", ".gitignore"]


def test_every_folder_of_source_is_installed():
    folders = {path.parent for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    packages = [".".join(["decouplegym", *folder.relative_to(ROOT).parts]) for folder in folders]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert sorted(project["tool"]["setuptools"]["packages"]) == sorted(["decouplegym", *packages])


@pytest.mark.parametrize("layer", LAYERS)
def test_the_public_names_exist(layer):
    module = import_module(f"decouplegym.{layer}")
    assert [name for name in module.__all__ if not hasattr(module, name)] == []


def test_importing_the_package_registers_the_environments_and_loads_nothing_heavy(tmp_path):
    code = """
import sys, gymnasium, decouplegym
gymnasium.make("decouplegym/DayAhead-v0"), gymnasium.make("decouplegym/RealTime-v0")
print(decouplegym.__version__, *{"torch", "pyomo", "pypsa", "minari"} & set(sys.modules))
"""
    assert run_python(code, cwd=tmp_path).strip() == version("decouplegym")


@pytest.mark.parametrize("module", ["decouplegym", "decouplegym.cli"])
def test_the_package_runs_as_a_module(module, tmp_path):
    printed = run(sys.executable, "-m", module, "--version", cwd=tmp_path)
    assert printed.strip() == f"decouplegym {version('decouplegym')}"


def run(*words, cwd):
    result = subprocess.run(
        [str(word) for word in words], cwd=cwd, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_it_runs_the_main_job(source, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    copy = tmp_path / "source"
    for name in LAYERS:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ROOT_FILES:
        shutil.copy(ROOT / name, copy)
    if source == "wheel":
        # The wheel is built by way of the sdist.
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=copy)
        target = next(tmp_path.glob("*.whl"))
    else:
        identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
            run("git", *words, cwd=copy)
        target = f"git+{copy.as_uri()}"

    # A new environment that borrows this one's dependencies, but not its editable install.
    venv.create(tmp_path / "env")
    paths = sysconfig.get_paths(
        "venv", vars={"base": tmp_path / "env", "platbase": tmp_path / "env"}
    )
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
    assert Path(paths["purelib"], "decouplegym", "data", "grids", "sources.sha256").exists()
    run(
        Path(paths["scripts"], "decouplegym"),
        "eval",
        "--policy",
        "fixed,gridctrl,learned",
        "--out",
        "o",
        cwd=tmp_path,
    )
    assert "learned" in (tmp_path / "o" / "report.html").read_text(encoding="utf-8")


def test_bad_input_has_no_traceback_when_all_is_found_through_a_pth_file(tmp_path):
    venv.create(tmp_path / "bare")
    (packages,) = (tmp_path / "bare").glob("lib/*/site-packages")
    (packages / "all.pth").write_text(
        f"import site; site.addsitedir({site.getsitepackages()[0]!r})"
    )
    words = [tmp_path / "bare" / "bin" / "python", "-m", "decouplegym", "eval", "--budget", "7"]
    ended = subprocess.run(words, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert (ended.returncode, ended.stderr[:16]) == (2, "Error: budget is")
