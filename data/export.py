"""Writing any scenario as an editable scenario file that gives the same results."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from .errors import InputError
from .files import csv_text, write_whole
from .model.components import Generator
from .model.day import SERIES, Day
from .model.scenario import Scenario
from .readers.days import SECTIONS
from .readers.schema import FORMAT_VERSION


def export_scenario(scenario: Scenario, folder: str | Path, days: str = "all") -> Path:
    """Write `scenario.toml` and its tables, with the chosen days, and return its path. No file is overwritten."""
    folder, wanted = Path(folder), set(scenario.select_days(days))
    chosen, network = [day for day in scenario.days if day in wanted], scenario.network
    tables = {
        "buses": pd.DataFrame({"bus": network.buses}),
        "lines": pd.DataFrame(map(asdict, network.lines)),
        "links": pd.DataFrame(map(asdict, network.links)),
        "generators": pd.DataFrame(map(_unit_row, scenario.generators)),
        "segments": pd.DataFrame(
            {"generator": unit.name} | asdict(piece)
            for unit in scenario.generators
            if not _is_plain(unit)
            for piece in unit.segments
        ),
    }
    tables = {name: table for name, table in tables.items() if len(table)}
    keys: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "synthetic": scenario.synthetic,
    }
    keys |= {"mix": scenario.mix} if scenario.mix else {}
    keys["import_carbon_t_per_mwh"] = scenario.import_carbon_t_per_mwh
    keys |= {"network": {name: f"{name}.csv" for name in tables}, "days": {"table": "days.csv"}}
    tables["days"] = pd.DataFrame(
        {"day": day.name, "weight": day.weight, "split": day.split} for day in chosen
    )
    for section, series in SECTIONS.items():
        if sites := getattr(scenario, SERIES[series]):
            keys[section] = {
                "file": f"{section}.csv",
                "buses": {site.name: site.bus for site in sites},
            }
            tables[section] = _series_table(chosen, series, [site.name for site in sites])
    keys |= {"penalties": asdict(scenario.penalties), "economics": asdict(scenario.economics)}
    blocks = [
        tomli_w.dumps(keys),
        *(f"[[datacenters]]\n{tomli_w.dumps(asdict(site))}" for site in scenario.datacenters),
    ]

    files = {f"{name}.csv": csv_text(table) for name, table in tables.items()} | {
        "scenario.toml": "\n".join(blocks)
    }
    for name, text in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
            raise InputError(
                f"{folder / name} exists with other contents, which may be your edits: choose another --out"
            )
    for name, text in files.items():
        write_whole(folder / name, text)
    return folder / "scenario.toml"


def _is_plain(unit: Generator) -> bool:
    """Whether one row gives the unit back to the last digit."""
    return not unit.segments or (
        len(unit.segments) == 1 and unit.max_mw - unit.min_mw == unit.segments[0].width_mw
    )


def _unit_row(unit: Generator) -> dict[str, Any]:
    row = {
        "name": unit.name,
        "bus": unit.bus,
        "fuel": unit.fuel,
        "max_mw": unit.max_mw,
        "min_mw": unit.min_mw,
    }
    for rate in ("cost_usd_per_mwh", "carbon_t_per_mwh"):
        row[rate] = (
            (getattr(unit.segments[0], rate) if unit.segments else 0.0) if _is_plain(unit) else None
        )
    row |= {
        "ramp_up_mw_per_h": unit.ramp_up_mw_per_h,
        "ramp_down_mw_per_h": unit.ramp_down_mw_per_h,
    }
    floor = {
        "min_cost_usd_per_h": unit.min_cost_usd_per_h,
        "min_carbon_t_per_h": unit.min_carbon_t_per_h,
    }
    # Left empty, these follow from min_mw, which is what a user who edits that expects.
    return row | {name: value if value or unit.min_mw else None for name, value in floor.items()}


def _series_table(days: list[Day], series: str, names: list[str]) -> pd.DataFrame:
    times = pd.DataFrame(
        [(day.name, hour + 1) for day in days for hour in range(day.hours)], columns=["day", "hour"]
    )
    return pd.concat(
        [times, pd.DataFrame(np.vstack([getattr(day, series) for day in days]), columns=names)],
        axis=1,
    )
