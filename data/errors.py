"""The two errors, bad input and a failed solve, and the words that go in them."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_NAMES_LISTED = 12
_POLICY_NOTE = "In the policy"


class InputError(ValueError):
    """A file, name or setting cannot be used. A command that meets one exits with status 2.

    Args:
        *problems: One message for each problem, which names its place and its remedy.

    Attributes:
        problems: Those messages.

    Examples:
        >>> print(InputError("load.csv is missing: add it", "budget is 70: give 0 to 1"))
        2 problems:
        - load.csv is missing: add it
        - budget is 70: give 0 to 1
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems: tuple[str, ...] = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"- {problem}" for problem in self.problems]
        return "\n".join([f"{len(self.problems)} problems:", *lines])


class SolveError(RuntimeError):
    """A solver did not reach an optimum, or its worker was lost. A command exits with status 1."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no `what`, and offer the known names, or the nearest if they are many."""
    names = list(known)
    if len(names) <= _MOST_NAMES_LISTED:
        return f"unknown {what} {name!r}: choose from {', '.join(names)}"
    nearest = get_close_matches(str(name), names, n=3, cutoff=0.4) or names[:3]
    return (
        f"unknown {what} {name!r}: the nearest of the {len(names)} known are {', '.join(nearest)}"
    )


def blame_policy(
    error: BaseException, policy: str, day: str | None = None, hour: int | None = None
) -> None:
    """Note on `error`, which keeps its own type and traceback, where a policy raised or caused it.

    Args:
        error: What the policy raised, or what its action made the environment raise.
        policy: The policy's name.
        day: The day's name, or None if the policy failed while it was imported or made.
        hour: The hour, from 1 to 24, or None before the first.
    """
    if day is None:
        when = "while it was being loaded"
    elif hour is None:
        when = f"on day {day}, before the first hour"
    else:
        when = f"on day {day}, in hour {hour}"
    error.add_note(f"{_POLICY_NOTE} {policy}, {when}.")


def policy_notes(error: BaseException) -> list[str]:
    """What `blame_policy` noted on `error`. It is empty if no policy is to blame."""
    notes = getattr(error, "__notes__", ())
    return [note for note in notes if note.startswith(_POLICY_NOTE)]
