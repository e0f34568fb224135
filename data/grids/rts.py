"""`rts-gmlc`: the Reliability Test System of DOE/NREL/Alliance, with its day-ahead series for 2020.

Units are always on, at their published minimum outputs or more. The solar-thermal plant and the
battery are left out.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..model.components import Datacenter, Generator, Line, Link, Network, Segment, Site
from ..model.day import HOURS, Array, Day, frozen_array
from ..model.scenario import Scenario
from ..model.screening import draw_sites
from .sources import Source, fetch, sources

_ROOT = "rts-gmlc/RTS_Data/"
_LOAD_SERIES = "Load/DAY_AHEAD_regional_Load"
_TIME_COLUMNS = 4  # year, month, day and period
_BASE_MVA = 100.0
_T_PER_LB = 0.45359237e-3
_MINUTES_PER_HOUR = 60.0
_FUELS = {"NG": "gas", "Oil": "oil", "Coal": "coal", "Nuclear": "nuclear"}
_HEAT_RATE_STEPS = (1, 2, 3)
_TEST_EVERY = 5

# The datacenters are the paper's, scaled by this grid's mean load over the paper's.
_PAPER_DATACENTERS = 30
_PAPER_CAPACITY_MW = 800.0
_PAPER_BASE_LOAD_MW = 27_289.0

_Row = dict[Any, Any]


class _Series(NamedTuple):
    """Some sites, and their power on every day, (days, 24, sites)."""

    sites: tuple[Site, ...]
    power_mw: Array


@dataclass(frozen=True)
class _Files:
    """The system's CSV files, by their names in the data folder."""

    paths: dict[str, Path]

    def rows(self, stem: str) -> list[_Row]:
        """A table of the system's parts, such as `bus`."""
        return pd.read_csv(self.paths[f"{_ROOT}SourceData/{stem}.csv"]).to_dict("records")

    def hourly(self, stem: str) -> pd.DataFrame:
        """A table with a row for each hour of the year."""
        return pd.read_csv(self.paths[f"{_ROOT}timeseries_data_files/{stem}.csv"])


def rts_sources() -> list[Source]:
    """The files that the grid is made from."""
    return [source for source in sources("rts-gmlc/") if "REAL_TIME" not in source.name]


def rts_gmlc() -> Scenario:
    """Build the grid, with 30 datacenters at buses from a screened draw.

    Raises:
        InputError: If the data cannot be downloaded.
    """
    files = _Files(fetch(rts_sources()))
    loads = _loads(files)
    wind = _plants(files, "WIND/DAY_AHEAD_wind")
    solar = _plants(files, "PV/DAY_AHEAD_pv", "RTPV/DAY_AHEAD_rtpv")
    hydro = _plants(files, "Hydro/DAY_AHEAD_hydro")
    thermal_units = [unit for unit in files.rows("gen") if unit["Fuel"] in _FUELS]
    scenario = Scenario(
        name="rts-gmlc",
        network=_network(files),
        generators=tuple(_generator(unit) for unit in thermal_units),
        days=_days(files, loads, wind, solar, hydro),
        loads=loads.sites,
        wind=wind.sites,
        solar=solar.sites,
        renewables=hydro.sites,
        checksums=tuple((source.name, source.sha256) for source in rts_sources()),
    )

    mean_load_mw = float(loads.power_mw.sum(axis=2).mean())
    capacity_mw = round(_PAPER_CAPACITY_MW * mean_load_mw / _PAPER_BASE_LOAD_MW, 1)
    numbers = range(1, _PAPER_DATACENTERS + 1)
    unplaced = [Datacenter(f"DC{number:02}", "", capacity_mw) for number in numbers]
    return replace(scenario, datacenters=draw_sites(scenario, unplaced, seed=0))


def _loads(files: _Files) -> _Series:
    """Each area's series, shared among its buses by their listed loads."""
    by_area_mw = files.hourly(_LOAD_SERIES)
    loaded = [bus for bus in files.rows("bus") if bus["MW Load"] > 0]
    sites = []
    columns_mw = []
    for bus in loaded:
        area_mw = sum(other["MW Load"] for other in loaded if other["Area"] == bus["Area"])
        columns_mw.append(by_area_mw[str(bus["Area"])] * bus["MW Load"] / area_mw)
        sites.append(Site(name=str(bus["Bus ID"]), bus=str(bus["Bus ID"])))
    return _Series(tuple(sites), _by_day(np.column_stack(columns_mw)))


