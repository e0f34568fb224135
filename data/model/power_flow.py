"""DC power flow by one sparse factorisation: flows from injections, and single rows of the PTDF on demand."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..errors import InputError
from .components import Link, Network
from .day import Array


class PowerFlow:
    """The linear map from bus injections to line flows. Memory grows with the lines, not with lines × buses.

    A line of zero reactance ties its buses' angles together and carries what the balance needs. Where such lines
    form a loop, physics leaves their split open, so the one that closes it joins `links`, whose flows are chosen.
    """

    def __init__(self, network: Network) -> None:
        self.bus_index = {bus: k for k, bus in enumerate(network.buses)}
        lines, buses = network.lines, len(network.buses)
        self.rating_mw = np.array([line.rating_mw for line in lines], dtype=float)
        susceptance = np.array([line.susceptance_mw_per_rad for line in lines], dtype=float)
        shift = np.array([line.shift_rad for line in lines], dtype=float)
        incidence = self.at_buses([line.from_bus for line in lines]) - self.at_buses(
            [line.to_bus for line in lines]
        )
        self.islands, self.island_of_bus = connected_components(
            abs(incidence.T) @ abs(incidence), directed=False
        )

        tied = DisjointSet(network.buses)
        shorts = [k for k, line in enumerate(lines) if math.isinf(line.susceptance_mw_per_rad)]
        ties = [k for k in shorts if tied.merge(lines[k].from_bus, lines[k].to_bus)]
        self.chosen_lines = sorted(set(shorts) - set(ties))
        self.links = network.links + tuple(
            Link(line.name, line.from_bus, line.to_bus, -line.rating_mw, line.rating_mw)
            for line in (lines[k] for k in self.chosen_lines)
        )
        susceptance[shorts] = 0.0

        # Unknowns: the angles of all buses but one in each island, then the flows on the ties.
        self._free = np.setdiff1d(
            np.arange(buses), np.unique(self.island_of_bus, return_index=True)[1]
        )
        reduced = sp.csr_array(incidence[:, self._free])
        weighted = sp.diags_array(susceptance) @ reduced
        pick_ties = sp.csr_array(sp.eye_array(len(lines)))[ties]
        self._to_flows = sp.csr_array(sp.hstack([weighted, pick_ties.T]))
        self._unknowns = len(self._free) + len(ties)
        tie_rows = sp.hstack([pick_ties @ reduced, sp.csr_array((len(ties), len(ties)))])
        system = sp.csc_array(sp.vstack([reduced.T @ self._to_flows, tie_rows]))
        try:
            self._factor = splu(system, permc_spec="MMD_AT_PLUS_A") if self._unknowns else None
        except RuntimeError as error:
            raise InputError(
                "the network's positive and negative reactances cancel, so its flows are not defined: correct them"
            ) from error
        forced = np.concatenate([reduced.T @ (susceptance * shift), shift[ties]])
        self.shifter_flow_mw: Array = self._to_flows @ self._solve(forced) - susceptance * shift
        self.monitored = self._lines_that_can_bind(network)

    def at_buses(self, buses: Sequence[str]) -> Any:
        """The sparse (sites, buses) matrix that is 1 where each site stands."""
        columns = np.array([self.bus_index[bus] for bus in buses], dtype=np.int32)
        shape = (len(columns), len(self.bus_index))
        return sp.csr_array(
            (np.ones(len(columns)), columns, np.arange(len(columns) + 1)), shape=shape
        )

    def flows_mw(self, injection_mw: Array) -> Array:
        """Line flows (hours, lines) from injections (hours, buses) that balance in each island."""
        right = np.zeros((len(injection_mw), self._unknowns))
        right[:, : len(self._free)] = injection_mw[:, self._free]
        return (self._to_flows @ self._solve(right.T)).T + self.shifter_flow_mw

    def ptdf_row(self, line: int) -> Array:
        """The flow on `line` for each MW injected at a bus and taken out at its island's first bus: (buses,)."""
        row = np.zeros(len(self.bus_index))
        row[self._free] = self._solve(self._to_flows[[line]].toarray()[0])[
            : len(self._free)
        ]  # a symmetric system
        return row

    def _solve(self, right: Array) -> Array:
        return right if self._factor is None else self._factor.solve(right)

    def _lines_that_can_bind(self, network: Network) -> np.ndarray:
        """All rated lines but those that a parallel one shields, by reaching its own rating at a smaller angle."""
        tightest: dict[object, tuple[float, int]] = {}
        for k, line in enumerate(network.lines):
            if math.isfinite(line.rating_mw) and k not in self.chosen_lines:
                plain = line.shift_rad == 0 and math.isfinite(line.susceptance_mw_per_rad)
                corridor = frozenset((line.from_bus, line.to_bus)) if plain else k
                entry = (line.rating_mw / abs(line.susceptance_mw_per_rad), k)
                tightest[corridor] = min(entry, tightest.get(corridor, entry))
        return np.array(sorted(k for _, k in tightest.values()), dtype=int)
