"""`demo`: a small synthetic grid, made by seeded code, that needs no download.

Wind in the north and sun in the south reach two cities over weak lines, and the thermal fleet ramps slowly. So it
shows curtailment, congestion and binding ramps, and the datacenters are large enough to overshift.
"""

import numpy as np

from ..model.components import Datacenter, Generator, Line, Network, Segment, Site
from ..model.day import HOURS, Array, Day
from ..model.mixes import mix_shares
from ..model.scenario import Scenario

_SEED = 2511
_TRAIN_DAYS, _TEST_DAYS = 32, 8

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


def demo(mix: str = "wind") -> Scenario:
    """Build the synthetic grid with days `demo-0` to `demo-39`, of which the last 8 are test days."""
    wind_share, solar_share = mix_shares(mix)
    load, wind, solar = _weather(np.random.default_rng(_SEED), _TRAIN_DAYS + _TEST_DAYS)
    datacenters = tuple(Datacenter(f"DC{k + 1}", bus) for k, bus in enumerate(_DATACENTER_BUSES))
    demand_mw = load.sum(axis=2).mean() + sum(site.mean_mw for site in datacenters)
    # Rounding keeps the scenario the same where exp and sin differ in their last digit.
    wind = (wind * wind_share * demand_mw / wind.sum(axis=2).mean()).round(1)
    solar = (solar * solar_share * demand_mw / solar.sum(axis=2).mean()).round(1)
    imported, hydro = np.full((HOURS, 1), 300.0), np.full((HOURS, 1), 200.0)
    buses = tuple(dict.fromkeys(bus for line in _LINES for bus in line[:2]))
    return Scenario(
        name="demo",
        mix=mix,
        synthetic=True,
        network=Network(
            buses, tuple(Line(f"{a}-{b}", a, b, *numbers) for a, b, *numbers in _LINES)
        ),
        generators=tuple(
            Generator(
                f"{bus}-{fuel}",
                bus,
                fuel,
                (Segment(*curve),),
                ramp_up_mw_per_h=ramp,
                ramp_down_mw_per_h=ramp,
            )
            for bus, fuel, *curve, ramp in _UNITS
        ),
        days=tuple(
            Day(
                f"demo-{k}",
                load[k],
                wind[k],
                solar[k],
                imported,
                hydro,
                split="train" if k < _TRAIN_DAYS else "test",
            )
            for k in range(len(load))
        ),
        loads=tuple(Site(f"{bus}-load", bus) for bus in _LOAD_MW),
        wind=(Site("ridge-wind", "ridge"), Site("port-wind", "port")),
        solar=(Site("desert-solar", "desert"), Site("valley-solar", "valley")),
        imports=(Site("border-import", "border"),),
        renewables=(Site("north-hydro", "north"),),
        datacenters=datacenters,
    )


def _weather(rng: np.random.Generator, days: int) -> tuple[Array, Array, Array]:
    """Load in MW, and unscaled wind and solar, each (days, 24, sites)."""
    hour = np.arange(HOURS)[:, None]
    shape = (
        0.8 + 0.15 * np.exp(-(((hour - 9) / 3) ** 2)) + 0.4 * np.exp(-(((hour - 18) / 3.5) ** 2))
    )
    load = rng.uniform(0.9, 1.1, (days, 1, 1)) * shape * np.array(list(_LOAD_MW.values()))

    gusts = (
        rng.standard_normal((days, HOURS, 1)) * 0.8 + rng.standard_normal((days, HOURS, 2)) * 0.6
    )
    for t in range(1, HOURS):
        gusts[:, t] = 0.85 * gusts[:, t - 1] + np.sqrt(1 - 0.85**2) * gusts[:, t]
    wind = np.array([0.75, 0.25]) / (
        1 + np.exp(-1.1 * gusts - 0.5 * np.cos(2 * np.pi * (hour - 23) / HOURS))
    )

    daylight_h = rng.uniform(11, 15, (days, 1, 1))
    sun = np.cos(np.pi * np.clip((hour - 12) / daylight_h, -0.5, 0.5)) ** 0.8
    solar = (
        np.array([0.7, 0.3])
        * sun
        * rng.uniform(0.6, 1.0, (days, 1, 2))
        * rng.uniform(0.9, 1.0, (days, HOURS, 2))
    )
    return load.round(1), wind, solar
