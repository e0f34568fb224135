"""The paper's programs 2 to 6 in Pyomo, for any Pyomo solver. Tests hold the engine to them."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data import Day, InputError, Scenario, SolveError
from ...data.model.day import HOURS, Array
from ...data.model.scenario import it_load_mw
from ...envs import Batteries
from ...envs.opf.solver import release_thread_pool
from ...envs.opf.steering import SteeredPlan, SteeringLimits
from ...envs.opf.variables import BATTERY_TIE_BREAK_USD_PER_MWH, CARBON_TIE_BREAK_USD_PER_T
from .opf import add_dc_opf, pyo
from .storage import add_flexibility, add_scaling, deviation_of, limit_directions, without_overlaps


def fixed_load_model(scenario: Scenario, day: Day, deviation_mw: Array) -> Any:
    """Program 6: the dispatch for given deviations, (hours, datacenters)."""
    m = pyo.ConcreteModel()
    load_mw = it_load_mw(scenario, day) + deviation_mw
    add_dc_opf(m, scenario, day, lambda i, t: load_mw[t, i])
    m.objective = pyo.Objective(expr=m.dispatchCost + CARBON_TIE_BREAK_USD_PER_T * m.carbon)
    return m


def plan_share_model(batteries: Batteries, lmp: Array, step_mw: Array) -> Any:
    """Program 3, for all datacenters side by side: min Σ LMP·gridLoad, |ΔgridLoad| ≤ stepSize."""

    def step_size(m: Any, i: int, t: int) -> Any:
        own_step_mw = batteries.it_load_mw[t, i] - batteries.it_load_mw[t - 1, i]
        return -step_mw[i], m.gridLoad[i, t] - m.gridLoad[i, t - 1] - own_step_mw, step_mw[i]

    m = pyo.ConcreteModel()
    add_flexibility(m, batteries, batteries.energy_mwh)
    m.step_size = pyo.Constraint(m.DC, range(1, HOURS), rule=step_size)
    m.powerCost = pyo.Expression(expr=sum(lmp[t, i] * m.gridLoad[i, t] for i, t in m.gridLoad))
    m.objective = pyo.Objective(expr=m.powerCost + _battery_tie_break(m))
    return m


def grid_ctrl_model(
    scenario: Scenario,
    day: Day,
    batteries: Batteries,
    proposed_mw: Array | None = None,
    overgeneration: bool = False,
) -> Any:
    """Program 5. With proposed deviations (24, datacenters), the grid may only scale them."""
    m = pyo.ConcreteModel()
    add_flexibility(m, batteries, batteries.energy_mwh)
    add_dc_opf(m, scenario, day, lambda i, t: m.gridLoad[i, t], overgeneration=overgeneration)
    if proposed_mw is not None:
        add_scaling(m, batteries, proposed_mw)
    tie_breaks = CARBON_TIE_BREAK_USD_PER_T * m.carbon + _battery_tie_break(m)
    m.breaksTies = pyo.Param(initialize=1, mutable=True)
    m.objective = pyo.Objective(expr=m.dispatchCost + m.breaksTies * tie_breaks)
    return m


def opt_dist_model(
    scenario: Scenario, days: Sequence[Day], batteries: Batteries, total_mwh: float
) -> Any:
    """Program 2 as one LP: the weighted mean of the days' costs, Σ decpEn_max ≤ totalDecpEn."""

    def within_need(m: Any, i: int) -> tuple[float, float]:
        return 0, batteries.max_need_mwh[i]

    def one_day(block: Any, index: int) -> None:
        add_flexibility(
            block, Batteries.of(scenario, batteries.energy_mwh, days[index]), m.decpEn_max
        )
        add_dc_opf(block, scenario, days[index], lambda i, t: block.gridLoad[i, t])

    m = pyo.ConcreteModel()
    m.decpEn_max = pyo.Var(range(len(batteries.names)), bounds=within_need)
    m.budget = pyo.Constraint(expr=sum(m.decpEn_max.values()) <= total_mwh)
    m.day = pyo.Block(range(len(days)), rule=one_day)
    total_weight = sum(day.weight for day in days)
    weighted_costs = [
        day.weight / total_weight * m.day[index].dispatchCost for index, day in enumerate(days)
    ]
    m.objective = pyo.Objective(expr=sum(weighted_costs))
    return m


def _battery_tie_break(m: Any) -> Any:
    return BATTERY_TIE_BREAK_USD_PER_MWH * sum(m.decpEn.values())


def plan_share(batteries: Batteries, lmp: Array, step_mw: Array, solver: str) -> Array:
    """PlanShare's plan, (24, datacenters)."""
    m = plan_share_model(batteries, lmp, step_mw)
    _solve_in_rounds(m, SteeringLimits.within(batteries), find_solver(solver), solver, m.powerCost)
    return deviation_of(m, batteries)


def grid_ctrl(
    scenario: Scenario,
    day: Day,
    batteries: Batteries,
    solver: str,
    *,
    proposed_mw: Array | None = None,
    overgeneration: bool = False,
) -> SteeredPlan:
    """GridCtrl's plan or, with proposed deviations (24, datacenters), their best scaling."""
    m = grid_ctrl_model(scenario, day, batteries, proposed_mw, overgeneration)
    limits = SteeringLimits.within(batteries, proposed_mw)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    instance = find_solver(solver)
    costs_usd = _solve_in_rounds(m, limits, instance, solver, m.dispatchCost)
    deviation_mw = deviation_of(m, batteries)

    m.breaksTies = 0  # tie-breaks would show in the duals
    _run(m, instance, solver)
    buses = [site.bus for site in scenario.datacenters]
    prices = np.array([[m.dual[m.balance[bus, t]] for bus in buses] for t in m.T])
    return SteeredPlan(deviation_mw, costs_usd[0], len(costs_usd), day, prices)


def opt_dist(
    scenario: Scenario, days: Sequence[Day], batteries: Batteries, solver: str
) -> tuple[Array, float]:
    """The energy limits and their mean cost, for the total that `batteries` have."""
    total_mwh = float(batteries.energy_mwh.sum())
    m = solve(opt_dist_model(scenario, days, batteries, total_mwh), solver)
    energy_mwh = np.maximum([limit.value for limit in m.decpEn_max.values()], 0.0)
    return energy_mwh, pyo.value(m.objective)


def find_solver(name: str) -> Any:
    """A new Pyomo solver of this name. Raises `InputError` if there is none that works."""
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
    """Solve `m` and return it. Raises `SolveError` unless the solver reaches an optimum."""
    _run(m, find_solver(solver), solver)
    return m


def _solve_in_rounds(
    m: Any, limits: SteeringLimits, instance: Any, solver: str, cost: Any
) -> list[float]:
    """Solve `m` until no battery charges and discharges in one hour. Returns each round's `cost`.

    One instance of the solver serves all rounds, so that it can go on warm.
    """
    costs_usd = []
    while True:
        _run(m, instance, solver)
        costs_usd.append(pyo.value(cost))
        narrower = without_overlaps(m, limits)
        if narrower is None:
            return costs_usd
        limits = narrower
        limit_directions(m, limits)


def _run(m: Any, instance: Any, name: str) -> None:
    """Solve `m` with an instance of the solver `name`, and load the solution."""
    try:
        results = instance.solve(m, load_solutions=False)
    finally:
        release_thread_pool()
    if not pyo.check_optimal_termination(results):
        raise SolveError(f"{name} ended with {results.solver.termination_condition}")
    m.solutions.load_from(results)
