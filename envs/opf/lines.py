"""The lines that can bind: their flows under a solution, and the rows that hold their limits."""

import numpy as np
import scipy.sparse as sp

from ...data import Network
from ...data.model.day import Array
from ...data.model.power_flow import PowerFlow
from .variables import Variables

# On a small grid, one dense PTDF checks the flows faster than the sparse factors. A large one
# never has it.
_DENSE_ENTRIES = 200_000
_NEGLIGIBLE_FACTOR = 1e-9  # HiGHS drops such entries too


class LineMonitor:
    """Watches the lines in `PowerFlow.monitored`.

    A line's *PTDF row* holds, for each bus, the line's flow when one MW is injected there.

    Attributes:
        is_small: Whether the grid is small enough for a dense PTDF.
    """

    def __init__(self, network: Network, flow: PowerFlow, variables: Variables) -> None:
        self._network = network
        self._flow = flow
        self._variables = variables
        self._rows: dict[int, Array] = {}
        buses = len(network.buses)
        self.is_small = len(flow.monitored) * buses <= _DENSE_ENTRIES

        # The dense PTDF leaves out the buses where nothing is ever injected.
        self._buses = np.unique(variables.injects.indices)
        self._injects_by_bus = sp.csr_array(variables.injects.T)
        self._ptdf = self._dense_ptdf() if self.is_small else None
        self._dense_injects = variables.injects[:, self._buses].toarray() if self.is_small else None
        self._shifter_flow_mw = flow.shifter_flow_mw[flow.monitored]

    def flows_mw(self, injection_mw: Array, values_mw: Array) -> Array:
        """The flows (hours, monitored lines).

        Args:
            injection_mw: The fixed injections, (hours, buses).
            values_mw: The variables' values, (hours, variables).
        """
        if self._ptdf is None or self._dense_injects is None:
            net_mw = injection_mw + (self._injects_by_bus @ values_mw.T).T
            return self._flow.flows_mw(net_mw)[:, self._flow.monitored]
        net_mw = injection_mw.take(self._buses, axis=1) + values_mw @ self._dense_injects
        return net_mw @ self._ptdf + self._shifter_flow_mw

    def row(self, line: int) -> Array:
        """A line's PTDF row (buses,), with as few entries as a shift can leave it."""
        if line not in self._rows:
            self._rows[line] = self._sparsest_row(line)
        return self._rows[line]

    def _sparsest_row(self, line: int) -> Array:
        """Shift the row in its island, so that as many variables as possible get a zero.

        Injections sum to zero, so the shift changes no flow. It turns a radial line's row into a
        few entries.
        """
        flow = self._flow
        row = flow.ptdf_row(line)
        from_bus = flow.bus_index[self._network.lines[line].from_bus]
        in_island = flow.island_of_bus == flow.island_of_bus[from_bus]

        # Generation, links and curtailment are the variables that most programs hold.
        injects = self._variables.injects
        buses = injects.indices[: injects.indptr[self._variables.curtailment.stop]]
        factors = row[buses[in_island[buses]]]
        if len(factors):
            row[in_island] -= _commonest(factors)
        row[np.abs(row) <= _NEGLIGIBLE_FACTOR] = 0.0
        return row

    def _dense_ptdf(self) -> Array:
        """The PTDF, (buses with any injection, monitored lines)."""
        flow = self._flow
        one_mw_at_each_bus = flow.at_buses(self._network.buses)[self._buses].toarray()
        ptdf = flow.flows_mw(one_mw_at_each_bus) - flow.shifter_flow_mw
        return np.ascontiguousarray(ptdf[:, flow.monitored])


def _commonest(values: Array) -> float:
    """The value that occurs most often, to nine decimals."""
    _, first_places, counts = np.unique(values.round(9), return_index=True, return_counts=True)
    return float(values[first_places[counts.argmax()]])