def _plants(files: _Files, *stems: str) -> _Series:
    """The plants that have a column in these hourly tables."""
    bus_of = {unit["GEN UID"]: str(unit["Bus ID"]) for unit in files.rows("gen")}
    tables = [files.hourly(stem).iloc[:, _TIME_COLUMNS:] for stem in stems]
    power_mw = pd.concat(tables, axis=1)
    sites = tuple(Site(name, bus_of[name]) for name in power_mw)
    return _Series(sites, _by_day(power_mw.to_numpy()))


def _by_day(hourly: np.ndarray) -> Array:
    """(hours of the year, sites) as (days, 24, sites)."""
    return frozen_array(hourly.reshape(-1, HOURS, hourly.shape[1]))


def _days(
    files: _Files, loads: _Series, wind: _Series, solar: _Series, hydro: _Series
) -> tuple[Day, ...]:
    """The year's days, named by their dates. Every fifth is a test day."""
    dates = files.hourly(_LOAD_SERIES)[["Year", "Month", "Day"]].to_numpy()[::HOURS]
    days = []
    for index, (year, month, day_of_month) in enumerate(dates):
        is_test_day = (index + 1) % _TEST_EVERY == 0
        day = Day(
            name=f"{year}-{month:02}-{day_of_month:02}",
            load_mw=loads.power_mw[index],
            wind_mw=wind.power_mw[index],
            solar_mw=solar.power_mw[index],
            import_mw=np.zeros((HOURS, 0)),
            renewable_mw=hydro.power_mw[index],
            split="test" if is_test_day else "train",
        )
        days.append(day)
    return tuple(days)


def _network(files: _Files) -> Network:
    """The buses, the AC lines and transformers, and the DC link."""
    buses = tuple(str(bus["Bus ID"]) for bus in files.rows("bus"))
    lines = []
    for row in files.rows("branch"):
        turns_ratio = row["Tr Ratio"] or 1.0  # a line has 0
        susceptance = _BASE_MVA / (row["X"] * turns_ratio)
        lines.append(Line(row["UID"], *_ends(row), susceptance, float(row["Cont Rating"])))
    links = []
    for row in files.rows("dc_branch"):
        limit_mw = float(row["MW Load"])
        links.append(Link(row["UID"], *_ends(row), -limit_mw, limit_mw))
    return Network(buses, tuple(lines), tuple(links))


def _ends(row: _Row) -> tuple[str, str]:
    return str(row["From Bus"]), str(row["To Bus"])


def _generator(unit: _Row) -> Generator:
    """A thermal unit. It has an average heat rate at its minimum output, then one for each step."""
    min_mw = float(unit["PMin MW"])
    max_mw = float(unit["PMax MW"])
    step_ends_mw = [max_mw * unit[f"Output_pct_{step}"] for step in _HEAT_RATE_STEPS]
    steps_mw = pairwise([min_mw, *step_ends_mw])
    segments = []
    for step, (low_mw, high_mw) in zip(_HEAT_RATE_STEPS, steps_mw, strict=True):
        segments.append(Segment(high_mw - low_mw, *_cost_and_carbon(unit, f"HR_incr_{step}")))

    cost_usd_per_mwh, carbon_t_per_mwh = _cost_and_carbon(unit, "HR_avg_0")
    ramp_mw_per_h = _MINUTES_PER_HOUR * unit["Ramp Rate MW/Min"]
    return Generator(
        unit["GEN UID"],
        str(unit["Bus ID"]),
        _FUELS[unit["Fuel"]],
        tuple(segments),
        min_mw=min_mw,
        min_cost_usd_per_h=cost_usd_per_mwh * min_mw,
        min_carbon_t_per_h=carbon_t_per_mwh * min_mw,
        ramp_up_mw_per_h=ramp_mw_per_h,
        ramp_down_mw_per_h=ramp_mw_per_h,
    )


def _cost_and_carbon(unit: _Row, heat_rate_column: str) -> tuple[float, float]:
    """A unit's $/MWh and t CO₂/MWh at one of its heat rates, which are in BTU/kWh."""
    mmbtu_per_mwh = unit[heat_rate_column] / 1000
    carbon_t_per_mmbtu = unit["Emissions CO2 Lbs/MMBTU"] * _T_PER_LB
    cost_usd_per_mwh = mmbtu_per_mwh * unit["Fuel Price $/MMBTU"] + unit["VOM"]
    return cost_usd_per_mwh, mmbtu_per_mwh * carbon_t_per_mmbtu
