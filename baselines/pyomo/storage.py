"""The datacenters' batteries in Pyomo. `i` is a datacenter, and `t` an hour."""

from typing import Any

import numpy as np

from ...data.model.day import HOURS, Array
from ...envs import Batteries
from .opf import pyo


def add_flexibility(m: Any, batteries: Batteries, energy_limit: Any) -> None:
    """Constraint (1a), and the storage's rules with E = `energy_limit[i]`, a number or a variable.

    Block `m` gains `gridLoad[i,t]`, and `decpEn[i]`, the day's discharge.
    """

    def power_range(m: Any, i: int, t: int) -> tuple[float, float]:
        mean_mw = batteries.mean_mw[i]
        return mean_mw - batteries.down_mw[i], mean_mw + batteries.up_mw[i]

    m.DC = pyo.RangeSet(0, len(batteries.names) - 1)
    m.hours = pyo.RangeSet(0, HOURS - 1)
    m.gridLoad = pyo.Var(m.DC, m.hours, bounds=power_range)
    _add_paper_storage(m, batteries, energy_limit)


def _add_paper_storage(m: Any, batteries: Batteries, energy_limit: Any) -> None:
    """Constraint (1b), and decpEn⁻ ≤ E"""
    mean_mw = batteries.mean_mw

    def net_energy(m: Any, i: int, t: int) -> Any:
        net = sum(m.gridLoad[i, hour] - mean_mw[i] for hour in range(t + 1))
        return net == 0 if t == HOURS - 1 else net <= 0

    def deficit(m: Any, i: int, t: int) -> Any:
        return m.decpPow[i, t] >= mean_mw[i] - m.gridLoad[i, t]

    m.net_energy = pyo.Constraint(m.DC, m.hours, rule=net_energy)
    m.decpPow = pyo.Var(m.DC, m.hours, domain=pyo.NonNegativeReals)
    m.deficit = pyo.Constraint(m.DC, m.hours, rule=deficit)
    m.decpEn = pyo.Expression(m.DC, rule=lambda m, i: sum(m.decpPow[i, :]))
    m.energy_limit = pyo.Constraint(m.DC, rule=lambda m, i: m.decpEn[i] <= energy_limit[i])


def add_scaling(m: Any, batteries: Batteries, proposed_mw: Array) -> None:
    """Constraint (4): gridLoad = DCPower_avg + α·proposed, with 0 ≤ α ≤ 1"""

    def scale(m: Any, i: int, t: int) -> Any:
        return m.gridLoad[i, t] == batteries.mean_mw[i] + m.alpha[i, t] * proposed_mw[t, i]

    m.alpha = pyo.Var(m.DC, m.hours, bounds=(0, 1))
    m.scale = pyo.Constraint(m.DC, m.hours, rule=scale)


def deviation_of(m: Any, batteries: Batteries) -> Array:
    """A solved model's plan, (24, datacenters)."""
    return _table(m, m.gridLoad) - batteries.mean_mw


def _table(m: Any, variable: Any) -> Array:
    """The values of a variable [i,t], as (24, datacenters)."""
    values = np.zeros((HOURS, len(m.DC)))
    for i, t in variable:
        values[t, i] = variable[i, t].value
    return values
