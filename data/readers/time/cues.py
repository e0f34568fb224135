"""What a single cell or header suggests about its column.

Headers matter only for numbers, which could be MW as well as hours, and to rank what is found.
"""

import re

from ..tables.numbers import is_number
from ..text import header_key, header_words
from .stamps import Stamp, is_date, parse_count, split_range, split_stamp

# Headers that leave no doubt, as keys. Of several, the earliest here is read.
USUAL_DATES = (
    *("timestamp", "datetime", "intervalstart", "start", "starttime"),
    *("intervalend", "end", "endtime"),
    *("timeutc", "timestamputc", "datetimeutc", "utctimestamp"),
    *("date", "day"),
)
USUAL_CLOCKS = ("hourending", "he", "hourbeginning", "hour", "period", "time")
USUAL = USUAL_DATES + USUAL_CLOCKS
DATE_PARTS = (("year", "yr"), ("month", "mo"), ("day", "dy"))

_DATE_ENDINGS = ("date", "datum", "day", "time", "stamp", "stempel", "epoch", "unix", "utc")
_START = re.compile(r"start|begin|anfang|\b(from|von|van|fra|d[eé]but|ini[cz]io|desde)\b")
_END = re.compile(
    r"(\b|interval|hour|period|time|date|utc|gmt)end|\b(he|to|until|bis|tot|till?|fine?|hasta)\b"
)


def marked_side(header: str) -> str | None:
    """`start` or `end`, if the header says which side of its interval a time is."""
    words = " ".join(header_words(header))
    if _START.search(words):
        return "start"
    return "end" if _END.search(words) else None


def is_eia_period(header: str, cell: str) -> bool:
    """Whether this is the column of EIA's API, whose stamps such as `2024-03-31T13` end their hours."""
    return header == "period" and bool(re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d([+-]\d\d)?", cell))


def first_stamp(cell: str) -> Stamp:
    """The cell's parts, or those of its start if it is a range."""
    start, _ = split_range(cell, tight=True)
    return split_stamp(start)


def is_dated(cell: str, header: str) -> bool:
    """A number is a date only if its header suggests it: 45,000 may be Excel's count, or MW."""
    is_compact_date = re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", cell)
    if is_number(cell) and not is_compact_date:
        key = header_key(header)
        if key not in USUAL and not key.endswith(_DATE_ENDINGS):
            return False
    return is_date(first_stamp(cell).date_text)


def looks_dated(cell: str, header: str = "") -> bool:
    """Also true of a date with a slip in it, whose row must be refused and not passed over."""
    return bool(re.match(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}[ T]+\d", cell)) or is_dated(cell, header)


def is_time_of_day(cell: str) -> bool:
    """Whether the cell is a time without a date, or a range of such times."""
    if is_number(cell):
        return False
    stamp = first_stamp(cell)
    return stamp.second is not None and not stamp.date_text


def is_count(cell: str) -> bool:
    """Whether the cell could number an hour or a period."""
    return parse_count(cell) is not None
