"""Solving a case's one hour, with chords that are refined until they stand for the true costs.

Chords lie above a convex cost, so their optimum is too high. Prices bound by how much: if at its
bus's price no unit could earn more than e on its true curve beyond what it earns on its chords, the
true optimum is at most Σe lower (this is the Lagrangian bound). Where that sum is too large, each
unit's chord around its best output is cut into shorter ones, and the hour is solved again.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...errors import InputError, SolveError
from ...model.components import Generator
from ...model.day import Array
from ...model.scenario import Scenario
from .angles import broken_limits
from .chords import error_note
from .matpower import Case
from .units import Unit

# Equal chords stand if they are within this share of the true cost.
_TOLERATED = 1e-3
# Once they are refined, they go this far, since prices settle more slowly than the cost.
_AIM = 1e-6
_ROUNDING_USD = 1e-6
_ROUNDING_USD_PER_MWH = 1e-4
_CUTS = 10
_MOST_SOLVES = 30


class Solved(Protocol):
    """What is needed of a dispatch."""

    @property
    def cost_usd(self) -> float:
        """The hour's cost."""
        ...

    @property
    def price_usd_per_mwh(self) -> Array:
        """The prices: (1, buses)."""
        ...

    @property
    def flow_mw(self) -> Array:
        """The flows: (1, lines + links)."""
        ...


SolvedT = TypeVar("SolvedT", bound=Solved)


@dataclass(frozen=True)
class Solution(Generic[SolvedT]):
    """A case's dispatch, the most by which its cost is off, and what the user should know of it."""

    dispatch: SolvedT
    error_usd: float
    notes: tuple[str, ...]


def solve_case(case: Case, solve: Callable[[Scenario, str], SolvedT]) -> Solution[SolvedT]:
    """Dispatch the case's own hour with `solve`, which takes a scenario and a day's name.

    Raises:
        InputError: If the case has no costs, no dispatch, or no least cost.
        SolveError: If the chords do not come within the tolerance.
    """
    notes: list[str] = []
    units = case.finite_units(notes)
    corners_mw = {unit.name: unit.equal_corners_mw(case.segments) for unit in units}
    tolerance = _TOLERATED
    for _ in range(_MOST_SOLVES):
        scenario = case.one_hour(tuple(unit.generator(corners_mw[unit.name]) for unit in units))
        dispatch = solve(scenario, scenario.days[0].name)
        prices = dict(zip(case.network.buses, dispatch.price_usd_per_mwh[0], strict=True))
        gap_usd, finer_mw = _refine(units, corners_mw, prices)
        if gap_usd <= tolerance * (abs(dispatch.cost_usd) - gap_usd) + _ROUNDING_USD:
            break
        corners_mw |= finer_mw
        tolerance = _AIM
    else:
        raise SolveError(f"the chords for the costs of {case.path} did not settle")

    _check_bounded(case, scenario.generators, prices)
    curves = [unit.curve(corners_mw[unit.name]) for unit in units]
    error_usd = gap_usd + sum(curve.straightened_usd_per_h for curve in curves)
    if error_usd >= 0.005:
        notes.append(error_note(error_usd))
    notes += _angle_notes(case, dispatch)
    return Solution(dispatch, error_usd, tuple(notes))


def _refine(
    units: list[Unit], corners_mw: Mapping[str, Array], prices: Mapping[str, float]
) -> tuple[float, dict[str, Array]]:
    """The most by which the chords raise the cost, and finer corners for the units that cause it."""
    gap_usd = 0.0
    finer_mw = {}
    for unit in units:
        if not unit.curved_cost:
            continue
        corners = corners_mw[unit.name]
        best_mw, gain_usd = unit.curved_cost.best_response(prices[unit.bus], corners)
        if gain_usd > 0:
            gap_usd += gain_usd
            above = corners.searchsorted(best_mw)
            cuts_mw = np.linspace(corners[above - 1], corners[above], _CUTS + 1)
            finer_mw[unit.name] = np.union1d(corners, cuts_mw)
    return gap_usd, finer_mw


def _check_bounded(
    case: Case, generators: Sequence[Generator], prices: Mapping[str, float]
) -> None:
    """Refuse a cost that depends on the finite limit that stands for an infinite one."""
    for unit, generator in zip(case.units, generators, strict=True):
        margins = [prices[unit.bus] - part.cost_usd_per_mwh for part in generator.segments]
        would_rise = math.isinf(unit.max_mw) and margins[-1] > _ROUNDING_USD_PER_MWH
        would_fall = math.isinf(unit.min_mw) and margins[0] < -_ROUNDING_USD_PER_MWH
        if would_rise or would_fall:
            raise InputError(
                f"{case.path}: nothing limits the power that {unit.name} trades with other units, "
                "so the cost has no least value: give it a finite PMAX and PMIN"
            )


def _angle_notes(case: Case, dispatch: Solved) -> list[str]:
    """A note if the dispatch breaks angle limits that were not enforced."""
    lines = case.network.lines
    excess_deg = broken_limits(lines, case.unenforced_angles, dispatch.flow_mw[0, : len(lines)])
    if not excess_deg:
        return []
    worst = max(excess_deg, key=excess_deg.__getitem__)
    return [
        f"this dispatch breaks {len(excess_deg)} of the case's angle limits, that of {worst} by "
        f"{excess_deg[worst]:.2f}°: --angle-limits enforces them, as MATPOWER does"
    ]
