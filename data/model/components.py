"""The parts of a grid. Each is a frozen record; `Scenario` checks that they fit together.

A scenario's fingerprint hashes the `repr` of these records, so a new field changes every one.
"""

import math
from dataclasses import dataclass

from .day import HOURS


@dataclass(frozen=True)
class Line:
    """An AC branch, whose flow is `susceptance_mw_per_rad × (from angle − to angle − shift_rad)`.

    Args:
        name: Its name, unique among the lines.
        from_bus: The bus that a positive flow leaves.
        to_bus: The bus that a positive flow reaches.
        susceptance_mw_per_rad: The flow for each radian between its ends, in MW. It is negative
            for a series capacitor, and `inf` for zero reactance.
        rating_mw: The greatest flow in either direction, in MW, or `inf` for no limit.
        shift_rad: The angle of its phase shifter, in radians.
    """

    name: str
    from_bus: str
    to_bus: str
    susceptance_mw_per_rad: float
    rating_mw: float = math.inf
    shift_rad: float = 0.0


@dataclass(frozen=True)
class Link:
    """A lossless DC link, whose flow the dispatch chooses.

    Args:
        name: Its name, unique among the links.
        from_bus: The bus that a positive flow leaves.
        to_bus: The bus that a positive flow reaches.
        min_mw: The least flow, in MW. It is negative if the link also runs backwards.
        max_mw: The greatest flow, in MW.
    """

    name: str
    from_bus: str
    to_bus: str
    min_mw: float
    max_mw: float


@dataclass(frozen=True)
class Network:
    """Buses and what joins them. It may fall into several islands.

    Args:
        buses: The buses' names, in the order that results have them.
        lines: The AC branches, transformers included.
        links: The DC links.
    """

    buses: tuple[str, ...]
    lines: tuple[Line, ...] = ()
    links: tuple[Link, ...] = ()

    def __post_init__(self) -> None:
        for name in ("buses", "lines", "links"):  # a caller's list could change later
            object.__setattr__(self, name, tuple(getattr(self, name)))


@dataclass(frozen=True)
class Segment:
    """One straight part of a generator's cost curve.

    Args:
        width_mw: The output that it adds when it is used in full, in MW.
        cost_usd_per_mwh: Its marginal cost, in $/MWh.
        carbon_t_per_mwh: Its marginal emissions, in tonnes of CO2 per MWh.
    """

    width_mw: float
    cost_usd_per_mwh: float
    carbon_t_per_mwh: float = 0.0


