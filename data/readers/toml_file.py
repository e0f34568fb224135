"""A scenario's TOML file, checked one section at a time so that a slip in one hides none in others."""

import tomllib
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from .. import limits
from ..errors import InputError, unknown
from ..model.components import Economics, Penalties
from ..model.storage import Storage
from ..model.validation import price_problems
from .findings import Findings
from .schema import FORMAT_VERSION, Header, StorageSpec
from .text import NOT_UTF8, decode, read_bytes, undecoded

Prices = TypeVar("Prices", Penalties, Economics)

# Our words for the kinds of error for which pydantic's own name no remedy.
_REMEDIES = {
    "extra_forbidden": "this key is unknown: correct its spelling, or remove it",
    "missing": "it is missing: add it",
}


class TomlFile:
    """Gives each section as its type. A section's problems go to the findings."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self._path = path
        self._findings = findings
        content = read_bytes(path, limits.SCENARIO_FILE_BYTES)
        findings.saw(path.name, content)
        self._keys = _parse(path, decode(path, content))
        version = self._keys.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {version}, and this release reads {FORMAT_VERSION}: "
                "upgrade decouplegym"
            )

    def header(self, sections: Collection[str]) -> Header:
        """The keys other than `sections`, or their defaults if they have problems."""
        keys = {key: value for key, value in self._keys.items() if key not in sections}
        return self._validated(Header, "", keys) or Header(format_version=1)

    def section(self, kind: Any, name: str, *, required: bool = False) -> Any:
        """The section as `kind`, or None if it is absent or has problems."""
        if name in self._keys:
            return self._validated(kind, name, self._keys[name])
        if required:
            self._findings.problems.append(f"{self._path} has no [{name}]: add it")
        return None

    def has_key(self, section: str, key: str) -> bool:
        """Whether the section has the key, valid or not."""
        keys = self._keys.get(section)
        return isinstance(keys, dict) and key in keys

    def prices(self, kind: type[Prices], name: str) -> Prices:
        """`[penalties]` or `[economics]`, with defaults for what it leaves out."""
        given = self.section(dict[str, float], name) or {}
        known = [field.name for field in fields(kind)]
        prices = kind(**{key: value for key, value in given.items() if key in known})
        problems = [unknown("key", key, known) for key in given if key not in known]
        problems += price_problems(vars(prices))
        self._report(name, problems)
        return prices

    def storage(self) -> Storage:
        """`[storage]`, or the paper's storage if it is absent or has problems."""
        spec = self.section(StorageSpec, "storage") or StorageSpec()
        try:
            return Storage(**spec.model_dump())
        except InputError as error:
            self._report("storage", error.problems)
            return Storage()

    def _report(self, section: str, problems: Collection[str]) -> None:
        """Record problems of one section."""
        self._findings.problems += [f"{self._path}: [{section}]: {problem}" for problem in problems]

    def _validated(self, kind: Any, name: str, value: object) -> Any:
        """`value` as `kind`, or None if it has problems."""
        try:
            return TypeAdapter(kind).validate_python(value)
        except ValidationError as error:
            for problem in error.errors():
                remedy = _REMEDIES.get(problem["type"], problem["msg"])
                self._findings.problems.append(f"{self._path}: {_place(name, problem)}: {remedy}")
            return None


def _parse(path: Path, text: str) -> dict[str, Any]:
    """The file's keys. A comment may be in any code page, but a value must be UTF-8."""
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. "
            "Text needs straight quotation marks, paths forward slashes, and numbers a decimal point"
        ) from error
    if undecoded(text) and "\\udc" in repr(keys):
        for number, line in enumerate(text.split("\n"), start=1):
            if undecoded(line) and not line.lstrip().startswith("#"):
                raise InputError(f"{path}, line {number}: the text {NOT_UTF8}")
    return keys


def _place(section: str, problem: Mapping[str, Any]) -> str:
    """Where one of pydantic's errors is, such as `datacenters[1].bus`. Lists count from 1."""
    place = section
    for step in problem["loc"]:
        place += f"[{step + 1}]" if isinstance(step, int) else f".{step}"
    return place.lstrip(".")
