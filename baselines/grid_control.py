"""Policies in which the grid's dispatch sets the batteries: GridCtrl, and its two real-time forms."""

from dataclasses import dataclass

import numpy as np

from ..data import InputError
from ..data.model.day import Array
from ..envs import DayView
from ..envs.observation import Observation, hour_of
from ..envs.opf.engine import engine_for
from ..envs.opf.steered import SteeringLimits
from .plan import PlanPolicy, grid_of
from .solvers import checked_solver, pyomo_plans


@dataclass
class GridCtrl(PlanPolicy):
    """The batteries are variables of the day-ahead dispatch (the paper's equation 5). No plan costs less."""

    solver: str | None = None
    sees = "grid"

    def __post_init__(self) -> None:
        checked_solver(self.solver)

    def plan(self, view: DayView) -> Array:
        grid = grid_of(view)
        day, spill = (grid.forecast, grid.real_time) if self.sees == "future" else (grid.day, False)
        if self.solver is not None:
            return pyomo_plans().grid_ctrl(
                grid.scenario, day, view.batteries, self.solver, overgeneration=spill
            )
        model = engine_for(grid.scenario).steered(
            day, SteeringLimits.within(view.batteries), overgeneration=spill
        )
        return model.steer().deviation_mw


@dataclass
class Oracle(GridCtrl):
    """GridCtrl on the real weather, known in advance to it and to the grid. It bounds every real-time policy."""

    sees = "future"


class MPC(PlanPolicy):
    """Solves GridCtrl again in every hour of real time, on the latest forecast and with the past frozen."""

    sees = "grid"

    def __repr__(self) -> str:
        return "MPC()"

    def __getstate__(self) -> dict[str, object]:
        return {}  # all state belongs to a day in progress, and HiGHS cannot be pickled

    def plan(self, view: DayView) -> Array:
        self._grid = grid = grid_of(view)
        if not grid.real_time:
            raise InputError(
                "mpc re-plans in real time: use --env real-time, or gridctrl for the day ahead"
            )
        self._model = engine_for(grid.scenario).steered(
            grid.day, SteeringLimits.within(view.batteries), overgeneration=True
        )
        return self._model.steer(grid.forecast).deviation_mw

    def act(self, observation: Observation) -> np.ndarray:
        if hour_of(observation) > 0:
            self._model.close_hour(self._grid.dispatch)
            self.plan_mw = self._model.steer(self._grid.forecast).deviation_mw
        return super().act(observation)