@dataclass(frozen=True)
class Generator:
    """A dispatchable unit that is always on. Its output is `min_mw` plus what it takes of its segments.

    Args:
        name: Its name, unique among the generators.
        bus: Where it connects.
        fuel: The name under which its output is reported.
        segments: Its cost curve above `min_mw`. Their costs must not fall.
        min_mw: Its least output, in MW. It may be negative, as for a pump.
        min_cost_usd_per_h: What it costs at `min_mw`, in $ an hour.
        min_carbon_t_per_h: What it emits at `min_mw`, in tonnes of CO2 an hour.
        ramp_up_mw_per_h: The most by which its output rises from one hour to the next, in MW.
            The first hour of a day has no ramp limit.
        ramp_down_mw_per_h: The most by which its output falls from one hour to the next, in MW.

    Examples:
        >>> Generator("Riverside", "north", "gas", (Segment(400, 24, 0.44),), min_mw=100).max_mw
        500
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "segments", tuple(self.segments))

    @property
    def max_mw(self) -> float:
        """Its greatest output, in MW."""
        return self.min_mw + sum(segment.width_mw for segment in self.segments)


@dataclass(frozen=True)
class Site:
    """Where one column of a day's series connects: a load, a farm, an import or another renewable.

    Args:
        name: Its name, unique within its series.
        bus: Where it connects.
    """

    name: str
    bus: str


@dataclass(frozen=True)
class Datacenter:
    """An IT load, whose battery lets its draw from the grid move within a range.

    The IT load is constant, unless the scenario has a trace of it. The utilisations set the
    battery's power and the greatest grid load in either case.

    Args:
        name: Its name, unique among the datacenters.
        bus: Where it connects.
        capacity_mw: Its size, in MW.
        mean_utilisation: Its IT load, and so its mean grid load, as a share of `capacity_mw`.
        min_utilisation: Its least grid load, as a share of `capacity_mw`.
        max_utilisation: Its greatest grid load, as a share of `capacity_mw`.

    Examples:
        >>> site = Datacenter("Campus", "north", capacity_mw=800)
        >>> site.mean_mw, site.up_mw, site.down_mw, site.max_need_mwh
        (560.0, 240.0, 240.0, 2880.0)
    """

    name: str
    bus: str
    capacity_mw: float = 800.0
    mean_utilisation: float = 0.7
    min_utilisation: float = 0.4
    max_utilisation: float = 1.0

    @property
    def mean_mw(self) -> float:
        """Its IT load, in MW."""
        return self.capacity_mw * self.mean_utilisation

    @property
    def up_mw(self) -> float:
        """The greatest charging power, in MW."""
        return self.capacity_mw * self.max_utilisation - self.mean_mw

    @property
    def down_mw(self) -> float:
        """The greatest discharging power, in MW."""
        return self.mean_mw - self.capacity_mw * self.min_utilisation

    @property
    def max_need_mwh(self) -> float:
        """The largest discharge that a day leaves time to recharge, in MWh: 24·up·down / (up + down)."""
        span_mw = self.up_mw + self.down_mw
        return HOURS * self.up_mw * self.down_mw / span_mw if span_mw > 0 else 0.0


@dataclass(frozen=True)
class Penalties:
    """What the dispatch pays for each MWh that it sheds or curtails. The defaults are the paper's.

    Args:
        shedding_usd_per_mwh: For load that is not served, in $/MWh. `inf` forbids shedding.
        wind_usd_per_mwh: For curtailed wind, in $/MWh.
        solar_usd_per_mwh: For curtailed solar, in $/MWh.
        import_usd_per_mwh: For curtailed imports, in $/MWh.
        renewable_usd_per_mwh: For curtailing other renewables, in $/MWh.
        overgeneration_usd_per_mwh: For output that nothing can take, in $/MWh. This is our own
            addition, and exists only in real time.
    """

    shedding_usd_per_mwh: float = 1000.0
    wind_usd_per_mwh: float = 100.0
    solar_usd_per_mwh: float = 100.0
    import_usd_per_mwh: float = 500.0
    renewable_usd_per_mwh: float = 1000.0
    overgeneration_usd_per_mwh: float = 10_000.0


@dataclass(frozen=True)
class Economics:
    """Battery costs (the paper's appendix B), and the prices of carbon and of new wind and solar.

    They value a result, and play no part in the dispatch.

    Args:
        power_capex_usd_per_mw: The price of a battery's power, in $/MW.
        energy_capex_usd_per_mwh: The price of a battery's capacity, in $/MWh.
        depreciation_years: The years over which those prices are spread.
        depth_of_discharge: The share of a battery's capacity that can be used.
        round_trip_efficiency: The share of charged energy that comes back. It prices the losses
            of the paper's storage, which the dispatch leaves out.
        augmentation_share_per_daily_cycle: The yearly cost of replacing worn cells at one cycle
            a day, as a share of the battery's price.
        other_opex_share: Other yearly running costs, as a share of the battery's price.
        carbon_usd_per_t: The value of a tonne of CO2 that is not emitted, in $.
        wind_lcoe_usd_per_mwh: The levelised cost of new wind, in $/MWh.
        solar_lcoe_usd_per_mwh: The levelised cost of new solar, in $/MWh.
    """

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
