"""The DC-OPF of the paper's appendix A in Pyomo, with none of the engine's shortcuts.

It has angles, every unit and every line. Beyond the paper it has minimum outputs, cost segments,
derated units, phase shifters, zero reactances, DC links and negative loads. Components keep the
paper's symbols: `m` is a model or a block of one, `t` an hour, and `i` a unit or a site.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.environ

from ...data import Day, Scenario
from ...data.model.power_flow import PowerFlow
from ...envs.opf.fleet import first_cost_usd_per_mwh
from ...envs.opf.sites import (
    curtailment_usd_per_mwh,
    first_negative_days,
    supply_series_mw,
    supply_sites,
)

pyo: Any = pyomo.environ
GridLoad = Callable[[int, int], Any]  # (datacenter, hour) → a number or an expression, in MW


def add_dc_opf(
    m: Any, scenario: Scenario, day: Day, grid_load: GridLoad, *, overgeneration: bool = False
) -> None:
    """Add the dispatch to block `m`.

    It gains `dispatchCost`, `carbon`, and `balance`, whose duals are the prices.
    """
    m.T = pyo.RangeSet(0, day.hours - 1)
    _add_generators(m, scenario)
    _add_availability(m, scenario, day)
    _add_ramps(m, scenario)
    _add_network(m, scenario)
    _add_shedding(m, scenario, day, grid_load)
    _add_curtailment(m, scenario, day)
    spill_buses = _inflexible_buses(scenario) if overgeneration else []
    m.spill = pyo.Var(spill_buses, m.T, domain=pyo.NonNegativeReals)
    _add_balance(m, scenario, day, grid_load)
    _add_cost(m, scenario, day)
    _add_carbon(m, scenario, day)


def _finite(limit: float) -> float | None:
    """A bound as Pyomo takes it, with None for no limit."""
    return limit if math.isfinite(limit) else None


def _inflexible_buses(scenario: Scenario) -> list[str]:
    """The buses with output that cannot be curtailed: a unit's, or a negative load."""
    unit_buses = {unit.bus for unit in scenario.generators}
    load_buses = {scenario.loads[load].bus for load in first_negative_days(scenario)}
    return sorted(unit_buses | load_buses)


def _add_generators(m: Any, scenario: Scenario) -> None:
    """p[i,t] = Pmin + Σ segment[i,s,t], and 0 ≤ segment[i,s,t] ≤ its width"""
    units = scenario.generators
    m.G = pyo.Set(initialize=range(len(units)))
    m.K = pyo.Set(dimen=2, initialize=[(i, s) for i in m.G for s in range(len(units[i].segments))])

    def width(m: Any, i: int, s: int, t: int) -> tuple[float, float]:
        return 0, units[i].segments[s].width_mw

    def output(m: Any, i: int, t: int) -> Any:
        return units[i].min_mw + sum(m.segment[i, s, t] for s in range(len(units[i].segments)))

    m.segment = pyo.Var(m.K, m.T, bounds=width)
    m.p = pyo.Expression(m.G, m.T, rule=output)


def _add_availability(m: Any, scenario: Scenario, day: Day) -> None:
    """p[i,t] ≤ what a derated unit has available in that hour"""
    unit_by_name = {unit.name: i for i, unit in enumerate(scenario.generators)}

    def availability(m: Any, column: int, t: int) -> Any:
        i = unit_by_name[scenario.derated[column]]
        if not scenario.generators[i].segments:
            return pyo.Constraint.Skip
        return m.p[i, t] <= day.available_mw[t, column]

    m.availability = pyo.Constraint(range(len(scenario.derated)), m.T, rule=availability)


def _add_ramps(m: Any, scenario: Scenario) -> None:
    """−RD ≤ p[i,t] − p[i,t−1] ≤ RU"""

    def ramp(m: Any, i: int, t: int) -> Any:
        unit = scenario.generators[i]
        lower = _finite(-unit.ramp_down_mw_per_h)
        upper = _finite(unit.ramp_up_mw_per_h)
        is_unlimited = lower is None and upper is None
        if t == 0 or is_unlimited or not unit.segments:
            return pyo.Constraint.Skip
        return lower, m.p[i, t] - m.p[i, t - 1], upper

    m.ramp = pyo.Constraint(m.G, m.T, rule=ramp)


def _add_network(m: Any, scenario: Scenario) -> None:
    """f[l,t] = B[l]·(θ[from,t] − θ[to,t] − shift), and −Fmax ≤ f[l,t] ≤ Fmax"""
    network = scenario.network

    def rating(m: Any, index: int, t: int) -> tuple[float | None, float | None]:
        rating_mw = network.lines[index].rating_mw
        return _finite(-rating_mw), _finite(rating_mw)

    def link_range(m: Any, index: int, t: int) -> tuple[float, float]:
        return network.links[index].min_mw, network.links[index].max_mw

    def angle(m: Any, index: int, t: int) -> Any:
        line = network.lines[index]
        difference = m.theta[line.from_bus, t] - m.theta[line.to_bus, t] - line.shift_rad
        if math.isinf(line.susceptance_mw_per_rad):
            return difference == 0
        return m.f[index, t] == line.susceptance_mw_per_rad * difference

    m.N = pyo.Set(initialize=network.buses)
    m.L = pyo.Set(initialize=range(len(network.lines)))
    m.theta = pyo.Var(m.N, m.T)
    m.f = pyo.Var(m.L, m.T, bounds=rating)
    m.link = pyo.Var(range(len(network.links)), m.T, bounds=link_range)
    m.angle = pyo.Constraint(m.L, m.T, rule=angle)
    _, first_bus_of_each_island = np.unique(PowerFlow(network).island_of_bus, return_index=True)
    for reference in first_bus_of_each_island:
        m.theta[network.buses[reference], :].fix(0)


