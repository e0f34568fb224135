"""The cache's keys cover all that determines a result, and its entries survive damage."""

import importlib.util
import shutil
import sys
import threading
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from decouplegym.baselines import GridCtrl, PlanShare, even_dist
from decouplegym.envs.by_name import EnvSettings
from decouplegym.eval import Runner
from decouplegym.eval.episode import score_day
from decouplegym.jobs import cache as cache_module
from decouplegym.jobs.cache import ResultCache, code_key, job_key, policy_key, source_files


def job(demo, **changes):
    base = {
        "policy": PlanShare(),
        "day": "demo-0",
        "energy_mwh": even_dist(demo, 0.7),
        "seed": 0,
        "env": EnvSettings(),
    }
    return base | changes


def keyed(module, name="Policy", cache_key="v1"):
    return type(name, (), {"__module__": module, "cache_key": cache_key})()


def test_the_key_changes_with_all_that_determines_a_result(demo):
    changes = [
        {},
        {"policy": PlanShare(0.5)},
        {"policy": GridCtrl()},
        {"policy": keyed("a")},
        {"policy": keyed("b")},
        {"policy": keyed("a", name="Other")},
        {"policy": keyed("a", cache_key="v2")},
        {"day": "demo-1"},
        {"seed": 1},
        {"energy_mwh": even_dist(demo, 0.7) + 1e-9},
        {"env": EnvSettings.of("real-time")},
        {"env": EnvSettings.of("real-time", 0.5)},
    ]
    keys = [job_key(score_day, demo, job(demo, **change)) for change in changes]
    keys.append(job_key(score_day, replace(demo, import_carbon_t_per_mwh=0.1), job(demo)))
    assert None not in keys
    assert len(set(keys)) == len(keys)
    assert job_key(score_day, demo, job(demo)) == keys[0]


def test_what_could_change_unnoticed_has_no_key(demo):
    subclass = type("Own", (PlanShare,), {"__module__": "mine"})
    for policy in (object(), subclass(), keyed("a", cache_key=object())):
        assert policy_key(policy) is None
        assert job_key(score_day, demo, job(demo, policy=policy)) is None
    for function in (lambda scenario: {}, partial(score_day, seed=1)):
        assert job_key(function, demo, {}) is None


def test_long_arrays_in_a_key_count_whole():
    weights = np.zeros(5000)
    before = policy_key(keyed("a", cache_key=("v1", weights)))
    weights[2500] = 1
    assert before != policy_key(keyed("a", cache_key=("v1", weights)))


def test_modules_of_one_name_in_two_projects_have_two_keys(tmp_path, monkeypatch):
    def key_in(project):
        path = tmp_path / project / "mine.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text("class Policy:\n    cache_key = 'v1'\n")
        spec = importlib.util.spec_from_file_location("mine", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "mine", module)
        spec.loader.exec_module(module)
        return policy_key(module.Policy())

    assert key_in("first") == key_in("first") != key_in("second")


def test_the_hash_follows_solving_code_into_sub_folders(tmp_path, monkeypatch):
    package = cache_module.PACKAGE_FOLDER
    for folder in cache_module.LIBRARY_FOLDERS:
        ignored = shutil.ignore_patterns("__pycache__", "shipped")
        shutil.copytree(package / folder, tmp_path / folder, ignore=ignored)
    monkeypatch.setattr(cache_module, "PACKAGE_FOLDER", tmp_path)

    def key_after_editing(name):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a") as file:
            file.write("# edited\n")
        return code_key.__wrapped__(__name__)

    solving = [
        "envs/opf/engine.py",
        "baselines/pyomo/opf.py",
        "data/model/day.py",
        "eval/metrics/renewables.py",
        "training/controllers/network.py",
        "envs/new/deeper/file.py",
    ]
    keys = [key_after_editing(name) for name in solving]
    assert len(set(keys)) == len(solving)
    assert key_after_editing("eval/report/page.py") == keys[-1]


def test_the_hash_covers_all_of_our_code_that_jobs_run(demo):
    package = cache_module.PACKAGE_FOLDER
    called = set()
    sys.setprofile(lambda frame, event, argument: called.add(frame.f_code.co_filename))
    try:
        score_day(demo, **job(demo, env=EnvSettings.of("real-time")))
    finally:
        sys.setprofile(None)
    called = {Path(name).resolve() for name in called}
    # A checkout holds its tests and may hold the environment. An environment may hold the package.
    not_ours = [package / "tests", *({Path(sys.prefix).resolve()} - set(package.parents))]
    ours = {path for path in called if path.is_relative_to(package) and path.is_file()}
    ours = {path for path in ours if not any(map(path.is_relative_to, not_ours))}
    assert len(ours) > 10
    assert ours <= set(source_files(score_day.__module__))


def test_entries_are_read_back_where_savez_takes_every_keyword_for_an_array(cache, monkeypatch):
    def before_numpy_2_2(file, **arrays):
        savez(file, **{f"{name}_": values for name, values in arrays.items()})

    savez = np.savez_compressed
    monkeypatch.setattr(np, "savez_compressed", before_numpy_2_2)
    result = {"allow_pickle": np.arange(3), "file": np.array("text")}
    ResultCache(cache).save("ab", result)
    np.testing.assert_equal(ResultCache(cache).load("ab"), result)


@pytest.mark.parametrize("damage", ["cut", "flip", "empty", "swap"])
def test_a_damaged_entry_is_computed_again(demo, cache, damage):
    runner, jobs = Runner(1), [job(demo), job(demo, day="demo-1")]
    first = runner(score_day, demo, jobs, "")
    path, other = cache.rglob("*.npz")
    content = path.read_bytes()
    middle = content.index(b"price_usd_per_mwh") + 120
    flipped = content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
    path.write_bytes(
        {"cut": content[:-40], "flip": flipped, "empty": b"", "swap": other.read_bytes()}[damage]
    )
    again = runner(score_day, demo, jobs, "")
    assert (runner.computed, runner.reused) == (3, 1)
    assert all(
        np.array_equal(a["price_usd_per_mwh"], b["price_usd_per_mwh"])
        for a, b in zip(first, again, strict=True)
    )


def test_a_reader_never_meets_half_an_entry(cache):
    store, result, seen = ResultCache(cache), {"x": np.random.default_rng(0).random(20_000)}, []
    store.save("ab", result)
    writers = [
        threading.Thread(target=lambda: [store.save("ab", result) for _ in range(15)])
        for _ in range(2)
    ]
    for writer in writers:
        writer.start()
    while any(writer.is_alive() for writer in writers):
        seen.append(store.load("ab") is not None)
    assert seen
    assert all(seen)


def test_another_python_gives_another_hash_of_the_code(monkeypatch):
    """Dask's workers are held to this hash, and a job may carry bytecode."""
    code_key = cache_module.code_key.__wrapped__
    here = code_key(score_day.__module__)
    monkeypatch.setattr(cache_module.sys, "version_info", (3, 99, 0))
    assert code_key(score_day.__module__) != here
