"""Dates and times as people write them."""

import re
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ...errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_OFFSET = r"(?:(?:UTC|GMT)\s*)?(?P<sign>[+-])(?P<oh>[01]?\d):?(?P<om>[0-5]\d)?"
# A US zone's abbreviation also says which of an autumn day's two 01:00 is meant. CST is Chinese too, and left out.
_ABBREVIATIONS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "CET": 1,
    "CEST": 2,
    "EST": -5,
    "EDT": -4,
    "MST": -7,
    "MDT": -6,
}
_ABBREVIATIONS |= {"PST": -8, "PDT": -7}
_STAMP = re.compile(
    r"(?P<date>.*?)[\sT,_]*(?<![\d:])(?P<h>\d{1,2})(?::(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?|(?=\s*[AP]\.?M))"
    rf"\s*(?:(?P<half>[AP])\.?M\.?)?\s*(?:{_OFFSET}|(?P<zone>{'|'.join(_ABBREVIATIONS)}))?",
    re.IGNORECASE | re.ASCII,
)
_EXCEL_DAY_ZERO = date(1899, 12, 30)


def parse_zone(name: str, where: str) -> tzinfo:
    if match := re.fullmatch(_OFFSET, name):
        return timezone(timedelta(seconds=_offset_seconds(match)))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(
            f'{where}: unknown timezone {name!r}: give one like "Europe/Berlin" or "UTC-08:00"'
        ) from error


def _offset_seconds(match: re.Match[str]) -> int:
    return int(f"{match['sign']}1") * (3600 * int(match["oh"]) + 60 * int(match["om"] or 0))


def split_stamp(cell: str) -> tuple[str, int | None, int | None]:
    """The date's text, the seconds since midnight (up to 24:00) and the UTC offset, as far as the cell has them."""
    cell = " ".join(cell.split())
    if match := re.fullmatch(r"((?:19|20)\d\d[01]\d[0-3]\d)T?([0-2]\d)([0-5]\d)(\d\d)?(Z?)", cell):
        cell = f"{match[1]} {match[2]}:{match[3]}:{match[4] or '00'}{match[5]}"
    elif re.fullmatch(r"1\d{9}(000)?(\.0+)?", cell):  # Unix time
        cell = (datetime(1970, 1, 1) + timedelta(seconds=int(cell[:10]))).isoformat() + "Z"
    elif re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", cell):  # Excel's count of days
        days, minutes = divmod(round(float(cell.replace(",", ".")) * 1440), 1440)
        return (_EXCEL_DAY_ZERO + timedelta(days)).isoformat(), 60 * minutes or None, None
    match = _STAMP.fullmatch(cell) if len(cell) < 80 else None
    if match is None:
        return cell, None, None
    hour = int(match["h"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == "P") if 1 <= hour <= 12 else 99
    seconds = (
        3600 * hour
        + 60 * int(match["m"] or 0)
        + round(float((match["s"] or "0").replace(",", ".")))
    )
    if seconds > 86400:
        return cell, None, None
    zone = 3600 * _ABBREVIATIONS[match["zone"].upper()] if match["zone"] else None
    return match["date"], seconds, _offset_seconds(match) if match["sign"] else zone


@lru_cache(maxsize=4096)
def parse_date(text: str, order: str) -> date | None:
    """`order`, `dmy` or `mdy`, counts only where the month is a number and the year comes last."""
    text = re.sub(
        r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|(?<=\d)(st|nd|rd|th)\b", "", text.casefold()
    )
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = "-".join(match.groups())
    if (
        not re.fullmatch(r"[a-z0-9\s,./年月日-]+", text)
        or len(parts := re.findall(r"\d+|[a-z]+", text)) != 3
    ):
        return None
    words = [part for part in parts if part.isalpha()]
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0] in words or (order == "mdy" and not words):
        month, day, year = parts
    else:
        day, month, year = parts
    try:
        number = _MONTHS.index(month[:3]) + 1 if month in words else int(month)
        full_year = int(year) + (2000 if int(year) < 69 else 1900) * (len(year) == 2)
        return date(full_year, number, int(day)) if 1900 <= full_year < 2200 else None
    except (ValueError, OverflowError):
        return None
