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
from decouplegym.data.model.day import SERIES
from decouplegym.envs.opf.layout import SUPPLIES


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
    network, lines, units = pypsa.Network(), scenario.network.lines, scenario.generators
    network.set_snapshots(range(day.hours))
    network.add("Bus", list(scenario.network.buses))
    network.add(
        "Line",
        [line.name for line in lines],
        bus0=[line.from_bus for line in lines],
        bus1=[line.to_bus for line in lines],
        x=[1 / line.susceptance_mw_per_rad for line in lines],
        s_nom=[line.rating_mw for line in lines],
    )
    network.add(
        "Generator",
        [unit.name for unit in units],
        bus=[unit.bus for unit in units],
        p_nom=[unit.max_mw for unit in units],
        marginal_cost=[unit.segments[0].cost_usd_per_mwh for unit in units],
        ramp_limit_up=[unit.ramp_up_mw_per_h / unit.max_mw for unit in units],
        ramp_limit_down=[unit.ramp_down_mw_per_h / unit.max_mw for unit in units],
    )

    def add_source(prefix: str, sites: Any, available_mw: np.ndarray, cost: float) -> None:
        names, peak = (
            [f"{prefix} {site.name}" for site in sites],
            np.maximum(available_mw.max(axis=0), 1.0),
        )
        share = pd.DataFrame(available_mw / peak, columns=names)
        network.add(
            "Generator",
            names,
            bus=[site.bus for site in sites],
            p_nom=peak,
            p_max_pu=share,
            marginal_cost=cost,
        )

    loads = (*scenario.loads, *scenario.datacenters)
    load_mw = np.hstack(
        [day.load_mw, deviation_mw + np.array([site.mean_mw for site in scenario.datacenters])]
    )
    names = [site.name for site in loads]
    network.add(
        "Load", names, bus=[site.bus for site in loads], p_set=pd.DataFrame(load_mw, columns=names)
    )
    add_source("shed", loads, load_mw, scenario.penalties.shedding_usd_per_mwh)
    offset_usd = 0.0  # a penalty on what is curtailed is a constant, less a reward for what is used
    for kind in SUPPLIES:
        penalty, available_mw = (
            getattr(scenario.penalties, f"{kind}_usd_per_mwh"),
            getattr(day, f"{kind}_mw"),
        )
        add_source(kind, getattr(scenario, SERIES[f"{kind}_mw"]), available_mw, -penalty)
        offset_usd += penalty * available_mw.sum()
    return network, offset_usd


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
