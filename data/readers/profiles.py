"""Days that come from profiles, and not from the sites' own files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.day import HOURS, Day
from .days import choose_days
from .findings import Findings, refuse
from .grid import Grid, Profile
from .table_schema import DaysSpec


def own_days(path: Path, grid: Grid, split: DaysSpec, findings: Findings) -> tuple[Day, ...]:
    """The days of a network's own series, with their weights and splits but no values yet."""
    names = list(grid.day_weights)
    if not names:
        raise InputError(
            f"{path}: the network's snapshots cover no whole day: give it 24 hours or more from "
            "midnight, or add [load] in a scenario file"
        )
    limits.check_count("days", len(names), str(path))
    if len(names) == 1 and not split.model_fields_set:
        split = DaysSpec(test=names)
        findings.notes.append("the network has one day, which is taken as a test day")
    return empty_days(path, grid.day_weights, split, findings)


def empty_days(
    path: Path, weights: Mapping[str, float], split: DaysSpec, findings: Findings
) -> tuple[Day, ...]:
    """Those of the days in `weights` that `[days]` chooses, with their splits but no values yet."""
    nothing = np.zeros((HOURS, 0))
    days = []
    for name, (listed_weight, role) in choose_days(path, list(weights), split, findings).items():
        weight = listed_weight if split.table else weights[name]
        days.append(Day(name, nothing, nothing, nothing, nothing, nothing, weight, role))
    return tuple(days)


def with_profiles(days: tuple[Day, ...], profiles: Mapping[str, Profile]) -> tuple[Day, ...]:
    """The days, with each field that `profiles` names filled from it."""
    filled = []
    problems = []
    for day in days:
        arrays = {}
        for field, profile in profiles.items():
            values = profile.on(day.name)
            if values is None:
                problems.append(
                    f"{profile.source} has no whole day {day.name}, which another series has: "
                    "add it there, leave it out under [days], or move a series to another `year`"
                )
            else:
                arrays[field] = values
        filled.append(replace(day, **arrays))
    refuse(dict.fromkeys(problems))
    return tuple(filled)
