"""The results of finished jobs on disk, each under a hash of everything that determines it."""

import hashlib
import io
import sys
import zipfile
import zlib
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..data import Scenario
from ..data.files import CACHE_VARIABLE, cache_dir, write_whole, writing
from ..envs.declarations import declared
from .cache_size import keep_within, limit_bytes, mark_used
from .job import JobFunction, JobResult

PACKAGE_FOLDER = Path(__file__).resolve().parent.parent
LIBRARY_FOLDERS = ("data", "envs", "jobs", "baselines", "eval", "training")
# These arrange jobs and present their results. Redrawing a figure should not cost a whole study.
_PRESENTING_FOLDERS = ("eval/comparison", "eval/leaderboard", "eval/report", "eval/study")
_SOLVING_LIBRARIES = ("highspy", "numpy", "scipy", "pyomo", "gymnasium")

# An entry's array that holds its key and the names of its other arrays.
_HEADER = "_header"
_DAMAGE = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


class _NoKeyError(Exception):
    """Something in a job does not say what determines it."""


def policy_key(policy: object) -> str | None:
    """What tells a policy from every other: its class, its `cache_key`, and what it is shown.

    A policy that wraps another puts the inner one's `policy_key` in its own `cache_key`.

    Args:
        policy: Any policy.

    Returns:
        A string that two policies share only if they act alike, or None if the policy has no
        `cache_key` of its own, or one that is not made of strings, numbers and arrays.
    """
    own_key = declared(policy, "cache_key")
    if own_key is None:
        return None
    shown = [getattr(policy, name, None) for name in ("sees", "dispatch_every")]
    try:
        return f"{_full_name(type(policy))}({_plain([own_key, *shown])!r})"
    except _NoKeyError:
        return None


def job_key(function: JobFunction, scenario: Scenario, job: Mapping[str, Any]) -> str | None:
    """A hash of the code, the solver's version, the scenario and the job's arguments.

    It is None, and the job is not cached, if the function or an argument could differ unnoticed.
    """
    if not _is_fixed_by_its_source(function):
        return None
    try:
        arguments = _plain(job)
    except _NoKeyError:
        return None
    parts = (code_key(function.__module__), _full_name(function), scenario.fingerprint, arguments)
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def code_key(module: str) -> str:
    """A hash of the code that a job defined in `module` can run, and of all versions.

    Python's is among them, since a job may carry bytecode to a worker.
    """
    versions = [version(library) for library in _SOLVING_LIBRARIES]
    digest = hashlib.sha256(repr([sys.version_info[:2], *versions]).encode())
    for path in source_files(module):
        digest.update(path.name.encode())
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def source_files(module: str) -> list[Path]:
    """The files that `code_key` hashes: the library's at any depth, and the module's own."""
    files = _python_files(LIBRARY_FOLDERS)
    own_file = _source_file(module)
    presenting = _python_files(_PRESENTING_FOLDERS)
    if own_file not in presenting:
        files -= presenting
    ordered = sorted(files)
    if own_file is not None and own_file not in files:
        ordered.append(own_file)
    return ordered


def _python_files(folders: tuple[str, ...]) -> set[Path]:
    """The source files in and below these folders of the package."""
    files: set[Path] = set()
    for folder in folders:
        files.update((PACKAGE_FOLDER / folder).rglob("[!.]*.py"))
    return files


def _source_file(module: str) -> Path | None:
    """Where a module was loaded from. A notebook or an interactive prompt has no file."""
    name = getattr(sys.modules.get(module), "__file__", None)
    if name is None or not Path(name).is_file():
        return None
    return Path(name).resolve()


def _full_name(definition: Any) -> str:
    """A class's or function's module and name, and its file if it is not this package's.

    The file matters because every script is the module `__main__`, and two projects may each have
    a `policy.py`.
    """
    module = definition.__module__
    name = f"{module}:{definition.__qualname__}"
    if module.partition(".")[0] == "decouplegym":
        return name
    return f"{name} in {_source_file(module)}"


def _is_fixed_by_its_source(function: JobFunction) -> bool:
    """Whether this is a function at the top of a file: no lambda, closure, method or partial."""
    name = getattr(function, "__qualname__", "")
    return name.isidentifier() and _source_file(function.__module__) is not None


def _plain(value: Any) -> Any:
    """A stand-in for `value` whose `repr` is complete, and the same in every process."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bytes | bool | int | float):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return "array", value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if key := policy_key(value):
        return "keyed", key
    if type(value) is dict:
        return {name: _plain(value[name]) for name in sorted(value)}
    if type(value) in (list, tuple):
        return [_plain(item) for item in value]
    raise _NoKeyError


def results_folder() -> Path:
    """Where the results of jobs are kept, beside the downloaded data."""
    return cache_dir() / "pieces"


class ResultCache:
    """A folder of job results, which runs can share: entries are written whole and never changed.

    An entry is an `.npz` archive of arrays. It holds no pickle. When the folder reaches its size
    limit, the entries that were used longest ago are deleted.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._limit_bytes = limit_bytes()

    def load(self, key: str) -> JobResult | None:
        """The result, or None if it is absent or damaged, as its checksums and its header tell."""
        result: JobResult = {}
        try:
            with zipfile.ZipFile(self._path(key)) as archive:
                for member in archive.namelist():
                    content = io.BytesIO(archive.read(member))
                    result[member.removesuffix(".npy")] = np.load(content, allow_pickle=False)
            header = result.pop(_HEADER).tolist()
        except _DAMAGE:
            return None
        if header != [key, *sorted(result)]:
            return None
        mark_used(self._path(key))
        return result

    def save(self, key: str, result: JobResult) -> None:
        """Keep a result under its job's key."""
        content = _archive({_HEADER: np.array([key, *sorted(result)]), **result})
        path = self._path(key)
        with writing(path, CACHE_VARIABLE):
            write_whole(path, content)
        keep_within(self._folder, self._limit_bytes, len(content))

    def _path(self, key: str) -> Path:
        return self._folder / key[:2] / f"{key}.npz"


def _archive(arrays: JobResult) -> bytes:
    """An `.npz` file's content. `np.savez` cannot be told to refuse pickles before numpy 2.2."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, values, allow_pickle=False)
    return buffer.getvalue()
