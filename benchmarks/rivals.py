"""The same day in PyPSA, in our Pyomo model, and as a cold angle-form LP. Each returns (cost, seconds)."""

import logging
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
from decouplegym.data import Day, Scenario
from decouplegym.envs.opf.sites import curtailment_usd_per_mwh, supply_series_mw, supply_sites


def pypsa_day(scenario: Scenario, day: Day, deviation_mw: np.ndarray) -> tuple[float, float]:
    """Times `Network.optimize` alone, not the making of the network. Units need one segment, as caiso225's have."""
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network, offset_usd = _network(scenario, day, deviation_mw)
        began = time.perf_counter()
        status = network.optimize(
            solver_name="highs", log_to_console=False, threads=1, output_flag=False, progress=False
        )
        seconds = time.perf_counter() - began
    if status != ("ok", "optimal"):
        raise RuntimeError(f"PyPSA ended with {status}")
    return network.objective + offset_usd, seconds


def _network(scenario: Scenario, day: Day, deviation_mw: np.ndarray) -> tuple[Any, float]:
    """The day as a PyPSA network, and the constant in $ that its objective leaves out."""
    network = pypsa.Network()
    network.set_snapshots(range(day.hours))
    _add_grid(network, scenario)

    loads = (*scenario.loads, *scenario.datacenters)
    mean_mw = np.array([site.mean_mw for site in scenario.datacenters])
    load_mw = np.hstack([day.load_mw, mean_mw + deviation_mw])
    names = [site.name for site in loads]
    network.add(
        "Load", names, bus=[site.bus for site in loads], p_set=pd.DataFrame(load_mw, columns=names)
    )
    _add_sources(network, "shed", loads, load_mw, scenario.penalties.shedding_usd_per_mwh)

    # A penalty on what is curtailed is a constant, less a reward for what is used.
    offset_usd = 0.0
    for kind, sites in supply_sites(scenario).items():
        penalty_usd_per_mwh = curtailment_usd_per_mwh(scenario)[kind]
        supply_mw = supply_series_mw(day)[kind]
        _add_sources(network, kind, sites, supply_mw, -penalty_usd_per_mwh)
        offset_usd += penalty_usd_per_mwh * supply_mw.sum()
    return network, offset_usd


def _add_grid(network: Any, scenario: Scenario) -> None:
    """Add the buses, lines and thermal units."""
    network.add("Bus", list(scenario.network.buses))
    lines = scenario.network.lines
    network.add(
        "Line",
        [line.name for line in lines],
        bus0=[line.from_bus for line in lines],
        bus1=[line.to_bus for line in lines],
        x=[1 / line.susceptance_mw_per_rad for line in lines],
        s_nom=[line.rating_mw for line in lines],
    )
    units = scenario.generators
    network.add(
        "Generator",
        [unit.name for unit in units],
        bus=[unit.bus for unit in units],
        p_nom=[unit.max_mw for unit in units],
        marginal_cost=[unit.segments[0].cost_usd_per_mwh for unit in units],
        ramp_limit_up=[unit.ramp_up_mw_per_h / unit.max_mw for unit in units],
        ramp_limit_down=[unit.ramp_down_mw_per_h / unit.max_mw for unit in units],
    )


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


def cold_run(build: Any) -> tuple[float, float]:
    """Times `Highs.run` alone, with HiGHS's defaults, on the angle form without tie-breaks."""
    model = build()
    model.objective.set_value(model.dispatchCost)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "day.lp")
        model.write(path)
        highs.readModel(path)
    began = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"the cold LP ended with {highs.getModelStatus()}")
    return highs.getObjectiveValue(), seconds
