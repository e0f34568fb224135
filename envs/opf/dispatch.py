"""A solved day."""

from dataclasses import dataclass, field

import numpy as np

from ...data import Day
from ...data.model.day import Array
from .layout import SUPPLIES, Layout


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The grid's dispatch for one day. Arrays have one row for each hour, and columns in the scenario's order.

    Cost is unique, and ties are broken towards least carbon. Prices are not unique where the optimum is degenerate.
    """

    day: Day
    deviation_mw: Array  # (hours, datacenters): grid load less mean load
    price_usd_per_mwh: Array  # (hours, buses): locational marginal prices
    variables_mw: Array = field(repr=False)  # (hours, variables), in the engine's own layout
    _layout: Layout = field(repr=False)

    def __post_init__(self) -> None:
        for values in (self.deviation_mw, self.price_usd_per_mwh, self.variables_mw):
            values.flags.writeable = False  # fixed-load dispatches are cached and shared

    def __deepcopy__(self, memo: dict[int, object]) -> "Dispatch":
        return self

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def hourly_cost_usd(self) -> Array:
        """Generation cost, and the penalties for shedding, curtailment and over-generation."""
        return (
            self.variables_mw @ self._layout.cost_usd_per_mwh + self._layout.minimum_cost_usd_per_h
        )

    @property
    def hourly_carbon_t(self) -> Array:
        layout = self._layout
        imported = self.day.import_mw.sum(axis=1) * layout.scenario.import_carbon_t_per_mwh
        return (
            self.variables_mw @ layout.carbon_t_per_mwh + layout.minimum_carbon_t_per_h + imported
        )

    @property
    def cost_usd(self) -> float:
        return float(self.hourly_cost_usd.sum())

    @property
    def carbon_t(self) -> float:
        return float(self.hourly_carbon_t.sum())

    @property
    def grid_load_mw(self) -> Array:
        """(hours, datacenters)"""
        return self._layout.mean_mw + self.deviation_mw

    @property
    def datacenter_price_usd_per_mwh(self) -> Array:
        """(hours, datacenters)"""
        return self.price_usd_per_mwh[:, self._layout.datacenter_bus]

    @property
    def marginal_cost_usd_per_mwh(self) -> Array:
        """The derivative of cost by each datacenter's load, (hours, datacenters): its price, or shedding if less."""
        return np.minimum(
            self.datacenter_price_usd_per_mwh, self._layout.scenario.penalties.shedding_usd_per_mwh
        )

    @property
    def power_cost_usd(self) -> Array:
        """What each datacenter pays for its grid load at its own bus's price, (hours, datacenters)."""
        return self.datacenter_price_usd_per_mwh * self.grid_load_mw

    @property
    def shed_mw(self) -> Array:
        return self._total("shed")

    @property
    def curtailed_mw(self) -> Array:
        """Wind, solar, imports and other renewables together."""
        return np.sum([self._total(kind) for kind in SUPPLIES], axis=0)

    @property
    def curtailed_by_supply_mw(self) -> dict[str, Array]:
        """What is curtailed (hours,) of `wind`, `solar`, `import` and `renewable`."""
        return {kind: self._total(kind) for kind in SUPPLIES}

    @property
    def datacenter_unserved_mw(self) -> Array:
        """Each datacenter's pro rata share of its bus's shedding, (hours, datacenters)."""
        layout = self._layout
        load_mw = layout.limits(self.day).upper_mw[:, layout.shed_at_hosts]
        load_mw = load_mw + self.deviation_mw @ layout.datacenter_to_bus
        shed_share = self.variables_mw[:, layout.shed_at_hosts] / np.maximum(load_mw, 1e-9)
        return (shed_share.clip(0, 1) @ layout.datacenter_to_bus.T) * self.grid_load_mw

    @property
    def overgeneration_mw(self) -> Array:
        return self._total("spill")

    @property
    def served_mw(self) -> Array:
        """All demand that is met, datacenters included."""
        return (
            np.maximum(self.day.load_mw, 0).sum(axis=1)
            + self.grid_load_mw.sum(axis=1)
            - self.shed_mw
        )

    @property
    def generation_mw(self) -> dict[str, Array]:
        """Output (hours,) by fuel, and of `wind`, `solar`, `import` and `renewable` after curtailment."""
        layout, thermal = self._layout, self.variables_mw[:, self._layout.block["thermal"]]
        output = {
            kind: getattr(self.day, f"{kind}_mw").sum(axis=1) - self._total(kind)
            for kind in SUPPLIES
        }
        for k, unit in enumerate(layout.units):
            output[unit.fuel] = (
                output.get(unit.fuel, 0.0)
                + unit.min_mw
                + thermal[:, layout.unit_of_piece == k].sum(1)
            )
        return output

    @property
    def flow_mw(self) -> Array:
        """(hours, lines + links)"""
        layout = self._layout
        injection = layout.limits(self.day).injection_mw + self.variables_mw @ layout.injects
        flows = layout.flow.flows_mw(injection - self.deviation_mw @ layout.datacenters)
        chosen = self.variables_mw[:, layout.block["link"]]
        links = len(layout.scenario.network.links)
        flows[:, layout.flow.chosen_lines] = chosen[:, links:]
        return np.hstack([flows, chosen[:, :links]])

    def after(self, past: "Dispatch", hours: int) -> "Dispatch":
        """This dispatch, with its first `hours` as they stand in `past`."""
        prices, values = (
            np.vstack([old[:hours], new[hours:]])
            for old, new in (
                (past.price_usd_per_mwh, self.price_usd_per_mwh),
                (past.variables_mw, self.variables_mw),
            )
        )
        return Dispatch(self.day, self.deviation_mw, prices, values, self._layout)

    def _total(self, block: str) -> Array:
        return self.variables_mw[:, self._layout.block[block]].sum(axis=1)
