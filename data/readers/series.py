"""An hourly series for some sites, cut into days. Nothing is filled in: a gap or a duplicate is named."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.day import HOURS, Array
from .findings import Findings, refuse
from .table_schema import SeriesSpec
from .tables.table import Table
from .time.clock import Clock
from .time.columns import DAY_S, HOUR_S, TIME_HEADERS, Times, is_series_header, read_times
from .time.stamps import parse_zone

_SAVING_HINT = ". If the file follows daylight saving, set `timezone` in the scenario"


@dataclass(frozen=True)
class Series:
    where: str  # the header's place
    headers: list[str]
    remarks: list[str]  # the headers of columns without a single number
    days: dict[str, Array]  # by name, each (24, columns)
    cut_short: set[str]  # first or last days that a change of clock left incomplete


def read_series(
    folder: Path,
    spec: SeriesSpec,
    clock: Clock,
    findings: Findings,
    *,
    listed_days: bool,
    signed: bool,
) -> Series:
    """Rows more often than hourly are averaged. Dated days must follow each other unless `listed_days`."""
    table = Table(folder, spec, is_series_header, TIME_HEADERS, findings)
    times = read_times(table, spec, listed_days)
    others = [k for k in range(len(table.headers)) if k not in times.columns]
    columns = [k for k in others if table.has_numbers(k)]
    remarks = [table.headers[k] for k in others if k not in columns]
    table.numeric_columns = columns
    if not columns:
        raise InputError(
            f"{table.path} has no column of numbers besides the time: add one of MW for each site"
        )
    values = np.column_stack([table.numbers(k) for k in columns]) * spec.scale
    with findings.collecting():
        refuse(
            f"{table.at(row)}, column {table.headers[columns[k]]!r}: {values[row, k]:g} MW is negative: write 0 or more"
            for row, k in ([] if signed else np.argwhere(values < 0))
        )
    findings.notes += [times.note] if times.note else []

    moments = clock.moments(
        table, times, parse_zone(spec.timezone, str(table.path)) if spec.timezone else None
    )
    order = np.argsort(moments, kind="stable")
    refuse(
        _disorder(
            table, times, moments, order, separate_days=listed_days or times.names is not None
        )
    )
    per_day, days = DAY_S // times.step_s, moments[order] // DAY_S
    series = Series(
        f"{table.path}, row {table.header_row}",
        [table.headers[k] for k in columns],
        remarks,
        {},
        set(),
    )
    for day, start, count in zip(
        *np.unique(days, return_index=True, return_counts=True), strict=True
    ):
        if count == per_day:
            rows = values[order[start : start + count]]
            series.days[_day_name(times, int(day))] = rows.reshape(HOURS, -1, len(columns)).mean(
                axis=1
            )
        else:
            series.cut_short.add(_day_name(times, int(day)))
    return series


def _day_name(times: Times, day: int) -> str:
    return date.fromordinal(day).isoformat() if times.names is None else times.names[day]


def _disorder(
    table: Table, times: Times, moments: np.ndarray, order: np.ndarray, *, separate_days: bool
) -> Iterator[str]:
    step, local = times.step_s, times.day * DAY_S + times.second
    plain = np.array_equal(moments, local)

    def when(second: Any) -> str:
        day, second = divmod(int(second), DAY_S)
        return f"{_day_name(times, day)} {second // HOUR_S:02}:{second % HOUR_S // 60:02} (hour {second // HOUR_S + 1})"

    def hint(second: Any) -> str:
        return _SAVING_HINT if plain and times.names is None and second % DAY_S < 4 * HOUR_S else ""

    beyond = np.flatnonzero(
        (times.second < 0) | (times.second >= DAY_S + HOUR_S * (not plain)) | (times.day < 0)
    )
    for row in beyond:
        yield f"{table.at(row)}: this hour lies outside a day of 24: correct it{_SAVING_HINT}"
    stray = np.flatnonzero(moments % step)
    for row in stray:
        yield f"{table.at(row)}: this time is not on the {step // 60}-minute steps of the scenario's clock: correct it"
    if len(beyond) or len(stray):
        return

    def is_midnight(row: int, after_s: int) -> bool:
        """By the scenario's clock or the file's own. A counted day may end at its hour 23 or 25."""
        spare = HOUR_S if times.counted and after_s and not plain else 0
        return (moments[row] + after_s) % DAY_S == 0 or (local[row] + after_s + spare) % DAY_S in (
            0,
            spare,
            2 * spare,
        )

    if not is_midnight(order[0], 0):
        yield (
            f"{table.at(order[0])}: the series starts at {when(local[order[0]])}: add that day's earlier rows, "
            "or remove it"
        )
    for k in np.flatnonzero(np.diff(moments[order]) != step):
        before, after = order[k], order[k + 1]
        if moments[before] == moments[after]:
            yield (
                f"{table.at(after)}: {when(local[after])} is in row {table.rows[before]} already: "
                f"keep one{hint(local[after])}"
            )
        elif not (separate_days and is_midnight(before, step) and is_midnight(after, 0)):
            missing = local[before] + step
            remedy = "add the rows" + (
                ", or list the days in [days] table"
                if missing % DAY_S == local[after] % DAY_S == 0
                else hint(missing)
            )
            yield f"{table.at(before)}: a gap follows, from {when(missing)} up to row {table.rows[after]}: {remedy}"
    if not is_midnight(order[-1], step):
        yield (
            f"{table.at(order[-1])}: the series ends at {when(local[order[-1]])}: add that day's later rows, "
            "or remove it"
        )
