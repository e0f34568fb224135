"""The day's DC-OPF with the batteries as variables: GridCtrl, GridScale and OptDist's days."""

import numpy as np

from ...data import Day
from ...data.model.day import Array
from .columns import ABSENT, Cells
from .dispatch import Dispatch
from .formulation import Formulation, ProgramData
from .marginal_carbon import Deferred
from .model import DayModel
from .pools import Swings
from .program import OptimalBasis, WarmStart
from .solver import basis_codes, basis_from_codes, sparse_rows
from .steering import SteeredPlan, SteeringLimits

__all__ = ["ModelSnapshot", "SteeredModel", "SteeringLimits"]

_VIOLATION_MW = 1e-7

# A steered model's rows, columns and basis as named arrays, from which another process goes on warm.
ModelSnapshot = dict[str, np.ndarray]


class SteeredModel(DayModel):
    """A day whose dispatch also chooses each battery's charge and discharge.

    It adds the rows that `steering.py` sets out. Adding the gain's ranges only where a solve breaks
    them takes 30% more pivots, and a variable for the state of charge 25% more.

    A bus can shed no more than its load, which is a variable here. That row is added only where a
    solve breaks it.

    Args:
        formulation: The scenario's formulation.
        day: The day's series.
        start: The day's fixed-load solve, or the `snapshot` of a model that differed from this one
            only in its energy limits.
        limits: What the grid may ask of the batteries.
        overgeneration: Whether to admit the priced spill that frozen hours can force.
        tie_breaks: Whether to choose least carbon and least battery use among equal costs.
    """

    _can_shrink = False  # the batteries' rows span the day

    def __init__(
        self,
        formulation: Formulation,
        day: Day,
        start: WarmStart | ModelSnapshot,
        limits: SteeringLimits,
        *,
        overgeneration: bool = False,
        tie_breaks: bool = True,
    ) -> None:
        self._built_limits = limits
        self._limits = limits
        self._round_limits = limits  # less the directions that rounds have shut
        self._own_rows = np.zeros(0, dtype=np.int32)
        self._shedding_limits = np.zeros((2, 0), dtype=int)  # each row's hour, then its host
        held = start if isinstance(start, WarmStart) else _held_in(start)
        super().__init__(
            formulation, day, held, overgeneration=overgeneration, tie_breaks=tie_breaks
        )
        if isinstance(start, WarmStart):
            self.program.solver.start_from(start.basis)
            self._add_battery_variables()
            self._add_battery_rows()
        else:
            self._add_battery_rows()
            self._limit_shedding(*start["shedding_limits"])
            basis = basis_from_codes(start["column_status"], start["row_status"])
            self.program.solver.start_from(basis)

    def steer(self, day: Day | None = None) -> Dispatch:
        """Dispatch the day with the best plan that the batteries can follow.

        That plan is the optimum, unless the batteries have losses.

        Args:
            day: New series, such as a later forecast. Its loads must be the same.
        """
        return self._solve_in_rounds(day)[-1]

    def plan(self, day: Day | None = None) -> SteeredPlan:
        """Like `steer`, but return only the plan, with its bound, its rounds and its prices."""
        rounds = self._solve_in_rounds(day)
        last = rounds[-1]
        prices = last.datacenter_price_usd_per_mwh
        return SteeredPlan(last.deviation_mw, rounds[0].cost_usd, len(rounds), self.day, prices)

    def set_limits(self, limits: SteeringLimits) -> None:
        """Take other energy limits, or less power, and stay warm for the next solve.

        Raises:
            ValueError: If the storage differs, or any power exceeds what the model was built with.
        """
        built = self._built_limits
        has_more_power = (limits.charge_mw > built.charge_mw).any() or (
            limits.discharge_mw > built.discharge_mw
        ).any()
        if has_more_power or limits.storage != built.storage:
            raise ValueError("these limits need a model of their own: build one with them")
        self._limits = limits
        self._round_limits = limits
        self.program.update(self._program_data())
        solver = self.program.solver
        no_lower = np.full(len(self._discharge_rows), -np.inf)
        solver.bound_rows(self._discharge_rows, no_lower, limits.total_discharge_mwh)
        lower_mwh, upper_mwh = limits.gain_range_mwh()
        solver.bound_rows(self._gain_rows, lower_mwh.ravel(), upper_mwh.ravel())

    def bound_usd(self) -> float:
        """Solve only the first round, and return its cost. It is convex in the energy limits."""
        return self._dispatch_of(self._solve_first_round(None)).cost_usd

    def energy_value_usd_per_mwh(self) -> Array:
        """What one more MWh of each energy limit would save in the last solve, (datacenters,)."""
        solver = self.program.solver
        duals = solver.duals(solver.basic_variables())
        gain_duals = duals[self._gain_rows].reshape(self.formulation.hours, -1)
        return self._limits.energy_value_usd_per_mwh(duals[self._discharge_rows], gain_duals)

    def snapshot(self) -> ModelSnapshot:
        """The model's state after its last solve."""
        held = self.program.held()
        column_status, row_status = basis_codes(self.program.solver.basis())
        # A model that is built from the snapshot has all the program's rows ahead of these.
        row_order = np.concatenate([self.program.rows, self._own_rows])
        return {
            "variables": np.array(held.variables, dtype=np.int32),
            "ramps": np.array(held.ramps, dtype=np.int32),
            "lines": np.array(held.lines, dtype=np.int32),
            "swings": np.array(held.swings, dtype=np.int32),
            "shedding_limits": self._shedding_limits,
            "column_status": column_status,
            "row_status": row_status[row_order],
        }

    def _program_data(self) -> ProgramData:
        """The day's data, with the batteries' power as bounds."""
        formulation = self.formulation
        variables = formulation.variables
        data = super()._program_data()
        data.upper_mw[:, variables.block["charge"]] = self._round_limits.charge_mw
        data.upper_mw[:, variables.block["discharge"]] = self._round_limits.discharge_mw
        if formulation.may_shed:
            most_extra_load_mw = self._limits.charge_mw @ formulation.sites.datacenters.at_hosts
            data.upper_mw[:, variables.shed_at_hosts] += most_extra_load_mw
        return data

    def _solve_in_rounds(self, day: Day | None) -> list[Dispatch]:
        """Each round's dispatch, until no battery charges and discharges in one hour."""
        rounds = []
        values_mw = self._solve_first_round(day)
        while True:
            rounds.append(self._dispatch_of(values_mw))
            narrower = self._round_limits.without_overlaps(*self._battery_part(values_mw))
            if narrower is None:
                return rounds
            self._round_limits = narrower
            self.program.update(self._program_data())
            values_mw = self._solve_within_loads()

    def _solve_first_round(self, day: Day | None) -> Array:
        """The optimal values (hours, variables) with every direction open again."""
        if day is not None:
            self._set_day(day)
        if day is not None or self._round_limits is not self._limits:
            self._round_limits = self._limits
            self.program.update(self._program_data())
        return self._solve_within_loads()

    def _solve_within_loads(self) -> Array:
        """The optimal values (hours, variables), once no bus sheds more than its load."""
        shed = self.formulation.variables.shed_at_hosts
        at_hosts = self.formulation.sites.datacenters.at_hosts
        while True:
            values_mw = self._optimal_values()
            charge_mw, discharge_mw = self._battery_part(values_mw)
            load_mw = self._day_data.upper_mw[:, shed] + (charge_mw - discharge_mw) @ at_hosts
            sheds_too_much = values_mw[:, shed] > load_mw + _VIOLATION_MW
            limited_hours, limited_hosts = self._shedding_limits
            sheds_too_much[limited_hours, limited_hosts] = False  # the solver's tolerance
            if not sheds_too_much.any():
                return values_mw
            self._limit_shedding(*np.nonzero(sheds_too_much))

    def _dispatch_of(self, values_mw: Array) -> Dispatch:
        """A solution as a `Dispatch`, whose deviation takes the place of the battery variables."""
        values_mw = values_mw.copy()
        charge_mw, discharge_mw = self._battery_part(values_mw)
        deviation_mw = charge_mw - discharge_mw
        charge_mw.fill(0.0)
        discharge_mw.fill(0.0)
        return self._dispatch(values_mw, deviation_mw)

    def _carbon_duals(self, basis: OptimalBasis) -> Deferred:
        """Computed at once, since a program that is built again would lack this model's rows."""
        return Deferred(np.asarray, self.program.carbon_duals())

    def _battery_part(self, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Views (hours, datacenters) of the charges and discharges in (hours, variables)."""
        block = self.formulation.variables.block
        return table[:, block["charge"]], table[:, block["discharge"]]

    def _add_battery_variables(self) -> None:
        """Add each charge and discharge that can be above zero."""
        block = self.formulation.variables.block
        power_mw = {"charge": self._limits.charge_mw, "discharge": self._limits.discharge_mw}
        for direction, limit_mw in power_mw.items():
            hours, sites = np.nonzero(limit_mw > 0)
            self.program.add_variables(Cells(hours, block[direction].start + sites))

    def _add_battery_rows(self) -> None:
        self._discharge_rows = self._limit_discharge()
        self._gain_rows = self._limit_gain()
        self._share_hours()

    def _limit_discharge(self) -> np.ndarray:
        """Σ discharge ≤ its limit, for each datacenter"""
        _, discharge = self._battery_part(self.program.columns.index)
        columns = discharge.T
        no_lower = np.full(len(columns), -np.inf)
        upper_mwh = self._limits.total_discharge_mwh
        return self._add_rows(no_lower, upper_mwh, np.ones(columns.shape), columns)

    def _limit_gain(self) -> np.ndarray:
        """Σ (η·charge − discharge) up to each hour is in its range, for each datacenter"""
        charge, discharge = self._battery_part(self.program.columns.index)
        hours, sites = np.indices(charge.shape).reshape(2, -1)
        so_far = self._limits.rules.kept[hours]
        entries = np.hstack([self._limits.efficiency * so_far, -so_far])
        columns = np.hstack([charge.T[sites], discharge.T[sites]])
        lower_mwh, upper_mwh = self._limits.gain_range_mwh()
        return self._add_rows(lower_mwh.ravel(), upper_mwh.ravel(), entries, columns)

    def _share_hours(self) -> None:
        """charge/up + discharge/down ≤ 1, for batteries with losses"""
        sharing = self._limits.hour_sharing()
        if not len(sharing.hours):
            return
        charge, discharge = self._battery_part(self.program.columns.index)
        cells = (sharing.hours, sharing.sites)
        entries = np.column_stack([sharing.charge_weight, sharing.discharge_weight])
        columns = np.column_stack([charge[cells], discharge[cells]])
        self._add_rows(np.full(len(columns), -np.inf), sharing.limit_mw, entries, columns)

    def _limit_shedding(self, hours: np.ndarray, hosts: np.ndarray) -> None:
        """shedding − Σ (charge − discharge) at the bus ≤ the bus's load with fixed datacenters"""
        index = self.program.columns.index
        charge, discharge = self._battery_part(index)
        shed = self.formulation.variables.shed_at_hosts[hosts]
        is_here = self.formulation.sites.datacenters.at_hosts.T[hosts]
        entries = np.column_stack([np.ones(len(hours)), -is_here, is_here])
        columns = np.column_stack([index[hours, shed], charge[hours], discharge[hours]])
        load_mw = self._day_data.upper_mw[hours, shed]
        self._add_rows(np.full(len(hours), -np.inf), load_mw, entries, columns)
        self._shedding_limits = np.hstack([self._shedding_limits, [hours, hosts]])

    def _add_rows(
        self, lower: Array, upper: Array, entries: Array, columns: np.ndarray
    ) -> np.ndarray:
        """Add rows from two tables (rows, terms), less the absent columns. Returns their indices."""
        held_entries = sparse_rows(entries * (columns != ABSENT), columns)
        rows = self.program.solver.add_rows(lower, upper, held_entries)
        self._own_rows = np.concatenate([self._own_rows, rows])
        return rows


def _held_in(snapshot: ModelSnapshot) -> WarmStart:
    """The variables and limits of a snapshot, the batteries' variables among them."""
    cells = [Cells(*snapshot[name]) for name in ("variables", "ramps", "lines")]
    return WarmStart(*cells, swings=Swings(*snapshot["swings"]))
