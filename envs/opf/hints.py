"""What every day's first solve on a small grid begins with, learnt from a few training days.

Another day's basis would not help: it saves 30% of the pivots, but each is dearer, and no time is
saved. Knowing which line limits and variables to hold does help.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...data import Day, InputError
from ...data.model.day import Array
from .columns import Cells, with_neighbours
from .dispatch import Dispatch
from .formulation import Formulation
from .model import DayModel
from .pools import likeliest_swings
from .program import WarmStart, cold_start

_PROBE_DAYS = 4
_SWING_HOURS = 4
_BINDING_MW = 1e-5


def probe_for_hints(formulation: Formulation) -> WarmStart:
    """All units and ramps, and the lines, curtailment and shedding that the probe days need."""
    days = _probe_days(formulation)
    cold = cold_start(formulation, formulation.hours)
    variables = formulation.variables
    monitored = formulation.flow.monitored
    binding_above_mw = formulation.flow.rating_mw[monitored] - _BINDING_MW

    is_used = np.zeros((formulation.hours, variables.count), dtype=bool)
    is_used[cold.variables] = True
    is_binding = np.zeros((formulation.hours, len(formulation.scenario.network.lines)), dtype=bool)
    swings = likeliest_swings(formulation.fleet.pools)

    def hints_so_far() -> WarmStart:
        lines = Cells.where(with_neighbours(is_binding, hours=1))
        return WarmStart(Cells.where(is_used), cold.ramps, lines, swings)

    for probe, day in enumerate(days):
        for dispatch in _probe(DayModel(formulation, day, hints_so_far()), probe):
            is_binding[:, monitored] |= np.abs(dispatch.flow_mw[:, monitored]) > binding_above_mw
            is_used |= (dispatch.variables_mw > 0).any(axis=0)
    return hints_so_far()


def _probe_days(formulation: Formulation) -> list[Day]:
    """A few training days, evenly spread."""
    days = [day for day in formulation.scenario.days if day.split == "train"]
    if len(days) < 2:
        return []
    first = len(days) // (2 * _PROBE_DAYS)
    spacing = max(len(days) // _PROBE_DAYS, 1)
    return days[first::spacing][:_PROBE_DAYS]


def _probe(model: DayModel, probe: int) -> Iterator[Dispatch]:
    """Dispatch the day with fixed loads and with all batteries swinging."""
    with suppress(InputError):  # a day with no dispatch is reported when it is asked for
        yield model.solve()
        yield model.solve(_swing_mw(model.formulation, probe))


def _swing_mw(formulation: Formulation, probe: int) -> Array:
    """Half power down and up by turns, (hours, datacenters), two hours earlier for each probe."""
    datacenters = formulation.scenario.datacenters
    up_mw = np.array([site.up_mw for site in datacenters])
    down_mw = np.array([site.down_mw for site in datacenters])
    shifted_hours = np.arange(formulation.hours)[:, None] + 2 * probe
    is_down = shifted_hours % (2 * _SWING_HOURS) < _SWING_HOURS
    return np.where(is_down, -down_mw, up_mw) / 2
