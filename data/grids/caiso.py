"""`caiso225`: the reduced California grid of Papavasiliou and Oren (2013), set up as Lin and Chien use it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..model.components import Datacenter, Generator, Line, Network, Segment, Site
from ..model.day import HOURS, Array, Day, Split, frozen_array
from ..model.mixes import mix_shares
from ..model.scenario import Scenario
from .sources import Source, fetch, sources

_SOLAR_FILE = "rts-gmlc/RTS_Data/timeseries_data_files/PV/DAY_AHEAD_pv.csv"
_SEASON_MONTHS = {
    "Spring": (3, 4, 5),
    "Summer": (6, 7, 8),
    "Fall": (9, 10, 11),
    "Winter": (1, 2, 12),
}
_WEEK_WEIGHTS = {"WD": 5.0, "WE": 2.0}
_TRAIN_SAMPLES, _PAPER_SAMPLES, _FREE_SAMPLES, _SAMPLES = 20, 25, 900, 1000
_SOLAR_SHAPES = 9

_DATACENTER_BUSES = """
    MORROBAY VACA-DIX LOSBANOS2 VICTORVL BRIGHTON ELDORADO MIGUEL2 GATES1 HAYNES3G STA_J SERRANO2 PANOCHE EMBRCDRD
    LAKEVILE VACA-DIX2 MESA_CAL COTWDPGE MONTAVIS OLIVE SYLMAR_S HAYNES MIDWAY TESLA MIDWAY2 STA_G OLINDA2 LITEHIPE
    GOLDHILL IMPRLVLY ROUND_MT
