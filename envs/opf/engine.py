"""The engine: a scenario's layout, and a start for each day that depends on nothing but the scenario and the day."""

import threading
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...data import Day, InputError, Scenario
from ...data.model.day import Array
from .dispatch import Dispatch
from .layout import Layout
from .model import DayModel
from .program import EMPTY, Start
from .steered import SteeredModel, SteeringLimits

_CACHE_BYTES = 48e6
_PROBE_DAYS = 4


@dataclass(frozen=True)
class FixedDay:
    """A day solved with fixed loads: the paper's initial day-ahead dispatch, and the start for all later solves."""

    dispatch: Dispatch
    start: Start


class Engine:
    """Solves a scenario's days.

    A warm start remembers, since prices are often not unique. So no basis passes from one day to another: each
    day's fixed-load solve begins from the same hints, and every later model of that day begins from its result, in
    a HiGHS object of its own. Results are then the same to the bit in any order of days and on any worker.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.layout = layout = Layout(scenario)
        self._fixed: OrderedDict[Day, FixedDay] = OrderedDict()
        self._capacity = max(
            2, int(_CACHE_BYTES / (8 * layout.hours * (layout.size + len(layout.flow.bus_index))))
        )
        self._lock = threading.Lock()

    def __deepcopy__(self, memo: dict[int, object]) -> "Engine":
        return self

    def fixed(self, day: Day) -> FixedDay:
        """The day with fixed loads. The most recent days are kept, up to about 50 MB."""
        with self._lock:
            if day not in self._fixed:
                model = DayModel(self.layout, day, self._hints)
                self._fixed[day] = FixedDay(model.solve(), model.program.start())
                if len(self._fixed) > self._capacity:
                    self._fixed.popitem(last=False)
            self._fixed.move_to_end(day)
            return self._fixed[day]

    def model(self, day: Day, *, overgeneration: bool = False) -> DayModel:
        """A model of the day, warm from its fixed-load solve."""
        start = self.fixed(day).start
        model = DayModel(self.layout, day, start, overgeneration=overgeneration)
        model.program.solver.start_from(start.basis)
        return model

    def solve(self, day: Day, deviation_mw: Array) -> Dispatch:
        """Dispatch a day once with given loads, without solving it with fixed loads first."""
        return DayModel(self.layout, day, self._hints).solve(deviation_mw)

    def steered(
        self,
        day: Day,
        freedom: SteeringLimits,
        *,
        overgeneration: bool = False,
        tie_breaks: bool = True,
    ) -> SteeredModel:
        """A model of the day in which the grid steers the batteries."""
        start = self.fixed(day).start
        return SteeredModel(
            self.layout, day, start, freedom, overgeneration=overgeneration, tie_breaks=tie_breaks
        )

    @cached_property
    def _hints(self) -> Start:
        """The line limits and the shedding that a few training days need, flat and with all batteries swinging.

        Another day's basis would not help: it saves 30% of the pivots, but each is dearer, and no time is saved.
        A large grid, whose solves take long, gets one flat probe.
        """
        layout, scenario = self.layout, self.layout.scenario
        days = [day for day in scenario.days if day.split == "train"]
        if len(days) < 2:
            return EMPTY
        probes = days[len(days) // (2 * _PROBE_DAYS) :: max(len(days) // _PROBE_DAYS, 1)]
        monitored = layout.flow.monitored
        binding = np.zeros((layout.hours, len(scenario.network.lines)), dtype=bool)
        used = np.zeros((layout.hours, layout.size), dtype=bool)
        up, down = (
            np.array([getattr(site, name) for site in scenario.datacenters])
            for name in ("up_mw", "down_mw")
        )
        curtailment, shed = (
            slice(layout.block["wind"].start, layout.block["renewable"].stop),
            layout.block["shed"],
        )
        for k, day in enumerate(probes[: _PROBE_DAYS if layout.is_small else 1]):
            used[:, curtailment] |= layout.limits(day).upper_mw[:, curtailment] > 0
            model = DayModel(layout, day, _start(used, binding))
            swing = np.where((np.arange(layout.hours)[:, None] + 2 * k) % 8 < 4, -down, up) / 2
            with suppress(InputError):  # a day with no dispatch is reported when it is asked for
                for deviation in (0 * swing, swing) if layout.is_small else (0 * swing,):
                    dispatch = model.solve(deviation)
                    binding[:, monitored] |= (
                        np.abs(dispatch.flow_mw[:, monitored])
                        > layout.flow.rating_mw[monitored] - 1e-5
                    )
                    used[:, shed] |= (dispatch.variables_mw[:, shed] > 0).any(axis=0)
        return _start(used, binding)


def _start(variables: np.ndarray, lines: np.ndarray) -> Start:
    (variable_hours, variable), (line_hours, line) = np.nonzero(variables), np.nonzero(lines)
    return Start((variable_hours, variable), (line_hours, line))


@lru_cache(maxsize=3)
def engine_for(scenario: Scenario) -> Engine:
    """The engine that this process's environments and policies share for a scenario."""
    return Engine(scenario)


def dispatch_day(scenario: Scenario, day: str) -> Dispatch:
    """Dispatch one of a scenario's days with fixed loads."""
    return engine_for(scenario).fixed(scenario.day(day)).dispatch
