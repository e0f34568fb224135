"""The variables of one hour: what each injects, costs and emits, and its bounds."""

import math
from collections.abc import Mapping

import numpy as np
import scipy.sparse as sp

from ...data import Scenario
from ...data.model.day import Array
from ...data.model.power_flow import PowerFlow
from .fleet import Fleet
from .sites import SUPPLIES, Sites, curtailment_usd_per_mwh

# Among dispatches of one cost, take the one with least carbon, then least battery use. Both terms
# are well above HiGHS's dual tolerance of 1e-7, far below any price, and left out of every
# reported cost and price.
CARBON_TIE_BREAK_USD_PER_T = 1e-3
BATTERY_TIE_BREAK_USD_PER_MWH = 1e-5


class Variables:
    """An hour's variables, all in MW, in these blocks and this order.

    | Block | One for each | Injects |
    |---|---|---|
    | `thermal` | segment of a merged unit | +1 |
    | `link` | DC link | −1 at its start, +1 at its end |
    | `wind`, `solar`, `import`, `renewable` | bus with such supply: its curtailment | −1 |
    | `shed` | bus with load or a datacenter | +1 |
    | `spill` | bus with output that cannot be curtailed: over-generation | −1 |
    | `charge`, `discharge` | datacenter, when the grid steers its battery | −1, +1 |

    Attributes:
        block: Each block's slice of the variables.
        count: The number of variables.
        buses: For each block that has one variable a bus, those buses.
        injects: A sparse (variables, buses) matrix of what one MW of each variable injects.
        shed_at_hosts: The shedding variable of each bus that has a datacenter, (hosts,).
        cost_usd_per_mwh: Each variable's cost or penalty, (variables,) like the next four.
        carbon_t_per_mwh: What it emits.
        tie_break_usd_per_mwh: What is added to its cost to choose among equal dispatches.
        lower_mw: Its lower bound.
        upper_mw: Its upper bound, or 0 where that depends on the day or on the batteries.
    """

    def __init__(self, scenario: Scenario, flow: PowerFlow, fleet: Fleet, sites: Sites) -> None:
        self.buses = _buses_by_block(fleet, sites)
        injections = _injections_by_block(flow, fleet, sites, self.buses)
        self.block = _consecutive_slices(injections)
        self.injects = sp.csr_array(sp.vstack(list(injections.values())))
        self.count: int = self.block["discharge"].stop
        place_in_block = np.searchsorted(self.buses["shed"], sites.datacenters.hosts)
        self.shed_at_hosts = self.block["shed"].start + place_in_block

        self.cost_usd_per_mwh = self._cost(scenario, fleet)
        self.carbon_t_per_mwh = self._carbon(scenario, fleet)
        self.tie_break_usd_per_mwh = self._tie_break()

        self.lower_mw = self._from_blocks({"link": [link.min_mw for link in flow.links]})
        self.upper_mw = self._from_blocks(
            {
                "thermal": [segment.width_mw for segment in fleet.segments],
                "link": [link.max_mw for link in flow.links],
                "spill": np.inf,
            }
        )

    @property
    def curtailment(self) -> slice:
        """The blocks of all four supplies."""
        return slice(self.block[SUPPLIES[0]].start, self.block[SUPPLIES[-1]].stop)

    def _cost(self, scenario: Scenario, fleet: Fleet) -> Array:
        """Fuel and penalties. What has an infinite penalty is forbidden by its bound instead."""
        cost = self._from_blocks(
            {
                "thermal": [segment.cost_usd_per_mwh for segment in fleet.segments],
                "shed": scenario.penalties.shedding_usd_per_mwh,
                "spill": scenario.penalties.overgeneration_usd_per_mwh,
                **curtailment_usd_per_mwh(scenario),
            }
        )
        cost[cost == math.inf] = 0.0
        return cost

    def _carbon(self, scenario: Scenario, fleet: Fleet) -> Array:
        """Emissions. Curtailing an import takes its carbon off the day's total."""
        return self._from_blocks(
            {
                "thermal": [segment.carbon_t_per_mwh for segment in fleet.segments],
                "import": -scenario.import_carbon_t_per_mwh,
            }
        )

    def _tie_break(self) -> Array:
        """Least carbon, then least battery use, of which each direction bears half."""
        each_way = BATTERY_TIE_BREAK_USD_PER_MWH / 2
        battery_use = self._from_blocks({"charge": each_way, "discharge": each_way})
        return CARBON_TIE_BREAK_USD_PER_T * self.carbon_t_per_mwh + battery_use

    def _from_blocks(self, blocks: Mapping[str, float | list[float]]) -> Array:
        """An array (variables,) with these values in the blocks named, and 0 in the others."""
        values = np.zeros(self.count)
        for name, value in blocks.items():
            values[self.block[name]] = value
        return values


def _buses_by_block(fleet: Fleet, sites: Sites) -> dict[str, np.ndarray]:
    """The buses at which the dispatch can curtail each supply, shed, and spill."""
    buses = {kind: group.distinct_buses for kind, group in sites.supplies.items()}
    buses["shed"] = np.union1d(sites.loads.bus, sites.datacenters.bus)
    buses["spill"] = np.union1d(fleet.at_buses.indices, sites.negative_load_buses)
    return buses


def _injections_by_block(
    flow: PowerFlow, fleet: Fleet, sites: Sites, buses: dict[str, np.ndarray]
) -> dict[str, sp.csr_array]:
    """For each block, in order, what its variables inject: a sparse (variables, buses) matrix."""
    at_bus = flow.at_buses(list(flow.bus_index))
    link_starts = flow.at_buses([link.from_bus for link in flow.links])
    link_ends = flow.at_buses([link.to_bus for link in flow.links])
    return {
        "thermal": fleet.at_buses[fleet.unit_of_segment],
        "link": link_ends - link_starts,
        **{kind: -at_bus[buses[kind]] for kind in SUPPLIES},
        "shed": at_bus[buses["shed"]],
        "spill": -at_bus[buses["spill"]],
        "charge": -sites.datacenters.at_buses,
        "discharge": sites.datacenters.at_buses,
    }


def _consecutive_slices(matrices: dict[str, sp.csr_array]) -> dict[str, slice]:
    """The rows that each matrix takes when they are stacked."""
    slices = {}
    start = 0
    for name, matrix in matrices.items():
        stop = start + len(matrix.indptr) - 1
        slices[name] = slice(start, stop)
        start = stop
    return slices
