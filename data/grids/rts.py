"""`rts-gmlc`: the Reliability Test System of DOE/NREL/Alliance, with its day-ahead series for 2020."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..model.components import Datacenter, Generator, Line, Link, Network, Segment, Site
from ..model.day import HOURS, Array, Day, frozen_array
from ..model.scenario import Scenario
from ..model.screening import draw_sites
from .sources import Source, fetch, sources

_ROOT = "rts-gmlc/RTS_Data/"
_BASE_MVA = 100.0
_T_PER_LB = 0.45359237e-3
_FUELS = {"NG": "gas", "Oil": "oil", "Coal": "coal", "Nuclear": "nuclear"}
_PAPER_DATACENTERS, _PAPER_CAPACITY_MW, _PAPER_BASE_LOAD_MW = 30, 800.0, 27_289.0
_TEST_EVERY = 5


def rts_sources() -> list[Source]:
    return [source for source in sources("rts-gmlc/") if "REAL_TIME" not in source.name]


def rts_gmlc() -> Scenario:
    """Units are always on, at their published minimum outputs or more. The CSP plant and the battery are left out.

    The 30 datacenters have the paper's share of load, at buses from a screened draw. Every fifth day is a test day.
    """
    paths = fetch(rts_sources())

    def rows(name: str) -> list[Any]:
        return pd.read_csv(paths[f"{_ROOT}SourceData/{name}.csv"]).to_dict("records")

    def table(name: str) -> pd.DataFrame:
        return pd.read_csv(paths[f"{_ROOT}timeseries_data_files/{name}.csv"])

    buses, units, regional = rows("bus"), rows("gen"), table("Load/DAY_AHEAD_regional_Load")
    loaded = [bus for bus in buses if bus["MW Load"] > 0]
    area_mw = {
        area: sum(bus["MW Load"] for bus in loaded if bus["Area"] == area)
        for area in {b["Area"] for b in loaded}
    }
    load = _by_day(
        np.column_stack(
            [regional[str(b["Area"])] * b["MW Load"] / area_mw[b["Area"]] for b in loaded]
        )
    )
    bus_of = {unit["GEN UID"]: str(unit["Bus ID"]) for unit in units}

    def plants(*names: str) -> tuple[tuple[Site, ...], Array]:
        values = pd.concat([table(name).iloc[:, 4:] for name in names], axis=1)
        return tuple(Site(name, bus_of[name]) for name in values), _by_day(values.to_numpy())

    wind_sites, wind = plants("WIND/DAY_AHEAD_wind")
    solar_sites, solar = plants("PV/DAY_AHEAD_pv", "RTPV/DAY_AHEAD_rtpv")
    hydro_sites, hydro = plants("Hydro/DAY_AHEAD_hydro")
    dates, nothing = regional.iloc[::HOURS, :3].to_numpy(), np.zeros((HOURS, 0))
    days = [
        Day(
            "{}-{:02}-{:02}".format(*dates[k]),
            load[k],
            wind[k],
            solar[k],
            nothing,
            hydro[k],
            split="train" if (k + 1) % _TEST_EVERY else "test",
        )
        for k in range(len(dates))
    ]
    lines = tuple(
        Line(
            row["UID"],
            *_ends(row),
            _BASE_MVA / (row["X"] * (row["Tr Ratio"] or 1.0)),
            float(row["Cont Rating"]),
        )
        for row in rows("branch")
    )
    links = tuple(
        Link(row["UID"], *_ends(row), -float(row["MW Load"]), float(row["MW Load"]))
        for row in rows("dc_branch")
    )
    scenario = Scenario(
        name="rts-gmlc",
        network=Network(tuple(str(bus["Bus ID"]) for bus in buses), lines, links),
        generators=tuple(_generator(unit) for unit in units if unit["Fuel"] in _FUELS),
        days=tuple(days),
        loads=tuple(Site(str(bus["Bus ID"]), str(bus["Bus ID"])) for bus in loaded),
        wind=wind_sites,
        solar=solar_sites,
        renewables=hydro_sites,
        checksums=tuple((source.name, source.sha256) for source in rts_sources()),
    )
    capacity_mw = round(
        _PAPER_CAPACITY_MW * float(load.sum(axis=2).mean()) / _PAPER_BASE_LOAD_MW, 1
    )
    unplaced = [Datacenter(f"DC{k + 1:02}", "", capacity_mw) for k in range(_PAPER_DATACENTERS)]
    return replace(scenario, datacenters=draw_sites(scenario, unplaced, seed=0))


def _by_day(hourly: np.ndarray) -> Array:
    return frozen_array(hourly.reshape(-1, HOURS, hourly.shape[1]))


def _ends(row: Any) -> tuple[str, str]:
    return str(row["From Bus"]), str(row["To Bus"])


def _generator(unit: Any) -> Generator:
    """Heat rates are in BTU/kWh: an average at minimum output, then an increment for each step of output."""
    price, rate = unit["Fuel Price $/MMBTU"], unit["Emissions CO2 Lbs/MMBTU"] * _T_PER_LB

    def cost_and_carbon(heat_rate: float) -> tuple[float, float]:
        return heat_rate / 1000 * price + unit["VOM"], heat_rate / 1000 * rate

    min_mw, max_mw = float(unit["PMin MW"]), float(unit["PMax MW"])
    outputs = [min_mw, *(max_mw * unit[f"Output_pct_{k}"] for k in (1, 2, 3))]
    segments = tuple(
        Segment(high - low, *cost_and_carbon(unit[f"HR_incr_{k}"]))
        for k, (low, high) in enumerate(pairwise(outputs), 1)
    )
    cost, carbon = cost_and_carbon(unit["HR_avg_0"])
    ramp = 60.0 * unit["Ramp Rate MW/Min"]
    return Generator(
        unit["GEN UID"],
        str(unit["Bus ID"]),
        _FUELS[unit["Fuel"]],
        segments,
        min_mw,
        cost * min_mw,
        carbon * min_mw,
        ramp,
        ramp,
    )
