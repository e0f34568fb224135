"""The day's DC-OPF with the datacenters' batteries as variables: GridCtrl, GridScale and OptDist's subproblem."""

from dataclasses import dataclass

import numpy as np

from ...data import Day
from ...data.model.day import HOURS, Array
from ..battery import Batteries
from .dispatch import Dispatch
from .layout import Layout
from .model import DayModel
from .program import Start
from .solver import basis_codes, basis_from_codes, sparse_rows

_VIOLATION_MW = 1e-7


@dataclass(frozen=True)
class SteeringLimits:
    """What the grid may ask of the batteries."""

    charge_mw: Array  # (hours, datacenters)
    discharge_mw: Array  # (hours, datacenters)
    energy_mwh: Array  # (datacenters,): the limit on the day's total discharge
    any_start: bool = False

    @classmethod
    def within(
        cls, batteries: Batteries, plan_mw: Array | None = None, *, any_start: bool = False
    ) -> "SteeringLimits":
        """The batteries' whole range, or only what scaling each hour of `plan_mw` towards zero can reach."""
        up, down = (np.tile(power, (HOURS, 1)) for power in (batteries.up_mw, batteries.down_mw))
        if plan_mw is not None:
            up, down = plan_mw.clip(0, up), (-plan_mw).clip(0, down)
        return cls(up, down, batteries.energy_mwh, any_start)


# A steered model's whole state as arrays, from which another process can go on warm.
Saved = dict[str, np.ndarray]


class SteeredModel(DayModel):
    """Adds, for each datacenter, with x = charge − discharge:

        Σ discharge ≤ E        Σ x = 0        Σ x up to each hour ≤ 0        shedding ≤ the bus's load, x included

    The last is added only where a solve breaks it. Doing so for the third takes 30% more pivots, and a variable
    for the state of charge 25% more.
    """

    def __init__(
        self,
        layout: Layout,
        day: Day,
        start: Start | Saved,
        freedom: SteeringLimits,
        *,
        overgeneration: bool = False,
        tie_breaks: bool = True,
    ) -> None:
        self._freedom = freedom
        inner = (
            start
            if isinstance(start, Start)
            else Start(tuple(start["variables"]), tuple(start["lines"]))
        )
        super().__init__(layout, day, inner, overgeneration=overgeneration, tie_breaks=tie_breaks)
        program, solver = self.program, self.program.solver
        self._charge, self._discharge = (
            program.column[:, layout.block[name]] for name in ("charge", "discharge")
        )
        if isinstance(start, Start):
            solver.start_from(start.basis)
            for name, limit in (("charge", freedom.charge_mw), ("discharge", freedom.discharge_mw)):
                hours, sites = np.nonzero(limit > 0)
                program.add_variables(hours, layout.block[name].start + sites)
        discharge = self._discharge.T
        entries = sparse_rows(1.0 * (discharge >= 0), discharge)
        self._energy_rows = solver.add_rows(
            np.full(len(discharge), -np.inf), freedom.energy_mwh, entries
        )
        self._rows = [self._energy_rows, self._add_net_energy()]
        self._shedding_limits = np.zeros((2, 0), dtype=int)
        self._limited = np.zeros((layout.hours, len(layout.host_buses)), dtype=bool)
        if not isinstance(start, Start):
            self._limit_shedding(*start["shedding_limits"])
            solver.start_from(basis_from_codes(start["column_status"], start["row_status"]))

    def steer(self, day: Day | None = None) -> Dispatch:
        """Find the cheapest dispatch and battery plan, with new series if `day` is given. Loads must stay the same."""
        layout, block = self.layout, self.layout.block
        if day is not None:
            self._set_day(day)
            self.program.update(*self._data())
        while True:
            values = self._solve()
            deviation = values[:, block["charge"]] - values[:, block["discharge"]]
            load = (
                self._limits.upper_mw[:, layout.shed_at_hosts]
                + deviation @ layout.datacenter_to_bus
            )
            broken = (values[:, layout.shed_at_hosts] > load + _VIOLATION_MW) & ~self._limited
            if not broken.any():
                values[:, block["charge"]] = values[:, block["discharge"]] = 0.0
                return self._dispatch(values, deviation)
            self._limit_shedding(*np.nonzero(broken))

    def energy_value_usd_per_mwh(self) -> Array:
        """A subgradient (datacenters,) of the last solve's cost by each energy limit, with its sign turned."""
        return np.maximum(-self.program.solver.true_duals()[self._energy_rows], 0.0)

    def saved(self) -> Saved:
        start, own_rows = self.program.start(), np.concatenate(self._rows)
        columns, rows = basis_codes(self.program.solver.basis())
        return {
            "variables": np.array(start.variables, dtype=np.int32),
            "lines": np.array(start.lines, dtype=np.int32),
            "shedding_limits": self._shedding_limits,
            "column_status": columns,
            "row_status": np.concatenate(
                [np.delete(rows, own_rows), rows[own_rows]]
            ),  # a rebuild adds ours last
        }

    def _data(self) -> tuple[Array, Array]:
        layout, (injection, upper) = self.layout, super()._data()
        upper[:, layout.block["charge"]] = self._freedom.charge_mw
        upper[:, layout.block["discharge"]] = self._freedom.discharge_mw
        upper[:, layout.shed_at_hosts] += (
            layout.may_shed * self._freedom.charge_mw @ layout.datacenter_to_bus
        )
        return injection, upper

    def _add_net_energy(self) -> np.ndarray:
        """Σ x up to each hour ≤ 0, and = 0 in the last"""
        hours, sites = np.indices(self._charge.shape).reshape(2, -1)
        so_far = 1.0 * (np.arange(self.layout.hours) <= hours[:, None])
        columns = np.hstack([self._charge.T[sites], self._discharge.T[sites]])
        entries = sparse_rows(np.hstack([so_far, -so_far]) * (columns >= 0), columns)
        lower = np.where(hours == self.layout.hours - 1, 0.0, -np.inf)
        upper = np.where(self._freedom.any_start, -lower, 0.0)
        return self.program.solver.add_rows(lower, upper, entries)

    def _limit_shedding(self, hours: np.ndarray, hosts: np.ndarray) -> None:
        """shedding − Σ x at the bus ≤ the bus's load with fixed datacenters"""
        shed, here = self.layout.shed_at_hosts[hosts], self.layout.datacenter_to_bus.T[hosts]
        columns = np.column_stack(
            [self.program.column[hours, shed], self._charge[hours], self._discharge[hours]]
        )
        entries = sparse_rows(
            np.column_stack([np.ones(len(hours)), -here, here]) * (columns >= 0), columns
        )
        load = self._limits.upper_mw[hours, shed]
        self._rows.append(self.program.solver.add_rows(np.full(len(hours), -np.inf), load, entries))
        self._shedding_limits = np.hstack([self._shedding_limits, [hours, hosts]])
        self._limited[hours, hosts] = True
