"""The keys with which a scenario file names a table, a series and its days.

docs/scenario-format.md describes them.
"""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import (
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


def _as_name(value: Any) -> Any:
    """Bus 12 and the day 2024-01-05 need no quotation marks."""
    if isinstance(value, int | date) and not isinstance(value, bool):
        return str(value)
    return value


def _as_list(value: Any) -> Any:
    """A single name needs no brackets."""
    return [value] if isinstance(value, str) else value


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


class Spec(BaseModel):
    """A section of the scenario file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class FileSpec(Spec):
    """A table's file, and what the file itself may leave open. A bare name stands for `file`."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = {"file": value}
        if isinstance(value, dict) and isinstance(value.get("file"), str):
            return value | {"file": value["file"].replace("\\", "/")}
        return value


class SeriesSpec(FileSpec):
    """A section such as `[load]` or `[wind]`."""

    # Which values, and where they go.
    buses: dict[str, Name] | None = None
    spread: _Spread = False
    site_column: Name | None = None
    value_column: Name | None = None
    unit: _Unit | None = None
    scale: Amount = 1.0
    # What the time columns leave open.
    time_columns: _TimeHeaders | None = None
    timezone: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    stamps: Literal["start", "end"] | None = None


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
