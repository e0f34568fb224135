"""From a `--grid` value to its scenario."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

from .errors import InputError, unknown
from .grids.catalogue import GRID_NAMES, built_in
from .model.mixes import mix_misfit, with_mix
from .model.scenario import Scenario
from .model.storage import Storage
from .readers.scenario_file import read_scenario


def load_scenario(
    grid: str | os.PathLike[str] | Scenario = "demo",
    mix: str | None = None,
    *,
    storage: Storage | None = None,
) -> Scenario:
    """Build a built-in grid, or read a scenario file.

    Args:
        grid: `demo` (synthetic), `caiso225-v2`, `caiso225-v2-strong`, `caiso225` or `rts-gmlc`; the
            path of a TOML file; or a `Scenario`.
        mix: `wind`, `balanced` or `solar`, which scales wind and solar to the paper's shares.
            Without it, `demo` and the California grids take `wind`, and others keep their series.
        storage: The batteries' rules, in place of the scenario's own.

    Returns:
        The scenario, checked.

    Raises:
        InputError: If a name is unknown, or a file cannot be downloaded or used.

    Examples:
        >>> load_scenario("demo", "solar")
        <Scenario demo (synthetic), solar mix: 8 buses, 4 datacenters, 40 days>
    """
    scenario = _with_own_storage(grid, mix)
    if storage is None or storage == scenario.storage:
        return scenario
    return replace(scenario, storage=storage)


def _with_own_storage(grid: str | os.PathLike[str] | Scenario, mix: str | None) -> Scenario:
    """The scenario at the mix, with the storage that it came with."""
    if isinstance(grid, Scenario):
        return with_mix(grid, mix)
    name = os.fspath(grid)
    if name in GRID_NAMES:
        return built_in(name, mix)
    if name.lower().endswith(".toml"):
        scenario = with_mix(read_scenario(Path(name)), mix)
        if note := mix_misfit(scenario):
            warnings.warn(note, stacklevel=3)
            return replace(scenario, notes=(*scenario.notes, note))
        return scenario
    raise InputError(
        unknown("grid", name, GRID_NAMES)
        + ", or give a scenario FILE.toml, which can name a MATPOWER case or a PyPSA network"
    )
