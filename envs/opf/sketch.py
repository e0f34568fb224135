"""What a day's first solve on a large grid begins with: the same day, dispatched hour by hour.

Without its ramp limits, a day falls apart into 24 small programs, each warm from the hour before.
Their pivots cost a tenth of the whole day's. They show which units, lines and ramps matter, and
their bases together are a basis of the whole day at which only the ramps are still to be mended.
"""

import numpy as np

from ...data import Day
from ...data.model.day import Array
from .columns import Cells, Objective, with_neighbours
from .formulation import Formulation, ProgramData
from .program import Program, WarmStart, cold_start
from .ramp_rows import too_fast
from .solver import AT_LOWER, BASIC, InfeasibleError, basis_codes, basis_from_codes

# Ramps will move the dispatch, so the whole day also begins with what the sketch needed in nearby
# hours. That does not pay for lines, whose rows are long.
_RAMP_HOURS = 3  # before and after a ramp is broken
_VARIABLE_HOURS = 2  # before and after a variable is used
# An hour alone says little about a unit that needs longer than this to cross its range. Holding
# such units from the start saves a quarter of the pivots on five copies of caiso225.
_SLUGGISH_HOURS = 6


class _Sketch:
    """The hours' own optima, side by side. What an hour's program lacked has the default status."""

    def __init__(self, formulation: Formulation) -> None:
        hours = formulation.hours
        self.values_mw = np.zeros((hours, formulation.variables.count))
        self.variable_status = np.full(self.values_mw.shape, AT_LOWER)
        self.balance_status = np.full((hours, formulation.flow.islands), BASIC)
        self.line_status = np.full((hours, len(formulation.scenario.network.lines)), BASIC)

    def solve_hour(self, hour: int, program: Program) -> None:
        """Solve a program of one hour, and keep its values and its basis."""
        self.values_mw[hour] = program.solve()[0]
        held = program.held()
        column_codes, row_codes = basis_codes(program.solver.basis())
        islands = self.balance_status.shape[1]
        self.variable_status[hour, held.variables.indices] = column_codes
        self.balance_status[hour] = row_codes[:islands]
        self.line_status[hour, held.lines.indices] = row_codes[islands:]


def sketch_day(formulation: Formulation, day: Day, deviation_mw: Array) -> WarmStart:
    """A start, with a basis, for a day with this deviation (hours, datacenters)."""
    data = formulation.with_deviation(formulation.day_data(day), deviation_mw)
    formulation.forbid(data, overgeneration=False)
    try:
        sketch = _solve_hours(formulation, data)
    except InfeasibleError:  # the whole day's solve then fails too, and says why
        return cold_start(formulation, formulation.hours)

    slow = formulation.fleet.slow
    range_mw = (formulation.variables.upper_mw[slow.segments] * slow.is_segment).sum(axis=1)
    is_sluggish = range_mw > _SLUGGISH_HOURS * np.minimum(slow.up_mw, slow.down_mw)
    variables = _likely_variables(formulation, sketch, slow.segments[is_sluggish])
    broken_ramps = too_fast(slow, sketch.values_mw)
    ramps = Cells.where(with_neighbours(broken_ramps, _RAMP_HOURS) | is_sluggish)
    lines = Cells.where(sketch.line_status != BASIC)

    ramp_status = np.full(len(ramps.hours), BASIC)
    row_codes = [ramp_status, sketch.balance_status.ravel(), sketch.line_status[lines]]
    basis = basis_from_codes(sketch.variable_status[variables], np.concatenate(row_codes))
    return WarmStart(variables, ramps, lines, basis=basis)


def _likely_variables(formulation: Formulation, sketch: _Sketch, segments: np.ndarray) -> Cells:
    """These segments, the links, all curtailment, and the units and shedding in the sketch."""
    is_likely = with_neighbours(sketch.variable_status != AT_LOWER, _VARIABLE_HOURS)
    is_likely[:, segments] = True
    is_likely[:, formulation.variables.block["link"]] = True
    is_likely[:, formulation.variables.curtailment] = True
    formulation.fleet.complete_units(is_likely)
    return Cells.where(is_likely)


def _solve_hours(formulation: Formulation, data: ProgramData) -> _Sketch:
    """Dispatch each hour alone. Raises `InfeasibleError` if one has no dispatch."""
    variables = formulation.variables
    objective = Objective(variables.cost_usd_per_mwh, variables.tie_break_usd_per_mwh)
    hourly = [ProgramData(*(table[[hour]] for table in data)) for hour in range(formulation.hours)]
    program = Program(formulation, objective, hourly[0], cold_start(formulation, hours=1))
    sketch = _Sketch(formulation)
    for hour, hours_data in enumerate(hourly):
        program.update(hours_data)
        sketch.solve_hour(hour, program)
    return sketch
