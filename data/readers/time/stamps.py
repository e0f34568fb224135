"""Dates and times as people write them.

General parsers such as dateutil's guess whether the day or the month comes first, and know neither
24:00 nor a repeated hour's marks. Here a cell is only taken apart, and its column decides the rest.
"""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from .times import DAY_S, HOUR_S
from .zones import OFFSET, matched_offset_s

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_LONGEST_STAMP = 80

# Tells an autumn day's repeated hour from the first one. The rows' order does so too.
_REPEAT_MARK = r"(?:\s*(?:\(?DST\)?|[XAB*]))?"
_STAMP = re.compile(
    rf"""
    (?P<date>.*?) [\sT,_]* (?<![\d:])
    (?P<hour>\d\d?)
    (?: [AB]? :(?P<minute>[0-5]\d) (?: :(?P<second>[0-5]\d(?:[.,]\d+)?) )? | (?=\s*[AP]\.?\s?M) )
    \s* (?: (?P<half>[AP])\.?\s?M\.? )?
    (?: \s* (?:h|hrs|Uhr) )?
    {_REPEAT_MARK}
    \s* (?: {OFFSET} (?:\[[\w/]+\])? )?
    \s* (?: \(? (?P<zone>Z|UTC|MES?Z|[A-Z]{{1,3}}T) \)? )?
    """,
    re.IGNORECASE | re.ASCII | re.VERBOSE,
)
_COUNT = re.compile(rf"(?:HE?\s*)?(\d{{1,3}})(?:[.,]0+)?{_REPEAT_MARK}", re.IGNORECASE | re.ASCII)
_COMPACT = re.compile(
    r"(?P<date>(?:19|20)\d\d[01]\d[0-3]\d)[T:_ ]?(?P<hour>[0-2]\d)(?P<minute>[0-5]\d)?"
    r"(?P<second>\d\d)?(?P<rest>Z?|[+-][\d:]+)"
)
_BARE_HOUR = re.compile(
    r"(?P<start>\d+([-/.])\w+\2\d+[T ]\d\d?)(?:[.h](?P<minute>[0-5]\d))?"
    r"(?P<rest>\s*(?:[+-][\d:]+|[A-Z*]{1,4})?)(?<![AP]M)"
)
_RANGE = re.compile(r"(.*\d:\d\d.*?)(?: (?:-|to|bis) | ?[–—] ?|/(?=\d{4}-))(.*\d:\d\d.*)")
_TIGHT_RANGE = re.compile(r"(.*\d:\d\d)-(\d\d?:\d\d(?::\d\d)?)")
_HOUR_RANGE = re.compile(r"([0-2]?\d) ?[-–] ?([0-2]?\d)")


class Stamp(NamedTuple):
    """The parts of a cell, as far as it has them."""

    date_text: str
    second: int | None = None  # since midnight, up to 24:00
    offset_s: int | None = None
    zone_name: str | None = None  # an abbreviation, in capitals


def split_stamp(cell: str) -> Stamp:
    """Take a date, a time of day or both apart. Any other text comes back as `date_text`."""
    cell = " ".join(cell.split())
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", cell):
        return _from_excel_days(float(cell.replace(",", ".")))
    match = _STAMP.fullmatch(_with_colons(cell)) if len(cell) < _LONGEST_STAMP else None
    second = _second_of_day(match) if match else None
    if match is None or second is None:
        return Stamp(cell)
    if match["sign"]:
        return Stamp(match["date"], second, offset_s=matched_offset_s(match))
    zone_name = match["zone"].upper() if match["zone"] else None
    return Stamp(match["date"], second, zone_name=zone_name)


def _from_excel_days(count: float) -> Stamp:
    days, minutes = divmod(round(count * 1440), 1440)
    day = _EXCEL_DAY_ZERO + timedelta(days)
    return Stamp(day.isoformat(), 60 * minutes or None)


def _with_colons(cell: str) -> str:
    """Respell Unix time, `202403311300`, `2024-03-31T13` and `31.3.2024 13.00` with a time like 13:00."""
    if re.fullmatch(r"1\d{9}(000)?(\.0+)?", cell):
        moment = datetime(1970, 1, 1) + timedelta(seconds=int(cell[:10]))
        return moment.isoformat() + "Z"
    if match := _COMPACT.fullmatch(cell):
        return "{date} {hour}:{minute}:{second}{rest}".format_map(match.groupdict("00"))
    if match := _BARE_HOUR.fullmatch(cell):
        return "{start}:{minute}{rest}".format_map(match.groupdict("00"))
    return cell


def _second_of_day(match: re.Match[str]) -> int | None:
    """The time that `_STAMP` has matched, or None if there is no such time."""
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"].upper() == "P" else 0)
    minutes = int(match["minute"] or 0)
    seconds = round(float((match["second"] or "0").replace(",", ".")))
    second = HOUR_S * hour + 60 * minutes + seconds
    return second if second <= DAY_S else None


def split_range(cell: str, *, tight: bool = False) -> tuple[str, str | None]:
    """The start and end of `13:00 - 14:00`. Another cell comes back whole, with no end.

    `13:00-14:00` counts only if `tight`, since it could be a time with its UTC offset.
    """
    if len(cell) >= 2 * _LONGEST_STAMP:
        return cell, None
    spaced = " ".join(cell.split())
    if match := _HOUR_RANGE.fullmatch(spaced):
        return f"{match[1]}:00", f"{match[2]}:00"
    match = _RANGE.fullmatch(spaced)
    if tight and not match:
        match = _TIGHT_RANGE.fullmatch(spaced)
    return (match[1], match[2]) if match else (cell, None)


def parse_count(cell: str) -> int | None:
    """The number of an hour or a period, as in `2`, `HE 02` or `02X`."""
    match = _COUNT.fullmatch(cell)
    if match:
        return int(match[1])
    try:
        number = float(cell)  # with an exponent, or in full-width digits
    except ValueError:
        return None
    return int(number) if number.is_integer() and 0 <= number < 1000 else None


def is_date(text: str) -> bool:
    """Whether the text is a date, with the day or the month first."""
    return bool(parse_date(text, "dmy") or parse_date(text, "mdy"))


@lru_cache(maxsize=4096)
def parse_date(text: str, order: str) -> date | None:
    """The date, or None if the text is none.

    `order`, `dmy` or `mdy`, counts only where the month is a number and the year comes last.
    """
    parts = _date_parts(text)
    if len(parts) != 3:
        return None
    has_month_name = any(part.isalpha() for part in parts)
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0].isalpha() or (order == "mdy" and not has_month_name):
        month, day, year = parts
    else:
        day, month, year = parts
    try:
        month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        parsed = date(_full_year(year), month_number, int(day))
    except (ValueError, OverflowError):
        return None
    return parsed if 1900 <= parsed.year < 2200 else None


def _date_parts(text: str) -> list[str]:
    """The numbers and words of a date, without its weekday."""
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", "", text.casefold())
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return list(match.groups())
    if not re.fullmatch(r"[a-z0-9\s,./年月日-]+", text):
        return []
    return re.findall(r"\d+|[a-z]+", text)


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) != 2:
        return year
    return year + (2000 if year < 69 else 1900)
