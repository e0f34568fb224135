"""The keys with which a scenario file names a table, a series and its days.

docs/scenario-format.md describes them.
"""

import re
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from .. import limits
from .units import UNITS

_FIRST_YEAR = 1900
_LAST_YEAR = 2199


def _as_name(value: Any) -> Any:
    """Bus 12 and the day 2024-01-05 need no quotation marks."""
    if isinstance(value, int | date) and not isinstance(value, bool):
        return str(value)
    return value


def _as_list(value: Any) -> Any:
    """A single value needs no brackets."""
    return value if isinstance(value, list) else [value]


def _as_cell(value: Any) -> Any:
    """A cell's text may be given as a number, a date, or true or false."""
    return str(value) if isinstance(value, int | float | date) else value


def _with_forward_slashes(path: str) -> str:
    return path.replace("\\", "/")


def _checked_delimiter(text: str) -> str:
    if len(text) != 1 or text.isalnum() or text in '"\r\n\0':
        raise ValueError('give the one character between cells, such as ";", " " or "\\t"')
    return text


def _checked_where(value: Any) -> Any:
    if not isinstance(value, dict):
        raise ValueError('give each column\'s value, as in where = { type = "actual" }')
    return value


def _checked_minutes(minutes: int) -> int:
    if minutes < 1 or 60 % minutes:
        raise ValueError("give minutes that divide an hour, such as 5, 15 or 60")
    return minutes


def _checked_first_time(moment: datetime) -> datetime:
    if not _FIRST_YEAR <= moment.year <= _LAST_YEAR:
        raise ValueError(f"give a time from the years {_FIRST_YEAR} to {_LAST_YEAR}")
    return moment


def _as_first_time(value: Any) -> Any:
    """Pydantic would take a number for Unix time."""
    try:
        return datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError("give a date and time, such as 2024-01-01T00:00:00") from None


def _checked_time_format(text: str) -> str:
    """A format must read back the day and the hour that it writes."""
    moment = datetime.fromisoformat("2001-11-23T17:00Z")
    if "%Z" in text:
        raise ValueError("%Z gives no offset: write the zone's letters out, and set `timezone`")
    try:
        again = datetime.strptime(moment.strftime(text), text)
    except (ValueError, re.error):
        again = datetime.min
    if (again.month, again.day, again.hour) != (moment.month, moment.day, moment.hour):
        raise ValueError('give strptime\'s codes for the day and the hour, as in "%d.%m.%Y %Hh%M"')
    return text


def _as_unit(value: Any) -> str:
    """A unit may be in any letter case."""
    for unit in UNITS:
        if str(value).casefold() == unit.casefold():
            return unit
    raise ValueError(f"give one of {', '.join(UNITS)}")


def _as_spread(value: Any) -> bool | str:
    """One message for the key, in place of one for each type that it may have."""
    if value == "area":
        return value
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValidationError:
        raise ValueError('give true, false or "area"') from None


Name = Annotated[str, BeforeValidator(_as_name), Field(min_length=1)]
Amount = Annotated[float, Field(ge=0, le=limits.MAGNITUDE)]
Price = Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
_Unit = Annotated[str, BeforeValidator(_as_unit)]
_Spread = Annotated[bool | Literal["area"], BeforeValidator(_as_spread)]
_TimeHeaders = Annotated[list[str], Field(min_length=1, max_length=5), BeforeValidator(_as_list)]
_Path = Annotated[str, AfterValidator(_with_forward_slashes)]
_Paths = Annotated[list[_Path], Field(min_length=1), BeforeValidator(_as_list)]
_Names = Annotated[list[Name], Field(min_length=1), BeforeValidator(_as_list)]
_Cell = Annotated[str, BeforeValidator(_as_cell)]
_Cells = Annotated[list[_Cell], Field(min_length=1), BeforeValidator(_as_list)]
_Minutes = Annotated[int, Field(strict=True), AfterValidator(_checked_minutes)]
_FirstTime = Annotated[
    datetime, BeforeValidator(_as_first_time), AfterValidator(_checked_first_time)
]


