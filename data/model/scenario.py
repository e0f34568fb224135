"""A scenario: a network, what is connected to it, and its days."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ..errors import InputError, unknown
from .components import Datacenter, Economics, Generator, Network, Penalties, Site
from .day import SERIES, SPLITS, Day
from .storage import Storage
from .validation import scenario_problems


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """Everything that determines a dispatch. Frozen, and checked when made; vary it with `dataclasses.replace`.

    All days have the same number of hours, which the environments require to be 24.
    `checksums` holds (file, SHA-256) for the files that were read, and `notes` the choices made in reading them.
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

    def __post_init__(self) -> None:
        for name in ("generators", "days", "datacenters", "checksums", *SERIES.values()):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if problems := list(scenario_problems(self)):
            raise InputError(*problems)

    def __repr__(self) -> str:
        sizes = f"{len(self.network.buses)} buses, {len(self.datacenters)} datacenters, {len(self.days)} days"
        return f"<Scenario {self.label}: {sizes}>"

    @property
    def label(self) -> str:
        """The name for titles and tables."""
        return (
            self.name
            + (" (synthetic)" if self.synthetic else "")
            + (f", {self.mix} mix" if self.mix else "")
        )

    @cached_property
    def _days_by_name(self) -> dict[str, Day]:
        return {day.name: day for day in self.days}

    @cached_property
    def typical_days(self) -> tuple[Day, ...]:
        """The days that scales and screens are taken from: the training days, or all if there are none."""
        return tuple(day for day in self.days if day.split == "train") or self.days

    @cached_property
    def main_days(self) -> tuple[Day, ...]:
        """The training and test days, in the scenario's order."""
        return tuple(day for day in self.days if day.split in ("train", "test"))

    def day(self, name: str) -> Day:
        if not isinstance(name, str) or name not in self._days_by_name:
            raise InputError(unknown("day", name, self._days_by_name))
        return self._days_by_name[name]

    def select_days(self, days: str | Sequence[str]) -> tuple[Day, ...]:
        """Pick days by names and splits, as a list or joined by commas. `all` is `train` and `test`."""
        chosen: dict[str, Day] = {}
        for word in (part.strip() for part in days.split(",")) if isinstance(days, str) else days:
            if word == "all" or word in SPLITS:
                splits = ("train", "test") if word == "all" else (word,)
                chosen |= {day.name: day for day in self.days if day.split in splits}
            else:
                chosen[word] = self.day(word)
        if not chosen:
            raise InputError(
                f"{self.label} has no days in {days!r}: name days, or a split that has some"
            )
        return tuple(chosen.values())

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of all that determines results, whatever file it came from and whatever it is called."""
        sites = [getattr(self, name) for name in SERIES.values()]
        static = (
            self.network,
            self.generators,
            sites,
            self.datacenters,
            self.penalties,
            self.economics,
        )
        digest = hashlib.sha256(repr((static, self.import_carbon_t_per_mwh)).encode())
        if self.storage.is_battery:  # the paper's storage adds nothing, so stored fingerprints hold
            digest.update(repr(self.storage).encode())
        shared: dict[int, bytes] = {}
        for day in self.days:
            digest.update(repr((day.name, float(day.weight), day.split)).encode())
            for series in SERIES:
                values = getattr(day, series)
                if id(values) not in shared:
                    shared[id(values)] = hashlib.sha256(values.tobytes()).digest()
                digest.update(shared[id(values)])
        return digest.hexdigest()
