"""All that a scenario's linear programs have in common, whatever the day."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...data import Day, Scenario
from ...data.model.day import Array
from ...data.model.power_flow import PowerFlow
from ...data.model.scenario import it_load_mw
from .fleet import Fleet
from .lines import LineMonitor
from .sites import Sites, first_negative_days, supply_series_mw
from .variables import Variables


class ProgramData(NamedTuple):
    """All that differs between one solve of a program and the next."""

    injection_mw: Array  # (hours, buses), with every variable at zero
    upper_mw: Array  # (hours, variables): the variables' upper bounds


class Formulation:
    """A scenario's DC-OPF, less the day. Nothing in it changes, so all models share one.

    Args:
        scenario: The scenario.
        pooled: Whether very slow units form pools, in which hours cannot be frozen.

    Attributes:
        scenario: The scenario.
        hours: The number of hours in its days.
        may_shed: Whether load may be shed, which an infinite penalty forbids.
        flow: The network's power flow.
        fleet: The thermal units.
        sites: The loads, supplies and datacenters.
        variables: One hour's variables.
        lines: The lines' flows and limits.
    """

    def __init__(self, scenario: Scenario, pooled: bool = True) -> None:
        self.scenario = scenario
        self._pooled = pooled
        self.hours = scenario.days[0].hours
        self.may_shed = math.isfinite(scenario.penalties.shedding_usd_per_mwh)
        self.flow = PowerFlow(scenario.network)
        self.fleet = Fleet(scenario, self.flow, self.hours, pooled=pooled)
        self.sites = Sites(scenario, self.flow)
        self.variables = Variables(scenario, self.flow, self.fleet, self.sites)
        self.lines = LineMonitor(scenario.network, self.flow, self.variables)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Formulation":
        return self

    def __reduce__(self) -> tuple[type["Formulation"], tuple[Scenario, bool]]:
        """Pickle as the scenario, with only the days that shape the variables.

        The power flow's factors cannot be pickled, and all days would take megabytes.
        """
        days = [self.scenario.days[0], *first_negative_days(self.scenario).values()]
        return Formulation, (replace(self.scenario, days=tuple(dict.fromkeys(days))), self._pooled)

    def day_data(self, day: Day) -> ProgramData:
        """Sum a day's series by bus, with the datacenters at their IT loads."""
        variables = self.variables
        loads = self.sites.loads
        datacenters_mw = self.sites.datacenters.mean_by_bus_mw
        if self.scenario.traced:
            datacenters_mw = it_load_mw(self.scenario, day) @ self.sites.datacenters.at_buses
        injection_mw = self.fleet.minimum_by_bus_mw - datacenters_mw - loads.by_bus(day.load_mw)
        upper_mw = np.tile(variables.upper_mw, (self.hours, 1))
        if self.scenario.derated:
            thermal_mw = upper_mw[:, variables.block["thermal"]]
            thermal_mw[:, self.fleet.derated.indices] = self.fleet.derated.upper_mw(
                day.available_mw
            )

        has_negative_loads = len(self.sites.negative_load_buses) > 0
        positive_load_mw = np.maximum(day.load_mw, 0) if has_negative_loads else day.load_mw
        sheddable_mw = loads.by_bus(positive_load_mw) + datacenters_mw
        upper_mw[:, variables.block["shed"]] = sheddable_mw[:, variables.buses["shed"]]
        for kind, by_site_mw in supply_series_mw(day).items():
            supply_mw = self.sites.supplies[kind].by_bus(by_site_mw)
            upper_mw[:, variables.block[kind]] = supply_mw[:, variables.buses[kind]]
            injection_mw += supply_mw
        return ProgramData(np.ascontiguousarray(injection_mw), upper_mw)

    def cost_usd_per_mwh(self, day: Day) -> Array:
        """Each variable's cost: (variables,), or (hours, variables) if any changes by the hour."""
        if not self.scenario.priced:
            return self.variables.cost_usd_per_mwh
        cost = np.tile(self.variables.cost_usd_per_mwh, (self.hours, 1))
        cost[:, self.variables.block["thermal"]] += self.fleet.priced.extra_usd_per_mwh(day)
        return cost

    def forbid(self, data: ProgramData, *, overgeneration: bool) -> None:
        """Bound at 0 the shedding that the scenario forbids, and spill unless `overgeneration`."""
        block = self.variables.block
        if not self.may_shed:
            data.upper_mw[:, block["shed"]] = 0.0
        if not overgeneration:
            data.upper_mw[:, block["spill"]] = 0.0

    def with_deviation(self, data: ProgramData, deviation_mw: Array) -> ProgramData:
        """A copy of `data` in which the datacenters deviate by (hours, datacenters)."""
        datacenters = self.sites.datacenters
        shed = self.variables.shed_at_hosts
        extra_load_mw = deviation_mw @ datacenters.at_hosts
        injection_mw = data.injection_mw.copy()
        injection_mw[:, datacenters.hosts] -= extra_load_mw
        upper_mw = data.upper_mw.copy()
        upper_mw[:, shed] = np.maximum(upper_mw[:, shed] + extra_load_mw, 0.0)
        return ProgramData(injection_mw, upper_mw)
