"""The record of when each row of a series is."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, tzinfo

import numpy as np

DAY_S = 86400
HOUR_S = 3600


@dataclass(frozen=True)
class Times:
    """When each row is, by the file's own clock. All arrays have shape (rows,).

    Attributes:
        row: The row's index in its table.
        day: Its date as an ordinal, or else an index into `names`.
        second: Its time since that day's midnight. The day's 25th hour begins at 24:00.
        length_s: The length of its interval, if that is known yet.
        offset_s: Its UTC offset, if the file gives one.
        zone: The zone of rows without an offset, if the file or its section gives one.
        zone_is_firm: False if only a remark gives the zone. Then plain times may stand beside it.
        names: The days' names, if they are no dates.
        counted: Whether the hours or periods are numbered, so that a day may have 23 or 25 hours.
        marks: Whether a time is its interval's `start` or `end`, if the file says so.
        is_repeat: Whether a column flags the row as the second of an hour that clocks repeat.
        hour_25: Whether a day's hour 25 is its `last` or the `repeat`, if the section says so.
        has_year: Whether the file gives the dates' year.
    """

    row: np.ndarray
    day: np.ndarray
    second: np.ndarray
    length_s: np.ndarray | None = None
    offset_s: np.ndarray | None = None
    zone: tzinfo | None = None
    zone_is_firm: bool = True
    names: list[str] | None = None
    counted: bool = False
    marks: str | None = None
    is_repeat: np.ndarray | None = None
    hour_25: str | None = None
    has_year: bool = True

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, which: np.ndarray) -> "Times":
        """Some of the rows, chosen by a mask or by their positions."""
        fields = vars(self).items()
        arrays = {name: value[which] for name, value in fields if isinstance(value, np.ndarray)}
        return replace(self, **arrays)

    @property
    def wall_s(self) -> np.ndarray:
        """The times as written."""
        return self.day * DAY_S + self.second

    @property
    def steady_s(self) -> np.ndarray:
        """The times in UTC if the file gives offsets, and else as written."""
        return self.wall_s if self.offset_s is None else self.wall_s - self.offset_s

    @property
    def lengths(self) -> np.ndarray:
        """`length_s`, for the steps that come after it is known."""
        assert self.length_s is not None
        return self.length_s

    @property
    def first_year(self) -> int:
        """The year whose rules give a zone's abbreviations their meaning."""
        return 2000 if self.names is not None else date.fromordinal(self.day.min()).year

    def day_name(self, day: int) -> str:
        """The day's name in the scenario."""
        return date.fromordinal(day).isoformat() if self.names is None else self.names[day]


def as_datetime(wall_s: int) -> datetime:
    """A count of seconds as a date and time without a zone."""
    day, second = divmod(int(wall_s), DAY_S)
    return datetime.fromordinal(day) + timedelta(seconds=second)
