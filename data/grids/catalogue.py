"""The built-in grids by name."""

from functools import lru_cache

from ..errors import InputError, unknown
from ..model.mixes import with_mix
from ..model.scenario import Scenario
from .caiso import STRONG_GRID, caiso225, caiso225_v2, caiso225_v2_strong
from .caiso_files import caiso_sources
from .demo import demo
from .rts import rts_gmlc, rts_sources
from .sources import Source, sources

# The grids that have no series of their own, and so are built for a mix.
_BUILDERS = {
    "demo": demo,
    "caiso225-v2": caiso225_v2,
    STRONG_GRID: caiso225_v2_strong,
    "caiso225": caiso225,
}
_DEFAULT_MIX = "wind"

GRIDS_BUILT_FOR_A_MIX = tuple(_BUILDERS)
GRID_NAMES = (*_BUILDERS, "rts-gmlc")


def built_in(grid: str, mix: str | None) -> Scenario:
    """One of `GRID_NAMES`. Without a mix, `rts-gmlc` keeps its own series and the others take `wind`."""
    if mix is None and grid in _BUILDERS:
        mix = _DEFAULT_MIX
    return _built(grid, mix)


def needed_sources(grid: str | None) -> list[Source]:
    """The public files of a built-in grid, or with None all public files."""
    if grid is None:
        return sources("")
    if grid not in GRID_NAMES:
        raise InputError(unknown("grid", grid, GRID_NAMES))
    if grid == "demo":
        return []
    return rts_sources() if grid == "rts-gmlc" else caiso_sources()


@lru_cache(maxsize=4)
def _built(grid: str, mix: str | None) -> Scenario:
    """Scenarios are frozen, so those in recent use are built once and shared."""
    if grid == "rts-gmlc" or mix is None:
        return with_mix(rts_gmlc(), mix)
    return _BUILDERS[grid](mix)
