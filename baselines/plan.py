"""Policies that settle a day's plan in advance, and fixed loads."""

from abc import ABC, abstractmethod

import numpy as np

from ..data.model.day import HOURS, Array
from ..envs import DayAheadEnv, DayView, Dispatch, GridView, Policy
from ..envs.declarations import is_built_in
from ..envs.observation import Observation, hour_of
from ..envs.opf.steering import SteeredPlan
from ..envs.policy import Sees
from ..envs.rollout import play_seeded


class PlanPolicy(ABC):
    """Makes a plan of deviations before the day, announces it, and follows it.

    Attributes:
        plan_mw: The day's plan, (24, datacenters), once `start_day` has made it.
    """

    sees: Sees
    dispatch_every = "day"
    _steered: SteeredPlan | None = None  # the latest day's, if the grid's program made it

    @abstractmethod
    def plan(self, view: DayView) -> Array:
        """Make the day's plan.

        Args:
            view: What the policy is told before the day.

        Returns:
            Each datacenter's deviation from its IT load in MW, (24, datacenters).

        Raises:
            InputError: If the day has no dispatch, or the policy cannot act in this environment.
            SolveError: If a solver fails.
        """

    @property
    def cache_key(self) -> str | None:
        """All that determines the plan besides its class, the day and this package's code.

        A user's subclass may depend on more, so it has no key unless it sets one itself.
        """
        return self._settings() if is_built_in(self) else None

    def _settings(self) -> str | None:
        """The policy's settings as text, or None if they cannot be told."""
        return repr(self)

    def start_day(self, view: DayView) -> None:
        """Make the day's plan, and keep it as `plan_mw`.

        Args:
            view: What the policy is told before the day.
        """
        self._batteries = view.batteries
        self.plan_mw = self.plan(view)

    def act(self, observation: Observation) -> np.ndarray:
        """Follow the plan.

        Args:
            observation: The environment's observation, of which only the hour is read.

        Returns:
            This hour's action, (datacenters,), from −1 to 1.
        """
        return self._batteries.to_action(self.plan_mw[hour_of(observation)])


class Fixed(PlanPolicy):
    """Today's practice: every datacenter draws its IT load. Savings are measured from it."""

    sees = "prices"
    dispatches = 0

    def __repr__(self) -> str:
        return "Fixed()"

    def plan(self, view: DayView) -> Array:
        return np.zeros((HOURS, len(view.batteries.names)))


def steered_plan_of(policy: Policy) -> SteeredPlan | None:
    """The latest plan of a built-in policy in which the grid steers. No user's policy has one."""
    return policy._steered if isinstance(policy, PlanPolicy) and is_built_in(policy) else None


def grid_of(view: DayView) -> GridView:
    """The view's grid, which only a policy that sees `grid` or `future` is given."""
    if view.grid is None:
        raise ValueError("this policy needs the grid, but was run as one that does not see it")
    return view.grid


def rehearse(policy: Policy, view: DayView) -> Dispatch:
    """Play another policy through the view's day, a day ahead. It never sees the real weather."""
    grid = grid_of(view)
    env = DayAheadEnv(grid.scenario, days=[grid.day.name], distribution=view.batteries.energy_mwh)
    return play_seeded(env, policy, grid.day.name, policy_seed=view.seed).dispatch
