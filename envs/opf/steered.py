"""The day's DC-OPF with the datacenters' batteries as variables: GridCtrl, GridScale and OptDist's subproblem."""

from dataclasses import dataclass, replace

import numpy as np

from ...data import Day
from ...data.day import Array
from .dispatch import Dispatch
from .layout import Layout
from .model import DayModel
from .program import Cells, Start, sparse_rows

_VIOLATION_MW = 1e-7
_OVERCHARGE, _OVERSHED = 0, 1


@dataclass(frozen=True)
class Freedom:
    """What the grid may ask of the batteries."""

    charge_mw: Array  # (hours, datacenters)
    discharge_mw: Array  # (hours, datacenters)
    energy_mwh: Array  # (datacenters,): the limit on the day's total discharge


@dataclass(frozen=True)
class SteeredStart:
    """A steered model's state: its program, and the rows that it added on demand, in order."""

    program: Start
    added: tuple[tuple[int, Cells], ...]


class SteeredModel(DayModel):
    """Adds, for each datacenter, with x = charge − discharge:

        Σ discharge ≤ E        Σ x = 0        Σ x up to each hour ≤ 0        shedding ≤ the bus's load, x included

    The last two are added only where a solve breaks them, since few of them ever bind.
    """

    def __init__(
        self,
        layout: Layout,
        day: Day,
        start: Start | SteeredStart,
        freedom: Freedom,
        *,
        overgeneration: bool = False,
        tie_breaks: bool = True,
    ) -> None:
        self._freedom = freedom
        resumed = isinstance(start, SteeredStart)
        inner = start.program if resumed else start
        super().__init__(layout, day, inner, overgeneration=overgeneration, tie_breaks=tie_breaks)
        program, solver = self.program, self.program.solver
        self._charge, self._discharge = (program.column[:, layout.block[name]] for name in ("charge", "discharge"))
        if not resumed:
            if inner.basis is not None:
                solver.start_from(inner.basis)
            for name, limit in (("charge", freedom.charge_mw), ("discharge", freedom.discharge_mw)):
                hours, sites = np.nonzero(limit > 0)
                program.add_variables(hours, layout.block[name].start + sites)
        sites = np.arange(len(layout.mean_mw))
        discharge = self._discharge.T
        self._energy_rows = solver.add_rows(0.0 * sites, freedom.energy_mwh, sparse_rows(1.0 * (discharge >= 0), discharge))
        self._rows = [self._energy_rows, self._add_net_energy(np.full(len(sites), layout.hours - 1), sites, 0.0)]
        self._added: list[tuple[int, Cells]] = []
        self._held = np.zeros((2, layout.hours, len(sites)), dtype=bool)
        if resumed:
            for kind, cells in start.added:
                self._add(kind, cells)
            if inner.basis is not None:
                solver.start_from(inner.basis)

    def steer(self, day: Day | None = None) -> Dispatch:
        """Find the cheapest dispatch and battery plan, with new series if `day` is given. Loads must stay the same."""
        layout, block = self.layout, self.layout.block
        if day is not None:
            self._set_day(day)
            self.program.update(*self._data())
        while True:
            values = self._solve()
            deviation = values[:, block["charge"]] - values[:, block["discharge"]]
            excess = np.zeros(self._held.shape)
            excess[_OVERCHARGE] = deviation.cumsum(axis=0)
            load = self._limits.upper_mw[:, layout.shed_at_hosts] + deviation @ layout.datacenter_to_bus
            excess[_OVERSHED, :, : load.shape[1]] = values[:, layout.shed_at_hosts] - load
            broken = (excess > _VIOLATION_MW) & ~self._held
            if not broken.any():
                values[:, block["charge"]] = values[:, block["discharge"]] = 0.0
                return self._dispatch(values, deviation)
            for kind in (_OVERCHARGE, _OVERSHED):
                hours, sites = np.nonzero(broken[kind])
                self._add(kind, (hours, sites))

    def energy_value_usd_per_mwh(self) -> Array:
        """A subgradient (datacenters,) of the last solve's cost by each energy limit, with its sign turned."""
        return np.maximum(-self.program.solver.true_duals()[self._energy_rows], 0.0)

    def start(self) -> SteeredStart:
        start = self.program.start()
        basis = start.basis and start.basis.with_rows_last(np.concatenate(self._rows))
        return SteeredStart(replace(start, basis=basis), tuple(self._added))

    def _data(self) -> tuple[Array, Array]:
        layout, (injection, upper) = self.layout, super()._data()
        upper[:, layout.block["charge"]] = self._freedom.charge_mw
        upper[:, layout.block["discharge"]] = self._freedom.discharge_mw
        upper[:, layout.shed_at_hosts] += layout.may_shed * self._freedom.charge_mw @ layout.datacenter_to_bus
        return injection, upper

    def _add(self, kind: int, cells: Cells) -> None:
        if len(cells[0]):
            self._held[kind][cells] = True
            self._added.append((kind, cells))
            self._rows.append(self._add_net_energy(*cells, -np.inf) if kind == _OVERCHARGE else self._add_shed(*cells))

    def _add_net_energy(self, hours: np.ndarray, sites: np.ndarray, lower: float) -> np.ndarray:
        """lower ≤ Σ x up to the hour ≤ 0"""
        so_far = 1.0 * (np.arange(self.layout.hours) <= hours[:, None])
        columns = np.hstack([self._charge.T[sites], self._discharge.T[sites]])
        entries = sparse_rows(np.hstack([so_far, -so_far]) * (columns >= 0), columns)
        return self.program.solver.add_rows(np.full(len(hours), lower), np.zeros(len(hours)), entries)

    def _add_shed(self, hours: np.ndarray, hosts: np.ndarray) -> np.ndarray:
        """shedding − Σ x at the bus ≤ the bus's load with fixed datacenters"""
        shed, here = self.layout.shed_at_hosts[hosts], self.layout.datacenter_to_bus.T[hosts]
        columns = np.column_stack([self.program.column[hours, shed], self._charge[hours], self._discharge[hours]])
        entries = sparse_rows(np.column_stack([np.ones(len(hours)), -here, here]) * (columns >= 0), columns)
        return self.program.solver.add_rows(np.full(len(hours), -np.inf), self._limits.upper_mw[hours, shed], entries)
