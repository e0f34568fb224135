"""The public data sets: found in `DECOUPLEGYM_DATA`, or downloaded from pinned commits, checked and cached."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pooch

from ..errors import InputError
from ..files import cache_dir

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


@cache
def _registry() -> dict[str, Source]:
    registry: dict[str, Source] = {}
    for row in (Path(__file__).parent / "sources.sha256").read_text().splitlines():
        sha256, name = row.split()
        folder, _, rest = name.partition("/")
        registry[name] = Source(name, f"{ORIGINS[folder]}/{rest}", sha256)
    return registry


def sources(*prefixes: str) -> list[Source]:
    """The known files whose names start with any of `prefixes`."""
    return [source for name, source in _registry().items() if name.startswith(prefixes)]


def data_folder() -> Path:
    folder = os.environ.get("DECOUPLEGYM_DATA")
    return Path(folder).expanduser() if folder else cache_dir() / "data"


def fetch(wanted: Iterable[Source]) -> dict[str, Path]:
    """Return each file's path by name, with its checksum verified. `DECOUPLEGYM_DATA` is never written to."""
    find = _local if os.environ.get("DECOUPLEGYM_DATA") else _download
    return {source.name: find(source, data_folder()) for source in wanted}


def _local(source: Source, folder: Path) -> Path:
    path = folder / source.name
    if not path.is_file():
        raise InputError(
            f"{path} is missing (DECOUPLEGYM_DATA is {folder}): fetch {source.url} and save it there, "
            "or unset DECOUPLEGYM_DATA to have it downloaded"
        )
    if pooch.file_hash(str(path)) != source.sha256:
        raise InputError(
            f"{path} is damaged or edited (its SHA-256 is not {source.sha256}): fetch {source.url} again"
        )
    return path


def _download(source: Source, folder: Path) -> Path:
    path = folder / source.name
    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(source.url, f"sha256:{source.sha256}", fname=path.name, path=path.parent)
    except ValueError as error:
        raise InputError(
            f"the download of {source.url} is corrupt (its SHA-256 is not {source.sha256}) and was discarded: "
            "try again, or fetch the data by hand and set DECOUPLEGYM_DATA"
        ) from error
    except OSError as error:
        origins = "\n".join(f"  DIR/{folder}/  from {url}/" for folder, url in ORIGINS.items())
        raise InputError(
            f"could not download {source.url} to {path} ({type(error).__name__}). On a machine with network access, "
            f"run `decouplegym data fetch`, copy its folder here as DIR and set DECOUPLEGYM_DATA=DIR. "
            f"Or fill DIR by hand, starting with DIR/{source.name}:\n{origins}"
        ) from error
    return path
