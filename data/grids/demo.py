"""`demo`: a small synthetic grid, made by seeded code, that needs no download.

Wind in the north and sun in the south reach two cities over weak lines, and the thermal fleet ramps
slowly. So it shows curtailment, congestion and binding ramps, and the datacenters are large enough
to overshift.

Its data never changes, so neither may the order of its random draws or of its arithmetic.
"""

import numpy as np

from ..model.components import Datacenter, Generator, Line, Network, Segment, Site
from ..model.day import HOURS, Array, Day
from ..model.mixes import mix_shares
from ..model.scenario import Scenario

_SEED = 2511
_DAYS = 40
_TRAIN_DAYS = 32

# from, to, susceptance in MW/rad, rating in MW
_LINES = (
    ("ridge", "north", 4000.0, 4200.0),
    ("ridge", "valley", 2000.0, 2000.0),
    ("north", "valley", 2500.0, 1100.0),
    ("north", "coast", 2000.0, 600.0),
    ("valley", "south", 2500.0, 1300.0),
    ("coast", "south", 2000.0, 600.0),
    ("coast", "port", 3000.0, 2200.0),
    ("south", "desert", 4000.0, 4200.0),
    ("valley", "desert", 2000.0, 2400.0),
    ("south", "border", 3000.0, 1500.0),
)
# bus, fuel, capacity in MW, $/MWh, t/MWh, ramp in MW/h
_UNITS = (
    ("port", "nuclear", 600.0, 6.0, 0.0, 30.0),
    ("valley", "coal", 1100.0, 31.0, 1.05, 90.0),
    ("north", "gas", 1700.0, 22.0, 0.437, 200.0),
    ("south", "gas", 1800.0, 24.0, 0.437, 220.0),
    ("port", "gas", 1200.0, 27.0, 0.437, 180.0),
    ("coast", "oil", 700.0, 90.0, 1.1, 350.0),
)
_LOAD_MW = {"north": 1300.0, "south": 1500.0, "coast": 700.0, "valley": 400.0}
_DATACENTER_BUSES = ("north", "valley", "south", "coast")
_IMPORT_MW = 300.0
_HYDRO_MW = 200.0
# Each site's share of the capacity.
_WIND_SHARES = {"ridge": 0.75, "port": 0.25}
_SOLAR_SHARES = {"desert": 0.7, "valley": 0.3}
_GUST_PERSISTENCE = 0.85  # the correlation from one hour to the next

_HOUR = np.arange(HOURS)[:, None]


def demo(mix: str = "wind") -> Scenario:
    """Build the synthetic grid with days `demo-0` to `demo-39`, of which the last 8 are test days."""
    numbered = enumerate(_DATACENTER_BUSES, start=1)
    datacenters = tuple(Datacenter(f"DC{number}", bus) for number, bus in numbered)
    return Scenario(
        name="demo",
        mix=mix,
        synthetic=True,
        network=_network(),
        generators=_generators(),
        days=_days(mix, datacenter_mw=sum(site.mean_mw for site in datacenters)),
        loads=tuple(Site(f"{bus}-load", bus) for bus in _LOAD_MW),
        wind=tuple(Site(f"{bus}-wind", bus) for bus in _WIND_SHARES),
        solar=tuple(Site(f"{bus}-solar", bus) for bus in _SOLAR_SHARES),
        imports=(Site("border-import", "border"),),
        renewables=(Site("north-hydro", "north"),),
        datacenters=datacenters,
    )


def _network() -> Network:
    """The lines, and the buses in the order in which those name them."""
    buses = []
    lines = []
    for from_bus, to_bus, susceptance, rating_mw in _LINES:
        buses += [from_bus, to_bus]
        lines.append(Line(f"{from_bus}-{to_bus}", from_bus, to_bus, susceptance, rating_mw))
    return Network(tuple(dict.fromkeys(buses)), tuple(lines))


