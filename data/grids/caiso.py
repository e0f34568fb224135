"""The reduced California grid of Papavasiliou and Oren (2013), set up as Lin and Chien use it.

`caiso225` and `caiso225-v2` share a network and datacenters. They differ in their days, which
`caiso_days` chooses, and in their solar sites. `caiso225-v2-strong` is the second with stronger lines.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, unknown
from ..model.components import Datacenter, Generator, Line, Network, Segment, Site
from ..model.day import HOURS, Array, Day, frozen_array
from ..model.mixes import mix_shares
from ..model.scenario import Scenario
from .caiso_days import (
    SCORED_SAMPLES,
    WEEK_WEIGHTS,
    DayChoice,
    consecutive_days,
    daily_totals,
    representative_days,
    weighted_mean,
)
from .caiso_files import SEASON_MONTHS, CaisoFiles, Profile, caiso_sources

STRONG_GRID = "caiso225-v2-strong"
CALIFORNIA_GRIDS = ("caiso225-v2", STRONG_GRID, "caiso225")

_DATACENTER_BUSES = """
    MORROBAY VACA-DIX LOSBANOS2 VICTORVL BRIGHTON ELDORADO MIGUEL2 GATES1 HAYNES3G STA_J
    SERRANO2 PANOCHE EMBRCDRD LAKEVILE VACA-DIX2 MESA_CAL COTWDPGE MONTAVIS OLIVE SYLMAR_S
    HAYNES MIDWAY TESLA MIDWAY2 STA_G OLINDA2 LITEHIPE GOLDHILL IMPRLVLY ROUND_MT
"""
_SOLAR_BUSES = "GATES MIDWAY VINCENT LUGO DEVERS IMPRLVLY ELDORADO PALOVRD LOSBANOS"
_V2_SOLAR_BUSES = """
    IMPRLVLY LUGO VINCENT MESA_CAL MIRALOMA S_ONOFRE OLIVE MC_CALL MIDWAY MOSSLAND TESLA
"""
_FUELS = {"NUC": "nuclear", "COAL": "coal", "GAS": "gas", "DUAL-FUEL": "gas", "DIST_OIL": "oil"}
_COST_USD_PER_MWH = {"nuclear": 6.0, "coal": 31.0, "gas": 22.0, "oil": 22.0}
_CARBON_T_PER_MWH = {"nuclear": 0.0, "coal": 1.05, "gas": 0.437, "oil": 1.1}


@dataclass(frozen=True)
class CaisoSettings:
    """What the paper leaves open. The datacenter buses and ramp factor are calibrated to its results.

    Args:
        datacenter_buses: A bus for each datacenter of 800 MW.
        solar_buses: A bus for each solar site. The sites have equal capacity, and take the nine
            solar shapes in turn.
        ramp_factor: The data's ramp values are multiplied by this, to give MW an hour.
        line_rating_factor: Every line's rating is multiplied by this.
        cost_usd_per_mwh: Generation cost in $/MWh by fuel: `nuclear`, `coal`, `gas` (dual-fuel
            units too) and `oil`. A fuel that is left out keeps its default.
        carbon_t_per_mwh: Emissions in t CO₂/MWh, by the same fuels.
        import_carbon_t_per_mwh: Emissions of imported power, in t CO₂/MWh.

    Examples:
        >>> CaisoSettings(ramp_factor=2.0).cost_usd_per_mwh["gas"]
        22.0
    """

    datacenter_buses: tuple[str, ...] = tuple(_DATACENTER_BUSES.split())
    solar_buses: tuple[str, ...] = tuple(_SOLAR_BUSES.split())
    ramp_factor: float = 4.0
    line_rating_factor: float = 1.0
    cost_usd_per_mwh: dict[str, float] = field(default_factory=_COST_USD_PER_MWH.copy)
    carbon_t_per_mwh: dict[str, float] = field(default_factory=_CARBON_T_PER_MWH.copy)
    import_carbon_t_per_mwh: float = 0.428


class _Season(NamedTuple):
    """A season's days, and the scaled wind and sun that they index, each (samples, 24, sites)."""

    days: list[DayChoice]
    wind_mw: Array
    solar_mw: Array


_Profiles = dict[tuple[str, str], Profile]  # by season and part of the week


