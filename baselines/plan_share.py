"""PlanShare: each datacenter minimises its own power cost at day-ahead prices (the paper's equation 3)."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import scipy.sparse as sp

from ..data import InputError
from ..data.model.day import HOURS, Array
from ..envs import Batteries, DayView
from ..envs.opf.layout import BATTERY_TIE_BREAK_USD_PER_MWH
from ..envs.opf.solver import Solver
from .plan import PlanPolicy
from .solvers import checked_solver, pyomo_plans


@dataclass
class PlanShare(PlanPolicy):
    """`step_share` is the paper's stepSize as a share of each site's range of grid load, or None for no limit.

    The default, our choice, is 80 MW for the paper's sites. `solver` names a Pyomo solver to use in place of HiGHS.
    """

    step_share: float | None = 1 / 6
    solver: str | None = None
    sees = "prices"

    def __post_init__(self) -> None:
        if not (
            self.step_share is None
            or (isinstance(self.step_share, Real) and 0 <= self.step_share <= 1)
        ):
            raise InputError(
                f"step_share is {self.step_share!r}: give a share of the range from 0 to 1, or None"
            )
        checked_solver(self.solver)

    def plan(self, view: DayView) -> Array:
        batteries, prices = view.batteries, view.day_ahead_price_usd_per_mwh
        step_mw = (1.0 if self.step_share is None else self.step_share) * (
            batteries.up_mw + batteries.down_mw
        )
        if self.solver is not None:
            return pyomo_plans().plan_share(batteries, prices, step_mw, self.solver)
        return _solve(batteries, prices, step_mw)


def _solve(batteries: Batteries, prices: Array, step_mw: Array) -> Array:
    """All sites' programs side by side. A site's columns are its 24 charges, then its 24 discharges."""
    sites, one = len(step_mw), np.eye(HOURS)
    deviation = np.hstack([one, -one])
    rows = np.vstack(
        [deviation.cumsum(axis=0), np.diff(deviation, axis=0), np.repeat([0.0, 1.0], HOURS)]
    )
    steps = np.tile(step_mw[:, None], HOURS - 1)
    lower = np.column_stack(
        [np.full((sites, HOURS - 1), -np.inf), np.zeros(sites), -steps, np.zeros(sites)]
    )
    upper = np.column_stack([np.zeros((sites, HOURS)), steps, batteries.energy_mwh])
    power = np.repeat(np.column_stack([batteries.up_mw, batteries.down_mw]), HOURS)

    solver = Solver()
    solver.add_columns(
        (prices.T @ deviation).ravel(), BATTERY_TIE_BREAK_USD_PER_MWH / 2, 0 * power, power
    )
    solver.add_rows(
        lower.ravel(),
        upper.ravel(),
        sp.csr_array(sp.kron(sp.eye_array(sites), sp.csr_array(rows), "csr")),
    )
    return deviation @ solver.solve()[0].reshape(sites, -1).T
