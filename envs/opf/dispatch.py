"""A solved day."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...data import Day, InputError
from ...data.model.day import Array
from ...data.model.scenario import it_load_mw
from .formulation import Formulation
from .marginal_carbon import Deferred, unless_shed
from .sites import SUPPLIES, supply_series_mw

_LEAST_LOAD_MW = 1e-9  # in place of zero, as a divisor


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The grid's dispatch for one day, which an environment or `dispatch_day` makes.

    Arrays have one row for each hour, and columns in the scenario's order. The cost is unique, and
    ties are broken towards least carbon. Prices are not unique where the optimum is degenerate. A
    dispatch never changes, and can be pickled.

    Args:
        day: The series that were dispatched.
        deviation_mw: Each datacenter's grid load less its IT load, (hours, datacenters).
        price_usd_per_mwh: The locational marginal prices, (hours, buses).
        variables_mw: The solution (hours, variables), in the engine's own order.

    Examples:
        >>> from decouplegym.data import load_scenario
        >>> from decouplegym.envs import dispatch_day
        >>> dispatch = dispatch_day(load_scenario("demo"), "demo-0")
        >>> dispatch.datacenter_price_usd_per_mwh.shape
        (24, 4)
        >>> supplied_mw = sum(dispatch.generation_mw.values())
        >>> np.allclose(supplied_mw, dispatch.served_mw)
        True
    """

    day: Day
    deviation_mw: Array
    price_usd_per_mwh: Array
    variables_mw: Array = field(repr=False)
    _layout: Formulation = field(repr=False)  # what the columns of `variables_mw` are
    _carbon_duals: Deferred | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for values in (self.deviation_mw, self.price_usd_per_mwh, self.variables_mw):
            values.flags.writeable = False  # fixed-load dispatches are cached and shared

    def __deepcopy__(self, memo: dict[int, Any]) -> "Dispatch":
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def hourly_cost_usd(self) -> Array:
        """Generation cost, and penalties for shedding, curtailment and over-generation, (hours,)."""
        fleet = self._layout.fleet
        above_minimum_usd = self.variables_mw @ self._layout.variables.cost_usd_per_mwh
        cost_usd = above_minimum_usd + fleet.minimum_cost_usd_per_h
        if self._layout.scenario.priced:
            extra_usd = self._values_mw("thermal") * fleet.priced.extra_usd_per_mwh(self.day)
            cost_usd += extra_usd.sum(axis=1) + fleet.priced.extra_minimum_usd(self.day)
        return cost_usd

    @property
    def hourly_carbon_t(self) -> Array:
        """The CO2 of generation and of the imports that are used, (hours,)."""
        dispatched_t = self.variables_mw @ self._layout.variables.carbon_t_per_mwh
        imports_t = self.day.import_mw.sum(axis=1) * self._layout.scenario.import_carbon_t_per_mwh
        return dispatched_t + self._layout.fleet.minimum_carbon_t_per_h + imports_t

    @property
    def cost_usd(self) -> float:
        """The day's dispatch cost: the sum of `hourly_cost_usd`."""
        return float(self.hourly_cost_usd.sum())

    @property
    def carbon_t(self) -> float:
        """The day's CO2: the sum of `hourly_carbon_t`."""
        return float(self.hourly_carbon_t.sum())

    @property
    def grid_load_mw(self) -> Array:
        """What each datacenter asks of the grid, (hours, datacenters)."""
        return it_load_mw(self._layout.scenario, self.day) + self.deviation_mw

    @property
    def datacenter_price_usd_per_mwh(self) -> Array:
        """The price at each datacenter's bus, (hours, datacenters)."""
        return self.price_usd_per_mwh[:, self._layout.sites.datacenters.bus]

    @property
    def marginal_cost_usd_per_mwh(self) -> Array:
        """The derivative of cost by each datacenter's load, (hours, datacenters).

        It is the datacenter's price, or the shedding penalty where that is less.
        """
        shedding_usd_per_mwh = self._layout.scenario.penalties.shedding_usd_per_mwh
        return np.minimum(self.datacenter_price_usd_per_mwh, shedding_usd_per_mwh)

    @property
    def marginal_carbon_t_per_mwh(self) -> Array:
        """What one more MWh of load at a bus in an hour adds to the day's CO2, (hours, buses).

        It can be negative, or above any unit's rate, since lines and ramps make several units move
        at once. It is 0 where the load would be shed. Like prices, it is not unique where the
        optimum is degenerate. It is computed when first asked for.

        Raises:
            InputError: If the engine did not make this dispatch.
        """
        shedding_usd_per_mwh = self._layout.scenario.penalties.shedding_usd_per_mwh
        return unless_shed(
            _value_of(self._carbon_duals), self.price_usd_per_mwh, shedding_usd_per_mwh
        )

    @property
    def datacenter_marginal_carbon_t_per_mwh(self) -> Array:
        """`marginal_carbon_t_per_mwh` at each datacenter's bus, (hours, datacenters)."""
        return self.marginal_carbon_t_per_mwh[:, self._layout.sites.datacenters.bus]

    @property
    def power_cost_usd(self) -> Array:
        """What each datacenter pays for its grid load at its bus's price, (hours, datacenters)."""
        return self.datacenter_price_usd_per_mwh * self.grid_load_mw

    @property
    def shed_mw(self) -> Array:
        """All load that is not served, the datacenters' included, (hours,)."""
        return self._values_mw("shed").sum(axis=1)

    @property
    def datacenter_unserved_mw(self) -> Array:
        """The part of each datacenter's grid load that is shed, (hours, datacenters).

        The dispatch sheds by bus, so all loads at a bus lose the same share.
        """
        formulation = self._layout
        shed = formulation.variables.shed_at_hosts
        data = formulation.with_deviation(formulation.day_data(self.day), self.deviation_mw)
        load_mw = np.maximum(data.upper_mw[:, shed], _LEAST_LOAD_MW)
        share_by_host = (self.variables_mw[:, shed] / load_mw).clip(0, 1)
        return (share_by_host @ formulation.sites.datacenters.at_hosts.T) * self.grid_load_mw

    @property
    def curtailed_by_supply_mw(self) -> dict[str, Array]:
        """What is curtailed of `wind`, `solar`, `import` and `renewable`, each (hours,)."""
        return {kind: self._values_mw(kind).sum(axis=1) for kind in SUPPLIES}

    @property
    def curtailed_mw(self) -> Array:
        """What is curtailed of wind, solar, imports and other renewables together, (hours,)."""
        return np.sum(list(self.curtailed_by_supply_mw.values()), axis=0)

    @property
    def overgeneration_mw(self) -> Array:
        """Output that can be neither used nor curtailed, (hours,). Only real time has any."""
        return self._values_mw("spill").sum(axis=1)

    @property
    def served_mw(self) -> Array:
        """All demand that is met, datacenters included, (hours,)."""
        other_load_mw = np.maximum(self.day.load_mw, 0).sum(axis=1)
        return other_load_mw + self.grid_load_mw.sum(axis=1) - self.shed_mw

    @property
    def generation_mw(self) -> dict[str, Array]:
        """Output (hours,) by fuel, and of `wind`, `solar`, `import` and `renewable` as used.

        A scenario with negative loads also has `negative load`. All sum to `served_mw`, plus any
        `overgeneration_mw`.
        """
        curtailed_mw = self.curtailed_by_supply_mw
        output_mw = {
            kind: by_site_mw.sum(axis=1) - curtailed_mw[kind]
            for kind, by_site_mw in supply_series_mw(self.day).items()
        }
        if len(self._layout.sites.negative_load_buses):
            output_mw["negative load"] = np.maximum(-self.day.load_mw, 0).sum(axis=1)
        fleet = self._layout.fleet
        segments_mw = self._values_mw("thermal")
        for index, unit in enumerate(fleet.units):
            above_minimum_mw = segments_mw[:, fleet.unit_of_segment == index].sum(axis=1)
            output_mw[unit.fuel] = output_mw.get(unit.fuel, 0.0) + unit.min_mw + above_minimum_mw
        return output_mw

    @property
    def flow_mw(self) -> Array:
        """The flow from each line's, then each DC link's, `from_bus`: (hours, lines + links)."""
        formulation = self._layout
        fixed_mw = formulation.day_data(self.day).injection_mw
        dispatched_mw = self.variables_mw @ formulation.variables.injects
        extra_load_mw = self.deviation_mw @ formulation.sites.datacenters.at_buses
        line_mw = formulation.flow.flows_mw(fixed_mw + dispatched_mw - extra_load_mw)

        # After the DC links come the lines that close a loop of zero reactance.
        links = len(formulation.scenario.network.links)
        link_mw, loop_closing_mw = np.hsplit(self._values_mw("link"), [links])
        line_mw[:, formulation.flow.chosen_lines] = loop_closing_mw
        return np.hstack([line_mw, link_mw])

    def after(self, past: "Dispatch", hours: int) -> "Dispatch":
        """Join the hours that have happened to this dispatch of the rest.

        Args:
            past: An earlier dispatch of the same day.
            hours: How many of the first hours to take from `past`.

        Returns:
            This dispatch, with those hours' output, prices and marginal carbon as in `past`.
        """
        prices = _joined(past.price_usd_per_mwh, self.price_usd_per_mwh, hours)
        values_mw = _joined(past.variables_mw, self.variables_mw, hours)
        carbon = Deferred(_joined_duals, past._carbon_duals, self._carbon_duals, hours)
        return Dispatch(self.day, self.deviation_mw, prices, values_mw, self._layout, carbon)

    def _values_mw(self, block: str) -> Array:
        """The values of one block of variables, (hours, its variables)."""
        return self.variables_mw[:, self._layout.variables.block[block]]


def _joined(past: Array, later: Array, hours: int) -> Array:
    """The first `hours` rows of `past`, and the others of `later`."""
    return np.vstack([past[:hours], later[hours:]])


def _joined_duals(past: Deferred | None, later: Deferred | None, hours: int) -> Array:
    """`_joined` for two dispatches' carbon duals."""
    return _joined(_value_of(past), _value_of(later), hours)


def _value_of(carbon_duals: Deferred | None) -> Array:
    """A dispatch's carbon duals, which only the engine can give it."""
    if carbon_duals is None:
        raise InputError(
            "a Dispatch made by hand has no marginal carbon: "
            "take one from an environment or from dispatch_day"
        )
    return carbon_duals.value
