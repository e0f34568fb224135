"""The same day in PyPSA, in our Pyomo model, and as a cold angle-form LP. Each returns (cost, seconds)."""

import logging
import math
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pandas as pd
import pypsa

from decouplegym.baselines.pyomo import plans as pyomo_plans
from decouplegym.baselines.pyomo.opf import pyo
from decouplegym.data import Day, Generator, Scenario
from decouplegym.envs.opf.sites import curtailment_usd_per_mwh, supply_series_mw, supply_sites

_PATIENCE_S = 60.0


def pypsa_day(scenario: Scenario, day: Day, deviation_mw: np.ndarray) -> tuple[float, float]:
    """Times `Network.optimize` alone. The cost is NaN if HiGHS has to be stopped."""
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network, offset_usd = _network(scenario, day, deviation_mw)
        began = time.perf_counter()
        status = network.optimize(
            solver_name="highs",
            log_to_console=False,
            threads=1,
            output_flag=False,
            progress=False,
            time_limit=_PATIENCE_S,
        )
        seconds = time.perf_counter() - began
    if status[1] == "time_limit":
        return math.nan, seconds
    if status != ("ok", "optimal"):
        raise RuntimeError(f"PyPSA ended with {status}")
    return network.objective + offset_usd, seconds


def _network(scenario: Scenario, day: Day, deviation_mw: np.ndarray) -> tuple[Any, float]:
    """The day as a PyPSA network, and the constant in $ that its objective leaves out."""
    network = pypsa.Network()
    network.set_snapshots(range(day.hours))
    _add_branches(network, scenario)
    _add_units(network, scenario)

    loads = (*scenario.loads, *scenario.datacenters)
    mean_mw = np.array([site.mean_mw for site in scenario.datacenters])
    load_mw = np.hstack([day.load_mw, mean_mw + deviation_mw])
    names = [site.name for site in loads]
    network.add(
        "Load", names, bus=[site.bus for site in loads], p_set=pd.DataFrame(load_mw, columns=names)
    )
    shedding_usd_per_mwh = scenario.penalties.shedding_usd_per_mwh
    _add_sources(network, "shed", loads, np.maximum(load_mw, 0), shedding_usd_per_mwh)

    offset_usd = day.hours * sum(unit.min_cost_usd_per_h for unit in scenario.generators)
    # A penalty on what is curtailed is a constant, less a reward for what is used.
    for kind, sites in supply_sites(scenario).items():
        penalty_usd_per_mwh = curtailment_usd_per_mwh(scenario)[kind]
        supply_mw = supply_series_mw(day)[kind]
        _add_sources(network, kind, sites, supply_mw, -penalty_usd_per_mwh)
        offset_usd += penalty_usd_per_mwh * supply_mw.sum()
    return network, offset_usd


def _add_branches(network: Any, scenario: Scenario) -> None:
    """Add the buses, lines and DC links. A line that shifts the phase is a transformer to PyPSA."""
    network.add("Bus", list(scenario.network.buses))
    lines = [line for line in scenario.network.lines if not line.shift_rad]
    network.add(
        "Line",
        [line.name for line in lines],
        bus0=[line.from_bus for line in lines],
        bus1=[line.to_bus for line in lines],
        x=[1 / line.susceptance_mw_per_rad for line in lines],
        s_nom=[line.rating_mw for line in lines],
    )
    for line in scenario.network.lines:
        if line.shift_rad:
            network.add(
                "Transformer",
                line.name,
                bus0=line.from_bus,
                bus1=line.to_bus,
                x=line.rating_mw / line.susceptance_mw_per_rad,
                s_nom=line.rating_mw,
                phase_shift=np.degrees(line.shift_rad),
            )
    for link in scenario.network.links:
        ends = {"bus0": link.from_bus, "bus1": link.to_bus}
        network.add("Link", link.name, **ends, p_nom=1, p_min_pu=link.min_mw, p_max_pu=link.max_mw)


