"""Finished pieces of work on disk, each under a hash of everything that determines it."""

import hashlib
import io
import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..data import InputError, Scenario
from ..data.files import write_whole
from .job import JobResult

_SOLVING_FOLDERS = ("data", "envs", "baselines")


class _NoKeyError(Exception):
    """Something in a job does not say what determines it."""


def job_key(
    function: Callable[..., JobResult], scenario: Scenario, job: dict[str, Any]
) -> str | None:
    """Hash the code, the solver's version, the scenario and the arguments. None if an argument has no `cache_key`."""
    try:
        arguments = _plain(job)
    except _NoKeyError:
        return None
    parts = (code_key(function.__module__), function.__qualname__, scenario.fingerprint, arguments)
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def code_key(module: str) -> str:
    """A hash of `module`'s source, of all that solves (`data`, `envs`, `baselines`), and of library versions."""
    package = Path(__file__).parent.parent
    paths = [
        path for folder in _SOLVING_FOLDERS for path in sorted((package / folder).rglob("*.py"))
    ]
    digest = hashlib.sha256(
        repr([version(name) for name in ("highspy", "numpy", "scipy", "pyomo")]).encode()
    )
    for path in [*paths, Path(sys.modules[module].__file__ or "")]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | bool | int | float):
        return value
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, dict):
        return [(name, _plain(value[name])) for name in sorted(value)]
    if (key := getattr(value, "cache_key", None)) is None:
        raise _NoKeyError
    return type(value).__qualname__, key


class ResultCache:
    """Entries are written whole and never changed, so runs can share a folder. They hold arrays only, no pickles."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def load(self, key: str) -> JobResult | None:
        """The piece, or None if it is absent or damaged. The archive's checksums and the key inside tell."""
        try:
            with zipfile.ZipFile(self._path(key)) as archive:
                piece = {
                    name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)))
                    for name in archive.namelist()
                }
            header = piece.pop("_header").tolist()
        except (
            OSError,
            ValueError,
            KeyError,
            EOFError,
            RuntimeError,
            zipfile.BadZipFile,
            zlib.error,
        ):
            return None
        return piece if header == [key, *sorted(piece)] else None

    def save(self, key: str, piece: JobResult) -> None:
        buffer = io.BytesIO()
        np.savez_compressed(
            buffer, allow_pickle=False, _header=np.array([key, *sorted(piece)]), **piece
        )
        try:
            write_whole(self._path(key), buffer.getvalue())
        except OSError as error:
            raise InputError(
                f"cannot write to the cache in {self._folder} ({error.strerror}): "
                "set DECOUPLEGYM_CACHE to another folder"
            ) from error

    def _path(self, key: str) -> Path:
        return self._folder / key[:2] / f"{key}.npz"
