"""Giving dates a year where they have none, and moving them to a section's `year`."""

from calendar import isleap
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..table_schema import DaysSpec
from .times import DAY_S, HOUR_S, Times

# The years of dates that have none. Reading puts them in the first, which has room for any.
LEAP_YEAR = 2000
COMMON_YEAR = 2001


def in_one_year(times: Times, year: int | None, notes: list[str]) -> Times:
    """The times of a typical year, in `year` if its February fits them and else in one that does.

    Such dates have no year or, if `year` is set, may take each month from another one.
    """
    if times.names is not None or (times.has_year and year is None):
        return times
    ordinals, date_of_row = np.unique(times.day, return_inverse=True)
    dates = [date.fromordinal(ordinal) for ordinal in ordinals.tolist()]
    calendar_days = {(day.month, day.day) for day in dates}
    is_pieced_together = len(calendar_days) == len(dates) and np.ptp(ordinals) > 366
    if times.has_year and not is_pieced_together:
        return times

    chosen = year or COMMON_YEAR
    if (2, 29) in calendar_days:
        chosen = chosen if isleap(chosen) else LEAP_YEAR
    elif isleap(chosen) and calendar_days.issuperset([(2, 28), (3, 1)]):
        chosen = COMMON_YEAR
    if year is None:
        notes.append(f"the dates have no year, and are put in {chosen}. For another, set `year`")
    moved = np.array([day.replace(year=chosen).toordinal() for day in dates])
    return replace(times, day=moved[date_of_row])


@dataclass(frozen=True)
class YearShift:
    """A move by whole `years`, in which each day keeps its month and its number."""

    years: int

    @classmethod
    def to(cls, year: int, times: Times) -> "YearShift":
        """The move after which the first whole day is in `year`. A stamp may end that day's first hour."""
        first_day = -((HOUR_S - int(times.wall_s.min())) // DAY_S)
        return cls(year - date.fromordinal(first_day).year)

    def moved(self, name: str) -> str | None:
        """A day's new name, or None for a 29 February that the new year lacks."""
        day = date.fromisoformat(name)
        if (day.month, day.day) == (2, 29) and not isleap(day.year + self.years):
            return None
        return day.replace(year=day.year + self.years).isoformat()

    def leap_days_gained(self, names: list[str]) -> set[str]:
        """Each 29 February that the move opens up beside one of the days `names`."""
        days = map(date.fromisoformat, names)
        years = {day.year for day in days if (day.month, day.day) in ((2, 28), (3, 1))}
        gaining = [year for year in years if isleap(year + self.years) and not isleap(year)]
        return {f"{year + self.years}-02-29" for year in gaining}

    def range_before(self, days: DaysSpec) -> DaysSpec:
        """The range of dates that the move brings to `days`."""
        return days.model_copy(
            update={"first": self._before(days.first), "last": self._before(days.last)}
        )

    def _before(self, day: date | None) -> date | None:
        if day is None:
            return None
        year = min(max(day.year - self.years, date.min.year), date.max.year)
        lacks_day = (day.month, day.day) == (2, 29) and not isleap(year)
        return date(year, day.month, 28 if lacks_day else day.day)
