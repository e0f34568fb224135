"""Writing any scenario as an editable scenario file."""

import warnings
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from .errors import InputError
from .files import csv_text, staged
from .model.components import Generator, Segment
from .model.day import NAMED_SERIES, SERIES, Day
from .model.scenario import Scenario
from .model.storage import storage_record
from .readers.days import SECTIONS
from .readers.named_series import NAMED_SECTIONS
from .readers.schema import FORMAT_VERSION
from .readers.units import mentioned_units, stated_unit


def export_scenario(scenario: Scenario, folder: str | Path, days: str = "all") -> Path:
    """Write a scenario as `scenario.toml` and CSV tables, which read back to the last digit.

    With all its training days, the export gives the same results. Those days set the ceilings of
    real-time weather and the scale of observations, so leaving any out brings a warning.

    Args:
        scenario: Any scenario.
        folder: Where the files go. It is made if need be, and no file in it is overwritten.
        days: The days to write: names of days and splits joined by commas, where `all` stands
            for the training and test days.

    Returns:
        The path of `scenario.toml`.

    Raises:
        InputError: If a day is unknown, one of the files exists with other contents, or the
            folder cannot be written.

    Examples:
        >>> from decouplegym.data import load_scenario
        >>> load_scenario(export_scenario(load_scenario("demo"), "my-grid"))
        <Scenario demo (synthetic), wind mix: 8 buses, 4 datacenters, 40 days>
    """
    folder = Path(folder)
    wanted = set(scenario.select_days(days))
    chosen = [day for day in scenario.days if day in wanted]
    network_tables = _network_tables(scenario)
    tables = network_tables | _day_tables(scenario, chosen)
    files = {f"{name}.csv": csv_text(table) for name, table in tables.items()}
    files["scenario.toml"] = _toml_text(scenario, list(network_tables))

    for name, text in files.items():
        path = folder / name
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(
                f"{path} exists with other contents, which may be your edits: choose another --out"
            )
    if not wanted.issuperset(scenario.typical_days):
        warnings.warn(
            "the export lacks training days, which set the real-time weather's ceilings and the "
            "observations' scale: results in real time, and learned policies', will differ",
            stacklevel=2,
        )
    with staged({folder / name: text for name, text in files.items()}):
        return folder / "scenario.toml"


def _toml_text(scenario: Scenario, network_tables: list[str]) -> str:
    """The scenario file. A feature that is not used is left out, so that older releases read it."""
    keys: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "synthetic": scenario.synthetic,
    }
    if scenario.mix:
        keys["mix"] = scenario.mix
    keys["import_carbon_t_per_mwh"] = scenario.import_carbon_t_per_mwh
    keys["network"] = {name: f"{name}.csv" for name in network_tables}
    keys["days"] = {"table": "days.csv"}
    for section, series in SECTIONS.items():
        buses = {site.name: site.bus for site in getattr(scenario, SERIES[series])}
        if buses:
            keys[section] = _series_keys(section, buses) | {"buses": buses}
    for section, series in NAMED_SECTIONS.items():
        if names := getattr(scenario, NAMED_SERIES[series]):
            keys[section] = _series_keys(section, names if series.endswith("_mw") else ())
    keys |= storage_record(scenario.storage)
    keys["penalties"] = asdict(scenario.penalties)
    keys["economics"] = asdict(scenario.economics)

    blocks = [tomli_w.dumps(keys)]
    for site in scenario.datacenters:  # tomli_w would put short ones inline, which is hard to edit
        blocks.append(f"[[datacenters]]\n{tomli_w.dumps(asdict(site))}")
    return "\n".join(blocks)


def _series_keys(section: str, names: Iterable[str]) -> dict[str, Any]:
    """A series' file, and its unit if a name such as `Roofs (kW)` could be taken to give another."""
    keys = {"file": f"{section}.csv"}
    if any(stated_unit(name) or mentioned_units(name) for name in names):
        keys["unit"] = "MW"
    return keys


def _network_tables(scenario: Scenario) -> dict[str, pd.DataFrame]:
    """The tables under `[network]` that have any rows."""
    segment_rows = []
    for unit in scenario.generators:
        if not _fits_one_row(unit):
            segment_rows += [{"generator": unit.name} | asdict(part) for part in unit.segments]
    network = scenario.network
    tables = {
        "buses": pd.DataFrame({"bus": network.buses}),
        "lines": pd.DataFrame(map(asdict, network.lines)),
        "links": pd.DataFrame(map(asdict, network.links)),
        "generators": pd.DataFrame(map(_generator_row, scenario.generators)),
        "segments": pd.DataFrame(segment_rows),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _day_tables(scenario: Scenario, days: list[Day]) -> dict[str, pd.DataFrame]:
    """The list of days, and each series that has any columns."""
    listed = [{"day": day.name, "weight": day.weight, "split": day.split} for day in days]
    tables = {"days": pd.DataFrame(listed)}
    for section, series in SECTIONS.items():
        names = [site.name for site in getattr(scenario, SERIES[series])]
        if names:
            tables[section] = _series_table(days, series, names)
    for section, series in NAMED_SECTIONS.items():
        if names := getattr(scenario, NAMED_SERIES[series]):
            tables[section] = _series_table(days, series, list(names))
    return tables


def _fits_one_row(unit: Generator) -> bool:
    """Whether one row gives the unit back to the last digit."""
    widths_mw = [segment.width_mw for segment in unit.segments]
    return widths_mw in ([], [unit.max_mw - unit.min_mw])


def _generator_row(unit: Generator) -> dict[str, Any]:
    """The unit's row. None is an empty cell."""
    row = {
        "name": unit.name,
        "bus": unit.bus,
        "fuel": unit.fuel,
        "max_mw": unit.max_mw,
        "min_mw": unit.min_mw,
        "cost_usd_per_mwh": None,
        "carbon_t_per_mwh": None,
        "ramp_up_mw_per_h": unit.ramp_up_mw_per_h,
        "ramp_down_mw_per_h": unit.ramp_down_mw_per_h,
        "min_cost_usd_per_h": None,
        "min_carbon_t_per_h": None,
    }
    if _fits_one_row(unit):
        segment = unit.segments[0] if unit.segments else Segment(0.0, 0.0)
        row["cost_usd_per_mwh"] = segment.cost_usd_per_mwh
        row["carbon_t_per_mwh"] = segment.carbon_t_per_mwh
    # Left empty, these follow from min_mw, which is what a user who edits that expects.
    if unit.min_mw or unit.min_cost_usd_per_h:
        row["min_cost_usd_per_h"] = unit.min_cost_usd_per_h
    if unit.min_mw or unit.min_carbon_t_per_h:
        row["min_carbon_t_per_h"] = unit.min_carbon_t_per_h
    return row


def _series_table(days: list[Day], series: str, names: list[str]) -> pd.DataFrame:
    """One of the days' arrays as a table: `day`, `hour`, and a column for each of `names`."""
    times = []
    for day in days:
        times += [(day.name, hour) for hour in range(1, day.hours + 1)]
    values_mw = np.vstack([getattr(day, series) for day in days])
    columns = [pd.DataFrame(times, columns=["day", "hour"]), pd.DataFrame(values_mw, columns=names)]
    return pd.concat(columns, axis=1)
