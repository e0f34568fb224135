"""Locational marginal carbon, computed only when it is asked for.

While the optimal basis stays optimal, one more MWh of load moves the basic variables along a fixed
direction. The cost of that move is the price, and its carbon is the marginal carbon. So the one
solve that gives prices from the variables' costs gives marginal carbon from their emission rates.

By the time that it is asked for, the model may have moved on, or be in another process. So a
dispatch keeps only which variables were basic, and the program is built again around them.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...data.model.day import Array
from .columns import Cells, Objective
from .formulation import Formulation, ProgramData
from .program import REDUCED_COST_USD_PER_MWH, OptimalBasis, Program, WarmStart
from .solver import basis_of
from .variables import CARBON_TIE_BREAK_USD_PER_T


class Deferred:
    """An array that is computed on first use. It pickles if the function and arguments do."""

    def __init__(self, function: Callable[..., Array], *arguments: Any) -> None:
        self._function = function
        self._arguments = arguments

    @cached_property
    def value(self) -> Array:
        """What the function returns."""
        return self._function(*self._arguments)


def carbon_duals(formulation: Formulation, basis: OptimalBasis) -> Array:
    """The carbon of serving one more MWh at each bus, (hours, buses), under a `DayModel`'s basis."""
    variables = formulation.variables
    # Duals depend on the matrix and the basis alone, so any bounds will do.
    data = ProgramData(
        injection_mw=np.zeros((formulation.hours, len(formulation.scenario.network.buses))),
        upper_mw=np.tile(variables.upper_mw, (formulation.hours, 1)),
    )
    objective = Objective(variables.cost_usd_per_mwh, variables.tie_break_usd_per_mwh)
    cells = Cells(*np.divmod(basis.cells, variables.count))
    start = WarmStart(cells, basis.ramps, basis.lines, basis.swings)
    program = Program(formulation, objective, data, start)
    row_order = np.concatenate(basis.rows)
    program.solver.start_from(basis_of(basis.basic, program.solver.columns, row_order))
    return program.carbon_duals()


def unless_shed(carbon_t_per_mwh: Array, price_usd_per_mwh: Array, penalty_usd: float) -> Array:
    """Marginal carbon, with 0 where more load would be shed at `penalty_usd` a MWh, not served."""
    cost_to_serve_usd = price_usd_per_mwh + CARBON_TIE_BREAK_USD_PER_T * carbon_t_per_mwh
    would_be_shed = cost_to_serve_usd > penalty_usd + REDUCED_COST_USD_PER_MWH
    return np.where(would_be_shed, 0.0, carbon_t_per_mwh)
