"""Policies in which the grid's dispatch sets the batteries: GridCtrl, and its real-time forms."""

from dataclasses import dataclass

import numpy as np

from ..data import Day, InputError
from ..data.model.day import Array
from ..data.model.storage import rules_of
from ..envs import DayView
from ..envs.observation import Observation, hour_of
from ..envs.opf.engine import engine_for
from ..envs.opf.steering import SteeredPlan, SteeringLimits
from ..envs.weather import checked_exceedance
from .plan import PlanPolicy, grid_of
from .solvers import checked_solver, pyomo_plans


@dataclass
class GridCtrl(PlanPolicy):
    """The batteries are variables of the day-ahead dispatch (the paper's equation 5).

    With the paper's storage, or lossless batteries, no day-ahead plan costs less. With losses, the
    linear program may charge and discharge a battery in one hour, so its cost is only a bound. The
    smaller direction is then shut and the day solved again, until the batteries can follow the plan.

    Args:
        solver: The name of a Pyomo solver to make the plan with, in place of the built-in HiGHS.

    Attributes:
        bound_usd: With real batteries, a cost that no plan for the latest day can beat. Otherwise
            None, since the plan's own cost is that.
        dispatches: How many dispatches the latest plan took.

    Raises:
        InputError: If the solver is not installed.

    Examples:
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
        self.bound_usd: float | None = None
        self.dispatches = 0

    def plan(self, view: DayView) -> Array:
        grid = grid_of(view)
        if self.sees == "future":
            steered = self._steer(view, grid.forecast, overgeneration=grid.real_time)
        else:
            steered = self._steer(view, grid.day, overgeneration=False)
        is_optimum = rules_of(view.batteries.storage).follows_program
        self.bound_usd = None if is_optimum else steered.bound_usd
        self.dispatches = steered.dispatches
        self._steered = steered
        return steered.deviation_mw

    def _steer(self, view: DayView, day: Day, *, overgeneration: bool) -> SteeredPlan:
        """The best plan for these series."""
        scenario = grid_of(view).scenario
        if self.solver is not None:
            return pyomo_plans().grid_ctrl(
                scenario, day, view.batteries, self.solver, overgeneration=overgeneration
            )
        limits = SteeringLimits.within(view.batteries)
        return engine_for(scenario).steered(day, limits, overgeneration=overgeneration).plan()


@dataclass
class Oracle(GridCtrl):
    """GridCtrl on the real weather, known in advance to it and to the grid.

    No real-time policy costs less than it does or, with real batteries, than its `bound_usd`.

    Args:
        solver: The name of a Pyomo solver to make the plan with, in place of the built-in HiGHS.

    Raises:
        InputError: If the solver is not installed.
    """

    sees = "future"


@dataclass(eq=False, kw_only=True)
class MPC(PlanPolicy):
    """Model predictive control: GridCtrl again in every hour of real time.

    Each plan is made on the latest forecast, with the past frozen. In the day-ahead environment it
    raises `InputError`.

    Args:
        exceedance: The probability with which later hours' wind and sun will exceed what it plans
            on. The default did best on training days. Where the grid plans on the mean forecast,
            as in `RealTime-v0`, so does this policy.

    Attributes:
        dispatches: How many dispatches the latest day's plans have taken.
    """

    exceedance: float = 0.5
    sees = "grid"
    dispatches = 0

    def __post_init__(self) -> None:
        checked_exceedance(self.exceedance)

    def __getstate__(self) -> dict[str, object]:
        # All other state belongs to a day in progress, and HiGHS cannot be pickled.
        return {"exceedance": self.exceedance}

    def plan(self, view: DayView) -> Array:
        grid = grid_of(view)
        if not grid.real_time:
            raise InputError(
                "mpc re-plans in real time: use --env real-time-v1, or gridctrl for the day ahead"
            )
        limits = SteeringLimits.within(view.batteries)
        self._grid = grid
        self.dispatches = 0
        self._model = engine_for(grid.scenario).steered(grid.day, limits, overgeneration=True)
        return self._replan(hour=0)

    def act(self, observation: Observation) -> np.ndarray:
        """Freeze the hour that has passed, plan the rest of the day again, and follow that plan.

        Args:
            observation: The environment's observation, of which only the hour is read.

        Returns:
            This hour's action, (datacenters,), from −1 to 1.
        """
        if (hour := hour_of(observation)) > 0:
            self._model.close_hour(self._grid.dispatch)
            self.plan_mw = self._replan(hour)
        return super().act(observation)

    def _replan(self, hour: int) -> Array:
        """The best plan on the latest forecast. Each past hour keeps the prices of its own plan."""
        steered = self._model.plan(self._grid._planning_forecast(self.exceedance))
        self.dispatches += steered.dispatches
        if hour and self._steered is not None:
            steered.price_usd_per_mwh[:hour] = self._steered.price_usd_per_mwh[:hour]
        self._steered = steered
        return steered.deviation_mw
