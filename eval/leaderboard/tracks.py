"""The protocols under which rows are comparable, and the rows that come with the package."""

import json
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...data import InputError
from ...data.errors import unknown
from ...data.model.day import Array
from ...jobs.records import json_text
from ..built_in import yardstick_of
from ..trial import Trial

GRIDS = ("caiso225-v2", "demo")  # the second is for practice
# What a policy may ask of the grid, from the least to the most.
NOTHING, DISPATCHES, CONTROL = ASKS = ("nothing", "some dispatches", "control")

_PUBLISHED = Path(__file__).parent / "published"


@dataclass(frozen=True)
class Track:
    """A protocol: the three mixes' test days, at budget 0.7 shared evenly. It never changes under its version.

    Attributes:
        name: What `--track` calls it.
        version: A change to any other field, or to the scores that they give, needs a new one.
        env: The environment.
        draws: How many weathers each day is played in, from seed 0.
        tie_share: How far equally cheap dispatches can move a day's cost with fixed loads.
        references: The built-in policies that have rows, besides fixed loads and the yardstick.
        grid: The grid's name.
    """

    name: str
    version: int
    env: str
    draws: int
    tie_share: float
    references: tuple[str, ...]
    grid: str = GRIDS[0]

    @classmethod
    def of(cls, name: str, grid: str) -> "Track":
        """The track of this name, on this grid."""
        if name not in TRACKS:
            raise InputError(unknown("track", name, TRACKS))
        if grid not in GRIDS:
            raise InputError(unknown("grid for a track", grid, GRIDS) + ". For another, use eval")
        return replace(TRACKS[name], grid=grid)

    @property
    def label(self) -> str:
        """Its name in reports, and that of its published file."""
        return f"{self.grid}-{self.name}-v{self.version}"

    @property
    def is_real_time(self) -> bool:
        """Whether its weather differs from the forecast."""
        return self.env != "day-ahead"

    @property
    def yardstick(self) -> str:
        """The policy whose saving counts as 100%."""
        return yardstick_of(self.is_real_time)

    @property
    def published_file(self) -> Path:
        """Where the package keeps its rows."""
        return _PUBLISHED / f"{self.label}.json"

    def trial(self, mix: str) -> Trial:
        """The conditions in one mix."""
        return Trial.of(self.grid, mix, 0.7, "test", env=self.env, seed=0, draws=self.draws)


_PAPERS = ("planshare", "ps-gridscale")
_PLANNERS = ("price-rounds", "learned", "learned+gridscale", "learned+rounds")
TRACKS = {
    "day-ahead": Track("day-ahead", 1, "day-ahead", 1, 1e-6, (*_PAPERS, *_PLANNERS)),
    "real-time": Track(
        "real-time", 1, "real-time-v1", 3, 0.004, (*_PAPERS, "gridctrl", "learned", "oracle")
    ),
}


@dataclass(frozen=True, eq=False)
class Row:
    """A policy's results in a track, or those of a learner's seeds.

    Attributes:
        name: What the leaderboard calls it.
        sees: What it is given, in words.
        asks: What it asks of the grid: one of `ASKS`.
        by_mix: Each day's cost in $ and carbon in t, as means of its draws: (seeds, 2, days).
        sha256: The checksum of each seed's code or weights in each mix, by its name there.
        is_new: Whether it was entered in this run, and so is not a published row.
    """

    name: str
    sees: str
    asks: str
    by_mix: dict[str, Array]
    sha256: dict[str, str]
    is_new: bool = False


@dataclass(frozen=True)
class Board:
    """A track's rows. Its file is `rows.json` in a results folder, and the same in the package.

    Attributes:
        rows: The rows, with `fixed` and the yardstick among them.
        days: By mix: the scenario's `fingerprint`, and its days' `names`, `weights` and weather `groups`.
    """

    rows: list[Row] = field(default_factory=list)
    days: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        """The board that `text` wrote."""
        content = json.loads(path.read_bytes())
        rows = []
        for row in content["rows"]:
            by_mix = {mix: np.array(values) for mix, values in row["by_mix"].items()}
            rows.append(Row(**row | {"by_mix": by_mix}))
        return cls(rows, content["days"])

    def row(self, name: str) -> Row:
        """The first row of this name."""
        return next(row for row in self.rows if row.name == name)

    def text(self, track: Track) -> str:
        """The content of its file, with each list of days on one line."""
        rows = [
            {name: value for name, value in vars(row).items() if name != "is_new"}
            for row in self.rows
        ]
        text = json_text({"track": track.label, "days": self.days, "rows": rows})
        return re.sub(r"\[[^\[\]{}]*\]", lambda found: " ".join(found[0].split()), text)
