"""A scenario: a network, what is connected to it, and its days."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import InputError, unknown
from .components import Datacenter, Economics, Generator, Network, Penalties, Site
from .day import NAMED_SERIES, SERIES, SPLITS, Array, Day
from .storage import PAPER, Storage
from .validation import (
    Part,
    cost_problems,
    day_problems,
    derating_problems,
    it_load_problems,
    network_problems,
    price_problems,
)

_MAIN_SPLITS = ("train", "test")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """Everything that determines a dispatch. It is frozen, and checked when made.

    Vary one with `dataclasses.replace`, which checks the new one too.

    Args:
        name: Its name in reports.
        network: The buses, lines and links.
        generators: The dispatchable units.
        days: The hourly series. All days have the same number of hours, which the environments
            require to be 24.
        loads: The site of each column of `Day.load_mw`.
        wind: The site of each column of `Day.wind_mw`.
        solar: The site of each column of `Day.solar_mw`.
        imports: The site of each column of `Day.import_mw`.
        renewables: The site of each column of `Day.renewable_mw`.
        datacenters: The sites whose batteries a policy steers.
        penalties: The prices of shedding and curtailment.
        economics: The prices that value a result.
        import_carbon_t_per_mwh: The emissions of imports, in tonnes of CO2 per MWh.
        mix: The mix whose shares of wind and solar the series have, if any.
        synthetic: Whether the data are invented, which reports then say.
        checksums: The name and SHA-256 of each file that was read.
        notes: The choices that were made in reading those files.
        storage: The rules of the datacenters' batteries.
        derated: The names of the generators whose greatest output changes by the hour: one for
            each column of `Day.available_mw`.
        traced: The names of the datacenters whose IT load changes by the hour: one for each column
            of `Day.datacenter_mw`.
        priced: The names of the generators whose cost changes by the hour: one for each column of
            `Day.cost_usd_per_mwh`.

    Raises:
        InputError: With every problem found, if the parts are invalid or do not fit together.

    Examples:
        >>> from dataclasses import replace
        >>> from decouplegym.data import load_scenario
        >>> demo = load_scenario("demo")
        >>> replace(demo, datacenters=demo.datacenters[:2])
        <Scenario demo (synthetic), wind mix: 8 buses, 2 datacenters, 40 days>
    """

    name: str
    network: Network
    generators: tuple[Generator, ...]
    days: tuple[Day, ...]
    loads: tuple[Site, ...] = ()
    wind: tuple[Site, ...] = ()
    solar: tuple[Site, ...] = ()
    imports: tuple[Site, ...] = ()
    renewables: tuple[Site, ...] = ()
    datacenters: tuple[Datacenter, ...] = ()
    penalties: Penalties = field(default_factory=Penalties)
    economics: Economics = field(default_factory=Economics)
    import_carbon_t_per_mwh: float = 0.428
    mix: str | None = None
    synthetic: bool = False
    checksums: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()
    storage: Storage = field(default_factory=Storage)
    derated: tuple[str, ...] = ()
    traced: tuple[str, ...] = ()
    priced: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        listed = ("generators", "days", "datacenters", "checksums")
        for name in (*listed, *SERIES.values(), *NAMED_SERIES.values()):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        problems = list(self._problems())
        if problems:
            raise InputError(*problems)

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.label}: {len(self.network.buses)} buses, "
            f"{len(self.datacenters)} datacenters, {len(self.days)} days>"
        )

    @property
    def label(self) -> str:
        """The name for titles and tables."""
        label = self.name
        if self.synthetic:
            label += " (synthetic)"
        if self.mix:
            label += f", {self.mix} mix"
        return label

    @cached_property
    def typical_days(self) -> tuple[Day, ...]:
        """The days that scales and screens are taken from: the training days, or all if there are none."""
        return tuple(day for day in self.days if day.split == "train") or self.days

    @cached_property
    def main_days(self) -> tuple[Day, ...]:
        """The training and test days, in the scenario's order."""
        return tuple(day for day in self.days if day.split in _MAIN_SPLITS)

    def day(self, name: str) -> Day:
        """Find a day.

        Args:
            name: The day's name.

        Returns:
            The day.

        Raises:
            InputError: If no day has that name.
        """
        if not isinstance(name, str) or name not in self._days_by_name:
            raise InputError(unknown("day", name, self._days_by_name))
        return self._days_by_name[name]

    def select_days(self, days: str | Sequence[str]) -> tuple[Day, ...]:
        """Pick days by their names and splits.

        Args:
            days: Names of days and of splits, as a list or joined by commas. `all` stands for
                `train` and `test`.

        Returns:
            The days in the order asked for, each once.

        Raises:
            InputError: If a name is unknown, or no day is picked.

        Examples:
            >>> from decouplegym.data import load_scenario
            >>> [day.name for day in load_scenario("demo").select_days("demo-3,demo-1")]
            ['demo-3', 'demo-1']
        """
        words = [word.strip() for word in days.split(",")] if isinstance(days, str) else days
        chosen: dict[str, Day] = {}
        for word in words:
            for day in self._days_meant_by(word):
                chosen[day.name] = day
        if not chosen:
            raise InputError(
                f"{self.label} has no days in {days!r}: name days, or a split that has some"
            )
        return tuple(chosen.values())

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of all that determines results, whatever file it came from and whatever it is called."""
        records = (
            self.network,
            self.generators,
            list(self._sites_by_series.values()),
            self.datacenters,
            self.penalties,
            self.economics,
        )
        digest = hashlib.sha256(repr((records, self.import_carbon_t_per_mwh)).encode())
        # A feature that is not used adds nothing, so that stored fingerprints hold.
        hashed_series = list(SERIES)
        if self.storage != PAPER:
            digest.update(repr(self.storage).encode())
        if self.derated:
            digest.update(repr(self.derated).encode())
            hashed_series.append("available_mw")
        for series in ("datacenter_mw", "cost_usd_per_mwh"):
            if names := getattr(self, NAMED_SERIES[series]):
                digest.update(repr((series, names)).encode())
                hashed_series.append(series)

        array_digests: dict[int, bytes] = {}  # days share arrays, and each is hashed once
        for day in self.days:
            digest.update(repr((day.name, float(day.weight), day.split)).encode())
            for series in hashed_series:
                values = getattr(day, series)
                if id(values) not in array_digests:
                    array_digests[id(values)] = hashlib.sha256(values.tobytes()).digest()
                digest.update(array_digests[id(values)])
        return digest.hexdigest()

    @cached_property
    def _days_by_name(self) -> dict[str, Day]:
        """Every day, by its name."""
        return {day.name: day for day in self.days}

    @property
    def _sites_by_series(self) -> dict[str, tuple[Site, ...]]:
        """The sites of each series in `SERIES`."""
        return {series: getattr(self, sites) for series, sites in SERIES.items()}

    def _days_meant_by(self, word: str) -> Sequence[Day]:
        """The days of `all`, of a split, or of one name."""
        if word == "all":
            return self.main_days
        if word in SPLITS:
            return [day for day in self.days if day.split == word]
        return [self.day(word)]

    def _problems(self) -> Iterator[str]:
        """All that is wrong with the parts, and with how they fit together."""
        connected: dict[str, Sequence[Part]] = {
            "generator": self.generators,
            "datacenter": self.datacenters,
            "load site": self.loads,
            "wind site": self.wind,
            "solar site": self.solar,
            "import site": self.imports,
            "renewable site": self.renewables,
        }
        yield from network_problems(self.network, connected)
        yield from price_problems(vars(self.penalties))
        yield from price_problems(vars(self.economics))
        yield from price_problems({"import_carbon_t_per_mwh": self.import_carbon_t_per_mwh})
        yield from day_problems(self.days, self._sites_by_series)
        yield from derating_problems(self.derated, self.generators, self.days)
        yield from it_load_problems(self.traced, self.datacenters, self.days)
        yield from cost_problems(self.priced, self.generators, self.days)


def it_load_mw(scenario: Scenario, day: Day) -> Array:
    """Each datacenter's IT load, (hours, datacenters): its trace, or else its mean load."""
    load_mw = np.tile([float(site.mean_mw) for site in scenario.datacenters], (day.hours, 1))
    names = [site.name for site in scenario.datacenters]
    load_mw[:, [names.index(name) for name in scenario.traced]] = day.datacenter_mw
    return load_mw


def mean_it_load_mw(scenario: Scenario, days: Sequence[Day]) -> float:
    """All the datacenters' IT load, as a weighted mean over these days' hours."""
    constant_mw = sum(
        site.mean_mw for site in scenario.datacenters if site.name not in scenario.traced
    )
    traced_mw = [day.datacenter_mw.sum() / day.hours for day in days]
    return constant_mw + float(np.average(traced_mw, weights=[day.weight for day in days]))
