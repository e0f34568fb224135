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

# Ramps will move the dispatch, so the whole day also begins with what the sketch nearly needed.
_LINE_HOURS = 1  # before and after a line binds
_NEARLY_FULL = 0.98  # of a line's rating
_RAMP_HOURS = 3  # before and after a ramp is broken
_VARIABLE_HOURS = 2  # before and after a variable is used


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

    variables = _likely_variables(formulation, sketch)
    broken_ramps = too_fast(formulation.fleet.slow, sketch.values_mw)
    ramps = Cells.where(with_neighbours(broken_ramps, _RAMP_HOURS))
    lines = _likely_lines(formulation, sketch, data.injection_mw)

    ramp_status = np.full(len(ramps.hours), BASIC)
    row_codes = [ramp_status, sketch.balance_status.ravel(), sketch.line_status[lines]]
    basis = basis_from_codes(sketch.variable_status[variables], np.concatenate(row_codes))
    return WarmStart(variables, ramps, lines, basis=basis)


def _likely_variables(formulation: Formulation, sketch: _Sketch) -> Cells:
    """The links, all curtailment, and the units and shedding that the sketch uses."""
    is_likely = with_neighbours(sketch.variable_status != AT_LOWER, _VARIABLE_HOURS)
    is_likely[:, formulation.variables.block["link"]] = True
    is_likely[:, formulation.variables.curtailment] = True
    formulation.fleet.complete_units(is_likely)
    return Cells.where(is_likely)


def _likely_lines(formulation: Formulation, sketch: _Sketch, injection_mw: Array) -> Cells:
    """The line limits that bind in the sketch, or nearly do."""
    monitored = formulation.flow.monitored
    flows_mw = formulation.lines.flows_mw(injection_mw, sketch.values_mw)
    is_likely = with_neighbours(sketch.line_status != BASIC, _LINE_HOURS)
    is_likely[:, monitored] |= (
        np.abs(flows_mw) > _NEARLY_FULL * formulation.flow.rating_mw[monitored]
    )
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
