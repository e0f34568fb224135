"""Runs a function of `timings.py` in a fresh process, on this code or on an earlier revision's."""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_BENCHMARKS = Path(__file__).resolve().parent
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Checkout:
    """A version of the package: its name in tables, and the folder that holds `decouplegym/`."""

    name: str
    folder: Path

    def run(self, function: str, *arguments: Any) -> Any:
        """What `timings.function(*arguments)` returns with this version."""
        with tempfile.TemporaryDirectory() as scratch:
            exchange = Path(scratch) / "exchange.pickle"
            exchange.write_bytes(pickle.dumps((function, arguments)))
            environment = {**os.environ, **_ONE_THREAD, "PYTHONPATH": str(self.folder)}
            command = [sys.executable, _BENCHMARKS / "timings.py", exchange]
            subprocess.run(command, env=environment, check=True)
            return pickle.loads(exchange.read_bytes())


def add_against(parser: argparse.ArgumentParser) -> None:
    """Add the flag whose value `checkouts` takes."""
    parser.add_argument(
        "--against",
        metavar="REVISION",
        help="Also time this git revision of the package, such as a tag, on the same work.",
    )


@contextmanager
def checkouts(against: str | None) -> Iterator[list[Checkout]]:
    """This code, followed by the git revision `against` if there is one."""
    with tempfile.TemporaryDirectory() as scratch:
        now = Checkout("now", Path(scratch) / "now")
        now.folder.mkdir()
        (now.folder / "decouplegym").symlink_to(_BENCHMARKS.parent)
        yield [now] if against is None else [now, _export(against, Path(scratch) / "before")]


def _export(revision: str, folder: Path) -> Checkout:
    """Write a revision's files into `folder`."""
    command = ["git", "-C", _BENCHMARKS.parent, "archive", revision]
    archive = subprocess.run(command, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"git cannot export {revision!r}: {archive.stderr.decode().strip()}")
    package = folder / "decouplegym"
    package.mkdir(parents=True)
    subprocess.run(["tar", "-x", "-C", package], input=archive.stdout, check=True)
    return Checkout(revision, folder)