class Spec(BaseModel):
    """A section of the scenario file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class SavedAs(Spec):
    """What a table's file may leave open. A bare name stands for a section with only `file`."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    delimiter: Annotated[str, AfterValidator(_checked_delimiter)] | None = None
    header_row: int | None = Field(default=None, ge=1, strict=True)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class FileSpec(SavedAs):
    """A table in one file."""

    file: _Path


class SeriesSpec(SavedAs):
    """A section such as `[load]` or `[wind]`."""

    places_key: ClassVar[str] = "buses"  # what the file calls `buses`

    files: _Paths = Field(alias="file")
    # Which rows and columns, and where they go.
    where: Annotated[dict[str, _Cells], BeforeValidator(_checked_where)] = Field(
        default_factory=dict
    )
    buses: dict[str, Name] | None = None
    spread: _Spread = False
    site_column: _Names | None = None
    value_column: Name | None = None
    # What the values mean.
    unit: _Unit | None = None
    scale: Amount = 1.0
    missing_values: _Cells | None = None
    negatives_as_zero: bool | None = None
    # What the time columns leave open.
    time_columns: _TimeHeaders | None = None
    time_format: Annotated[str, AfterValidator(_checked_time_format)] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    first_time: _FirstTime | None = None
    step_minutes: _Minutes | None = None
    round_minutes: _Minutes | None = None
    stamps: Literal["start", "end"] | None = None
    year: int | None = Field(default=None, ge=_FIRST_YEAR, le=_LAST_YEAR)
    timezone: str | None = None
    ignore_file_zone: bool = False
    hour_25: Literal["last", "repeat"] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.time_format and not self.time_columns:
            raise ValueError("`time_format` needs `time_columns`: list the columns that it reads")
        if self.first_time and (self.time_format or len(self.time_columns or ()) > 1):
            raise ValueError(
                "`first_time` is for rows that are only counted: remove it, or else give no "
                "`time_format`, and at most the counting column in `time_columns`"
            )
        return self

    @property
    def label(self) -> str:
        """The series' name in messages: its first file."""
        others = len(self.files) - 1
        return f"{self.files[0]} and {others} more" if others else self.files[0]

    @property
    def step_s(self) -> int | None:
        """`step_minutes` in seconds."""
        return None if self.step_minutes is None else 60 * self.step_minutes


class NamedSpec(SeriesSpec):
    """A section whose columns are generators or datacenters. `names` takes the place of `buses`."""

    places_key = "names"

    buses: dict[str, Name] | None = Field(default=None, alias="names")

    @model_validator(mode="before")
    @classmethod
    def _has_no_buses(cls, value: Any) -> Any:
        if isinstance(value, dict) and not {"buses", "spread"}.isdisjoint(value):
            raise ValueError(
                "takes neither `buses` nor `spread`: name each column after its generator or "
                "datacenter, or set `names`"
            )
        return value


class DaysSpec(Spec):
    """The section `[days]`: which days are used, and their splits."""

    first: date | None = None
    last: date | None = None
    table: FileSpec | None = None
    test: list[Name] | None = None
    test_every: int | None = Field(default=None, ge=2)

    @model_validator(mode="after")
    def _consistent(self) -> "DaysSpec":
        if len(self.model_fields_set & {"table", "test", "test_every"}) > 1:
            raise ValueError("give only one of `table`, `test` and `test_every`")
        if self.first_day > self.last_day:
            raise ValueError("`first` is after `last`: swap them")
        return self

    @property
    def has_range(self) -> bool:
        """Whether `first` or `last` is set."""
        return self.first is not None or self.last is not None

    @property
    def first_day(self) -> int:
        """The ordinal of the earliest date that may be used."""
        return (self.first or date.min).toordinal()

    @property
    def last_day(self) -> int:
        """The ordinal of the latest date that may be used."""
        return (self.last or date.max).toordinal()
