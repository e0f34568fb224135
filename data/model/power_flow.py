"""DC power flow by one sparse factorisation: flows from injections, and rows of the PTDF on demand.

The PTDF (power transfer distribution factors) gives each line's flow for a MW injected at each bus.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..errors import InputError
from .components import Line, Link, Network
from .day import Array


class PowerFlow:
    """The linear map from bus injections to line flows. Memory grows with the lines, not lines × buses.

    A line of zero reactance is a *tie*: its buses share an angle, and it carries what their balance
    needs. Where ties form a loop, physics leaves their split open, so the one that closes the loop
    joins `links`, whose flows the dispatch chooses.

    Attributes:
        bus_index: Each bus's place in the network's order.
        rating_mw: Each line's rating: (lines,).
        islands: The number of groups of buses that lines join.
        island_of_bus: The number of each bus's island: (buses,).
        chosen_lines: The lines that close a loop of ties.
        links: The network's links, and then one for each of `chosen_lines`.
        shifter_flow_mw: The flows that phase shifters drive when nothing is injected: (lines,).
        monitored: The lines whose ratings can bind, in order.
    """

    def __init__(self, network: Network) -> None:
        lines = network.lines
        self.bus_index = {bus: index for index, bus in enumerate(network.buses)}
        self.rating_mw = np.array([line.rating_mw for line in lines], dtype=float)

        incidence = self.incidence(lines)
        neighbours = abs(incidence.T) @ abs(incidence)
        self.islands, self.island_of_bus = connected_components(neighbours, directed=False)

        ties, self.chosen_lines = _split_zero_reactances(network)
        loop_closers = tuple(_as_link(lines[index]) for index in self.chosen_lines)
        self.links = network.links + loop_closers
        susceptance = np.array([line.susceptance_mw_per_rad for line in lines], dtype=float)
        susceptance[ties + self.chosen_lines] = 0.0

        # The unknowns are the angles of all buses but each island's first, then the flows on the ties.
        _, reference_buses = np.unique(self.island_of_bus, return_index=True)
        self._free_buses = np.setdiff1d(np.arange(len(network.buses)), reference_buses)
        self._unknowns = len(self._free_buses) + len(ties)
        angle_drops = sp.csr_array(incidence[:, self._free_buses])  # (lines, free buses)
        pick_ties = sp.csr_array(sp.eye_array(len(lines)))[ties]  # (ties, lines)
        angle_flows = sp.diags_array(susceptance) @ angle_drops
        self._to_flows = sp.csr_array(sp.hstack([angle_flows, pick_ties.T]))  # (lines, unknowns)

        # The equations are each free bus's balance, then each tie's drop in angle.
        balance_rows = angle_drops.T @ self._to_flows
        tie_rows = sp.hstack([pick_ties @ angle_drops, sp.csr_array((len(ties), len(ties)))])
        self._factor = _factorise(sp.csc_array(sp.vstack([balance_rows, tie_rows])))

        shift_rad = np.array([line.shift_rad for line in lines], dtype=float)
        shift_mw = susceptance * shift_rad
        forced = np.concatenate([angle_drops.T @ shift_mw, shift_rad[ties]])
        self.shifter_flow_mw: Array = self._to_flows @ self._solve(forced) - shift_mw
        self.monitored = self._lines_that_can_bind(lines)

    def at_buses(self, buses: Sequence[str]) -> Any:
        """The sparse (sites, buses) matrix that is 1 where each site stands."""
        columns = np.array([self.bus_index[bus] for bus in buses], dtype=np.int32)
        row_starts = np.arange(len(columns) + 1)
        shape = (len(columns), len(self.bus_index))
        return sp.csr_array((np.ones(len(columns)), columns, row_starts), shape=shape)

    def incidence(self, branches: Sequence[Line | Link]) -> Any:
        """The sparse (branches, buses) matrix that is 1 at each branch's start and −1 at its end."""
        starts = self.at_buses([branch.from_bus for branch in branches])
        ends = self.at_buses([branch.to_bus for branch in branches])
        return starts - ends

    def flows_mw(self, injection_mw: Array) -> Array:
        """Line flows (hours, lines) from injections (hours, buses) that balance in each island."""
        right_side = np.zeros((len(injection_mw), self._unknowns))
        right_side[:, : len(self._free_buses)] = injection_mw[:, self._free_buses]
        return (self._to_flows @ self._solve(right_side.T)).T + self.shifter_flow_mw

    def ptdf_row(self, line: int) -> Array:
        """The flow on `line` for each MW injected at a bus and taken out at its island's first: (buses,)."""
        # The system is symmetric, so one solve gives a row of its inverse as well as a column.
        by_unknown = self._solve(self._to_flows[[line]].toarray()[0])
        row = np.zeros(len(self.bus_index))
        row[self._free_buses] = by_unknown[: len(self._free_buses)]
        return row

    def _solve(self, right_side: Array) -> Array:
        """The unknowns for one right side (unknowns,), or for several (unknowns, cases)."""
        return right_side if self._factor is None else self._factor.solve(right_side)

    def _lines_that_can_bind(self, lines: Sequence[Line]) -> np.ndarray:
        """All rated lines, but for those that a parallel one shields by filling at a smaller angle."""
        tightest: dict[object, tuple[float, int]] = {}
        for index, line in enumerate(lines):
            if math.isinf(line.rating_mw) or index in self.chosen_lines:
                continue
            is_plain = line.shift_rad == 0 and math.isfinite(line.susceptance_mw_per_rad)
            corridor = frozenset((line.from_bus, line.to_bus)) if is_plain else index
            full_at_rad = line.rating_mw / abs(line.susceptance_mw_per_rad)
            if corridor not in tightest or full_at_rad < tightest[corridor][0]:
                tightest[corridor] = (full_at_rad, index)
        return np.array(sorted(index for _, index in tightest.values()), dtype=int)


def _split_zero_reactances(network: Network) -> tuple[list[int], list[int]]:
    """The lines of zero reactance: those that form a forest, and those that would close a loop."""
    tied_buses = DisjointSet(network.buses)
    ties: list[int] = []
    loop_closers: list[int] = []
    for index, line in enumerate(network.lines):
        if not math.isinf(line.susceptance_mw_per_rad):
            continue
        if tied_buses.merge(line.from_bus, line.to_bus):
            ties.append(index)
        else:
            loop_closers.append(index)
    return ties, loop_closers


def _as_link(line: Line) -> Link:
    """A link with the line's ends and rating."""
    return Link(line.name, line.from_bus, line.to_bus, -line.rating_mw, line.rating_mw)


def _factorise(system: Any) -> Any:
    """The LU factors of a sparse square matrix, or None if it is empty."""
    if not system.shape[0]:
        return None
    try:
        return splu(system, permc_spec="MMD_AT_PLUS_A")
    except RuntimeError as error:
        raise InputError(
            "the network's positive and negative reactances cancel, so its flows are not defined: "
            "correct them"
        ) from error
