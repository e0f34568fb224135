"""Lists of names, short enough for a note."""

from collections.abc import Iterable

_SHOWN = 3


def some_names(names: Iterable[str]) -> str:
    """The first few names, and how many more there are.

    Example:
        >>> some_names(["G1", "G2", "G3", "G4", "G5"])
        'G1, G2, G3 and 2 more'
    """
    listed = list(names)
    shown = ", ".join(listed[:_SHOWN])
    return f"{shown} and {len(listed) - _SHOWN:,} more" if len(listed) > _SHOWN else shown