def caiso225(mix: str = "wind", settings: CaisoSettings | None = None) -> Scenario:
    """Build `caiso225`, whose 200 days are the first 25 wind samples of each season, twice over.

    Its test days have much less wind than its training days, so prefer `caiso225-v2`.

    Args:
        mix: `wind`, `balanced` or `solar`.
        settings: What the paper leaves open. Without them, our defaults apply.

    Returns:
        The scenario, with the days `SpringWD-0` to `WinterWE-24` and further ones up to 999.

    Raises:
        InputError: If the mix or a bus is unknown, or the data cannot be downloaded.
    """
    wind_share, solar_share = mix_shares(mix)
    settings = settings or CaisoSettings()
    files = CaisoFiles.fetched()
    profiles = _profiles(files)
    wind_mw = files.wind_mw()
    sun = {}
    for season, days in files.sun(len(settings.solar_buses)).items():
        evenly_spaced = np.linspace(0, len(days) - 1, SCORED_SAMPLES).round().astype(int)
        sun[season] = days[evenly_spaced]

    # These sums and their order are part of the grid's fingerprint.
    load_mw = [profile.load_mw.sum() / HOURS for profile in profiles.values()]
    weights = [WEEK_WEIGHTS[week_part] for _, week_part in profiles]
    datacenter_mw = sum(site.mean_mw for site in _datacenters(settings))
    demand_mw = datacenter_mw + np.average(load_mw, weights=weights)

    def factor(series: dict[str, Array], share: float) -> float:
        totals_mw = [samples[:SCORED_SAMPLES].sum(axis=2) for samples in series.values()]
        return float(share * demand_mw / np.mean(totals_mw))

    wind_factor = factor(wind_mw, wind_share)
    solar_factor = factor(sun, solar_share)
    days = consecutive_days()
    seasons = {
        season: _Season(days, wind_mw[season] * wind_factor, sun[season] * solar_factor)
        for season in SEASON_MONTHS
    }
    return _scenario("caiso225", mix, files, settings, _days(seasons, profiles))


def caiso225_v2(mix: str = "wind", **changes: Any) -> Scenario:
    """Build `caiso225-v2`, whose 200 days each have their own weather, and whose splits match.

    Args:
        mix: `wind`, `balanced` or `solar`.
        **changes: Fields of `CaisoSettings` to change, as in `ramp_factor=2`. `solar_buses`
            defaults to this grid's own eleven. No change alters which days are chosen.

    Returns:
        The scenario. A day's name, such as `SpringWD-412`, ends in its wind sample.

    Raises:
        InputError: If the mix, a setting or a bus is unknown, or the data cannot be downloaded.
    """
    wind_share, solar_share = mix_shares(mix)
    defaults = CaisoSettings(solar_buses=tuple(_V2_SOLAR_BUSES.split()))
    settings = _changed(defaults, changes)
    files = CaisoFiles.fetched()
    profiles = _profiles(files)
    wind_mw = files.wind_mw()
    sun = files.sun(len(settings.solar_buses))
    days = representative_days(wind_mw, files.sun(len(defaults.solar_buses)))
    unscaled = {season: _Season(days[season], wind_mw[season], sun[season]) for season in days}
    scored = [day for day in _days(unscaled, profiles) if day.split in ("train", "test")]
    weights = [day.weight for day in scored]

    def mean_mwh(series: list[Array]) -> float:
        return weighted_mean(daily_totals(np.array(series)), weights)

    datacenter_mwh = HOURS * math.fsum(site.mean_mw for site in _datacenters(settings))
    demand_mwh = datacenter_mwh + mean_mwh([day.load_mw for day in scored])
    wind_factor = wind_share * demand_mwh / mean_mwh([day.wind_mw for day in scored])
    solar_factor = solar_share * demand_mwh / mean_mwh([day.solar_mw for day in scored])
    seasons = {
        season: _Season(days[season], wind_mw[season] * wind_factor, sun[season] * solar_factor)
        for season in SEASON_MONTHS
    }
    return _scenario("caiso225-v2", mix, files, settings, _days(seasons, profiles))


def caiso225_v2_strong(mix: str = "wind") -> Scenario:
    """`caiso225-v2` with every line's rating doubled. No source gives that factor: it is fitted to the paper."""
    return replace(caiso225_v2(mix, line_rating_factor=2.0), name=STRONG_GRID)


def is_california(scenario: Scenario) -> bool:
    """Whether it is one of the California grids, and not a user's grid of the same name."""
    return scenario.name in CALIFORNIA_GRIDS and scenario.checksums == _checksums()


def next_days_wind_mw(days: Sequence[Day]) -> list[Array]:
    """The wind sample that follows each California day's own, scaled alike, each (24, sites).

    The last sample of a season is followed by its first.
    """
    wind_mw = CaisoFiles.fetched().wind_mw()
    following_mw = []
    for day in days:
        day_type, number = day.name.split("-")
        samples_mw = wind_mw[day_type.removesuffix("WD").removesuffix("WE")]
        sample = int(number)
        factor = day.wind_mw.sum() / samples_mw[sample].sum()
        following_mw.append(factor * samples_mw[(sample + 1) % len(samples_mw)])
    return following_mw


def california_buses(network: Network) -> list[str]:
    """The buses that lie in California, from which the datacenter sites were drawn."""
    buses = network.buses

    def stretch(first: str, last: str) -> tuple[str, ...]:
        return buses[buses.index(first) : buses.index(last) + 1]

    listed = (
        *stretch("ADELANTO", "VICTORVL2"),
        *stretch("CORTINA", "VINCENT2"),
        *stretch("IMPRLVLY", buses[-1]),
    )
    outside = ("INTERMT", "INTERM1G", "MEXICO")
    return [bus for bus in dict.fromkeys(listed) if bus not in outside]


