"""The keys of a scenario file. docs/scenario-format.md describes them."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .. import limits
from ..model.storage import Storage
from .table_schema import Amount, FileSpec, Name, Price, Spec

FORMAT_VERSION = 1


class NetworkSpec(Spec):
    """`[network]`: a MATPOWER case, a PyPSA network, or tables."""

    case: str | None = None
    pypsa: str | None = None
    angle_limits: bool = False
    cost_segments: int | None = Field(default=None, ge=1, le=1000)
    default_fuel: str = "unknown"
    buses: FileSpec | None = None
    lines: FileSpec | None = None
    links: FileSpec | None = None
    generators: FileSpec | None = None
    segments: FileSpec | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        """Refuse keys of several kinds of network, and too few of one."""
        has_tables = any((self.buses, self.lines, self.links, self.generators, self.segments))
        sources = [source for source in (self.case, self.pypsa, has_tables) if source]
        if len(sources) != 1 or (has_tables and not (self.buses and self.generators)):
            raise ValueError(
                "give either `case`, or `pypsa`, "
                "or the tables `buses` and `generators` and any of the others"
            )
        if self.angle_limits and not self.case:
            raise ValueError("`angle_limits` is for a MATPOWER `case`: remove it")
        return self


class FuelSpec(Spec):
    """`[fuels.NAME]`: what the units of one fuel share. `units` lists rows of a case's `mpc.gen`."""

    cost_usd_per_mwh: Price | None = None
    carbon_t_per_mwh: Price = 0.0
    ramp_share_per_h: Amount | None = None
    units: list[int] = Field(default_factory=list)


class StorageSpec(Spec):
    """`[storage]`: the fields of `Storage`, which checks their ranges."""

    kind: str = Storage.kind
    start_charge: float = Storage.start_charge
    efficiency: float = Storage.efficiency


class RangeSpec(Spec):
    """A datacenter's grid load, as shares of its capacity."""

    mean_utilisation: float = 0.7
    min_utilisation: float = 0.4
    max_utilisation: float = 1.0


class DatacenterSpec(RangeSpec):
    """One of `[[datacenters]]`."""

    name: Name
    bus: Name
    capacity_mw: Amount


class DrawSpec(RangeSpec):
    """`[datacenter_draw]`: equal datacenters at random buses."""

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
