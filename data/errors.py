"""The two errors: bad input, and a failed solve."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, name or setting cannot be used. Each problem names its place and its remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems: tuple[str, ...] = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n".join(
            [f"{len(self.problems)} problems:", *(f"- {problem}" for problem in self.problems)]
        )


class SolveError(RuntimeError):
    """A solver did not reach an optimum."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no `what`, and offer the known names (the nearest ones, if they are many)."""
    names = list(known)
    if len(names) <= 12:
        return f"unknown {what} {name!r}: choose from {', '.join(names)}"
    nearest = get_close_matches(str(name), names, n=3, cutoff=0.4) or names[:3]
    return (
        f"unknown {what} {name!r}: the nearest of the {len(names)} known are {', '.join(nearest)}"
    )


_POLICY_NOTE = "In the policy"


def blame_policy(error: BaseException, policy: str, day: str, hour: int | None) -> None:
    """Note on `error`, which keeps its own type and traceback, where a policy raised or caused it.

    Args:
        error: What the policy raised, or what its action made the environment raise.
        policy: The policy's name.
        day: The day's name.
        hour: The hour, from 1 to 24, or None before the first.
    """
    when = "before the first hour" if hour is None else f"in hour {hour}"
    error.add_note(f"{_POLICY_NOTE} {policy}, on day {day}, {when}.")


def policy_notes(error: BaseException) -> list[str]:
    """What `blame_policy` noted on `error`. It is empty if no policy is to blame."""
    return [note for note in getattr(error, "__notes__", ()) if note.startswith(_POLICY_NOTE)]