def _changed(settings: CaisoSettings, changes: dict[str, Any]) -> CaisoSettings:
    """`settings` with some fields changed, all of which must exist."""
    known = [setting.name for setting in fields(settings)]
    for name in changes:
        if name not in known:
            raise InputError(unknown("setting", name, known))
    return replace(settings, **changes)


def _profiles(files: CaisoFiles) -> _Profiles:
    """The profiles of the eight day types."""
    profiles = {}
    for season in SEASON_MONTHS:
        for week_part in WEEK_WEIGHTS:
            profiles[season, week_part] = files.profile(season, week_part)
    return profiles


def _days(seasons: dict[str, _Season], profiles: _Profiles) -> list[Day]:
    """All days, the scored ones first. Days with the same series share one array."""
    scored = []
    further = []
    for name, season in seasons.items():
        wind_mw = list(frozen_array(season.wind_mw))
        solar_mw = list(frozen_array(season.solar_mw))
        for choice in season.days:
            profile = profiles[name, choice.week_part]
            day = Day(
                name=f"{name}{choice.week_part}-{choice.wind_sample}",
                load_mw=profile.load_mw,
                wind_mw=wind_mw[choice.wind_sample],
                solar_mw=solar_mw[choice.sun_day],
                import_mw=profile.import_mw,
                renewable_mw=profile.renewable_mw,
                weight=choice.weight,
                split=choice.split,
            )
            if choice.is_scored:
                scored.append(day)
            else:
                further.append(day)
    return scored + further


def _scenario(
    name: str, mix: str, files: CaisoFiles, settings: CaisoSettings, days: Sequence[Day]
) -> Scenario:
    """The network and all that is connected to it, with the given days."""
    return Scenario(
        name=name,
        mix=mix,
        network=_network(files, settings),
        generators=_generators(files, settings),
        days=tuple(days),
        loads=files.sites("BusLoads"),
        wind=files.sites("BusWindGenerators"),
        solar=tuple(Site(f"{bus}_SOLAR", bus) for bus in settings.solar_buses),
        imports=files.sites("BusImportPoints"),
        renewables=files.sites("BusREGenerators"),
        datacenters=_datacenters(settings),
        import_carbon_t_per_mwh=settings.import_carbon_t_per_mwh,
        checksums=_checksums(),
    )


def _checksums() -> tuple[tuple[str, str], ...]:
    """The name and SHA-256 of each file that the grids are made from."""
    return tuple((source.name, source.sha256) for source in caiso_sources())


def _datacenters(settings: CaisoSettings) -> tuple[Datacenter, ...]:
    """The paper's datacenters, named `DC01` onwards."""
    numbered = enumerate(settings.datacenter_buses, start=1)
    return tuple(Datacenter(f"DC{number:02}", bus) for number, bus in numbered)


def _network(files: CaisoFiles, settings: CaisoSettings) -> Network:
    """The buses and lines. Series capacitors keep their negative susceptance."""
    from_bus = files.pairs("FromBus")
    to_bus = files.pairs("ToBus")
    susceptance = files.pairs("Susceptance")
    rating_mw = files.pairs("TC")
    lines = [
        Line(
            name,
            from_bus[name],
            to_bus[name],
            susceptance_mw_per_rad=float(susceptance[name]),
            rating_mw=settings.line_rating_factor * float(rating_mw[name]),
        )
        for name in files.words("Lines")
    ]
    return Network(tuple(files.words("Buses")), tuple(lines))


def _generators(files: CaisoFiles, settings: CaisoSettings) -> tuple[Generator, ...]:
    """The thermal units, each of which runs from 0 to its capacity at its fuel's cost."""
    bus = files.pairs("BusGenerators")
    fuel_code = files.pairs("FuelTypeGenerator")
    capacity_mw = files.pairs("MaxRunCapacity")
    ramp_up = files.pairs("RampUp")
    ramp_down = files.pairs("RampDown")
    cost_usd_per_mwh = _COST_USD_PER_MWH | settings.cost_usd_per_mwh
    carbon_t_per_mwh = _CARBON_T_PER_MWH | settings.carbon_t_per_mwh

    units = []
    for name in files.words("Generators"):
        fuel = _FUELS[fuel_code[name]]
        segment = Segment(float(capacity_mw[name]), cost_usd_per_mwh[fuel], carbon_t_per_mwh[fuel])
        unit = Generator(
            name,
            bus[name],
            fuel,
            (segment,),
            ramp_up_mw_per_h=settings.ramp_factor * float(ramp_up[name]),
            ramp_down_mw_per_h=settings.ramp_factor * float(ramp_down[name]),
        )
        units.append(unit)
    return tuple(units)
