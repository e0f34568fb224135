"""The keys with which a scenario file names a table, a series and its days."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from .. import limits


def _as_name(value: Any) -> Any:
    """Bus 12 and the day 2024-01-05 need no quotation marks."""
    return str(value) if isinstance(value, int | date) and not isinstance(value, bool) else value


Name = Annotated[str, BeforeValidator(_as_name), Field(min_length=1)]
Amount = Annotated[float, Field(ge=0, le=limits.MAGNITUDE)]
Price = Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class FileSpec(Spec):
    """A table's file, and what the file itself may leave open. A bare file name stands for the whole."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        value = {"file": value} if isinstance(value, str) else value
        if isinstance(value, dict) and isinstance(value.get("file"), str):
            return value | {"file": value["file"].replace("\\", "/")}
        return value


class SeriesSpec(FileSpec):
    buses: dict[str, Name] | None = None
    spread: bool = False
    scale: Amount = 1.0
    timezone: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    stamps: Literal["start", "end"] | None = None


class DaysSpec(Spec):
    table: FileSpec | None = None
    test: list[Name] | None = None
    test_every: int | None = Field(default=None, ge=2)

    @model_validator(mode="after")
    def _one_way(self) -> "DaysSpec":
        if len(self.model_fields_set) > 1:
            raise ValueError("give only one of `table`, `test` and `test_every`")
        return self
