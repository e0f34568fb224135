"""Reading the public files that the California grids are made from."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.components import Site
from ..model.day import HOURS, Array, frozen_array
from .sources import Source, fetch, sources

SEASON_MONTHS = {
    "Spring": (3, 4, 5),
    "Summer": (6, 7, 8),
    "Fall": (9, 10, 11),
    "Winter": (1, 2, 12),
}

_SOLAR_FILE = "rts-gmlc/RTS_Data/timeseries_data_files/PV/DAY_AHEAD_pv.csv"
_SOLAR_MONTH_COLUMN = 1
_FIRST_PLANT_COLUMN = 4
_SOLAR_PLANTS = 9


def caiso_sources() -> list[Source]:
    """The files that both California grids need."""
    return sources("caiso225/", _SOLAR_FILE)


class Profile(NamedTuple):
    """The series that all days of one season and one part of the week share, each (24, sites)."""

    load_mw: Array
    import_mw: Array
    renewable_mw: Array


@dataclass(frozen=True)
class CaisoFiles:
    """The model of Papavasiliou and Oren in `folder`, and RTS-GMLC's solar series in `solar_file`."""

    folder: Path
    solar_file: Path

    @classmethod
    def fetched(cls) -> "CaisoFiles":
        """Find the files, and download those that are missing."""
        paths = fetch(caiso_sources())
        return cls(paths["caiso225/Buses.txt"].parent, paths[_SOLAR_FILE])

    def words(self, stem: str) -> list[str]:
        """All the words of a file, such as the names in `Buses`."""
        return (self.folder / f"{stem}.txt").read_text().split()

    def pairs(self, stem: str) -> dict[str, str]:
        """A file of two columns: a name, and its value."""
        words = self.words(stem)
        return dict(zip(words[::2], words[1::2], strict=True))

    def sites(self, stem: str) -> tuple[Site, ...]:
        """A file of sites and their buses."""
        return tuple(Site(name, bus) for name, bus in self.pairs(stem).items())

    def profile(self, season: str, week_part: str) -> Profile:
        """Load, imports and other renewables on a weekday (`WD`) or a weekend day (`WE`)."""
        day_type = f"{season}{week_part}"
        return Profile(
            load_mw=self._hourly(f"Demand{day_type}", "BusLoads")[0],
            import_mw=self._hourly(f"ImportProduction{day_type}", "BusImportPoints")[0],
            renewable_mw=self._hourly(f"REProduction{day_type}", "BusREGenerators")[0],
        )

    def wind_mw(self) -> dict[str, Array]:
        """Each season's consecutive wind samples before scaling, (1000, 24, sites)."""
        return {
            season: self._hourly(f"WIND/Wind{season}WD", "BusWindGenerators")
            for season in SEASON_MONTHS
        }

    def sun(self, sites: int) -> dict[str, Array]:
        """Each season's days of sun in the file's order, (days, 24, sites).

        The sites take RTS-GMLC's first nine plants in turn, each as a share of its yearly maximum.
        """
        table = np.loadtxt(self.solar_file, delimiter=",", skiprows=1)
        months = table[::HOURS, _SOLAR_MONTH_COLUMN]
        plants_mw = table[:, _FIRST_PLANT_COLUMN + np.arange(sites) % _SOLAR_PLANTS]
        year = (plants_mw / plants_mw.max(axis=0)).reshape(-1, HOURS, sites)
        return {season: year[np.isin(months, wanted)] for season, wanted in SEASON_MONTHS.items()}

    def _hourly(self, stem: str, sites_stem: str) -> Array:
        """An hourly table as (days, 24, sites), with its sites in the order of another file."""
        header, *rows = (self.folder / f"{stem}.txt").read_text().splitlines()
        names = header.split()
        columns = [names.index(site) for site in self.pairs(sites_stem)]
        values = np.loadtxt(rows, usecols=columns)
        return frozen_array(values.reshape(-1, HOURS, len(columns)))
