"""The engine, which gives each day a start that depends only on the scenario and that day."""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...data import Day, Scenario
from ...data.model.day import Array
from .dispatch import Dispatch
from .formulation import Formulation
from .hints import probe_for_hints
from .model import DayModel
from .program import WarmStart
from .sketch import sketch_day
from .steered import SteeredModel
from .steering import SteeringLimits

_CACHE_BYTES = 48e6
_BYTES_PER_FLOAT = 8


@dataclass(frozen=True)
class FixedDay:
    """A day solved with fixed loads: the paper's initial dispatch, and all later solves' start."""

    dispatch: Dispatch
    start: WarmStart


class Engine:
    """Solves a scenario's days. `engine_for` gives the one that a process shares.

    A warm start remembers, since prices are often not unique. So no basis passes from one day to
    another. Each day's fixed-load solve begins from the same hints, or on a large grid from its own
    sketch. Every later model of that day begins from its result, in a HiGHS object of its own.
    Results are then the same to the bit in any order of days and on any worker, and a deep copy of
    an engine is the engine itself.

    Args:
        scenario: The scenario.
        pooled: Whether very slow units form pools. Models with `overgeneration` are for real time,
            and never have any.
    """

    def __init__(self, scenario: Scenario, *, pooled: bool = True) -> None:
        self.formulation = Formulation(scenario, pooled)
        self._fixed_days: OrderedDict[Day, FixedDay] = OrderedDict()
        self._lock = threading.Lock()
        self._no_deviation_mw = np.zeros((self.formulation.hours, len(scenario.datacenters)))
        floats_per_hour = self.formulation.variables.count + len(scenario.network.buses)
        bytes_per_day = _BYTES_PER_FLOAT * self.formulation.hours * floats_per_hour
        self._days_to_keep = max(2, int(_CACHE_BYTES / bytes_per_day))

    def __deepcopy__(self, memo: dict[int, Any]) -> "Engine":
        return self

    def fixed(self, day: Day) -> FixedDay:
        """The day with fixed loads. The most recent days are kept, up to about 50 MB."""
        with self._lock:
            if day not in self._fixed_days:
                model = self._first_model(day, self._no_deviation_mw)
                dispatch = model.solve()
                start = model.program.warm_start(dispatch.variables_mw)
                self._fixed_days[day] = FixedDay(dispatch, start)
                if len(self._fixed_days) > self._days_to_keep:
                    self._fixed_days.popitem(last=False)
            self._fixed_days.move_to_end(day)
            return self._fixed_days[day]

    def model(self, day: Day, *, overgeneration: bool = False) -> DayModel:
        """A model to dispatch the day again and again, warm from its fixed-load solve."""
        engine = self._for_real_time if overgeneration else self
        start = engine.fixed(day).start
        model = DayModel(engine.formulation, day, start, overgeneration=overgeneration)
        model.program.solver.start_from(start.basis)
        return model

    def real_time_model(self, day: Day, forecast: Day, deviation_mw: Array) -> DayModel:
        """A model that can freeze hours, for a day whose first solve has this forecast and deviation.

        Where there are pools, the day's fixed-load solve is of no use to it. Solving that again
        without them would cost more than it saves.
        """
        if self._for_real_time is self:
            return self.model(day, overgeneration=True)
        return self._for_real_time._first_model(forecast, deviation_mw, overgeneration=True)

    def solve(self, day: Day, deviation_mw: Array) -> Dispatch:
        """Dispatch a day once with a deviation (hours, datacenters), and no fixed-load solve."""
        return self._first_model(day, deviation_mw).solve(deviation_mw)

    def steered(
        self,
        day: Day,
        limits: SteeringLimits,
        *,
        overgeneration: bool = False,
        tie_breaks: bool = True,
    ) -> SteeredModel:
        """A model of the day in which the grid steers the batteries within `limits`."""
        engine = self._for_real_time if overgeneration else self
        return SteeredModel(
            engine.formulation,
            day,
            engine.fixed(day).start,
            limits,
            overgeneration=overgeneration,
            tie_breaks=tie_breaks,
        )

    def _first_model(
        self, day: Day, deviation_mw: Array, *, overgeneration: bool = False
    ) -> DayModel:
        """A model for a day that has not been solved, ready for this deviation."""
        if self.formulation.lines.is_small:
            return DayModel(self.formulation, day, self._hints, overgeneration=overgeneration)
        start = sketch_day(self.formulation, day, deviation_mw)
        model = DayModel(self.formulation, day, start, overgeneration=overgeneration)
        model.program.solver.start_from(start.basis)
        return model

    @cached_property
    def _for_real_time(self) -> "Engine":
        """An engine whose models can freeze hours, which takes a formulation without pools."""
        if not len(self.formulation.fleet.pools.segment):
            return self
        return Engine(self.formulation.scenario, pooled=False)

    @cached_property
    def _hints(self) -> WarmStart:
        return probe_for_hints(self.formulation)


@lru_cache(maxsize=3)
def engine_for(scenario: Scenario) -> Engine:
    """The engine that this process's environments and policies share for a scenario."""
    return Engine(scenario)


def dispatch_day(scenario: Scenario, day: str) -> Dispatch:
    """Dispatch one of a scenario's days with every datacenter at its IT load.

    Args:
        scenario: The grid and its days.
        day: The day's name.

    Returns:
        The cheapest dispatch, with its prices.

    Raises:
        InputError: If the scenario has no such day, or the day has no dispatch.
        SolveError: If HiGHS fails.

    Examples:
        >>> from decouplegym.data import load_scenario
        >>> dispatch = dispatch_day(load_scenario("demo"), "demo-0")
        >>> dispatch.hourly_cost_usd.shape
        (24,)
    """
    return engine_for(scenario).fixed(scenario.day(day)).dispatch
