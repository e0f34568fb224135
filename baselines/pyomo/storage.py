"""The datacenters' batteries in Pyomo. `i` is a datacenter, and `t` an hour."""

from typing import Any

import numpy as np

from ...data.model.day import HOURS, Array
from ...data.model.storage import PAPER, rules_of
from ...envs import Batteries
from ...envs.opf.steering import SteeringLimits
from .opf import pyo


def add_flexibility(m: Any, batteries: Batteries, energy_limit: Any) -> None:
    """Constraint (1a), and the storage's rules with E = `energy_limit[i]`, a number or a variable.

    Block `m` gains `gridLoad[i,t]`, and `decpEn[i]`, the day's discharge.
    """

    def power_range(m: Any, i: int, t: int) -> tuple[float, float]:
        load_mw = batteries.it_load_mw[t, i]
        greatest_mw = max(batteries.mean_mw[i] + batteries.up_mw[i], load_mw)
        return max(load_mw - batteries.down_mw[i], 0), min(
            load_mw + batteries.up_mw[i], greatest_mw
        )

    m.DC = pyo.RangeSet(0, len(batteries.names) - 1)
    m.hours = pyo.RangeSet(0, HOURS - 1)
    m.gridLoad = pyo.Var(m.DC, m.hours, bounds=power_range)
    if batteries.storage == PAPER:  # in the paper's own terms
        _add_paper_storage(m, batteries, energy_limit)
    else:
        _add_directions(m, batteries)
        _add_program_rules(m, batteries, energy_limit)


def _add_paper_storage(m: Any, batteries: Batteries, energy_limit: Any) -> None:
    """Constraint (1b), and decpEn⁻ ≤ E"""
    load_mw = batteries.it_load_mw

    def net_energy(m: Any, i: int, t: int) -> Any:
        net = sum(m.gridLoad[i, hour] - load_mw[hour, i] for hour in range(t + 1))
        return net == 0 if t == HOURS - 1 else net <= 0

    def deficit(m: Any, i: int, t: int) -> Any:
        return m.decpPow[i, t] >= load_mw[t, i] - m.gridLoad[i, t]

    m.net_energy = pyo.Constraint(m.DC, m.hours, rule=net_energy)
    m.decpPow = pyo.Var(m.DC, m.hours, domain=pyo.NonNegativeReals)
    m.deficit = pyo.Constraint(m.DC, m.hours, rule=deficit)
    m.decpEn = pyo.Expression(m.DC, rule=lambda m, i: sum(m.decpPow[i, :]))
    m.energy_limit = pyo.Constraint(m.DC, rule=lambda m, i: m.decpEn[i] <= energy_limit[i])


def _add_directions(m: Any, batteries: Batteries) -> None:
    """gridLoad = DCPower_avg + charge − discharge, and charge/up + discharge/down ≤ 1"""

    def grid_load(m: Any, i: int, t: int) -> Any:
        return m.gridLoad[i, t] == batteries.it_load_mw[t, i] + m.charge[i, t] - m.discharge[i, t]

    def shared_hour(m: Any, i: int, t: int) -> Any:
        up_mw = m.charge[i, t].ub
        down_mw = m.discharge[i, t].ub
        if min(up_mw, down_mw) <= 0:
            return pyo.Constraint.Skip
        return m.charge[i, t] / up_mw + m.discharge[i, t] / down_mw <= 1

    m.charge = pyo.Var(m.DC, m.hours, domain=pyo.NonNegativeReals)
    m.discharge = pyo.Var(m.DC, m.hours, domain=pyo.NonNegativeReals)
    limit_directions(m, SteeringLimits.within(batteries))
    m.grid_load = pyo.Constraint(m.DC, m.hours, rule=grid_load)
    m.shared_hour = pyo.Constraint(m.DC, m.hours, rule=shared_hour)
    m.decpEn = pyo.Expression(m.DC, rule=lambda m, i: sum(m.discharge[i, :]))


def _add_program_rules(m: Any, batteries: Batteries, energy_limit: Any) -> None:
    """least·E ≤ gain[t] ≤ most·E, and decpEn ≤ its multiple of E: the storage's `ProgramRules`"""
    efficiency = rules_of(batteries.storage).efficiency
    rules = rules_of(batteries.storage).program
    m.storage_rules = pyo.ConstraintList()

    def at_most(amount: Any, multiple: Any, i: int) -> None:
        if np.isfinite(multiple):
            m.storage_rules.add(amount <= multiple * energy_limit[i])

    for i in m.DC:
        stored = [efficiency * m.charge[i, t] - m.discharge[i, t] for t in m.hours]
        for t in m.hours:
            gain = sum(rules.kept[t, hour] * stored[hour] for hour in range(t + 1))
            at_most(gain, rules.most_gain[t], i)
            at_most(-gain, -rules.least_gain[t], i)
        at_most(m.decpEn[i], rules.most_discharge, i)


def limit_directions(m: Any, limits: SteeringLimits) -> None:
    """Bound real batteries' charges and discharges by `limits`."""
    for i, t in m.charge:
        m.charge[i, t].setub(limits.charge_mw[t, i])
        m.discharge[i, t].setub(limits.discharge_mw[t, i])


def add_scaling(m: Any, batteries: Batteries, proposed_mw: Array) -> None:
    """Constraint (4): gridLoad = DCPower_avg + α·proposed, with 0 ≤ α ≤ 1"""

    def scale(m: Any, i: int, t: int) -> Any:
        return m.gridLoad[i, t] == batteries.it_load_mw[t, i] + m.alpha[i, t] * proposed_mw[t, i]

    m.alpha = pyo.Var(m.DC, m.hours, bounds=(0, 1))
    m.scale = pyo.Constraint(m.DC, m.hours, rule=scale)
    if hasattr(m, "charge"):  # each hour keeps the proposal's direction
        limit_directions(m, SteeringLimits.within(batteries, proposed_mw))


def without_overlaps(m: Any, limits: SteeringLimits) -> SteeringLimits | None:
    """`SteeringLimits.without_overlaps`, for a solved model."""
    if not hasattr(m, "charge"):
        return None
    return limits.without_overlaps(_table(m, m.charge), _table(m, m.discharge))


def deviation_of(m: Any, batteries: Batteries) -> Array:
    """A solved model's plan, (24, datacenters)."""
    return _table(m, m.gridLoad) - batteries.it_load_mw


def _table(m: Any, variable: Any) -> Array:
    """The values of a variable [i,t], as (24, datacenters)."""
    values = np.zeros((HOURS, len(m.DC)))
    for i, t in variable:
        values[t, i] = variable[i, t].value
    return values