def _generators() -> tuple[Generator, ...]:
    """The thermal units, each with one cost for all its output."""
    units = []
    for bus, fuel, capacity_mw, cost_usd_per_mwh, carbon_t_per_mwh, ramp_mw_per_h in _UNITS:
        unit = Generator(
            f"{bus}-{fuel}",
            bus,
            fuel,
            (Segment(capacity_mw, cost_usd_per_mwh, carbon_t_per_mwh),),
            ramp_up_mw_per_h=ramp_mw_per_h,
            ramp_down_mw_per_h=ramp_mw_per_h,
        )
        units.append(unit)
    return tuple(units)


def _days(mix: str, datacenter_mw: float) -> tuple[Day, ...]:
    """All days, with wind and solar scaled to the mix's shares of demand."""
    wind_share, solar_share = mix_shares(mix)
    rng = np.random.default_rng(_SEED)
    load_mw = _load_mw(rng)
    demand_mw = load_mw.sum(axis=2).mean() + datacenter_mw

    def scaled_mw(shape: Array, share: float) -> Array:
        # Rounding keeps the scenario the same where exp and cos differ in their last digit.
        return (shape * share * demand_mw / shape.sum(axis=2).mean()).round(1)

    wind_mw = scaled_mw(_wind_shape(rng), wind_share)
    solar_mw = scaled_mw(_solar_shape(rng), solar_share)
    days = []
    for number in range(_DAYS):
        day = Day(
            name=f"demo-{number}",
            load_mw=load_mw[number],
            wind_mw=wind_mw[number],
            solar_mw=solar_mw[number],
            import_mw=np.full((HOURS, 1), _IMPORT_MW),
            renewable_mw=np.full((HOURS, 1), _HYDRO_MW),
            split="train" if number < _TRAIN_DAYS else "test",
        )
        days.append(day)
    return tuple(days)


def _load_mw(rng: np.random.Generator) -> Array:
    """Load with a morning and an evening peak, and a level for each day: (days, 24, loads)."""
    morning = 0.15 * np.exp(-(((_HOUR - 9) / 3) ** 2))
    evening = 0.4 * np.exp(-(((_HOUR - 18) / 3.5) ** 2))
    level = rng.uniform(0.9, 1.1, (_DAYS, 1, 1))
    return (level * (0.8 + morning + evening) * list(_LOAD_MW.values())).round(1)


def _wind_shape(rng: np.random.Generator) -> Array:
    """Unscaled wind that is strongest at night, with gusts that last: (days, 24, sites)."""
    shared = 0.8 * rng.standard_normal((_DAYS, HOURS, 1))
    local = 0.6 * rng.standard_normal((_DAYS, HOURS, len(_WIND_SHARES)))
    gusts = shared + local
    novelty = np.sqrt(1 - _GUST_PERSISTENCE**2)
    for hour in range(1, HOURS):
        gusts[:, hour] = _GUST_PERSISTENCE * gusts[:, hour - 1] + novelty * gusts[:, hour]
    night = np.cos(2 * np.pi * (_HOUR - 23) / HOURS)
    return list(_WIND_SHARES.values()) / (1 + np.exp(-1.1 * gusts - 0.5 * night))


def _solar_shape(rng: np.random.Generator) -> Array:
    """Unscaled sun, with days of different lengths and passing clouds: (days, 24, sites)."""
    sites = len(_SOLAR_SHARES)
    daylight_h = rng.uniform(11, 15, (_DAYS, 1, 1))
    clear_sky = np.cos(np.pi * np.clip((_HOUR - 12) / daylight_h, -0.5, 0.5)) ** 0.8
    daily_clearness = rng.uniform(0.6, 1.0, (_DAYS, 1, sites))
    hourly_clearness = rng.uniform(0.9, 1.0, (_DAYS, HOURS, sites))
    return list(_SOLAR_SHARES.values()) * clear_sky * daily_clearness * hourly_clearness
