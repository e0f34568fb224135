"""Writing files: whole or not at all, safe to open as spreadsheets, and where the cache lives."""

import errno
import os
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import pooch

from .errors import InputError

CACHE_VARIABLE = "DECOUPLEGYM_CACHE"

# Text that a spreadsheet would run, with any apostrophes that already guard it.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(InputError, OSError):
    """A file or folder could not be written. The message names it, the reason and the remedy."""


def cache_dir() -> Path:
    """The folder for downloads and finished jobs: `DECOUPLEGYM_CACHE`, or else the system's."""
    folder = os.environ.get(CACHE_VARIABLE) or pooch.os_cache("decouplegym")
    return Path(folder).expanduser()


@contextmanager
def writing(path: Path, variable: str | None = None) -> Iterator[None]:
    """Raise a `WriteError` that names `path` if the block fails. A full disk's own error names none.

    Args:
        path: What the block writes.
        variable: The environment variable that moves it, if there is one.
    """
    try:
        yield
    except OSError as error:
        if isinstance(error, WriteError) and variable is None:
            raise
        reason = os.strerror(error.errno) if error.errno else str(error)
        repair = "make room there" if error.errno in _NO_ROOM else "make it writable"
        move = f"set {variable} to another folder" if variable else "choose another place"
        failure = WriteError(f"cannot write {path} ({reason}): {repair}, or {move}")
        failure.errno = error.errno
        failure.strerror = reason
        raise failure from error


def write_whole(path: Path, content: str | bytes) -> None:
    """Write `content` (text as UTF-8) so that a reader, or a kill, never meets a part of it."""
    with staged({path: content}):
        pass


@contextmanager
def staged(contents: Mapping[Path, str | bytes]) -> Iterator[None]:
    """Write several files under hidden names, run the block, and then give them their own names.

    If the disk fills up, the block does not run and no file is replaced.
    """
    drafts = {path: path.parent / f".{path.name}.{uuid.uuid4().hex}.partial" for path in contents}
    try:
        for path, content in contents.items():
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path].write_bytes(as_bytes(content))
        yield
        for path, draft in drafts.items():
            with writing(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def as_bytes(content: str | bytes) -> bytes:
    """A file's content as it is stored: text is UTF-8."""
    return content.encode() if isinstance(content, str) else content


def csv_text(table: pd.DataFrame) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_escaped)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_escaped)
    return safe.to_csv(index=False, lineterminator="\n")


def unescaped(cell: str) -> str:
    """Undo the apostrophe that `csv_text` adds."""
    is_escaped = cell.startswith("'") and _FORMULA.match(cell)
    return cell[1:] if is_escaped else cell


def _escaped(cell: object) -> object:
    """A cell, with an apostrophe before it if it is text that looks like a formula."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell)
    return f"'{cell}" if is_formula else cell
