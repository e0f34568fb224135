"""The DC-OPF of the paper's appendix A in Pyomo: angles, every unit and every line, with none of the engine's tricks.

Beyond the paper it has minimum outputs, cost segments, phase shifters, zero reactances, DC links and negative loads.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ

from ...data import Day, Scenario
from ...data.model.day import SERIES
from ...data.model.power_flow import PowerFlow
from ...envs.opf.layout import SUPPLIES

pyo: Any = pyomo.environ
GridLoad = Callable[[int, int], Any]  # (datacenter, hour) → a number or an expression, in MW


def add_dc_opf(
    m: Any, scenario: Scenario, day: Day, grid_load: GridLoad, *, overgeneration: bool = False
) -> None:
    """Add the dispatch to block `m`. It gains `dispatchCost`, `carbon`, and `balance`, whose duals are the prices."""
    m.T = pyo.RangeSet(0, day.hours - 1)
    _add_generators(m, scenario)
    _add_network(m, scenario)
    _add_shedding(m, scenario, day, grid_load)
    _add_curtailment(m, scenario, day)
    inflexible = {unit.bus for unit in scenario.generators}
    for other in scenario.days if overgeneration else ():
        inflexible |= {
            scenario.loads[i].bus for i in np.flatnonzero((other.load_mw < 0).any(axis=0))
        }
    m.spill = pyo.Var(
        sorted(inflexible) if overgeneration else [], m.T, domain=pyo.NonNegativeReals
    )
    _add_balance(m, scenario, day, grid_load)
    _add_totals(m, scenario, day)


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def _add_generators(m: Any, scenario: Scenario) -> None:
    """Pmin ≤ p[i,t] ≤ Pmax, by segments, and −RD ≤ p[i,t] − p[i,t−1] ≤ RU"""
    units = scenario.generators
    m.G = pyo.Set(initialize=range(len(units)))
    m.K = pyo.Set(dimen=2, initialize=[(i, k) for i in m.G for k in range(len(units[i].segments))])
    m.segment = pyo.Var(m.K, m.T, bounds=lambda _, i, k, t: (0, units[i].segments[k].width_mw))
    m.p = pyo.Expression(
        m.G,
        m.T,
        rule=lambda m, i, t: (
            units[i].min_mw + sum(m.segment[i, k, t] for k in range(len(units[i].segments)))
        ),
    )

    def ramp(m: Any, i: int, t: int) -> Any:
        down, up = _finite(-units[i].ramp_down_mw_per_h), _finite(units[i].ramp_up_mw_per_h)
        if t == 0 or not units[i].segments or (down is None and up is None):
            return pyo.Constraint.Skip
        return down, m.p[i, t] - m.p[i, t - 1], up

    m.ramp = pyo.Constraint(m.G, m.T, rule=ramp)


def _add_network(m: Any, scenario: Scenario) -> None:
    """f[l,t] = B[l]·(θ[from,t] − θ[to,t] − shift), and −Fmax ≤ f[l,t] ≤ Fmax"""
    network = scenario.network
    lines, links = network.lines, network.links
    m.N = pyo.Set(initialize=network.buses)
    m.L = pyo.Set(initialize=range(len(lines)))
    m.theta = pyo.Var(m.N, m.T)
    m.f = pyo.Var(
        m.L, m.T, bounds=lambda _, k, t: (_finite(-lines[k].rating_mw), _finite(lines[k].rating_mw))
    )
    m.link = pyo.Var(
        range(len(links)), m.T, bounds=lambda _, k, t: (links[k].min_mw, links[k].max_mw)
    )

    def angle(m: Any, k: int, t: int) -> Any:
        line = lines[k]
        difference = m.theta[line.from_bus, t] - m.theta[line.to_bus, t] - line.shift_rad
        if math.isinf(line.susceptance_mw_per_rad):
            return difference == 0
        return m.f[k, t] == line.susceptance_mw_per_rad * difference

    m.angle = pyo.Constraint(m.L, m.T, rule=angle)
    for reference in np.unique(PowerFlow(network).island_of_bus, return_index=True)[1]:
        m.theta[network.buses[reference], :].fix(0)


def _add_shedding(m: Any, scenario: Scenario, day: Day, grid_load: GridLoad) -> None:
    """0 ≤ d_nd[i,t] ≤ D[i,t], and 0 ≤ d_dc[i,t] ≤ gridLoad[i,t]"""
    allowed = math.isfinite(scenario.penalties.shedding_usd_per_mwh)
    sheddable = np.maximum(day.load_mw, 0) * allowed
    m.d_nd = pyo.Var(range(len(scenario.loads)), m.T, bounds=lambda _, i, t: (0, sheddable[t, i]))
    m.d_dc = pyo.Var(range(len(scenario.datacenters)), m.T, bounds=(0, None if allowed else 0))
    m.max_dc_shed = pyo.Constraint(
        m.d_dc.index_set(), rule=lambda m, i, t: m.d_dc[i, t] <= grid_load(i, t)
    )


def _add_curtailment(m: Any, scenario: Scenario, day: Day) -> None:
    """0 ≤ curtail[kind,i,t] ≤ what is available: the paper's w, s, m and r"""
    sites = [
        (kind, i) for kind in SUPPLIES for i in range(len(getattr(scenario, SERIES[f"{kind}_mw"])))
    ]
    m.S = pyo.Set(dimen=2, initialize=sites)
    m.curtail = pyo.Var(
        m.S, m.T, bounds=lambda _, kind, i, t: (0, getattr(day, f"{kind}_mw")[t, i])
    )


