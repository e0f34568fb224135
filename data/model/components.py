"""The parts of a grid. Each is a frozen record; `Scenario` checks that they fit together."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    """An AC branch, whose flow is `susceptance_mw_per_rad × (from angle − to angle − shift_rad)`.

    The susceptance is negative for a series capacitor and `inf` for zero reactance. A rating of `inf` is unlimited.
    """

    name: str
    from_bus: str
    to_bus: str
    susceptance_mw_per_rad: float
    rating_mw: float = math.inf
    shift_rad: float = 0.0


@dataclass(frozen=True)
class Link:
    """A lossless DC link, whose flow from `from_bus` to `to_bus` the dispatch chooses."""

    name: str
    from_bus: str
    to_bus: str
    min_mw: float
    max_mw: float


@dataclass(frozen=True)
class Network:
    """Buses and what joins them. It may fall into several islands."""

    buses: tuple[str, ...]
    lines: tuple[Line, ...] = ()
    links: tuple[Link, ...] = ()


@dataclass(frozen=True)
class Segment:
    """One piece of a generator's cost curve, with its marginal cost and marginal emissions."""

    width_mw: float
    cost_usd_per_mwh: float
    carbon_t_per_mwh: float = 0.0


@dataclass(frozen=True)
class Generator:
    """A dispatchable unit that is always on. Its output is `min_mw` plus what it takes of its segments.

    Segment costs must not fall. `min_mw` may be negative. The first hour of a day has no ramp limit.
    """

    name: str
    bus: str
    fuel: str
    segments: tuple[Segment, ...]
    min_mw: float = 0.0
    min_cost_usd_per_h: float = 0.0
    min_carbon_t_per_h: float = 0.0
    ramp_up_mw_per_h: float = math.inf
    ramp_down_mw_per_h: float = math.inf

    @property
    def max_mw(self) -> float:
        return self.min_mw + sum(segment.width_mw for segment in self.segments)


@dataclass(frozen=True)
class Site:
    """Where one column of a day's series connects: a load, a wind or solar farm, an import or another renewable."""

    name: str
    bus: str


@dataclass(frozen=True)
class Datacenter:
    """A constant IT load of `capacity_mw × mean_utilisation`, whose grid load may move within the other two shares."""

    name: str
    bus: str
    capacity_mw: float = 800.0
    mean_utilisation: float = 0.7
    min_utilisation: float = 0.4
    max_utilisation: float = 1.0

    @property
    def mean_mw(self) -> float:
        return self.capacity_mw * self.mean_utilisation

    @property
    def up_mw(self) -> float:
        """The greatest charging power."""
        return self.capacity_mw * self.max_utilisation - self.mean_mw

    @property
    def down_mw(self) -> float:
        """The greatest discharging power."""
        return self.mean_mw - self.capacity_mw * self.min_utilisation

    @property
    def max_need_mwh(self) -> float:
        """The largest discharge that a day leaves time to recharge: 24·up·down / (up + down)."""
        span_mw = self.up_mw + self.down_mw
        return 24 * self.up_mw * self.down_mw / span_mw if span_mw > 0 else 0.0


@dataclass(frozen=True)
class Penalties:
    """What the dispatch pays for each MWh that it sheds or curtails. The defaults are the paper's.

    Shedding at `inf` is forbidden. Over-generation, our own addition, exists only in real time.
    """

    shedding_usd_per_mwh: float = 1000.0
    wind_usd_per_mwh: float = 100.0
    solar_usd_per_mwh: float = 100.0
    import_usd_per_mwh: float = 500.0
    renewable_usd_per_mwh: float = 1000.0
    overgeneration_usd_per_mwh: float = 10_000.0


@dataclass(frozen=True)
class Economics:
    """Battery costs (the paper's appendix B), and the prices of carbon credits and of new wind and solar."""

    power_capex_usd_per_mw: float = 360_000.0
    energy_capex_usd_per_mwh: float = 390_000.0
    depreciation_years: float = 15.0
    depth_of_discharge: float = 0.8
    round_trip_efficiency: float = 0.85
    augmentation_share_per_daily_cycle: float = 0.01
    other_opex_share: float = 0.015
    carbon_usd_per_t: float = 280.0
    wind_lcoe_usd_per_mwh: float = 50.0
    solar_lcoe_usd_per_mwh: float = 60.0
