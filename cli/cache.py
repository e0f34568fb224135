"""`decouplegym cache`"""

import math
from pathlib import Path

import typer

from ..data import InputError
from ..data.files import CACHE_VARIABLE, cache_dir
from ..data.grids.sources import data_folder, sources
from ..jobs.cache import results_folder
from ..jobs.cache_size import (
    BYTES_PER_MB,
    LIMIT_VARIABLE,
    CacheFile,
    cache_files,
    limit_bytes,
    prune,
    total_bytes,
)
from .console import say

cache_app = typer.Typer(
    help="Show or empty the cache of finished jobs, from which a stopped run resumes.",
    no_args_is_help=True,
)


@cache_app.command("info")
def info_command() -> None:
    """Show where the cache is, what it holds, and its size limit."""
    limit = limit_bytes()
    limit_text = "none" if math.isinf(limit) else _megabytes(limit)
    say(f"Cache folder: {cache_dir()} ({CACHE_VARIABLE} changes it)")
    say(f"Finished jobs: {_amount(cache_files(results_folder()))}, in {results_folder()}")
    say(f"Limit on finished jobs: {limit_text} ({LIMIT_VARIABLE} changes it)")
    data_files = _data_files()
    data_bytes = sum(path.stat().st_size for path in data_files)
    say(f"Public data files: {len(data_files):,} ({_megabytes(data_bytes)}), in {data_folder()}")


@cache_app.command("clear")
def clear_command() -> None:
    """Delete the cache's finished jobs. Downloaded data and results folders stay."""
    folder = results_folder()
    present = cache_files(folder)
    deleted = prune(folder, kept_bytes=0)
    say(f"Deleted finished jobs: {_amount(deleted)}, from {folder}")
    deleted_paths = {file.path for file in deleted}
    for file in present:
        if file.path not in deleted_paths and file.path.exists():
            raise InputError(f"cannot delete {file.path}: make its folder writable")


def _data_files() -> list[Path]:
    """The files of the public data sets that are on this machine."""
    paths = [data_folder() / source.name for source in sources("")]
    return [path for path in paths if path.is_file()]


def _amount(files: list[CacheFile]) -> str:
    """How many files these are, and their size."""
    return f"{len(files):,} ({_megabytes(total_bytes(files))})"


def _megabytes(size_bytes: float) -> str:
    """A size for people."""
    return f"{size_bytes / BYTES_PER_MB:,.1f} MB"
