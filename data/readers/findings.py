"""Collecting what readers find, so that users get all problems at once."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from ..errors import InputError

_OF_A_KIND = 10


@dataclass
class Findings:
    """`notes` are choices made that the user should know of. `checksums` are of the files read."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record an `InputError` from the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def saw(self, name: str, content: bytes) -> None:
        self.checksums[name] = hashlib.sha256(content).hexdigest()

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def some(problems: Iterable[str]) -> list[str]:
    """The first few of one kind of problem: a wrong column would otherwise give thousands."""
    first = list(islice(problems, _OF_A_KIND + 1))
    return first if len(first) <= _OF_A_KIND else [*first[:-2], f"{first[-2]} (and more like it)"]


def refuse(problems: Iterable[str]) -> None:
    if found := some(problems):
        raise InputError(*found)
