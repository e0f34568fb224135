"""PlanShare: each datacenter minimises its own bill at day-ahead prices (the paper's equation 3)."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
import scipy.sparse as sp

from ..data import InputError
from ..data.model.day import HOURS, Array
from ..envs import DayView
from ..envs.opf.solver import Solver, sparse_rows
from ..envs.opf.steering import SteeringLimits
from ..envs.opf.variables import BATTERY_TIE_BREAK_USD_PER_MWH
from ..envs.policy import SEES_WORDS
from .plan import PlanPolicy
from .solvers import checked_solver, pyomo_plans

# A site's columns are its 24 charges, then its 24 discharges. These pick them, (24, 48).
_CHARGE = np.eye(HOURS, 2 * HOURS)
_DISCHARGE = np.eye(HOURS, 2 * HOURS, k=HOURS)
_DEVIATION = _CHARGE - _DISCHARGE


@dataclass
class PlanShare(PlanPolicy):
    """Each datacenter buys where its own day-ahead prices are low, and tells the grid its plan.

    Args:
        step_share: The paper's stepSize: the most by which a site's deviation may change from one hour
            to the next, as a share of its range of grid load, or None for no limit. The default,
            our choice, is 80 MW for the paper's sites.
        solver: The name of a Pyomo solver to make the plan with, in place of the built-in HiGHS.
        carbon_usd_per_t: A price on CO2. Each site then plans on its day-ahead price plus this
            times its day-ahead marginal carbon. It changes no bill and no dispatch cost.

    Raises:
        InputError: If a setting is out of range, or the solver is not installed.

    Examples:
        >>> from decouplegym.envs import DayAheadEnv
        >>> from decouplegym.envs.rollout import play_day
        >>> env = DayAheadEnv("demo")
        >>> played = play_day(env, PlanShare(), "demo-32", seed=0)
        >>> played.dispatch.cost_usd < env.day_ahead.cost_usd
        True
    """

    step_share: float | None = 1 / 6
    solver: str | None = None
    carbon_usd_per_t: float = 0.0
    sees = "prices"
    dispatches = 0

    def __post_init__(self) -> None:
        is_share = isinstance(self.step_share, Real) and 0 <= self.step_share <= 1
        if not (is_share or self.step_share is None):
            raise InputError(
                f"step_share is {self.step_share!r}: give a share of the range from 0 to 1, or None"
            )
        checked_carbon_price(self.carbon_usd_per_t)
        checked_solver(self.solver)

    @property
    def sees_words(self) -> str:
        """What the policy is given, for reports."""
        return "prices and marginal carbon" if self.carbon_usd_per_t else SEES_WORDS[self.sees]

    def plan(self, view: DayView) -> Array:
        batteries = view.batteries
        price_usd_per_mwh = view.day_ahead_price_usd_per_mwh
        if self.carbon_usd_per_t:
            carbon_usd_per_mwh = self.carbon_usd_per_t * view.day_ahead_marginal_carbon_t_per_mwh
            price_usd_per_mwh = price_usd_per_mwh + carbon_usd_per_mwh
        step_share = 1.0 if self.step_share is None else self.step_share
        step_mw = step_share * (batteries.up_mw + batteries.down_mw)
        if self.solver is not None:
            return pyomo_plans().plan_share(batteries, price_usd_per_mwh, step_mw, self.solver)
        return _cheapest_plan(SteeringLimits.within(batteries), price_usd_per_mwh, step_mw)


def checked_carbon_price(carbon_usd_per_t: float) -> float:
    """Return a price on CO2 as a float, having checked that it is finite and not negative."""
    if not (isinstance(carbon_usd_per_t, Real) and 0 <= carbon_usd_per_t < math.inf):
        raise InputError(
            f"carbon_usd_per_t is {carbon_usd_per_t!r}: give a finite price of 0 $/t or more"
        )
    return float(carbon_usd_per_t)


def _cheapest_plan(limits: SteeringLimits, price_usd_per_mwh: Array, step_mw: Array) -> Array:
    """Solve all sites' programs side by side. Returns the deviations, (24, datacenters)."""
    solver = Solver()
    cost_usd_per_mwh = (price_usd_per_mwh.T @ _DEVIATION).ravel()
    tie_break = BATTERY_TIE_BREAK_USD_PER_MWH / 2
    zeros = np.zeros_like(cost_usd_per_mwh)
    columns = solver.add_columns(cost_usd_per_mwh, tie_break, zeros, _upper_mw(limits))
    solver.add_rows(*_site_rows(limits, step_mw))
    _share_hours(solver, limits)
    while True:
        values_mw, _ = solver.solve()
        by_site_mw = values_mw.reshape(len(step_mw), -1).T
        narrower = limits.without_overlaps(_CHARGE @ by_site_mw, _DISCHARGE @ by_site_mw)
        if narrower is None:
            return _DEVIATION @ by_site_mw
        limits = narrower
        solver.bound_columns(columns, zeros, _upper_mw(limits))


def _upper_mw(limits: SteeringLimits) -> Array:
    """The columns' upper bounds, site after site."""
    return np.vstack([limits.charge_mw, limits.discharge_mw]).T.ravel()


def _site_rows(limits: SteeringLimits, step_mw: Array) -> tuple[Array, Array, sp.csr_array]:
    """The lower bounds, upper bounds and entries of these rows, site after site:

    the gain after each hour is in its range;  |x[t] − x[t−1]| ≤ step;  Σ discharge ≤ its limit
    """
    sites = len(step_mw)
    gain = limits.rules.kept @ (limits.efficiency * _CHARGE - _DISCHARGE)
    change = np.diff(_DEVIATION, axis=0)
    total_discharge = _DISCHARGE.sum(axis=0)
    one_site = sp.csr_array(np.vstack([gain, change, total_discharge]))
    entries = sp.csr_array(sp.kron(sp.eye_array(sites), one_site, "csr"))

    least_gain_mwh, most_gain_mwh = limits.gain_range_mwh()
    most_change_mw = np.tile(step_mw, (HOURS - 1, 1))
    lower = np.vstack([least_gain_mwh, -most_change_mw, np.zeros(sites)])
    upper = np.vstack([most_gain_mwh, most_change_mw, limits.total_discharge_mwh])
    return lower.T.ravel(), upper.T.ravel(), entries


def _share_hours(solver: Solver, limits: SteeringLimits) -> None:
    """charge/up + discharge/down ≤ 1, for batteries with losses"""
    sharing = limits.hour_sharing()
    charge_columns = 2 * HOURS * sharing.sites + sharing.hours
    columns = np.column_stack([charge_columns, charge_columns + HOURS])
    entries = np.column_stack([sharing.charge_weight, sharing.discharge_weight])
    no_lower = np.full(len(columns), -np.inf)
    solver.add_rows(no_lower, sharing.limit_mw, sparse_rows(entries, columns))
