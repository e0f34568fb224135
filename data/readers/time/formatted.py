"""Times in the form that a section's `time_format` gives."""

import re
from collections.abc import Sequence
from datetime import datetime

from ..findings import refuse
from ..tables.table import Table
from ..text import printable
from .stamps import Stamp
from .times import DAY_S, HOUR_S
from .years import LEAP_YEAR

_END_OF_DAY = re.compile(r"(?<![\d:])24(?=:00)")


def has_year(time_format: str) -> bool:
    """Whether the format reads a year."""
    return bool(re.search("%[YyGcx]", time_format))


def formatted_stamps(table: Table, columns: Sequence[int], time_format: str) -> list[Stamp]:
    """Each row's stamp, from its cells in `columns` with a space between them."""
    parts = zip(*(table.cells[column] for column in columns), strict=True)
    texts = [" ".join(cells) for cells in parts]
    stamp_of = {text: stamp for text in set(texts) if (stamp := _stamp(text, time_format))}
    refuse(
        f"{table.at(row)}: {printable(text)} does not fit time_format = {time_format!r}: "
        "correct the row, or `time_format` and `time_columns`"
        for row, text in enumerate(texts)
        if text not in stamp_of
    )
    return [stamp_of[text] for text in texts]


def _stamp(text: str, time_format: str) -> Stamp | None:
    """The text's parts, or None if it does not fit. `strptime` itself knows no 24:00."""
    if not has_year(time_format):
        # Days of the year are counted without a 29 February, and other dates may name one.
        year = LEAP_YEAR + 1 if "%j" in time_format else LEAP_YEAR
        text = f"{year} {text}"
        time_format = f"%Y {time_format}"
    for spelling, later_s in ((text, 0), (_END_OF_DAY.sub("00", text), DAY_S)):
        try:
            moment = datetime.strptime(spelling, time_format)
        except ValueError:
            continue
        second = later_s + HOUR_S * moment.hour + 60 * moment.minute + moment.second
        offset = moment.utcoffset()
        offset_s = None if offset is None else int(offset.total_seconds())
        return Stamp(moment.date().isoformat(), second, offset_s)
    return None
