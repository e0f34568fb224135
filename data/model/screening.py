"""Drawing datacenter sites at random, but only where the network can feed them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from ..errors import InputError, SolveError
from .components import Datacenter
from .day import SERIES, Array
from .power_flow import PowerFlow
from .scenario import Scenario

_TOLERANCE_MW = 1e-3


def draw_sites(
    scenario: Scenario,
    datacenters: Sequence[Datacenter],
    seed: int,
    candidates: Sequence[str] | None = None,
) -> tuple[Datacenter, ...]:
    """Move each of `datacenters` to a bus of its own, trying the candidates (all buses) in a seeded random order.

    A bus is kept if, with the sites so far at mean load, the lines cause no more shedding in the peak hour than they
    did without any. That hour is the training days' highest load, with their mean supply for that hour of the day.
    """
    peak = _PeakHour(scenario)
    pool = list(dict.fromkeys(candidates or scenario.network.buses))
    order = (pool[k] for k in np.random.default_rng(seed).permutation(len(pool)))
    placed: list[Datacenter] = []
    allowed_mw = peak.shed_by_lines_mw([]) + _TOLERANCE_MW
    for site in datacenters:
        trials = (replace(site, bus=bus) for bus in order)
        fitting = next(
            (trial for trial in trials if peak.shed_by_lines_mw([*placed, trial]) <= allowed_mw),
            None,
        )
        if fitting is None:
            raise InputError(
                f"only {len(placed)} of the {len(pool)} candidate buses could take a datacenter without overloading "
                f"lines in the peak hour, and {len(datacenters)} are needed: ask for fewer or smaller datacenters"
            )
        placed.append(fitting)
    return tuple(placed)


class _PeakHour:
    """One hour's least shedding, in angles and flows. Costs, ramps and minimum outputs play no part in it."""

    def __init__(self, scenario: Scenario) -> None:
        self._flow = flow = PowerFlow(scenario.network)
        days, lines, links = scenario.typical_days, scenario.network.lines, scenario.network.links
        day = max(days, key=lambda day: day.load_mw.sum(axis=1).max())
        hour = int(day.load_mw.sum(axis=1).argmax())
        at = {
            series: flow.at_buses([s.bus for s in getattr(scenario, sites)])
            for series, sites in SERIES.items()
        }
        self._load_mw: Array = np.maximum(day.load_mw[hour], 0) @ at["load_mw"]
        units = scenario.generators
        self._supply_mw: Array = np.array([max(u.max_mw, 0.0) for u in units]) @ flow.at_buses(
            [u.bus for u in units]
        )
        self._supply_mw += np.maximum(-day.load_mw[hour], 0) @ at.pop("load_mw")
        for series, matrix in at.items():
            self._supply_mw += (
                np.mean([getattr(one, series)[hour] for one in days], axis=0) @ matrix
            )

        branches = (*lines, *links)
        leaving = flow.at_buses([b.from_bus for b in branches]) - flow.at_buses(
            [b.to_bus for b in branches]
        )
        reactance = 1 / np.array([line.susceptance_mw_per_rad for line in lines], dtype=float)
        one, buses = sp.eye_array(len(flow.bus_index)), len(flow.bus_index)
        drop = (
            sp.diags_array(reactance, shape=(len(lines), len(branches)))
            if lines
            else sp.csr_array((0, len(links)))
        )
        # Columns: shedding, supply, angles, branch flows. Rows: each bus's balance, each line's angle difference.
        self._rows = sp.block_array(
            [[one, one, None, -leaving.T], [None, None, leaving[: len(lines)], -drop]]
        )
        self._shift_rad = [line.shift_rad for line in lines]
        self._other_bounds = [(0.0, limit) for limit in self._supply_mw] + [
            (-np.inf, np.inf)
        ] * buses
        self._other_bounds += [(-line.rating_mw, line.rating_mw) for line in lines]
        self._other_bounds += [(link.min_mw, link.max_mw) for link in links]

    def shed_by_lines_mw(self, datacenters: Sequence[Datacenter]) -> float:
        """Shedding beyond what a shortage of supply explains."""
        extra_mw = np.array([s.mean_mw for s in datacenters]) @ self._flow.at_buses(
            [s.bus for s in datacenters]
        )
        load_mw = self._load_mw + extra_mw
        cost = np.concatenate([np.ones(len(load_mw)), np.zeros(len(self._other_bounds))])
        bounds = [(0.0, limit) for limit in load_mw] + self._other_bounds
        result = linprog(
            cost, A_eq=self._rows, b_eq=np.concatenate([load_mw, self._shift_rad]), bounds=bounds
        )
        if not result.success:
            raise SolveError(f"the screening of datacenter sites failed: {result.message}")
        return result.fun - max(load_mw.sum() - self._supply_mw.sum(), 0.0)
