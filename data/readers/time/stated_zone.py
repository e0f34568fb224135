"""What a file states of its clock apart from its times: in a column of its own, or in a title."""

import re
from dataclasses import replace
from datetime import tzinfo
from itertools import zip_longest

import numpy as np

from ..tables.table import Table
from ..text import header_key
from .times import Times
from .zones import abbreviation_offsets, stated_offset_s, zone_in_remark

# The key of a header or a label that gives the times' zone. A site's own zone may be another.
_ZONE_KEY = re.compile(r"(data)?timezone.*|zeitzone.*|tz|(utc|gmt)offset")
_REPEAT_KEY = re.compile(r"dstflag|repeat(ed)?hour(flag)?")


def zone_column(table: Table) -> int | None:
    """The first column that gives each row's time zone, if there is one."""
    for column, key in enumerate(table.keys):
        first_cell = table.cells[column][0]
        if _ZONE_KEY.fullmatch(key) or re.fullmatch(r"UTC|[+-]\d\d:\d\d", first_cell):
            return column
    return None


def repeat_column(table: Table) -> int | None:
    """The column that flags the hour which clocks repeat, if there is one."""
    flags = (column for column, key in enumerate(table.keys) if _REPEAT_KEY.fullmatch(key))
    return next(flags, None)


def with_repeat_flags(table: Table, times: Times) -> Times:
    """The times with the flags of that column."""
    column = repeat_column(table)
    if column is None:
        return times
    return replace(times, is_repeat=table.rows_with(column, ("y", "yes", "true", "1")))


def with_remarked_zone(
    table: Table, times: Times, header: str, scenario_zone: tzinfo | None
) -> Times:
    """The times of the column `header`, with any zone that another column or a title gives."""
    year = times.first_year
    column = zone_column(table)
    cells = () if column is None else table.cells[column]
    distinct = set(cells)
    # Numbered hours may count on through a change of clocks, so only their zone is of use.
    if len(distinct) > 1 and not times.counted:
        by_name = abbreviation_offsets(distinct, scenario_zone, year)
        offset_of = {cell: by_name.get(cell, stated_offset_s(cell)) for cell in distinct}
        if None not in offset_of.values():
            return replace(times, offset_s=np.array([offset_of[cell] for cell in cells]))
    remarks = [" ".join(sorted(distinct))] if len(distinct) == 1 or times.counted else []
    for remark in remarks + zones_in_titles(table, header):
        zone = zone_in_remark(remark, scenario_zone, year)
        if zone is not None:
            return replace(times, zone=zone, zone_is_firm=False)
    return times


def zones_in_titles(table: Table, header: str) -> list[str]:
    """What the title rows may be saying about the zone of the column `header`."""
    sentence = re.compile(
        rf"""(?<!\w)
        (?: (?:{re.escape(header) or "time"}|times|timestamps) \s (?:are\s|is\s)? in
          | time\s?zone \s? [:=]
          | (?:times|timestamps|dates)\b (?: [^.;,]*\sin | \sare )? (?=\s(?:UTC|GMT))
        ) \s? (\S+)""",
        re.IGNORECASE | re.VERBOSE,
    )
    remarks = []
    for cells, below in zip_longest(table.titles, table.titles[1:], fillvalue=[]):
        for column, cell in enumerate(cells):
            remarks += [text.strip(",;.") for text in sentence.findall(cell[:500])]
            if _ZONE_KEY.fullmatch(header_key(cell)):
                # Labels stand in a row over their values, or each beside its value.
                is_over_values = header_key(cells[column - 1]) not in ("", header_key(cell))
                beside = cells[column + 1 : column + 2]
                under = below[column : column + 1] if is_over_values else []
                remarks += beside + under
    return remarks
