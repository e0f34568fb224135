"""A PyPSA network's snapshots as days of 24 hours."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from .... import limits
from ....errors import InputError
from ....model.components import Site
from ....model.day import HOURS, Array
from ...grid import Profile
from ...text import listing
from .tables import varies

_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)
_NO_TIME = timedelta(0)


class Snapshots:
    """Which snapshots make up each whole day. Shorter ones are averaged, and longer ones repeated.

    Attributes:
        step_h: The length of a snapshot, in hours.
        day_weights: Each whole day's weight, from the objective's weightings.
    """

    def __init__(self, network: Any, source: str, notes: list[str]) -> None:
        self._source = source
        self._count = len(network.snapshots)
        are_dated = isinstance(network.snapshots, pd.DatetimeIndex)
        numbered_hours = pd.date_range("2000-01-01", periods=self._count, freq="h")
        starts = network.snapshots if are_dated else numbered_hours
        step = _step(starts, source)
        self.step_h = step / _HOUR

        self._rows: dict[str, np.ndarray] = {}
        part_days = []
        for number, (date, rows) in enumerate(_rows_by_date(starts, step).items(), start=1):
            name = date if are_dated else f"day-{number}"
            if len(rows) == _DAY // min(step, _HOUR):
                self._rows[name] = rows
            else:
                part_days.append(name)
        weightings = network.snapshot_weightings["objective"].to_numpy(dtype=float)
        self.day_weights = {
            name: float(weightings[rows].mean()) / self.step_h for name, rows in self._rows.items()
        }

        if not self._rows:
            return
        if not are_dated:
            notes.append("the snapshots are not dates, and are taken as hours from a midnight")
        if step != _HOUR:
            treatment = "averaged to hours" if step < _HOUR else "held for each of their hours"
            notes.append(f"the snapshots are {self.step_h:g} h long, and are {treatment}")
        if part_days:
            notes.append(f"these days lack snapshots, and are left out: {listing(part_days)}")
        if any(varies(weightings[rows]) for rows in self._rows.values()):
            notes.append(
                "the snapshots' weightings vary within a day, whose hours count alike here"
            )

    def profile(self, sites: Sequence[Site], columns_mw: Sequence[Array]) -> Profile:
        """The days of these columns, each of which is (snapshots,) or (1,)."""
        if not any(varies(column) for column in columns_mw):
            constant_mw = np.array([column[0] for column in columns_mw])
            return Profile(self._source, tuple(sites), {}, constant_mw)
        limits.check_count("hourly values", HOURS * len(self._rows) * len(sites), self._source)
        values_mw = np.column_stack([np.broadcast_to(column, self._count) for column in columns_mw])
        days = {
            name: values_mw[rows].reshape(HOURS, -1, len(sites)).mean(axis=1)
            for name, rows in self._rows.items()
        }
        return Profile(self._source, tuple(sites), days)


def _step(starts: pd.DatetimeIndex, source: str) -> timedelta:
    """The shortest time between snapshots, which must fit hours and days."""
    if len(starts) < 2:
        return _HOUR
    step: timedelta = min(starts.sort_values().to_series().diff().dropna())
    shorter, longer = sorted((step, _HOUR))
    if step == _NO_TIME or longer % shorter != _NO_TIME or _DAY % step != _NO_TIME:
        raise InputError(
            f"{source}: the snapshots are as close as {step}: "
            "resample them to a step that divides an hour, or to whole hours that divide a day"
        )
    return step


def _rows_by_date(starts: pd.DatetimeIndex, step: timedelta) -> dict[str, np.ndarray]:
    """The snapshots of each date in order of time. One of several hours is listed once for each."""
    hours = max(step // _HOUR, 1)
    rows = np.arange(len(starts))
    by_time = pd.concat([pd.Series(rows, starts + hour * _HOUR) for hour in range(hours)])
    by_time = by_time.sort_index()
    dates = pd.DatetimeIndex(by_time.index).strftime("%Y-%m-%d")
    return {str(date): group.to_numpy() for date, group in by_time.groupby(dates)}
