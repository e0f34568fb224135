"""What a network's files give a scenario, whichever format they have."""

from dataclasses import dataclass, field

import numpy as np

from ..model.components import Generator, Network, Site
from ..model.day import HOURS, Array
from .cases.chords import DEFAULT_SEGMENTS
from .cases.units import Unit


@dataclass(frozen=True)
class Profile:
    """One of a day's arrays, for all the days that a file has.

    Attributes:
        source: The file that it came from, for messages.
        sites: The site, the generator or the datacenter of each column.
        days: The values by day: each (24, sites).
        constant_mw: If no value ever changes, the one row, which holds on any day: (sites,).
        part_days: The names of the days that the file fills only in part.
    """

    source: str
    sites: tuple[Site, ...]
    days: dict[str, Array]
    constant_mw: Array | None = None
    part_days: frozenset[str] = frozenset()

    def on(self, day: str) -> Array | None:
        """The values of one day (24, sites), or None if they are not known."""
        if self.constant_mw is not None:
            return np.tile(self.constant_mw, (HOURS, 1))
        return self.days.get(day)


@dataclass
class Grid:
    """A network and its fleet. Parts that could not be read stay empty, with problems in the findings.

    Attributes:
        network: The buses, lines and links.
        generators: The fleet, if tables gave it.
        case_load_mw: Each bus's load in the network's own files, by which a total is spread.
        shunt_mw: Each bus's constant load from a shunt.
        area_of_bus: Each bus's area, if the files have areas.
        units: The fleet, if a case gave it. Its costs are made linear once the demand is known.
        segments: The number of chords for a curved cost.
        profiles: The network's own series, by the field of `Day` that each fills.
        day_weights: The weight of each day that those series cover.
    """

    network: Network
    generators: tuple[Generator, ...] = ()
    case_load_mw: dict[str, float] = field(default_factory=dict)
    shunt_mw: dict[str, float] = field(default_factory=dict)
    area_of_bus: dict[str, str] = field(default_factory=dict)
    units: tuple[Unit, ...] = ()
    segments: int = DEFAULT_SEGMENTS
    profiles: dict[str, Profile] = field(default_factory=dict)
    day_weights: dict[str, float] = field(default_factory=dict)