"""
_SOLAR_BUSES = "GATES MIDWAY VINCENT LUGO DEVERS IMPRLVLY ELDORADO PALOVRD LOSBANOS"
_FUELS = {"NUC": "nuclear", "COAL": "coal", "GAS": "gas", "DUAL-FUEL": "gas", "DIST_OIL": "oil"}
_COSTS = {"nuclear": 6.0, "coal": 31.0, "gas": 22.0, "oil": 22.0}
_CARBON = {"nuclear": 0.0, "coal": 1.05, "gas": 0.437, "oil": 1.1}


@dataclass(frozen=True)
class CaisoSettings:
    """What the paper leaves open. The datacenter buses and the ramp factor are calibrated against its results.

    Solar sites have equal capacity, and take the nine solar shapes in turn. Costs and emission rates are by fuel:
    `nuclear`, `coal`, `gas` (dual-fuel units too) and `oil`.
    """

    datacenter_buses: tuple[str, ...] = tuple(_DATACENTER_BUSES.split())
    solar_buses: tuple[str, ...] = tuple(_SOLAR_BUSES.split())
    ramp_factor: float = 4.0
    line_rating_factor: float = 1.0
    cost_usd_per_mwh: dict[str, float] = field(default_factory=_COSTS.copy)
    carbon_t_per_mwh: dict[str, float] = field(default_factory=_CARBON.copy)
    import_carbon_t_per_mwh: float = 0.428


def caiso_sources() -> list[Source]:
    return sources("caiso225/", _SOLAR_FILE)


def caiso225(mix: str = "wind", settings: CaisoSettings | None = None) -> Scenario:
    """Build the scenario with its 200 days (`SpringWD-0` to `WinterWE-24`) and the further ones up to 999."""
    wind_share, solar_share = mix_shares(mix)
    settings = settings or CaisoSettings()
    paths = fetch(caiso_sources())
    folder = paths["caiso225/Buses.txt"].parent
    datacenters = tuple(
        Datacenter(f"DC{k + 1:02}", bus) for k, bus in enumerate(settings.datacenter_buses)
    )
    loads, wind_sites = _sites(folder / "BusLoads.txt"), _sites(folder / "BusWindGenerators.txt")
    imports, renewables = (
        _sites(folder / "BusImportPoints.txt"),
        _sites(folder / "BusREGenerators.txt"),
    )
    solar_sites = tuple(Site(f"{bus}_SOLAR", bus) for bus in settings.solar_buses)

    day_types = [(season, week) for season in _SEASON_MONTHS for week in _WEEK_WEIGHTS]
    profiles = {
        (season, week): [
            _series(folder / f"{stem}{season}{week}.txt", sites)[0]
            for stem, sites in (
                ("Demand", loads),
                ("ImportProduction", imports),
                ("REProduction", renewables),
            )
        ]
        for season, week in day_types
    }
    demand_mw = sum(site.mean_mw for site in datacenters) + np.average(
        [profiles[day_type][0].sum() / HOURS for day_type in day_types],
        weights=[_WEEK_WEIGHTS[week] for _, week in day_types],
    )
    wind = {
        season: _series(folder / "WIND" / f"Wind{season}WD.txt", wind_sites)
        for season in _SEASON_MONTHS
    }
    wind_days = _scaled(wind, float(wind_share * demand_mw))
    solar_days = _scaled(
        _solar_shapes(paths[_SOLAR_FILE], len(solar_sites)), float(solar_share * demand_mw)
    )

    days: list[Day] = []
    for samples in (range(_PAPER_SAMPLES), range(_PAPER_SAMPLES, _SAMPLES)):
        for season, week in day_types:
            load, imported, renewable = profiles[season, week]
            for k in samples:
                solar = solar_days[season][k if k < _PAPER_SAMPLES else k % _TRAIN_SAMPLES]
                series = (load, wind_days[season][k], solar, imported, renewable)
                days.append(
                    Day(f"{season}{week}-{k}", *series, weight=_WEEK_WEIGHTS[week], split=_split(k))
                )
    return Scenario(
        name="caiso225",
        mix=mix,
        network=_network(folder, settings),
        generators=_generators(folder, settings),
        days=tuple(days),
        loads=loads,
        wind=wind_sites,
        solar=solar_sites,
        imports=imports,
        renewables=renewables,
        datacenters=datacenters,
        import_carbon_t_per_mwh=settings.import_carbon_t_per_mwh,
        checksums=tuple((source.name, source.sha256) for source in caiso_sources()),
    )


def california_buses(network: Network) -> list[str]:
    """The buses of `caiso225` that lie in California, from which its datacenter sites were drawn."""
    buses, at = network.buses, network.buses.index
    stretches = (
        buses[at("ADELANTO") : at("VICTORVL2") + 1],
        buses[at("CORTINA") : at("VINCENT2") + 1],
    )
    inside = dict.fromkeys((*stretches[0], *stretches[1], *buses[at("IMPRLVLY") :]))
    return [bus for bus in inside if bus not in ("INTERMT", "INTERM1G", "MEXICO")]


def _split(sample: int) -> Split:
    if sample < _PAPER_SAMPLES:
        return "train" if sample < _TRAIN_SAMPLES else "test"
    return "extra" if sample < _FREE_SAMPLES else "reserved"


def _pairs(path: Path) -> dict[str, str]:
    words = path.read_text().split()
    return dict(zip(words[::2], words[1::2], strict=True))


def _sites(path: Path) -> tuple[Site, ...]:
    return tuple(Site(name, bus) for name, bus in _pairs(path).items())


def _series(path: Path, sites: tuple[Site, ...]) -> Array:
    """Read an hourly table as (days, 24, sites)."""
    header, *rows = path.read_text().splitlines()
    names = header.split()
    values = np.loadtxt(rows, usecols=[names.index(site.name) for site in sites])
    return frozen_array(values.reshape(-1, HOURS, len(sites)))


def _solar_shapes(path: Path, sites: int) -> dict[str, Array]:
    """Each season's 25 evenly spaced days of RTS-GMLC's first plants, as shares of their yearly maxima."""
    table = pd.read_csv(path).to_numpy(dtype=float)
    months, plants = table[::HOURS, 1], table[:, 4 + np.arange(sites) % _SOLAR_SHAPES]
    year = (plants / plants.max(axis=0)).reshape(-1, HOURS, sites)
    seasons = {season: year[np.isin(months, wanted)] for season, wanted in _SEASON_MONTHS.items()}
    return {
        season: days[np.linspace(0, len(days) - 1, _PAPER_SAMPLES).round().astype(int)]
        for season, days in seasons.items()
    }


def _scaled(seasons: dict[str, Array], mean_mw: float) -> dict[str, list[Array]]:
    """Scale all samples by one factor, so that the paper's 25 a season have `mean_mw` available on average."""
    unscaled_mw = np.mean([samples[:_PAPER_SAMPLES].sum(axis=2) for samples in seasons.values()])
    return {
        season: list(frozen_array(samples * (mean_mw / unscaled_mw)))
        for season, samples in seasons.items()
    }


def _network(folder: Path, settings: CaisoSettings) -> Network:
    start, end, susceptance, rating = (
        _pairs(folder / f"{stem}.txt") for stem in ("FromBus", "ToBus", "Susceptance", "TC")
    )
    lines = tuple(
        Line(
            name,
            start[name],
            end[name],
            float(susceptance[name]),
            settings.line_rating_factor * float(rating[name]),
        )
        for name in (folder / "Lines.txt").read_text().split()
    )
    return Network(tuple((folder / "Buses.txt").read_text().split()), lines)


def _generators(folder: Path, settings: CaisoSettings) -> tuple[Generator, ...]:
    stems = ("BusGenerators", "FuelTypeGenerator", "MaxRunCapacity", "RampUp", "RampDown")
    bus, code, capacity, up, down = (_pairs(folder / f"{stem}.txt") for stem in stems)
    fuel = {name: _FUELS[code[name]] for name in code}
    costs, carbon = _COSTS | settings.cost_usd_per_mwh, _CARBON | settings.carbon_t_per_mwh
    return tuple(
        Generator(
            name,
            bus[name],
            fuel[name],
            (Segment(float(capacity[name]), costs[fuel[name]], carbon[fuel[name]]),),
            ramp_up_mw_per_h=settings.ramp_factor * float(up[name]),
            ramp_down_mw_per_h=settings.ramp_factor * float(down[name]),
        )
        for name in (folder / "Generators.txt").read_text().split()
    )
