"""The grid's scaling of a proposed plan (the paper's equation 4), and PS-GridScale."""

from dataclasses import replace
from typing import Any

from ..data.model.day import Array
from ..envs import DayView, as_policy
from ..envs.declarations import is_built_in
from ..envs.opf.engine import engine_for
from ..envs.opf.steering import SteeredPlan, SteeringLimits
from ..envs.policy import dispatches_of, sees_words_of
from ..jobs.cache import policy_key
from .plan import PlanPolicy, grid_of, rehearse
from .plan_share import PlanShare
from .solvers import checked_solver, pyomo_plans


class GridScale(PlanPolicy):
    """The dispatch scales each hour of each site in another policy's plan by a factor from 0 to 1.

    The scaled load keeps the battery rules. The paper does not repeat them here, but without them
    the grid would keep the discharges and drop the recharges.

    Args:
        proposer: Any policy. Its plan is what it does in the day-ahead environment.
        solver: The name of a Pyomo solver to scale the plan with, in place of the built-in HiGHS.

    Attributes:
        dispatches: How many dispatches the latest plan took, the proposer's included. It is None
            if the proposer does not say.

    Raises:
        InputError: If `proposer` is no policy, or the solver is not installed.

    Examples:
        >>> GridScale(PlanShare(step_share=None)).sees_words
        'prices; the grid then scales its plan'
    """

    sees = "grid"
    dispatches: int | None = None

    def __init__(self, proposer: Any, solver: str | None = None) -> None:
        self.proposer = as_policy(proposer)
        self.solver = checked_solver(solver)
        self.sees_words = f"{sees_words_of(self.proposer)}; the grid then scales its plan"

    def __repr__(self) -> str:
        return f"GridScale({self.proposer!r}, solver={self.solver!r})"

    def _settings(self) -> str | None:
        proposer_key = policy_key(self.proposer)
        if proposer_key is None:
            return None
        return f"GridScale({proposer_key}, {self.solver})"

    def plan(self, view: DayView) -> Array:
        scaled = self._steered = self._scale(view, self._proposal(view))
        before = dispatches_of(self.proposer)
        self.dispatches = None if before is None else before + scaled.dispatches
        return scaled.deviation_mw

    def _scale(self, view: DayView, proposed_mw: Array) -> SteeredPlan:
        """The cheapest scaling. Each hour has one direction, so one round finds the optimum."""
        grid = grid_of(view)
        if self.solver is not None:
            return pyomo_plans().grid_ctrl(
                grid.scenario, grid.day, view.batteries, self.solver, proposed_mw=proposed_mw
            )
        limits = SteeringLimits.within(view.batteries, proposed_mw)
        return engine_for(grid.scenario).steered(grid.day, limits).plan()

    def _proposal(self, view: DayView) -> Array:
        """The proposer's day-ahead plan, (24, datacenters)."""
        proposer = self.proposer
        if isinstance(proposer, PlanPolicy) and is_built_in(proposer) and proposer.sees != "future":
            return proposer.plan(view if proposer.sees == "grid" else replace(view, grid=None))
        return rehearse(proposer, view).deviation_mw


class PSGridScale(GridScale):
    """PlanShare's plan, scaled by the grid.

    Args:
        step_share: PlanShare's stepSize, as a share of each site's range of grid load, or None for
            no limit. The default, our choice, is 160 MW for the paper's sites.
        solver: The name of a Pyomo solver for both programs, in place of the built-in HiGHS.

    Raises:
        InputError: If `step_share` is out of range, or the solver is not installed.
    """

    def __init__(self, step_share: float | None = 1 / 3, solver: str | None = None) -> None:
        super().__init__(PlanShare(step_share, solver), solver)
