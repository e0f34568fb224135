"""Collecting what readers find, so that users get all problems at once."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from ..errors import InputError

_MOST_OF_A_KIND = 10


@dataclass
class Findings:
    """What has come up so far in reading a scenario's files.

    Attributes:
        problems: What keeps the files from being used, each with its place and its remedy.
        notes: Choices made in reading that the user should know of.
        checksums: The SHA-256 of each file that was read, by its name.
    """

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
        """Record the checksum of a file that was read."""
        self.checksums[name] = hashlib.sha256(content).hexdigest()

    def raise_problems(self) -> None:
        """Raise an `InputError` with each problem once, if there are any."""
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def some(problems: Iterable[str]) -> list[str]:
    """The first few of one kind of problem: a wrong column would otherwise give thousands."""
    first = list(islice(problems, _MOST_OF_A_KIND + 1))
    if len(first) <= _MOST_OF_A_KIND:
        return first
    shown = first[:_MOST_OF_A_KIND]
    shown[-1] += " (and more like it)"
    return shown


def refuse(problems: Iterable[str]) -> None:
    """Raise an `InputError` with the first few of these problems, if there are any."""
    found = some(problems)
    if found:
        raise InputError(*found)
