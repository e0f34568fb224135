"""The cache stays within its limit, and neither pruning nor `cache clear` touches others' files."""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from decouplegym.jobs import cache_size
from decouplegym.jobs.cache import ResultCache, results_folder

BLOCK = 4096  # each entry here takes one
EVALUATION = ("eval", "--policy", "fixed", "--days", "demo-32", "--workers", 1)


def key(number):
    return hashlib.sha256(str(number).encode()).hexdigest()


def entry(number):
    return results_folder() / key(number)[:2] / f"{key(number)}.npz"


def entries():
    return set(results_folder().rglob("*.npz"))


def save(number):
    """Save through a new object, as a new command does."""
    ResultCache(results_folder()).save(key(number), {"number": np.array(number)})


@pytest.fixture
def room_for_40(monkeypatch):
    monkeypatch.setenv("DECOUPLEGYM_CACHE_MB", str(40 * BLOCK / 1e6))


def test_the_limit_holds_and_what_was_used_longest_ago_goes_first(room_for_40):
    for number in range(100):
        save(number)
        os.utime(entry(number), (number, number))
        assert ResultCache(results_folder()).load(key(0)) is not None
        assert len(entries()) <= 40
    assert {entry(number) for number in (0, *range(66, 100))} <= entries()


def test_the_cache_is_listed_only_now_and_then(room_for_40, monkeypatch):
    listings = []
    monkeypatch.setattr(cache_size, "cache_files", lambda folder: listings.append(folder) or [])
    for number in range(40):
        save(number)
    assert 8 <= len(listings) <= 10


def test_inf_lifts_the_limit(room_for_40, monkeypatch):
    monkeypatch.setenv("DECOUPLEGYM_CACHE_MB", "inf")
    for number in range(50):
        save(number)
    assert len(entries()) == 50


def test_runs_that_save_read_prune_and_clear_at_once_never_fail(room_for_40):
    def run(first):
        store = ResultCache(results_folder())
        for number in range(first, first + 80):
            save(number)
            found = store.load(key(number - 1))
            assert found is None or found["number"] == number - 1
            if number == 60:
                cache_size.prune(results_folder(), 0)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(run, (0, 40, 80)))
    for number in range(200, 205):
        save(number)
    assert 0 < len(entries()) <= 40


@pytest.fixture
def not_ours(cache, tmp_path):
    """Files that must outlive any pruning, all of them long unused but for a draft being written."""
    name = f"ab{'0' * 62}.npz"
    paths = [
        cache / "data" / "caiso225" / "Buses.txt",
        cache / "ab" / name,
        results_folder() / "notes.txt",
        results_folder() / "ab" / "weights.npz",
        results_folder() / "ac" / name,
        results_folder() / "ad" / f"ad{name[2:]}" / "inside",
        tmp_path / "elsewhere" / f"ee{name[2:]}",
    ]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
        os.utime(path, (0, 0))
    (results_folder() / "ee").symlink_to(tmp_path / "elsewhere")
    link = results_folder() / "ab" / name
    link.symlink_to(paths[0])
    draft = results_folder() / "ab" / f".{name}.{'1' * 32}.partial"
    draft.write_text("being written")
    return [*paths, link, draft]


@pytest.mark.slow
def test_clear_deletes_finished_jobs_and_dead_drafts_alone(cli, not_ours):
    cli(*EVALUATION)
    dead_draft = not_ours[-1].with_name(not_ours[-1].name.replace("1", "2"))
    dead_draft.touch()
    os.utime(dead_draft, (0, 0))
    count = len(cache_size.cache_files(results_folder()))
    assert count >= 3
    assert f"Finished jobs: {count} (" in cli("cache", "info")
    assert "to do" not in cli(*EVALUATION)

    assert f"Deleted finished jobs: {count} (" in cli("cache", "clear")
    assert [path for path in not_ours if not path.exists()] == []
    assert not dead_draft.exists()
    assert "Finished jobs: 0 (0.0 MB)" in cli("cache", "info")
    assert "1 of 1 to do" in cli(*EVALUATION)


def test_a_run_that_outgrows_the_limit_finishes_and_spares_others_files(cli, not_ours, monkeypatch):
    monkeypatch.setenv("DECOUPLEGYM_CACHE_MB", "0.001")
    assert "Results are in" in cli(*EVALUATION)
    assert cache_size.cache_files(results_folder()) == []
    assert [path for path in not_ours if not path.exists()] == []


def test_info_and_clear_make_no_folder(cli, cache):
    assert "Limit on finished jobs: 4,000.0 MB" in cli("cache", "info")
    assert "Deleted finished jobs: 0" in cli("cache", "clear")
    assert not cache.exists()


def test_clear_names_a_file_that_it_may_not_delete(cli, monkeypatch):
    def refuse(path, missing_ok=False):
        raise PermissionError

    save(1)
    monkeypatch.setattr(Path, "unlink", refuse)
    assert f"cannot delete {entry(1)}" in cli("cache", "clear", status=2)


@pytest.mark.parametrize("text", ["5GB", "0", "-1", "nan"])
def test_a_limit_that_is_no_size_is_refused(cli, monkeypatch, text):
    monkeypatch.setenv("DECOUPLEGYM_CACHE_MB", text)
    assert f"DECOUPLEGYM_CACHE_MB is '{text}'" in cli(*EVALUATION, status=2)