def _add_balance(m: Any, scenario: Scenario, day: Day, grid_load: GridLoad) -> None:
    """At each bus: inflow − outflow + generation + uncurtailed supply = load that is not shed"""
    terms: defaultdict[tuple[str, int], list[Any]] = defaultdict(list)
    for t in m.T:
        for flows, branches in ((m.f, scenario.network.lines), (m.link, scenario.network.links)):
            for k, branch in enumerate(branches):
                terms[branch.from_bus, t].append(-flows[k, t])
                terms[branch.to_bus, t].append(flows[k, t])
        for i, unit in enumerate(scenario.generators):
            terms[unit.bus, t].append(m.p[i, t])
        for kind, i in m.S:
            bus = getattr(scenario, SERIES[f"{kind}_mw"])[i].bus
            terms[bus, t].append(getattr(day, f"{kind}_mw")[t, i] - m.curtail[kind, i, t])
        for i, load in enumerate(scenario.loads):
            terms[load.bus, t].append(m.d_nd[i, t] - day.load_mw[t, i])
        for i, site in enumerate(scenario.datacenters):
            terms[site.bus, t].append(m.d_dc[i, t] - grid_load(i, t))
    for bus, t in m.spill:
        terms[bus, t].append(-m.spill[bus, t])
    m.balance = pyo.Constraint(list(terms), rule=lambda _, bus, t: sum(terms[bus, t]) == 0)


def _add_totals(m: Any, scenario: Scenario, day: Day) -> None:
    units, penalties = scenario.generators, scenario.penalties
    shedding = _finite(penalties.shedding_usd_per_mwh) or 0.0
    m.dispatchCost = pyo.Expression(
        expr=day.hours * sum(unit.min_cost_usd_per_h for unit in units)
        + sum(units[i].segments[k].cost_usd_per_mwh * p for (i, k, _), p in m.segment.items())
        + shedding * (sum(m.d_nd.values()) + sum(m.d_dc.values()))
        + sum(
            getattr(penalties, f"{kind}_usd_per_mwh") * amount
            for (kind, _, _), amount in m.curtail.items()
        )
        + penalties.overgeneration_usd_per_mwh * sum(m.spill.values())
    )
    imported = day.import_mw.sum() - sum(
        amount for (kind, _, _), amount in m.curtail.items() if kind == "import"
    )
    m.carbon = pyo.Expression(
        expr=day.hours * sum(unit.min_carbon_t_per_h for unit in units)
        + sum(units[i].segments[k].carbon_t_per_mwh * p for (i, k, _), p in m.segment.items())
        + scenario.import_carbon_t_per_mwh * imported
    )
