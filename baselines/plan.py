"""Policies that settle a day's plan in advance, and fixed loads."""

from abc import ABC, abstractmethod

import numpy as np

from ..data.model.day import HOURS, Array
from ..envs import DayView, GridView
from ..envs.observation import Observation, hour_of
from ..envs.policy import Sees


class PlanPolicy(ABC):
    """Makes a plan of deviations (24, datacenters) before the day, announces it, and follows it."""

    sees: Sees
    dispatch_every = "day"

    @abstractmethod
    def plan(self, view: DayView) -> Array: ...

    @property
    def cache_key(self) -> str | None:
        """All that determines the plan besides the day and this package's code. A user's subclass has more."""
        return self._settings() if type(self).__module__.startswith(f"{__package__}.") else None

    def _settings(self) -> str | None:
        return repr(self)

    def start_day(self, view: DayView) -> None:
        self._batteries, self.plan_mw = view.batteries, self.plan(view)

    def act(self, observation: Observation) -> np.ndarray:
        return self._batteries.to_action(self.plan_mw[hour_of(observation)])


class Fixed(PlanPolicy):
    """Today's practice: every datacenter draws its mean load."""

    sees = "prices"

    def __repr__(self) -> str:
        return "Fixed()"

    def plan(self, view: DayView) -> Array:
        return np.zeros((HOURS, len(view.batteries.names)))


def grid_of(view: DayView) -> GridView:
    if view.grid is None:
        raise ValueError("this policy needs the grid, but was run as one that does not see it")
    return view.grid