def _add_units(network: Any, scenario: Scenario) -> None:
    """Add the thermal units, with their minimum outputs as negative loads."""
    if scenario.derated:
        raise ValueError("derated units are not translated to PyPSA")
    units = [unit for unit in scenario.generators if unit.min_mw]
    network.add(
        "Load",
        [f"minimum {unit.name}" for unit in units],
        bus=[unit.bus for unit in units],
        p_set=[-unit.min_mw for unit in units],
    )
    movable = [unit for unit in scenario.generators if unit.max_mw > unit.min_mw]
    units = [unit for unit in movable if len(unit.segments) == 1]
    network.add(
        "Generator",
        [unit.name for unit in units],
        bus=[unit.bus for unit in units],
        marginal_cost=[unit.segments[0].cost_usd_per_mwh for unit in units],
        **_range_and_ramps(units),
    )
    _add_stepped_units(network, [unit for unit in movable if len(unit.segments) > 1])


def _add_stepped_units(network: Any, units: list[Generator]) -> None:
    """Add each unit's segments at a bus of its own, behind a link that has the unit's ramps."""
    if not units:
        return
    own_buses = [f"unit {unit.name}" for unit in units]
    network.add("Bus", own_buses)
    buses = [unit.bus for unit in units]
    network.add("Link", own_buses, bus0=own_buses, bus1=buses, **_range_and_ramps(units))
    segments = [segment for unit in units for segment in unit.segments]
    network.add(
        "Generator",
        [f"segment {number}" for number in range(len(segments))],
        bus=np.repeat(own_buses, [len(unit.segments) for unit in units]).tolist(),
        p_nom=[segment.width_mw for segment in segments],
        marginal_cost=[segment.cost_usd_per_mwh for segment in segments],
    )


def _range_and_ramps(units: list[Generator]) -> dict[str, np.ndarray]:
    """The units' ranges, and their ramps as shares of those. PyPSA takes NaN for no limit."""
    range_mw = np.array([unit.max_mw - unit.min_mw for unit in units])
    up = np.array([unit.ramp_up_mw_per_h for unit in units]) / range_mw
    down = np.array([unit.ramp_down_mw_per_h for unit in units]) / range_mw
    return {
        "p_nom": range_mw,
        "ramp_limit_up": np.where(np.isfinite(up), up, np.nan),
        "ramp_limit_down": np.where(np.isfinite(down), down, np.nan),
    }


def _add_sources(
    network: Any, prefix: str, sites: Any, supply_mw: np.ndarray, cost_usd_per_mwh: float
) -> None:
    """Add a generator at each site, which can give `supply_mw` (hours, sites)."""
    names = [f"{prefix} {site.name}" for site in sites]
    peak_mw = np.maximum(supply_mw.max(axis=0), 1.0)
    network.add(
        "Generator",
        names,
        bus=[site.bus for site in sites],
        p_nom=peak_mw,
        p_max_pu=pd.DataFrame(supply_mw / peak_mw, columns=names),
        marginal_cost=cost_usd_per_mwh,
    )


def pyomo_run(build: Any) -> tuple[float, float]:
    """Times building the model and solving it, as `--solver highs` does."""
    began = time.perf_counter()
    model = pyomo_plans.solve(build(), "highs")
    return pyo.value(model.dispatchCost), time.perf_counter() - began


def highs_with(model: Any) -> Any:
    """A quiet HiGHS on one thread, with its default options, that holds a Pyomo model."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "model.lp")
        model.write(path)
        highs.readModel(path)
    return highs


def cold_run(build: Any) -> tuple[float, float]:
    """Times `Highs.run` alone, with HiGHS's defaults, on the angle form without tie-breaks."""
    model = build()
    model.objective.set_value(model.dispatchCost)
    highs = highs_with(model)
    began = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"the cold LP ended with {highs.getModelStatus()}")
    return highs.getObjectiveValue(), seconds
