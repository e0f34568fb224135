"""The keys of a scenario file. docs/scenario-format.md describes them."""

from typing import Literal

from pydantic import Field, model_validator

from .. import limits
from .table_schema import Amount, FileSpec, Name, Price, Spec

FORMAT_VERSION = 1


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
            raise ValueError(
                "give either `case`, or the tables `buses` and `generators` and any of the others"
            )
        return self


class FuelSpec(Spec):
    cost_usd_per_mwh: Price | None = None
    carbon_t_per_mwh: Price = 0.0
    ramp_share_per_h: Amount | None = None
    units: list[int] = Field(default_factory=list)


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
