"""Opening a PyPSA network's files, with PyPSA."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .... import limits
from ....errors import InputError
from ...findings import Findings
from ...text import read_bytes


def open_network(path: Path, findings: Findings) -> Any:
    """The `pypsa.Network` in a netCDF file or a folder of CSV files. Their checksums go to `findings`."""
    if path.is_dir():
        if not (path / "buses.csv").is_file():
            raise InputError(f"{path} has no buses.csv: name a folder from export_to_csv_folder")
        files = {f"{path.name}/{file.name}": file for file in sorted(path.glob("*.csv"))}
    elif path.suffix.lower() == ".nc" or not path.exists():
        files = {path.name: path}
    else:  # PyPSA also reads HDF5 stores, but those can hold pickles
        raise InputError(
            f"{path} is neither a .nc file nor a folder of CSV files: "
            "write one with PyPSA's export_to_netcdf or export_to_csv_folder"
        )
    for name, file in files.items():
        findings.saw(name, read_bytes(file, limits.FILE_BYTES))

    with quiet_pypsa() as pypsa:
        network = pypsa.Network()
        load = network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf
        try:
            load(path.resolve())
        except Exception as error:  # PyPSA, xarray and pandas raise errors of many types
            raise InputError(
                f"PyPSA cannot read {path} ({type(error).__name__}: {error}): export it again"
            ) from error
    return network


@contextmanager
def quiet_pypsa() -> Iterator[Any]:
    """The `pypsa` module, kept from logging, from warning, and from asking the web for updates."""
    try:
        import pypsa
    except ImportError as error:
        raise InputError(
            'reading a PyPSA network needs PyPSA: install decouplegym with the extra "pypsa"'
        ) from error

    # A new network sets up the root logger, unless that has a handler.
    placeholder = logging.NullHandler()
    logging.root.addHandler(placeholder)
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with (
            warnings.catch_warnings(),
            pypsa.option_context("general.allow_network_requests", False),
        ):
            warnings.simplefilter("ignore")
            yield pypsa
    finally:
        logger.setLevel(level)
        logging.root.removeHandler(placeholder)
