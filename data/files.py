"""Writing files whole or not at all, and where the cache lives."""

import os
import uuid
from pathlib import Path

import pooch


def cache_dir() -> Path:
    """The folder for downloads and finished pieces of work: `DECOUPLEGYM_CACHE`, or the system's cache folder."""
    return Path(os.environ.get("DECOUPLEGYM_CACHE") or pooch.os_cache("decouplegym")).expanduser()


def write_whole(path: Path, content: str | bytes) -> None:
    """Write `content` (text as UTF-8) so that a reader, or a kill, never meets a part of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
