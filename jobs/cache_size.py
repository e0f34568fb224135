"""Keeping the cache of job results within its size limit, and emptying it.

Only files whose names this package gives are counted or deleted. No lock is needed: deleting an
entry that another run wants only makes that run compute it again.
"""

import math
import os
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..data import InputError

LIMIT_VARIABLE = "DECOUPLEGYM_CACHE_MB"
BYTES_PER_MB = 1_000_000
_DEFAULT_LIMIT_MB = 4000

_SUB_FOLDER = re.compile(r"[0-9a-f]{2}")
_ENTRY = re.compile(r"[0-9a-f]{64}\.npz")
_DRAFT = re.compile(r"\.[0-9a-f]{64}\.npz\.[0-9a-f]+\.partial")
_DRAFT_LIFE_SECONDS = 3600  # an older draft was left by a run that was killed

# Most entries are small, and a disk gives each file whole blocks.
_BLOCK_BYTES = 4096
# Listing a full cache takes seconds. So pruning frees this share of the limit, and comes again
# when as much has been written. All runs count that in one file, with a byte for each block.
_HEADROOM_SHARE = 0.1
_TALLY_FILE = ".decouplegym-tally"


@dataclass(frozen=True)
class CacheFile:
    """One of our files in the cache. `last_used` is in seconds since 1970."""

    path: Path
    size_bytes: int
    last_used: float


def limit_bytes() -> float:
    """The most that job results may take on disk. It may be infinite.

    Raises:
        InputError: If `DECOUPLEGYM_CACHE_MB` is not a number above 0.
    """
    text = os.environ.get(LIMIT_VARIABLE) or str(_DEFAULT_LIMIT_MB)
    try:
        limit_mb = float(text)
    except ValueError:
        limit_mb = math.nan
    if not limit_mb > 0:
        raise InputError(
            f"{LIMIT_VARIABLE} is {text!r}: give a number of megabytes above 0, such as "
            f"{_DEFAULT_LIMIT_MB}, or inf for no limit"
        )
    return limit_mb * BYTES_PER_MB


def cache_files(folder: Path) -> list[CacheFile]:
    """The entries, and the drafts that killed runs left. Links are neither listed nor followed."""
    files = []
    for item in _listing(folder):
        if _SUB_FOLDER.fullmatch(item.name) and item.is_dir(follow_symlinks=False):
            files += _files_in_sub_folder(Path(item))
    return files


def mark_used(entry: Path) -> None:
    """Make an entry the last to be pruned. A cache that cannot be written can still be read."""
    with suppress(OSError):
        os.utime(entry)


def keep_within(folder: Path, limit: float, new_bytes: int) -> None:
    """Count an entry that has just been saved, and prune the cache if it may be at its `limit`."""
    if math.isinf(limit):
        return
    headroom_bytes = _HEADROOM_SHARE * limit
    try:
        with (folder / _TALLY_FILE).open("ab", buffering=0) as tally:
            tally.write(b"." * _blocks(new_bytes))
            if tally.tell() * _BLOCK_BYTES < headroom_bytes:
                return
            tally.truncate(0)
    except OSError:
        return  # the file is another user's, whose runs then do the pruning
    prune(folder, limit - headroom_bytes)


def prune(folder: Path, kept_bytes: float) -> list[CacheFile]:
    """Delete the files that were used longest ago, until the rest take at most `kept_bytes`.

    Returns:
        The files that are gone. One that may not be deleted is passed over.
    """
    files = sorted(cache_files(folder), key=lambda file: file.last_used)
    remaining_bytes = total_bytes(files)
    deleted = []
    for file in files:
        if remaining_bytes <= kept_bytes:
            break
        with suppress(OSError):
            file.path.unlink(missing_ok=True)
            remaining_bytes -= file.size_bytes
            deleted.append(file)
    return deleted


def total_bytes(files: list[CacheFile]) -> int:
    """What these files take on disk."""
    return sum(file.size_bytes for file in files)


def _files_in_sub_folder(folder: Path) -> list[CacheFile]:
    """Our files in the folder that is named after their keys' first two digits."""
    files = []
    for item in _listing(folder):
        is_entry = _ENTRY.fullmatch(item.name)
        is_ours = is_entry or _DRAFT.fullmatch(item.name)
        if not (is_ours and item.name.lstrip(".").startswith(folder.name)):
            continue
        with suppress(OSError):  # another run has just deleted it
            status = item.stat(follow_symlinks=False)
            is_being_written = not is_entry and time.time() - status.st_mtime < _DRAFT_LIFE_SECONDS
            if item.is_file(follow_symlinks=False) and not is_being_written:
                size_bytes = _blocks(status.st_size) * _BLOCK_BYTES
                files.append(CacheFile(Path(item), size_bytes, status.st_mtime))
    return files


def _listing(folder: Path) -> list[os.DirEntry[str]]:
    """What a folder holds. It is empty if the folder is missing or cannot be read."""
    try:
        with os.scandir(folder) as items:
            return list(items)
    except OSError:
        return []


def _blocks(size_bytes: int) -> int:
    """The disk blocks that a file of this size takes. An empty one counts as one."""
    return max(math.ceil(size_bytes / _BLOCK_BYTES), 1)
