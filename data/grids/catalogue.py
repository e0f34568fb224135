"""The built-in grids by name."""

from functools import lru_cache

from ..errors import InputError, unknown
from ..model.mixes import with_mix
from ..model.scenario import Scenario
from .caiso import caiso225, caiso_sources
from .demo import demo
from .rts import rts_gmlc, rts_sources
from .sources import Source, sources

_SOURCES = {"demo": list, "caiso225": caiso_sources, "rts-gmlc": rts_sources}
GRID_NAMES = tuple(_SOURCES)


def built_in(grid: str, mix: str | None) -> Scenario:
    """One of `GRID_NAMES`. Without a mix, `rts-gmlc` keeps its own series and the others take `wind`."""
    if mix is None and grid != "rts-gmlc":
        mix = "wind"
    return _built(grid, mix)


def needed_sources(grid: str | None) -> list[Source]:
    """The public files of a built-in grid, or all of them."""
    if grid is not None and grid not in _SOURCES:
        raise InputError(unknown("grid", grid, _SOURCES))
    return sources("") if grid is None else _SOURCES[grid]()


@lru_cache(maxsize=4)
def _built(grid: str, mix: str | None) -> Scenario:
    if grid == "rts-gmlc" or mix is None:
        return with_mix(rts_gmlc(), mix)
    return demo(mix) if grid == "demo" else caiso225(mix)
