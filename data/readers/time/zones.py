"""Time zones: their names, their abbreviations and their offsets from UTC."""

import re
from collections.abc import Collection
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ...errors import InputError
from ..text import header_words
from .times import HOUR_S, as_datetime

OFFSET = r"(?:(?:UTC|GMT)\s*)?(?P<sign>[+-])(?P<offset_hours>[01]?\d):?(?P<offset_minutes>[0-5]\d)?"

# CST, IST and AST each stand for several zones, and are read only through a scenario's `timezone`.
_ABBREVIATIONS_BY_HOURS = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "MDT",
    -5: "EST CDT",
    -4: "EDT",
    0: "Z UTC GMT WET",
    1: "CET MEZ WEST BST",
    2: "CEST MESZ EET SAST",
    3: "EEST",
    8: "AWST",
    9: "JST KST",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_OFFSETS_S = {
    name: round(hours * HOUR_S)
    for hours, names in _ABBREVIATIONS_BY_HOURS.items()
    for name in names.split()
}
# What headers call a clock that follows daylight saving.
_PREVAILING = {
    "Europe/Lisbon": ("WET WEST",),
    "Europe/London": ("GMT BST",),
    "Europe/Brussels": ("CET CEST", "MEZ MESZ"),
    "Europe/Athens": ("EET EEST",),
    "America/New_York": ("EST EDT", "EPT", "ET", "EASTERN"),
    "America/Chicago": ("CST CDT", "CPT", "CT"),
    "America/Denver": ("MST MDT", "MPT", "MT"),
    "America/Los_Angeles": ("PST PDT", "PPT", "PT"),
}


def parse_zone(name: str, where: str) -> tzinfo:
    """The zone that a `timezone` key names. `where` is the key's place, for the message."""
    zone = _named_zone(name)
    if zone is None:
        raise InputError(
            f'{where}: unknown timezone {name!r}: give one like "Europe/Berlin" or "UTC-08:00"'
        )
    return zone


def _named_zone(name: str) -> tzinfo | None:
    match = re.fullmatch(OFFSET, name)
    if match:
        return _fixed_zone(matched_offset_s(match))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def _fixed_zone(offset_s: int) -> tzinfo:
    return timezone(timedelta(seconds=offset_s))


def matched_offset_s(match: re.Match[str]) -> int:
    """The offset that the pattern `OFFSET` has matched."""
    size_s = HOUR_S * int(match["offset_hours"]) + 60 * int(match["offset_minutes"] or 0)
    return -size_s if match["sign"] == "-" else size_s


def offset_at_wall(zone: tzinfo, wall_s: int, fold: int = 0) -> int:
    """The zone's offset at a wall time. In a change, `fold` 0 gives the old one and 1 the new."""
    return _offset_s(as_datetime(wall_s).replace(tzinfo=zone, fold=fold))


def offset_at_utc(zone: tzinfo, utc_s: int) -> int:
    """The zone's offset at a time in UTC."""
    return _offset_s(zone.fromutc(as_datetime(utc_s).replace(tzinfo=zone)))


def _offset_s(moment: datetime) -> int:
    return int((moment.utcoffset() or timedelta()).total_seconds())


def abbreviations_of(zone: tzinfo | None, year: int) -> dict[str, int]:
    """The offsets of a zone's winter and summer time, by their abbreviations."""
    if zone is None:
        return {}
    seasons = [datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]
    return {str(moment.tzname()): _offset_s(moment) for moment in seasons}


def abbreviation_offsets(names: Collection[str], zone: tzinfo | None, year: int) -> dict[str, int]:
    """The offsets of those of `names` whose meaning is plain, in general or in `zone`."""
    known = _OFFSETS_S | abbreviations_of(zone, year)
    if "CDT" in names:
        known.setdefault("CST", -6 * HOUR_S)
    return {name: known[name] for name in names if name in known}


def utc_offset_in(label: str) -> int | None:
    """The offset in a header such as `time_utc` or `Date (GMT+1)`."""
    match = re.search(rf"(?=UTC|GMT){OFFSET}", label, re.IGNORECASE)
    if match:
        return matched_offset_s(match)
    if re.search("utc|gmt", label, re.IGNORECASE) and "bst" not in header_words(label):
        return 0
    return None


def zone_in(label: str, scenario_zone: tzinfo | None, year: int) -> tzinfo | None:
    """The zone that a header or a remark names, if it names one.

    Publishers write `CET` over a whole year of Berlin's clock. So an abbreviation that the
    scenario's zone uses stands for that zone, with its daylight saving.
    """
    offset_s = utc_offset_in(label)
    if offset_s is not None:
        return _fixed_zone(offset_s)
    for name in re.findall(r"[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_-]+)+", label):
        if not name.isupper() and (zone := _named_zone(name)):
            return zone
    words = {word.upper() for word in header_words(label)} - {"Z"}
    for name, spellings in _PREVAILING.items():
        if any(words.issuperset(spelling.split()) for spelling in spellings):
            return ZoneInfo(name)
    if not words.isdisjoint(abbreviations_of(scenario_zone, year)):
        return scenario_zone
    abbreviations = sorted(words.intersection(_OFFSETS_S))
    return _fixed_zone(_OFFSETS_S[abbreviations[0]]) if abbreviations else None


def stated_offset_s(text: str) -> int | None:
    """The offset in a cell that is known to give a zone, if it is one like `-6` or `+05:30`."""
    if re.fullmatch(r"[+-]?1?\d(\.\d+)?", text):
        return round(float(text) * HOUR_S)
    match = re.fullmatch(OFFSET, text)
    return matched_offset_s(match) if match else None


def zone_in_remark(text: str, scenario_zone: tzinfo | None, year: int) -> tzinfo | None:
    """As `zone_in`, for a cell that is known to give a zone. It may be a bare offset."""
    offset_s = stated_offset_s(text)
    return zone_in(text, scenario_zone, year) if offset_s is None else _fixed_zone(offset_s)
