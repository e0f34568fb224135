"""A run's `--out` folder, which never mixes two runs' results and never loses one's."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import filelock

from ..data import InputError, Scenario
from ..data.files import as_bytes, staged, write_whole, writing
from .interrupts import interrupts_held
from .names import bare_name_pattern, folder_name
from .records import json_ready, json_text, provenance

__all__ = ["OutputFolder", "json_text"]

_DEFAULT_PARENT = Path("results")
_CLAIM_FILE = "run.json"
_REMEDY = "choose another --out, or move that folder away"


@dataclass(frozen=True)
class _Claim:
    """The content of `run.json`: which run a folder belongs to, and the files that it writes."""

    identity: dict[str, Any]
    files: list[str]

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """The folder's claim, or None if it has none."""
        path = folder / _CLAIM_FILE
        if not path.exists():
            return None
        try:
            content = json.loads(path.read_bytes())
            return cls(dict(content["identity"]), [str(name) for name in content["files"]])
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(
                f"{path} is damaged or not ours, so the folder is left alone: {_REMEDY}"
            ) from error

    def differences(self, other: "_Claim") -> list[str]:
        """The settings in which two runs differ. One that is absent counts as None.

        So a setting that is None while it has no effect leaves an earlier release's run the same.
        """
        names = self.identity | other.identity
        return [name for name in names if self.identity.get(name) != other.identity.get(name)]


class OutputFolder:
    """Claims a folder for one run: a command, its settings and its scenarios. Use it in `with`.

    `run.json` says whose results the folder holds. Another run is refused before it does any work.
    If the same run gives other tables, as after an edit to a policy, the old files move to
    `previous-N` first.

    Args:
        path: The folder. With None, it is one under `results/` that is named after the run.
        command: The command's name.
        settings: All else that determines the results. Give None for what has no effect.
        scenarios: The scenarios that the run uses.
        files: The names of the files that it will write.

    Attributes:
        path: The folder.
        record: The command, settings, checksums and versions, for `summary.json`.
        moved_to: Where `write` put earlier results, if it had to.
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
        identity = {"command": command, "scenario_fingerprints": fingerprints, **settings}
        self._claim = _Claim(json_ready(identity), list(files))
        self.path = path or self._default_path(scenarios)
        self.record = {"command": command, "settings": dict(settings), **provenance(scenarios)}
        self.moved_to: Path | None = None
        self._lock = filelock.FileLock(self.path / ".lock", timeout=0)

    def __enter__(self) -> Self:
        self._take_lock()
        try:
            self._refuse_others_results()
            claim = {"identity": self._claim.identity, "files": self._claim.files}
            write_whole(self.path / _CLAIM_FILE, json_text(claim))
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def write(self, contents: Mapping[str, str | bytes]) -> None:
        """Write finished results, by file name. If one cannot be written, the folder is unchanged."""
        by_path = {self.path / name: content for name, content in contents.items()}
        with interrupts_held(), staged(by_path):
            if any(_replaces_another_table(path, content) for path, content in by_path.items()):
                self._set_results_aside()

    def _default_path(self, scenarios: Sequence[Scenario]) -> Path:
        """The folder named after this run, unless release 0.1 has made one for it."""
        path = _DEFAULT_PARENT / folder_name(self._claim.identity, scenarios)
        if path.exists():
            return path
        pattern = bare_name_pattern(self._claim.identity["command"])
        for folder in sorted(_DEFAULT_PARENT.glob(pattern)):
            try:
                claim = _Claim.read(folder)
            except InputError:
                continue
            if claim is not None and not claim.differences(self._claim):
                return folder
        return path

    def _take_lock(self) -> None:
        """Make the folder, and keep other runs out of it until this one ends."""
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire()
            except filelock.Timeout as error:
                raise InputError(
                    f"another run is writing to {self.path}: wait for it, or choose another --out"
                ) from error

    def _refuse_others_results(self) -> None:
        """Raise if the folder has another run's results, or files of our names that no run claims."""
        earlier = _Claim.read(self.path)
        if earlier is None:
            if present := self._present(self._claim.files):
                raise InputError(f"{self.path} already holds {present[0]}: {_REMEDY}")
            return
        differences = earlier.differences(self._claim)
        if differences and self._present([*earlier.files, *self._claim.files]):
            raise InputError(
                f"{self.path} already holds another run's results "
                f"(it differs in {', '.join(differences)}): {_REMEDY}"
            )

    def _set_results_aside(self) -> None:
        """Move this run's files to the first `previous-N` that is free."""
        number = 1
        while (self.path / f"previous-{number}").exists():
            number += 1
        self.moved_to = self.path / f"previous-{number}"
        with writing(self.moved_to):
            self.moved_to.mkdir()
            for name in self._present(self._claim.files):
                (self.path / name).rename(self.moved_to / name)

    def _present(self, names: Sequence[str]) -> list[str]:
        """Those of these files that the folder holds."""
        return [name for name in dict.fromkeys(names) if (self.path / name).exists()]


def _replaces_another_table(path: Path, content: str | bytes) -> bool:
    """Whether writing this would lose numbers. Only tables count, as other files hold timings."""
    return path.suffix == ".csv" and path.exists() and path.read_bytes() != as_bytes(content)