def _add_shedding(m: Any, scenario: Scenario, day: Day, grid_load: GridLoad) -> None:
    """0 ≤ d_nd[i,t] ≤ D[i,t], and 0 ≤ d_dc[i,t] ≤ gridLoad[i,t]"""
    may_shed = math.isfinite(scenario.penalties.shedding_usd_per_mwh)

    def sheddable(m: Any, i: int, t: int) -> tuple[float, float]:
        return 0, max(day.load_mw[t, i], 0) if may_shed else 0

    def within_grid_load(m: Any, i: int, t: int) -> Any:
        return m.d_dc[i, t] <= grid_load(i, t)

    m.d_nd = pyo.Var(range(len(scenario.loads)), m.T, bounds=sheddable)
    m.d_dc = pyo.Var(range(len(scenario.datacenters)), m.T, bounds=(0, None if may_shed else 0))
    m.max_dc_shed = pyo.Constraint(m.d_dc.index_set(), rule=within_grid_load)


def _add_curtailment(m: Any, scenario: Scenario, day: Day) -> None:
    """0 ≤ curtail[kind,i,t] ≤ what is available: the paper's w, s, m and r"""
    sites = supply_sites(scenario)
    supply_mw = supply_series_mw(day)

    def available(m: Any, kind: str, i: int, t: int) -> tuple[float, float]:
        return 0, supply_mw[kind][t, i]

    m.S = pyo.Set(
        dimen=2, initialize=[(kind, i) for kind in sites for i in range(len(sites[kind]))]
    )
    m.curtail = pyo.Var(m.S, m.T, bounds=available)


def _add_balance(m: Any, scenario: Scenario, day: Day, grid_load: GridLoad) -> None:
    """At each bus: inflow − outflow + generation + uncurtailed supply = load that is not shed"""
    terms: defaultdict[tuple[str, int], list[Any]] = defaultdict(list)
    for t in m.T:
        for bus, injection in _injections(m, scenario, day, grid_load, t):
            terms[bus, t].append(injection)
    for bus, t in m.spill:
        terms[bus, t].append(-m.spill[bus, t])
    m.balance = pyo.Constraint(list(terms), rule=lambda _, bus, t: sum(terms[bus, t]) == 0)


def _injections(
    m: Any, scenario: Scenario, day: Day, grid_load: GridLoad, t: int
) -> Iterator[tuple[str, Any]]:
    """All that puts power into a bus in hour `t`, each with its bus."""
    for flows, branches in ((m.f, scenario.network.lines), (m.link, scenario.network.links)):
        for index, branch in enumerate(branches):
            yield branch.from_bus, -flows[index, t]
            yield branch.to_bus, flows[index, t]
    for i, unit in enumerate(scenario.generators):
        yield unit.bus, m.p[i, t]
    supply_mw = supply_series_mw(day)
    for kind, sites in supply_sites(scenario).items():
        for i, site in enumerate(sites):
            yield site.bus, supply_mw[kind][t, i] - m.curtail[kind, i, t]
    for i, load in enumerate(scenario.loads):
        yield load.bus, m.d_nd[i, t] - day.load_mw[t, i]
    for i, datacenter in enumerate(scenario.datacenters):
        yield datacenter.bus, m.d_dc[i, t] - grid_load(i, t)


def _add_cost(m: Any, scenario: Scenario, day: Day) -> None:
    """dispatchCost = generation + the penalties for shedding, curtailment and over-generation"""
    units = scenario.generators
    penalties = scenario.penalties
    minimum = day.hours * sum(unit.min_cost_usd_per_h for unit in units)
    fuel = sum(units[i].segments[s].cost_usd_per_mwh * m.segment[i, s, t] for i, s, t in m.segment)
    for i, unit in enumerate(units):
        if (
            unit.name in scenario.priced
        ):  # each MWh costs the hour's price, less the usual one, more
            prices = day.cost_usd_per_mwh[:, scenario.priced.index(unit.name)]
            fuel += sum((prices[t] - first_cost_usd_per_mwh(unit)) * m.p[i, t] for t in m.T)

    shedding = 0.0
    if math.isfinite(penalties.shedding_usd_per_mwh):
        shedding = penalties.shedding_usd_per_mwh * (sum(m.d_nd.values()) + sum(m.d_dc.values()))
    penalty = curtailment_usd_per_mwh(scenario)
    curtailment = sum(penalty[kind] * m.curtail[kind, i, t] for kind, i, t in m.curtail)
    overgeneration = penalties.overgeneration_usd_per_mwh * sum(m.spill.values())
    m.dispatchCost = pyo.Expression(expr=minimum + fuel + shedding + curtailment + overgeneration)


def _add_carbon(m: Any, scenario: Scenario, day: Day) -> None:
    """carbon = the units' emissions + those of the imports that are not curtailed"""
    units = scenario.generators
    minimum = day.hours * sum(unit.min_carbon_t_per_h for unit in units)
    fuel = sum(units[i].segments[s].carbon_t_per_mwh * m.segment[i, s, t] for i, s, t in m.segment)
    curtailed = sum(m.curtail[kind, i, t] for kind, i, t in m.curtail if kind == "import")
    imports = scenario.import_carbon_t_per_mwh * (day.import_mw.sum() - curtailed)
    m.carbon = pyo.Expression(expr=minimum + fuel + imports)
