"""The variables of one hour of the DC-OPF, and the rows that never change. Every day and hour shares them."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import scipy.sparse as sp

from ...data import Day, Scenario
from ...data.model.day import SERIES, Array
from ...data.model.power_flow import PowerFlow
from .fleet import can_bind_ramp, merge_units

SUPPLIES = ("wind", "solar", "import", "renewable")
# Among dispatches of one cost, take the one with least carbon, then least battery use. Both terms are well above
# HiGHS's dual tolerance of 1e-7, far below any price, and left out of every reported cost and price.
CARBON_TIE_BREAK_USD_PER_T = 1e-3
BATTERY_TIE_BREAK_USD_PER_MWH = 1e-5
# On a small grid, one dense PTDF checks the flows faster than the sparse factors. A large one never has it.
_DENSE_ENTRIES = 200_000


@dataclass(frozen=True)
class Limits:
    """What a day's series make of the model, with datacenters as fixed loads."""

    injection_mw: Array  # (hours, buses), with every variable at zero
    upper_mw: Array  # (hours, variables)


class Layout:
    """An hour's variables in blocks, each a slice in `block`.

    | Block | One for each | Injects |
    |---|---|---|
    | `thermal` | segment of a merged unit | +1 |
    | `link` | DC link | −1 at its start, +1 at its end |
    | `wind`, `solar`, `import`, `renewable` | bus with such supply: its curtailment | −1 |
    | `shed` | bus with load or a datacenter | +1 |
    | `spill` | bus with output that cannot be curtailed: over-generation | −1 |
    | `charge`, `discharge` | datacenter, when the grid steers its battery | −1, +1 |
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.hours = scenario.days[0].hours
        self.flow = flow = PowerFlow(scenario.network)
        self.units = units = merge_units(scenario.generators, self.hours)
        pieces = [(k, piece) for k, unit in enumerate(units) for piece in unit.segments]
        self.unit_of_piece = np.array([k for k, _ in pieces], dtype=int)
        self.sites = {
            series.removesuffix("_mw"): flow.at_buses(
                [site.bus for site in getattr(scenario, sites)]
            )
            for series, sites in SERIES.items()
        }
        self.datacenters = flow.at_buses([site.bus for site in scenario.datacenters])
        self.datacenter_bus = self.datacenters.indices
        self.mean_mw = np.array([site.mean_mw for site in scenario.datacenters], dtype=float)
        at_units = flow.at_buses([unit.bus for unit in units])

        self.buses: dict[str, np.ndarray] = {
            kind: np.unique(self.sites[kind].indices) for kind in SUPPLIES
        }
        self.buses["shed"] = np.union1d(self.sites["load"].indices, self.datacenter_bus)
        self.buses["spill"] = np.union1d(
            at_units.indices, self.sites["load"].indices[_ever_negative(scenario)]
        )
        one = flow.at_buses(scenario.network.buses)
        starts, ends = (
            flow.at_buses([getattr(link, end) for link in flow.links])
            for end in ("from_bus", "to_bus")
        )
        blocks = {"thermal": at_units[self.unit_of_piece], "link": ends - starts}
        blocks |= {
            kind: (1 if kind == "shed" else -1) * one[buses] for kind, buses in self.buses.items()
        }
        blocks |= {"charge": -self.datacenters, "discharge": self.datacenters}
        edges = [0, *accumulate(matrix.shape[0] for matrix in blocks.values())]
        self.block = {name: slice(edges[k], edges[k + 1]) for k, name in enumerate(blocks)}
        self.size: int = edges[-1]
        self.injects = sp.csr_array(sp.vstack(list(blocks.values())))  # (variables, buses)
        self.host_buses = np.unique(self.datacenter_bus)
        self.datacenter_to_bus = 1.0 * (
            self.datacenter_bus[:, None] == self.host_buses
        )  # (datacenters, host buses)
        self.shed_at_hosts = self.block["shed"].start + np.searchsorted(
            self.buses["shed"], self.host_buses
        )

        penalties = scenario.penalties
        self.cost_usd_per_mwh = self._by_variable(
            thermal=[piece.cost_usd_per_mwh for _, piece in pieces],
            shed=penalties.shedding_usd_per_mwh,
            spill=penalties.overgeneration_usd_per_mwh,
            **{kind: getattr(penalties, f"{kind}_usd_per_mwh") for kind in SUPPLIES},
        )
        self.may_shed = bool(np.isfinite(penalties.shedding_usd_per_mwh))
        self.cost_usd_per_mwh[~np.isfinite(self.cost_usd_per_mwh)] = 0.0
        self.carbon_t_per_mwh = self._by_variable(
            thermal=[piece.carbon_t_per_mwh for _, piece in pieces],
            **{"import": -scenario.import_carbon_t_per_mwh},
        )
        self.tie_break_usd_per_mwh = (
            CARBON_TIE_BREAK_USD_PER_T * self.carbon_t_per_mwh
            + self._by_variable(
                charge=BATTERY_TIE_BREAK_USD_PER_MWH / 2,
                discharge=BATTERY_TIE_BREAK_USD_PER_MWH / 2,
            )
        )
        self.lower_mw = self._by_variable(link=[link.min_mw for link in flow.links])
        self._upper_mw = self._by_variable(
            thermal=[piece.width_mw for _, piece in pieces],
            link=[link.max_mw for link in flow.links],
            spill=np.inf,
        )
        self.minimum_mw = np.array([unit.min_mw for unit in units], dtype=float) @ at_units
        self.minimum_cost_usd_per_h = sum(unit.min_cost_usd_per_h for unit in units)
        self.minimum_carbon_t_per_h = sum(unit.min_carbon_t_per_h for unit in units)
        # Thermal and link variables are in every model, hour by hour, ahead of all others.
        self.core: int = self.block["link"].stop
        self.ramps, self.ramp_lower_mw, self.ramp_upper_mw = self._ramp_rows()
        self._sites_by_bus = {kind: sp.csr_array(matrix.T) for kind, matrix in self.sites.items()}
        self._datacenter_load_mw = self.mean_mw @ self.datacenters
        self._line_rows: dict[int, Array] = {}
        self.is_small = len(flow.monitored) * len(flow.bus_index) <= _DENSE_ENTRIES
        self._busy = (
            np.unique(self.injects.indices) if self.is_small else np.arange(len(flow.bus_index))
        )
        self._injects_by_bus = sp.csr_array(self.injects.T)[self._busy]
        if self.is_small:
            ptdf = flow.flows_mw(one[self._busy].toarray()) - flow.shifter_flow_mw
            self._ptdf = np.ascontiguousarray(
                ptdf[:, flow.monitored]
            )  # (buses with anything on them, lines)

    def __deepcopy__(self, memo: dict[int, object]) -> "Layout":
        return self

    def __reduce__(self) -> tuple[type, tuple[Scenario]]:
        return Layout, (self.scenario,)

    def monitored_flows_mw(self, injection_mw: Array, values: Array) -> Array:
        """The flows (hours, monitored lines) under these fixed injections and variables."""
        flow, net_mw = self.flow, injection_mw[:, self._busy] + (self._injects_by_bus @ values.T).T
        if not self.is_small:
            return flow.flows_mw(net_mw)[:, flow.monitored]
        return net_mw @ self._ptdf + flow.shifter_flow_mw[flow.monitored]

    def limits(self, day: Day) -> Limits:
        """Sum a day's series by bus. Only the positive part of each load can be shed."""
        upper = np.tile(self._upper_mw, (self.hours, 1))
        loads = self._sites_by_bus["load"]
        injection = self.minimum_mw - self._datacenter_load_mw - (loads @ day.load_mw.T).T
        sheddable = (loads @ np.maximum(day.load_mw, 0).T).T + self._datacenter_load_mw
        upper[:, self.block["shed"]] = sheddable[:, self.buses["shed"]]
        for kind in SUPPLIES:
            available = (self._sites_by_bus[kind] @ getattr(day, f"{kind}_mw").T).T
            upper[:, self.block[kind]] = available[:, self.buses[kind]]
            injection += available
        return Limits(np.ascontiguousarray(injection), upper)

    def line_row(self, line: int) -> Array:
        """A line's PTDF row (buses,), shifted in its island so that as many variables as possible get a zero.

        Injections sum to zero, so the shift changes no flow. It turns a radial line's row into a few entries.
        """
        if line not in self._line_rows:
            row = self.flow.ptdf_row(line)
            start = self.flow.bus_index[self.scenario.network.lines[line].from_bus]
            island = self.flow.island_of_bus == self.flow.island_of_bus[start]
            buses = self.injects.indices[: self.injects.indptr[self.block["renewable"].stop]]
            if len(values := row[buses[island[buses]]]):
                _, first, counts = np.unique(values.round(9), return_index=True, return_counts=True)
                row[island] -= values[first[counts.argmax()]]
            row[np.abs(row) <= 1e-9] = 0.0  # HiGHS drops these too
            self._line_rows[line] = row
        return self._line_rows[line]

    def _by_variable(self, **blocks: float | list[float]) -> Array:
        values = np.zeros(self.size)
        for name, value in blocks.items():
            values[self.block[name]] = value
        return values

    def _ramp_rows(self) -> tuple[sp.csr_array, Array, Array]:
        """−RD ≤ p[t] − p[t−1] ≤ RU over the core variables, for the units that are slower than their range."""
        slow = [k for k, unit in enumerate(self.units) if can_bind_ramp(unit)]
        pieces = len(self.unit_of_piece)
        output = sp.csr_array(
            (np.ones(pieces), (self.unit_of_piece, np.arange(pieces))), (len(self.units), self.core)
        )
        steps = self.hours - 1
        change = np.eye(steps, self.hours, k=1) - np.eye(steps, self.hours)
        down = np.tile([self.units[k].ramp_down_mw_per_h for k in slow], steps)
        up = np.tile([self.units[k].ramp_up_mw_per_h for k in slow], steps)
        return sp.csr_array(sp.kron(sp.csr_array(change), output[slow], format="csr")), -down, up


def _ever_negative(scenario: Scenario) -> np.ndarray:
    distinct = {id(day.load_mw): day.load_mw for day in scenario.days}
    return np.any([(load < 0).any(axis=0) for load in distinct.values()], axis=0)
