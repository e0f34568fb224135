"""Policies in which the grid's dispatch sets the batteries: GridCtrl, and its real-time forms."""

from dataclasses import dataclass

import numpy as np

from ..data import Day, InputError
from ..data.model.day import Array
from ..envs import DayView
from ..envs.observation import Observation, hour_of
from ..envs.opf.engine import engine_for
from ..envs.opf.steering import SteeringLimits
from .plan import PlanPolicy, grid_of
from .solvers import checked_solver, pyomo_plans


@dataclass
class GridCtrl(PlanPolicy):
    """The batteries are variables of the day-ahead dispatch (the paper's equation 5).

    No day-ahead plan costs less.

    Args:
        solver: The name of a Pyomo solver to make the plan with, in place of the built-in HiGHS.

    Raises:
        InputError: If the solver is not installed.

    Example:
        >>> from decouplegym.baselines import PlanShare
        >>> from decouplegym.envs import DayAheadEnv
        >>> from decouplegym.envs.rollout import play_day
        >>> env = DayAheadEnv("demo")
        >>> steered = play_day(env, GridCtrl(), "demo-32", seed=0)
        >>> shared = play_day(env, PlanShare(), "demo-32", seed=0)
        >>> steered.dispatch.cost_usd < shared.dispatch.cost_usd
        True
    """

    solver: str | None = None
    sees = "grid"

    def __post_init__(self) -> None:
        checked_solver(self.solver)

    def plan(self, view: DayView) -> Array:
        grid = grid_of(view)
        if self.sees == "future":
            return self._plan_for(view, grid.forecast, overgeneration=grid.real_time)
        return self._plan_for(view, grid.day, overgeneration=False)

    def _plan_for(self, view: DayView, day: Day, *, overgeneration: bool) -> Array:
        """The cheapest plan for these series."""
        scenario = grid_of(view).scenario
        if self.solver is not None:
            return pyomo_plans().grid_ctrl(
                scenario, day, view.batteries, self.solver, overgeneration=overgeneration
            )
        limits = SteeringLimits.within(view.batteries)
        model = engine_for(scenario).steered(day, limits, overgeneration=overgeneration)
        return model.steer().deviation_mw


@dataclass
class Oracle(GridCtrl):
    """GridCtrl on the real weather, known in advance to it and to the grid.

    No real-time policy costs less.

    Args:
        solver: The name of a Pyomo solver to make the plan with, in place of the built-in HiGHS.

    Raises:
        InputError: If the solver is not installed.
    """

    sees = "future"


class MPC(PlanPolicy):
    """Model predictive control: GridCtrl again in every hour of real time.

    Each plan is made on the latest forecast, with the past frozen. In the day-ahead environment it
    raises `InputError`.
    """

    sees = "grid"

    def __repr__(self) -> str:
        return "MPC()"

    def __getstate__(self) -> dict[str, object]:
        return {}  # all state belongs to a day in progress, and HiGHS cannot be pickled

    def plan(self, view: DayView) -> Array:
        grid = grid_of(view)
        if not grid.real_time:
            raise InputError(
                "mpc re-plans in real time: use --env real-time, or gridctrl for the day ahead"
            )
        limits = SteeringLimits.within(view.batteries)
        self._grid = grid
        self._model = engine_for(grid.scenario).steered(grid.day, limits, overgeneration=True)
        return self._replan()

    def act(self, observation: Observation) -> np.ndarray:
        """Freeze the hour that has passed, plan the rest of the day again, and follow that plan.

        Args:
            observation: The environment's observation, of which only the hour is read.

        Returns:
            This hour's action, (datacenters,), from −1 to 1.
        """
        if hour_of(observation) > 0:
            self._model.close_hour(self._grid.dispatch)
            self.plan_mw = self._replan()
        return super().act(observation)

    def _replan(self) -> Array:
        """The cheapest plan on the latest forecast."""
        return self._model.steer(self._grid.forecast).deviation_mw
