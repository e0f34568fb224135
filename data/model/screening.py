"""Drawing datacenter sites at random, but only where the network can feed them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from ..errors import InputError, SolveError
from .components import Datacenter, Generator, Network, Site
from .day import SERIES, Array, Day
from .power_flow import PowerFlow
from .scenario import Scenario

_TOLERANCE_MW = 1e-3


def draw_sites(
    scenario: Scenario,
    datacenters: Sequence[Datacenter],
    seed: int,
    candidates: Sequence[str] | None = None,
) -> tuple[Datacenter, ...]:
    """Move each of `datacenters` to a bus of its own, trying the candidates in a seeded random order.

    A bus is kept if, with the sites so far at mean load, the lines cause no more shedding in the
    peak hour than they did without any. That hour is the training days' highest load, with their
    mean supply for that hour of the day. Without `candidates`, every bus is one.
    """
    peak = _PeakHour(scenario)
    pool = list(dict.fromkeys(candidates or scenario.network.buses))
    order = np.random.default_rng(seed).permutation(len(pool))
    untried = (pool[index] for index in order)
    allowed_mw = peak.shed_by_lines_mw([]) + _TOLERANCE_MW
    placed: list[Datacenter] = []
    for site in datacenters:
        for bus in untried:
            trial = replace(site, bus=bus)
            if peak.shed_by_lines_mw([*placed, trial]) <= allowed_mw:
                placed.append(trial)
                break
        else:
            raise InputError(
                f"only {len(placed)} of the {len(pool)} candidate buses could take a datacenter "
                f"without overloading lines in the peak hour, and {len(datacenters)} are needed: "
                "ask for fewer or smaller datacenters"
            )
    return tuple(placed)


class _PeakHour:
    """One hour's least shedding, as an LP. Costs, ramps and minimum outputs play no part in it.

    Its columns are each bus's shedding, supply and angle, and each branch's flow. Its rows are
    each bus's balance and each line's drop in angle.
    """

    def __init__(self, scenario: Scenario) -> None:
        network = scenario.network
        self._flow = PowerFlow(network)
        day = max(scenario.typical_days, key=lambda day: day.load_mw.sum(axis=1).max())
        hour = int(day.load_mw.sum(axis=1).argmax())
        self._load_mw = self._by_bus(np.maximum(day.load_mw[hour], 0), scenario.loads)
        self._supply_mw = self._supply_by_bus(scenario, day, hour)
        self._rows = self._equations(network)
        self._shift_rad = [line.shift_rad for line in network.lines]

        supply_bounds = [(0.0, limit) for limit in self._supply_mw]
        angle_bounds = [(-np.inf, np.inf) for _ in network.buses]
        line_bounds = [(-line.rating_mw, line.rating_mw) for line in network.lines]
        link_bounds = [(link.min_mw, link.max_mw) for link in network.links]
        self._other_bounds = supply_bounds + angle_bounds + line_bounds + link_bounds

    def shed_by_lines_mw(self, datacenters: Sequence[Datacenter]) -> float:
        """The shedding with these datacenters, beyond what a shortage of supply explains."""
        mean_mw = np.array([site.mean_mw for site in datacenters])
        load_mw = self._load_mw + self._by_bus(mean_mw, datacenters)
        cost = np.concatenate([np.ones(len(load_mw)), np.zeros(len(self._other_bounds))])
        bounds = [(0.0, limit) for limit in load_mw] + self._other_bounds
        right_side = np.concatenate([load_mw, self._shift_rad])
        result = linprog(cost, A_eq=self._rows, b_eq=right_side, bounds=bounds)
        if not result.success:
            raise SolveError(f"the screening of datacenter sites failed: {result.message}")
        shortage_mw = max(load_mw.sum() - self._supply_mw.sum(), 0.0)
        return result.fun - shortage_mw

    def _by_bus(self, power_mw: Array, parts: Sequence[Site | Generator | Datacenter]) -> Array:
        """The parts' power (parts,), summed at each bus: (buses,)."""
        return power_mw @ self._flow.at_buses([part.bus for part in parts])

    def _supply_by_bus(self, scenario: Scenario, day: Day, hour: int) -> Array:
        """The generators' capacity, the negative loads, and the mean of other supply: (buses,)."""
        days = scenario.typical_days
        available_mw = np.mean([other.available_mw[hour] for other in days], axis=0)
        derated_mw = dict(zip(scenario.derated, available_mw, strict=True))
        capacity_mw = np.array(
            [min(unit.max_mw, derated_mw.get(unit.name, np.inf)) for unit in scenario.generators]
        )
        supply_mw = self._by_bus(np.maximum(capacity_mw, 0.0), scenario.generators)
        supply_mw += self._by_bus(np.maximum(-day.load_mw[hour], 0), scenario.loads)
        for series, sites in SERIES.items():
            if series != "load_mw":
                mean_mw = np.mean([getattr(other, series)[hour] for other in days], axis=0)
                supply_mw += self._by_bus(mean_mw, getattr(scenario, sites))
        return supply_mw

    def _equations(self, network: Network) -> Any:
        """The LP's sparse matrix: (buses + lines, 3 × buses + lines + links)."""
        lines = network.lines
        incidence = self._flow.incidence((*lines, *network.links))
        shape = (len(lines), incidence.shape[0])
        reactance = 1 / np.array([line.susceptance_mw_per_rad for line in lines], dtype=float)
        drop_per_mw = sp.diags_array(reactance, shape=shape) if lines else sp.csr_array(shape)
        identity = sp.eye_array(len(network.buses))
        balances = [identity, identity, None, -incidence.T]
        angle_drops = [None, None, incidence[: len(lines)], -drop_per_mw]
        return sp.block_array([balances, angle_drops])
