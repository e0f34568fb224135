"""The keys of a scenario file. docs/scenario-format.md describes them."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from .. import limits

FORMAT_VERSION = 1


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


class NetworkSpec(Spec):
    case: str | None = None
    cost_segments: int | None = Field(default=None, ge=1, le=1000)
    default_fuel: str = "unknown"
    buses: FileSpec | None = None
    lines: FileSpec | None = None
    links: FileSpec | None = None
    generators: FileSpec | None = None
    segments: FileSpec | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> "NetworkSpec":
        tables = self.buses, self.lines, self.links, self.generators, self.segments
        if any(tables) if self.case else not (self.buses and self.generators):
            raise ValueError("give either `case`, or the tables `buses` and `generators` and any of the others")
        return self


class FuelSpec(Spec):
    cost_usd_per_mwh: Price | None = None
    carbon_t_per_mwh: Price = 0.0
    ramp_share_per_h: Amount | None = None
    units: list[int] = []


class DaysSpec(Spec):
    table: FileSpec | None = None
    test: list[Name] | None = None
    test_every: int | None = Field(default=None, ge=2)

    @model_validator(mode="after")
    def _one_way(self) -> "DaysSpec":
        if len(self.model_fields_set) > 1:
            raise ValueError("give only one of `table`, `test` and `test_every`")
        return self


class RangeSpec(Spec):
    mean_utilisation: float = 0.7
    min_utilisation: float = 0.4
    max_utilisation: float = 1.0


class DatacenterSpec(RangeSpec):
    name: Name
    bus: Name
    capacity_mw: Amount


class DrawSpec(RangeSpec):
    count: int = Field(ge=1, le=limits.COUNTS["datacenters"])
    capacity_mw: Amount
    seed: int = Field(default=0, ge=0)
    candidates: list[Name] | None = None


class Header(Spec):
    """The keys before the first table."""

    format_version: Literal[1]
    name: Name | None = None
    mix: Literal["wind", "balanced", "solar"] | None = None
    synthetic: bool = False
    timezone: str | None = None
    import_carbon_t_per_mwh: Amount = 0.428
