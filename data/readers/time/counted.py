"""Times of rows that have no dates, and are counted in steps from a section's `first_time`."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

import numpy as np

from ...errors import InputError
from ..findings import refuse
from ..table_schema import SeriesSpec
from ..tables.numbers import is_number
from ..tables.table import Table
from ..text import printable
from .times import DAY_S, HOUR_S, Times
from .years import COMMON_YEAR
from .zones import offset_at_wall

_LONGEST_SPAN_S = 200 * 366 * DAY_S


def counted_times(
    table: Table,
    spec: SeriesSpec,
    counter: int | None,
    rows_by_site: Sequence[np.ndarray],
    zone: tzinfo | None,
    notes: list[str],
) -> Times:
    """Each row's time. The steps are even, whatever the zone's clocks do.

    Args:
        table: The series' table.
        spec: Its section of the scenario file.
        counter: The column that numbers the steps. Without one, each site's rows are in order.
        rows_by_site: The rows of each site, or of all sites if the table is wide.
        zone: The zone of a `first_time` that has no UTC offset, if that is known.
        notes: Takes a note on what was assumed.
    """
    first = spec.first_time or datetime(spec.year or COMMON_YEAR, 1, 1)
    step_s = spec.step_s or HOUR_S
    if spec.first_time is None or spec.step_s is None:
        notes.append(
            f"the rows have no dates, and are counted in steps of {step_s // 60} minutes from "
            f"{first:%Y-%m-%d %H:%M}. If wrong, set `first_time` and `step_minutes`"
        )
    steps = np.zeros(len(table), dtype=int)
    if counter is None:
        for rows in rows_by_site:
            steps[rows] = np.arange(len(rows))
    else:
        steps = _steps_by_counter(table, counter, spec.step_s)

    first_s = first.toordinal() * DAY_S + HOUR_S * first.hour + 60 * first.minute + first.second
    day, second = np.divmod(first_s + steps * step_s, DAY_S)
    zone = first.tzinfo or zone
    return Times(
        row=np.arange(len(table)),
        day=day,
        second=second,
        length_s=np.full(len(table), step_s),
        offset_s=None if zone is None else np.full(len(table), offset_at_wall(zone, first_s)),
        marks=spec.stamps or "start",
    )


def check_no_empty_rows(table: Table) -> None:
    """Where only their order gives rows their times, an empty one would shift all that follow."""
    numbers = np.array([table.header_row, *table.rows])
    refuse(
        f"{table.path}, row {numbers[before] + 1}: the row has no values, and `first_time` counts "
        "the rows: fill it in or remove it, or name a column that numbers them in `time_columns`"
        for before in np.flatnonzero(np.diff(numbers) > 1)
        if before > 0
    )


def _steps_by_counter(table: Table, counter: int, step_s: int | None) -> np.ndarray:
    """By row, the steps since the least number. The usual rise of the numbers is one step."""
    refuse(
        f"{table.at(row)}: {printable(cell)} is not a number: with `first_time`, `time_columns` "
        "names a column that counts the steps. Correct the row, or remove one of the keys"
        for row, cell in enumerate(table.cells[counter])
        if not is_number(cell)
    )
    numbers, position_of_row = np.unique(table.numbers(counter), return_inverse=True)
    rises = np.diff(numbers)
    usual_rise = np.quantile(rises, 0.5, method="lower") if len(rises) else 1
    header = printable(table.headers[counter])
    if usual_rise != 1 and step_s is None:
        raise InputError(
            f"{table.at_header}: {header} rises by {usual_rise:g} from row to row, so it does not "
            "count hours: set `step_minutes` to the time between rows"
        )
    steps = np.cumsum([0, *np.round(rises / usual_rise)])
    if steps[-1] * (step_s or HOUR_S) > _LONGEST_SPAN_S:
        raise InputError(
            f"{table.at_header}: {header} counts up to {numbers[-1]:g}, which is centuries: "
            "correct that row, or name another column in `time_columns`"
        )
    return steps.astype(int)[position_of_row]
