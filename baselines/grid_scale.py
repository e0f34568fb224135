"""The grid's scaling of a proposed plan (the paper's equation 4), and PS-GridScale."""

from typing import Any

from ..data.model.day import Array
from ..envs import DayAheadEnv, DayView
from ..envs.opf.engine import engine_for
from ..envs.opf.steered import SteeringLimits
from ..envs.policy import SEES_WORDS, as_policy
from ..envs.rollout import play_day
from ..jobs.cache import policy_key
from .plan import PlanPolicy, grid_of
from .plan_share import PlanShare
from .solvers import checked_solver, pyomo_plans


class GridScale(PlanPolicy):
    """Takes any policy's day-ahead plan, and lets the dispatch scale each hour of each site by a factor in [0, 1].

    The scaled load keeps the battery rules. The paper does not repeat them here, but without them the grid would
    keep the discharges and drop the recharges.
    """

    sees = "grid"

    def __init__(self, proposer: Any, solver: str | None = None) -> None:
        self.proposer, self.solver = as_policy(proposer), checked_solver(solver)
        self.sees_words = f"{SEES_WORDS[self.proposer.sees]}; the grid then scales its plan"

    def __repr__(self) -> str:
        return f"GridScale({self.proposer!r}, solver={self.solver!r})"

    def _settings(self) -> str | None:
        inner = policy_key(self.proposer)
        return inner and f"GridScale({inner}, {self.solver})"

    def plan(self, view: DayView) -> Array:
        grid, proposed = grid_of(view), self._proposal(view)
        if self.solver is not None:
            return pyomo_plans().grid_ctrl(
                grid.scenario, grid.day, view.batteries, self.solver, proposed_mw=proposed
            )
        model = engine_for(grid.scenario).steered(
            grid.day, SteeringLimits.within(view.batteries, proposed)
        )
        return model.steer().deviation_mw

    def _proposal(self, view: DayView) -> Array:
        if isinstance(self.proposer, PlanPolicy) and self.proposer.sees != "future":
            return self.proposer.plan(view)
        grid = grid_of(view)
        rehearsal = DayAheadEnv(
            grid.scenario, days=[grid.day.name], distribution=view.batteries.energy_mwh
        )
        return play_day(rehearsal, self.proposer, grid.day.name, view.seed).dispatch.deviation_mw


class PSGridScale(GridScale):
    """PlanShare's plan, scaled by the grid. The default step, our choice, is 160 MW for the paper's sites."""

    def __init__(self, step_share: float | None = 1 / 3, solver: str | None = None) -> None:
        super().__init__(PlanShare(step_share, solver), solver)
