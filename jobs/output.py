"""A run's `--out` folder, which never mixes two runs' results and never loses one's."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from itertools import count
from pathlib import Path
from typing import Any, Self

import filelock
import numpy as np

from ..data import InputError, Scenario
from ..data.files import write_whole

FORMAT_VERSION = 1
_PACKAGES = (
    "decouplegym",
    "highspy",
    "numpy",
    "scipy",
    "gymnasium",
    "pyomo",
    "torch",
    "stable-baselines3",
)


def json_text(record: Mapping[str, Any]) -> str:
    """Strict JSON with a `format_version`. A number that is not finite becomes null."""
    return (
        json.dumps(_plain({"format_version": FORMAT_VERSION, **record}), indent=2, allow_nan=False)
        + "\n"
    )


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def provenance(scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """The data and the package versions behind a result."""
    versions = {}
    for package in _PACKAGES:
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            continue
    checksums = {name: sha256 for scenario in scenarios for name, sha256 in scenario.checksums}
    return {
        "scenarios": {s.label: s.fingerprint for s in scenarios},
        "data_sha256": checksums,
        "versions": versions,
    }


class OutputFolder:
    """Claims a folder for one run: a command, its settings and its scenarios. Use it in `with`.

    `run.json` says whose results the folder holds. Another run is refused before it does any work. If the same run
    gives other numbers, as after an edit to a policy, the old files move to `previous-N` first.
    """

    def __init__(
        self,
        path: Path | None,
        command: str,
        settings: Mapping[str, Any],
        scenarios: Sequence[Scenario],
        files: Sequence[str],
    ) -> None:
        fingerprints = [scenario.fingerprint for scenario in scenarios]
        self._identity = _plain(
            {"command": command, "scenario_fingerprints": fingerprints, **settings}
        )
        digest = hashlib.sha256(json.dumps(self._identity, sort_keys=True).encode()).hexdigest()
        self.path = path or Path("results") / f"{command}-{digest[:8]}"
        self.record = {"command": command, "settings": dict(settings), **provenance(scenarios)}
        self.moved_to: Path | None = None
        self._files = list(files)
        self._lock = filelock.FileLock(self.path / ".lock", timeout=0)

    def __enter__(self) -> Self:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except filelock.Timeout as error:
            raise InputError(
                f"another run is writing to {self.path}: wait for it, or choose another --out"
            ) from error
        except OSError as error:
            raise InputError(
                f"cannot write to {self.path} ({error.strerror}): choose another --out"
            ) from error
        try:
            self._claim()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def write(self, contents: Mapping[str, str | bytes]) -> None:
        """Write finished results, by file name."""
        tables = [
            (self.path / name, text) for name, text in contents.items() if name.endswith(".csv")
        ]
        if any(path.exists() and path.read_bytes() != str(text).encode() for path, text in tables):
            self.moved_to = next(
                path for n in count(1) if not (path := self.path / f"previous-{n}").exists()
            )
            self.moved_to.mkdir()
            for name in self._present(self._files):
                (self.path / name).rename(self.moved_to / name)
        for name, content in contents.items():
            write_whole(self.path / name, content)

    def _present(self, names: Sequence[str]) -> list[str]:
        return [name for name in dict.fromkeys(names) if (self.path / name).exists()]

    def _claim(self) -> None:
        marker, remedy = self.path / "run.json", "choose another --out, or move that folder away"
        identity, files = {}, []
        if marker.exists():
            try:
                record = json.loads(marker.read_bytes())
                identity, files = dict(record["identity"]), list(map(str, record["files"]))
            except (ValueError, KeyError, TypeError) as error:
                raise InputError(
                    f"{marker} is damaged or not ours, so the folder is left alone: {remedy}"
                ) from error
        # Settings that only a later release records do not make an earlier release's run another one.
        differing = [name for name in identity if identity[name] != self._identity.get(name)]
        if (differing or not identity) and (present := self._present([*files, *self._files])):
            whose = (
                f"another run's results (it differs in {', '.join(differing)})"
                if identity
                else present[0]
            )
            raise InputError(f"{self.path} already holds {whose}: {remedy}")
        write_whole(marker, json_text({"identity": self._identity, "files": self._files}))
