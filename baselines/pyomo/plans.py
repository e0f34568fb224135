"""The paper's programs 2 to 5 in Pyomo, for any Pyomo solver. Tests hold the fast path to them."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data import Day, InputError, Scenario, SolveError
from ...data.model.day import HOURS, Array
from ...envs import Batteries
from ...envs.opf.layout import BATTERY_TIE_BREAK_USD_PER_MWH, CARBON_TIE_BREAK_USD_PER_T
from ...envs.opf.solver import release_thread_pool
from .opf import add_dc_opf, pyo


def add_flexibility(m: Any, batteries: Batteries, energy_limit: Any) -> None:
    """Constraints (1a) and (1b), and decpEn⁻ ≤ `energy_limit[i]`. Block `m` gains `gridLoad` and `decpEn`."""
    mean, up, down = batteries.mean_mw, batteries.up_mw, batteries.down_mw
    m.DC, m.hours = pyo.RangeSet(0, len(mean) - 1), pyo.RangeSet(0, HOURS - 1)
    m.gridLoad = pyo.Var(m.DC, m.hours, bounds=lambda _, i, t: (mean[i] - down[i], mean[i] + up[i]))

    def net_energy(m: Any, i: int, t: int) -> Any:
        net = sum(m.gridLoad[i, hour] - mean[i] for hour in range(t + 1))
        return net == 0 if t == HOURS - 1 else net <= 0

    m.net_energy = pyo.Constraint(m.DC, m.hours, rule=net_energy)
    m.decpPow = pyo.Var(m.DC, m.hours, domain=pyo.NonNegativeReals)
    m.deficit = pyo.Constraint(
        m.DC, m.hours, rule=lambda m, i, t: m.decpPow[i, t] >= mean[i] - m.gridLoad[i, t]
    )
    m.decpEn = pyo.Expression(m.DC, rule=lambda m, i: sum(m.decpPow[i, :]))
    m.energy_limit = pyo.Constraint(m.DC, rule=lambda m, i: m.decpEn[i] <= energy_limit[i])


def fixed_load_model(scenario: Scenario, day: Day, deviation_mw: Array) -> Any:
    """Program 6: the dispatch for given loads."""
    m = pyo.ConcreteModel()
    add_dc_opf(m, scenario, day, lambda i, t: scenario.datacenters[i].mean_mw + deviation_mw[t, i])
    m.objective = pyo.Objective(expr=m.dispatchCost + CARBON_TIE_BREAK_USD_PER_T * m.carbon)
    return m


def plan_share_model(batteries: Batteries, lmp: Array, step_mw: Array) -> Any:
    """Program 3, for all datacenters side by side: min Σ LMP·gridLoad with |ΔgridLoad| ≤ stepSize."""
    m = pyo.ConcreteModel()
    add_flexibility(m, batteries, batteries.energy_mwh)
    m.step_size = pyo.Constraint(
        m.DC,
        range(1, HOURS),
        rule=lambda m, i, t: (-step_mw[i], m.gridLoad[i, t] - m.gridLoad[i, t - 1], step_mw[i]),
    )
    m.powerCost = pyo.Expression(expr=sum(lmp[t, i] * load for (i, t), load in m.gridLoad.items()))
    m.objective = pyo.Objective(
        expr=m.powerCost + BATTERY_TIE_BREAK_USD_PER_MWH * sum(m.decpEn.values())
    )
    return m


def grid_ctrl_model(
    scenario: Scenario,
    day: Day,
    batteries: Batteries,
    proposed_mw: Array | None = None,
    overgeneration: bool = False,
) -> Any:
    """Program 5. With a proposed deviation, also (4): gridLoad = DCPower_avg + α·proposed, with 0 ≤ α ≤ 1."""
    m = pyo.ConcreteModel()
    add_flexibility(m, batteries, batteries.energy_mwh)
    add_dc_opf(m, scenario, day, lambda i, t: m.gridLoad[i, t], overgeneration=overgeneration)
    if proposed_mw is not None:
        mean = batteries.mean_mw
        m.alpha = pyo.Var(m.DC, m.hours, bounds=(0, 1))
        m.scale = pyo.Constraint(
            m.DC,
            m.hours,
            rule=lambda m, i, t: m.gridLoad[i, t] == mean[i] + m.alpha[i, t] * proposed_mw[t, i],
        )
    tie_breaks = CARBON_TIE_BREAK_USD_PER_T * m.carbon + BATTERY_TIE_BREAK_USD_PER_MWH * sum(
        m.decpEn.values()
    )
    m.objective = pyo.Objective(expr=m.dispatchCost + tie_breaks)
    return m


def opt_dist_model(
    scenario: Scenario, days: Sequence[Day], batteries: Batteries, total_mwh: float
) -> Any:
    """Program 2 as one LP: the weighted mean of the days' costs, with Σ decpEn_max ≤ totalDecpEn."""
    m = pyo.ConcreteModel()
    m.decpEn_max = pyo.Var(
        range(len(batteries.names)), bounds=lambda _, i: (0, batteries.max_need_mwh[i])
    )
    m.budget = pyo.Constraint(expr=sum(m.decpEn_max.values()) <= total_mwh)

    def one_day(block: Any, d: int) -> None:
        add_flexibility(block, batteries, m.decpEn_max)
        add_dc_opf(block, scenario, days[d], lambda i, t: block.gridLoad[i, t])

    m.day = pyo.Block(range(len(days)), rule=one_day)
    total_weight = sum(day.weight for day in days)
    m.objective = pyo.Objective(
        expr=sum(day.weight / total_weight * m.day[d].dispatchCost for d, day in enumerate(days))
    )
    return m


def plan_share(batteries: Batteries, lmp: Array, step_mw: Array, solver: str) -> Array:
    return deviation_of(solve(plan_share_model(batteries, lmp, step_mw), solver), batteries)


def grid_ctrl(
    scenario: Scenario, day: Day, batteries: Batteries, solver: str, **options: Any
) -> Array:
    return deviation_of(
        solve(grid_ctrl_model(scenario, day, batteries, **options), solver), batteries
    )


def opt_dist(
    scenario: Scenario, days: Sequence[Day], batteries: Batteries, solver: str
) -> tuple[Array, float]:
    """The energy limits and their mean cost, for the total that `batteries` have."""
    m = solve(opt_dist_model(scenario, days, batteries, float(batteries.energy_mwh.sum())), solver)
    return np.maximum([limit.value for limit in m.decpEn_max.values()], 0.0), pyo.value(m.objective)


def deviation_of(m: Any, batteries: Batteries) -> Array:
    return np.array([[m.gridLoad[i, t].value for i in m.DC] for t in m.hours]) - batteries.mean_mw


def find_solver(name: str) -> Any:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # Pyomo logs a traceback for a name that it does not know
    try:
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
    finally:
        logger.setLevel(level)
    raise InputError(
        f"Pyomo has no working solver named {name!r}: install it, or use 'highs', which is included"
    )


def solve(m: Any, solver: str) -> Any:
    try:
        results = find_solver(solver).solve(m, load_solutions=False)
    finally:
        release_thread_pool()
    if not pyo.check_optimal_termination(results):
        raise SolveError(f"{solver} ended with {results.solver.termination_condition}")
    m.solutions.load_from(results)
    return m
