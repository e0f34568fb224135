"""The public data sets: found in `DECOUPLEGYM_DATA`, or downloaded from pinned commits and cached."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pooch

from ..errors import InputError
from ..files import cache_dir
from .download import DownloadError, download

_DATA_VARIABLE = "DECOUPLEGYM_DATA"
_GITHUB = "https://raw.githubusercontent.com"
# Each top folder of the data, and the address that its files stand under.
ORIGINS = {
    "caiso225": f"{_GITHUB}/kibaekkim/SIPLIB.jl/a0e205f13571a3b85cfc2bff5d0b94fceed0bec1/instances/SDCP/DATA",
    "rts-gmlc": f"{_GITHUB}/GridMod/RTS-GMLC/bbadcf8b863b4e5d1809d8a579c1e9e468886e4b",
    "pglib-opf": f"{_GITHUB}/power-grid-lib/pglib-opf/dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3",
}


@dataclass(frozen=True)
class Source:
    """One file: its place under the data folder, its address and its SHA-256."""

    name: str
    url: str
    sha256: str


def sources(*prefixes: str) -> list[Source]:
    """The known files whose names start with any of `prefixes`."""
    return [source for source in _known_sources() if source.name.startswith(prefixes)]


def data_folder() -> Path:
    """Where the files lie: in `DECOUPLEGYM_DATA` if that is set, and else in the cache."""
    folder = os.environ.get(_DATA_VARIABLE)
    return Path(folder).expanduser() if folder else cache_dir() / "data"


def fetch(wanted: Iterable[Source]) -> dict[str, Path]:
    """Each file's path by its name, with its checksum verified.

    What the cache lacks is downloaded. `DECOUPLEGYM_DATA` is never written to.

    Raises:
        InputError: If a file is missing or damaged there, or cannot be downloaded.
    """
    find = _find_given if os.environ.get(_DATA_VARIABLE) else _find_or_download
    return {source.name: find(source, data_folder()) for source in wanted}


@cache
def _known_sources() -> list[Source]:
    """The files that `sources.sha256` lists."""
    known = []
    for row in (Path(__file__).parent / "sources.sha256").read_text().splitlines():
        sha256, name = row.split()
        top_folder, _, name_at_origin = name.partition("/")
        known.append(Source(name, f"{ORIGINS[top_folder]}/{name_at_origin}", sha256))
    return known


def _find_given(source: Source, folder: Path) -> Path:
    """A file in the user's own data folder, once its checksum has been verified."""
    path = folder / source.name
    if not path.is_file():
        raise InputError(
            f"{path} is missing (DECOUPLEGYM_DATA is {folder}): fetch {source.url} and save it "
            "there, or unset DECOUPLEGYM_DATA to have it downloaded"
        )
    if pooch.file_hash(str(path)) != source.sha256:
        raise InputError(
            f"{path} is damaged or edited (its SHA-256 is not {source.sha256}): "
            f"fetch {source.url} again"
        )
    return path


def _find_or_download(source: Source, folder: Path) -> Path:
    """A file in the cache, which is downloaded if it is missing or damaged."""
    path = folder / source.name
    try:
        download(source.url, source.sha256, path)
    except DownloadError as error:
        if error.is_unreachable:
            other_way = _without_a_network(source)
        else:
            other_way = f"Or fetch it by hand, and save it as {path}"
        raise InputError(
            f"could not download {source.url}: {error}. The files that have come are kept, "
            f"so run the same command again to continue. {other_way}"
        ) from error
    return path


def _without_a_network(source: Source) -> str:
    """How to bring the data to a machine that cannot download it."""
    origins = [f"  DIR/{top_folder}/  from {url}/" for top_folder, url in ORIGINS.items()]
    advice = (
        "If this machine has no network access, run `decouplegym data fetch` on one that has, "
        "copy its folder here as DIR and set DECOUPLEGYM_DATA=DIR. "
        f"Or fill DIR by hand, starting with DIR/{source.name}:"
    )
    return "\n".join([advice, *origins])
