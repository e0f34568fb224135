"""The colours of all reports. A policy has the same one in each, and no mix has a policy's."""

import zlib
from collections.abc import Iterable

from ..built_in import POLICIES, SUFFIXES

POLICY_COLOURS = {name: policy.colour for name, policy in POLICIES.items()}
POLICY_COLOURS |= {f"learned+{suffix}": stage.colour for suffix, stage in SUFFIXES.items()}
_SPARE_COLOURS = (
    "#0097a7",
    "#5b6b00",
    "#b5179e",
    "#a67c00",
    "#6a5cff",
    "#2e9e3f",
    "#7a1020",
    "#3d5a6c",
)

# Mixes have light ones: the sky's, the sun's, and the green that those two make.
MIX_COLOURS = {"wind": "#62b8e8", "balanced": "#9cc75a", "solar": "#f0c419"}
_OWN_MIX_COLOUR = "#b3a58c"


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each of the policies that a report shows together.

    A built-in policy always has its own. Any other gets a spare colour by its name, so it keeps
    that from report to report, unless another policy here has taken it.

    Examples:
        >>> policy_colours(["gridctrl", "mine"])["gridctrl"] == POLICY_COLOURS["gridctrl"]
        True
    """
    names = list(dict.fromkeys(names))
    colours = dict(POLICY_COLOURS)
    free: list[str] = []
    for name in sorted(set(names) - POLICY_COLOURS.keys()):
        free = free or list(_SPARE_COLOURS)  # with more policies than colours, they repeat
        first = zlib.crc32(name.encode(errors="replace")) % len(_SPARE_COLOURS)
        preferred = _SPARE_COLOURS[first:] + _SPARE_COLOURS[:first]
        colours[name] = next(colour for colour in preferred if colour in free)
        free.remove(colours[name])
    return {name: colours[name] for name in names}


def mix_colour(mix: str | None) -> str:
    """The colour of `wind`, `balanced` or `solar`, or one more for a scenario's own series."""
    return MIX_COLOURS.get(str(mix), _OWN_MIX_COLOUR)
