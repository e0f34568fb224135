"""What a series' time columns say about each row, before time zones come into it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..findings import refuse
from ..table_schema import SeriesSpec
from ..tables.table import Table
from ..text import NOT_UTF8, header_key, printable, undecoded
from .stamps import parse_date, split_stamp

DAY_S, HOUR_S = 86400, 3600
_STAMPS = (
    "timestamp",
    "datetime",
    "intervalstart",
    "start",
    "starttime",
    "intervalend",
    "end",
    "endtime",
)
_STAMPS += ("timeutc", "timestamputc", "datetimeutc", "utctimestamp", "date", "day")
_TIMES = ("hourending", "he", "hourbeginning", "hour", "period", "time")
TIME_HEADERS = "a time column (`time`; or `date` or `day`, and `hour`) and at least one more"


def is_series_header(cells: list[str], _below: list[list[str]]) -> bool:
    keys = [header_key(cell) for cell in cells]
    return any(key in _STAMPS or key in _TIMES for key in keys) and sum(map(bool, keys)) > 1


@dataclass(frozen=True)
class Times:
    """By row: the day, as an ordinal date or an index into `names`; the start of its interval; its UTC offset."""

    columns: set[int]
    day: np.ndarray
    second: np.ndarray
    step_s: int
    offset_s: np.ndarray | None = None
    names: list[str] | None = None
    counted: bool = False  # hours are numbered from the day's start, so 23 and 25 can occur
    note: str | None = None


def read_times(table: Table, spec: SeriesSpec, listed_days: bool) -> Times:
    year, month, day = (table.column(name) for name in ("year", "month", "day"))
    stamp, clock = table.column(*_STAMPS), table.column(*_TIMES)
    used = {k for k, key in enumerate(table.keys) if key in (*_STAMPS, *_TIMES, "year", "month")}
    if year is not None and month is not None and day is not None:
        cells = [
            "-".join(parts)
            for parts in zip(*(table.cells[k] for k in (year, month, day)), strict=True)
        ]
    else:
        stamp, clock = (clock, None) if stamp is None else (stamp, clock)
        assert stamp is not None
        cells = list(table.cells[stamp])
    split = {cell: split_stamp(cell) for cell in dict.fromkeys(cells)}
    if any(parts[1] for parts in split.values()) and stamp is not None:
        clock = None  # the stamp has it all
    by_header = " ".join(table.keys[k] for k in (stamp, clock) if k is not None)
    names, days = _days(table, spec, cells, split, listed_days, may_be_names=clock is not None)

    counts = None if clock is None else _counts(table, clock)
    if counts is not None:
        per_day = Counter(Counter(days.tolist()).values()).most_common(1)[0][0]
        step = DAY_S // min(
            (24, 48, 96, 144, 288), key=lambda size: abs(size - min(per_day, counts.max() + 1))
        )
        first = int(counts.min() > 0)
        return Times(used, days, (counts - first) * step, step, names=names, counted=True)
    parts = (
        [split[cell] for cell in cells]
        if clock is None
        else [split_stamp(cell) for cell in table.cells[clock]]
    )
    if clock is not None:
        refuse(
            f"{table.at(k)}: {printable(cell)} is not an hour or a time of day: write it like 13 or 13:00"
            for k, cell in enumerate(table.cells[clock])
            if parts[k][0] or parts[k][1] is None
        )
    seconds, offsets = (
        np.array([second or 0 for _, second, _ in parts]),
        [offset for *_, offset in parts],
    )
    if "utc" in by_header:
        offsets = [offset or 0 for offset in offsets]
    zoned = offsets[0] is not None
    refuse(
        f"{table.at(k)}: {'no' if zoned else 'a'} UTC offset here, unlike the first row: give all rows one, or none"
        for k, offset in enumerate(offsets)
        if (offset is not None) != zoned
    )
    moments = np.unique(days * DAY_S + seconds)
    gaps = Counter(np.diff(moments).tolist())
    step = min(gaps.most_common(1)[0][0] if gaps else HOUR_S, HOUR_S)
    if HOUR_S % step:
        raise InputError(
            f"{table.path}: the rows are {step / 60:g} minutes apart: use a step that divides an hour"
        )
    stated = spec.stamps or (
        "end" if re.search(r"end|\bhe\b", by_header) or DAY_S in seconds else None
    )
    # Rows from one step past midnight up to a midnight are whole days only if each stamp is its interval's end.
    inferred = (
        stated is None and not zoned and (moments[0] - step) % DAY_S == moments[-1] % DAY_S == 0
    )
    note = f"{spec.file}: each stamp is read as the end of its interval" if inferred else None
    starts = seconds - step * (stated == "end" or inferred)
    return Times(
        used,
        days + starts // DAY_S,
        starts % DAY_S,
        step,
        np.array(offsets) if zoned else None,
        names,
        note=note,
    )


def _counts(table: Table, column: int) -> np.ndarray | None:
    """Hours or periods given as whole numbers."""
    found = [
        re.fullmatch(r"(?:HE\s*)?(\d{1,3})(?:[.,]0+)?", cell, re.IGNORECASE | re.ASCII)
        for cell in table.cells[column]
    ]
    if sum(map(bool, found)) < len(found) / 2:
        return None
    refuse(
        f"{table.at(k)}: {printable(cell)} is not a whole hour like the other rows': correct it, or remove the row"
        for k, cell in enumerate(table.cells[column])
        if not found[k]
    )
    return np.array([int(match[1]) for match in found if match])


def _days(
    table: Table,
    spec: SeriesSpec,
    cells: list[str],
    split: dict[str, tuple[str, int | None, int | None]],
    listed_days: bool,
    *,
    may_be_names: bool,
) -> tuple[list[str] | None, np.ndarray]:
    texts = list(dict.fromkeys(parts[0] for parts in split.values()))
    orders = [spec.date_order] if spec.date_order else ["dmy", "mdy"]
    readings = [{text: parse_date(text, order) for text in texts} for order in orders]
    readings.sort(key=lambda dates: sum(value is None for value in dates.values()))
    dated = sum(value is not None for value in readings[0].values())
    if may_be_names and "day" in table.keys and "year" not in table.keys and dated < len(texts) / 2:
        refuse(
            f"{table.at(k)}: "
            + (f"{printable(cell)} {NOT_UTF8}" if cell else "the day is empty: fill it in")
            for k, cell in enumerate(cells)
            if not cell or undecoded(cell)
        )
        index = {str(name): k for k, name in enumerate(dict.fromkeys(cells))}
        return list(index), np.array([index[cell] for cell in cells])
    refuse(
        f"{table.at(k)}: {printable(cell)} is not a date and time: write it like 2024-03-31 13:00, or remove the row"
        for k, cell in enumerate(cells)
        if readings[0][split[cell][0]] is None
    )
    ordinals = [
        {text: day.toordinal() for text, day in dates.items() if day}
        for dates in readings
        if all(dates.values())
    ]
    if len(ordinals) == 2 and ordinals[0] != ordinals[1]:
        # Days must follow each other unless a table lists them, and that rules one reading out.
        unbroken = [
            one
            for one in ordinals
            if all(b - a == 1 for a, b in pairwise(sorted(set(one.values()))))
        ]
        if listed_days or len(unbroken) != 1:
            k = next(
                k
                for k, cell in enumerate(cells)
                if ordinals[0][split[cell][0]] != ordinals[1][split[cell][0]]
            )
            raise InputError(
                f'{table.at(k)}: {printable(cells[k])} could have the day or the month first: set date_order = "dmy" '
                'or "mdy" for this file, or write dates like 2024-03-31'
            )
        ordinals = unbroken
    return None, np.array([ordinals[0][split[cell][0]] for cell in cells])
