"""Writing files: whole or not at all, safe to open as spreadsheets, and where the cache lives."""

import os
import re
import uuid
from pathlib import Path

import pandas as pd
import pooch

_FORMULA = re.compile(r"'*\s*[=+\-@]")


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


def csv_text(table: pd.DataFrame) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe, which we read back."""
    safe = table.rename(columns=_inert)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_inert)
    return safe.to_csv(index=False, lineterminator="\n")


def unescaped(cell: str) -> str:
    """Undo the apostrophe that `csv_text` adds."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
