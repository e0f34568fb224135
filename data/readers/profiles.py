"""Series beside those of the sites' own files: a network's own, and generators' availability."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError
from ..model.components import Site
from ..model.day import HOURS, Day
from .days import choose_days
from .findings import Findings, refuse
from .grid import Grid, Profile
from .series import read_series
from .table_schema import DaysSpec, SeriesSpec
from .text import Names
from .time.clock import Clock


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

    nothing = np.zeros((HOURS, 0))
    days = []
    for name, (listed_weight, role) in choose_days(path, names, split, findings).items():
        weight = listed_weight if split.table else grid.day_weights[name]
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
                    "add it there, or leave it out under [days]"
                )
            else:
                arrays[field] = values
        filled.append(replace(day, **arrays))
    refuse(dict.fromkeys(problems))
    return tuple(filled)


def read_availability(
    path: Path, spec: SeriesSpec, split: DaysSpec, grid: Grid, clock: Clock, findings: Findings
) -> Profile:
    """A scenario file's `[availability]`: a series with one column of MW for each derated generator."""
    if spec.buses or spec.spread:
        raise InputError(
            f"{path}: [availability] takes neither `buses` nor `spread`: "
            "name each column after its generator"
        )
    bus_of_unit = {unit.name: unit.bus for unit in (*grid.generators, *grid.units)}
    known = Names("generator", bus_of_unit)
    series = read_series(path.parent, spec, known, split, clock, findings, signed=True)
    sites = []
    problems = []
    for label in series.labels:
        name = known.find(label)
        if name:
            sites.append(Site(name, bus_of_unit[name]))
        else:
            problems.append(f"{series.where}: {known.why_not(label)}")
    refuse(problems)
    return Profile(str(path.parent / spec.label), tuple(sites), series.days)
