"""What an evaluation found, as tables."""

import html
import os
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..data import Scenario
from ..data.model.day import HOURS
from ..data.model.storage import PAPER
from ..jobs.output import OutputFolder
from .metrics.grid import grid_figures_by_day
from .outcome import Outcome

_WHERE_THE_REST_IS = "All figures are in .summary, .days, .sites, .loads and .differences."


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What `evaluate` returns: the tables that `decouplegym eval` writes.

    docs/results.md explains their columns. Printed, or as a notebook cell's value, it shows each
    policy's main figures.

    Args:
        scenario: The grid that was played.
        yardstick: The policy whose gain over fixed loads counts as 100%: `gridctrl`, or `mpc` in
            real time.
        summary: A row for each policy, with the figures of a weighted mean day.
        sites: A row for each policy and datacenter.
        differences: A row for each pair of policies and each of cost and carbon, with the mean
            difference and its 95% interval.
    """

    scenario: Scenario
    yardstick: str
    summary: pd.DataFrame
    sites: pd.DataFrame
    differences: pd.DataFrame
    _outcomes: dict[str, Outcome]
    _references: dict[str, Outcome] = field(default_factory=dict)  # `fixed` and the yardstick
    _trained_with: dict[str, dict[str, Any]] = field(default_factory=dict)  # of those that say
    _settings: dict[str, Any] = field(default_factory=dict)  # as a results folder records them
    _notes: tuple[str, ...] = ()  # what a reader must know to trust the figures

    @property
    def days(self) -> pd.DataFrame:
        """A row for each policy, day and draw, with its weight and its totals."""
        tables = [_day_table(name, outcome) for name, outcome in self._outcomes.items()]
        return pd.concat(tables, ignore_index=True)

    @property
    def loads(self) -> pd.DataFrame:
        """A row for each policy, day, hour (1–24) and datacenter: its load in MW and its price in $/MWh."""
        outcomes = list(self._outcomes.values())
        levels = {
            "policy": list(self._outcomes),
            "day": list(dict.fromkeys(day.name for day in outcomes[0].days)),
            **({"draw": range(outcomes[0].draws)} if outcomes[0].draws > 1 else {}),
            "hour": range(1, HOURS + 1),
            "datacenter": outcomes[0].batteries.names,
        }
        index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
        loads_mw = np.ravel([outcome.grid_load_mw for outcome in outcomes])
        prices = np.ravel([outcome.price_usd_per_mwh for outcome in outcomes])
        table = index.to_frame(index=False)
        table["grid_load_mw"] = loads_mw.round(6)
        table["lmp"] = prices.round(6) + 0.0  # adding zero turns −0 into 0
        return table

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the files that `decouplegym eval` writes, which `decouplegym compare` reads.

        Args:
            folder: Where they go. It is made if need be.

        Raises:
            InputError: If the folder holds another run's results, or cannot be written.
        """
        from .report.results import FILES, result_files  # matplotlib is slow to import

        with OutputFolder(Path(folder), "eval", self._settings, [self.scenario], FILES) as output:
            output.write(result_files(self, output.record))

    def __repr__(self) -> str:
        """The main figures, as text for 80 columns."""
        title, table, key = self._headline()
        return "\n".join([title, table.to_string(index=False), textwrap.fill(key, width=80)])

    def _repr_html_(self) -> str:
        """The main figures, as a notebook shows them."""
        title, table, key = self._headline()
        return (
            f"<p><strong>{html.escape(title)}</strong></p>"
            f"{table.to_html(index=False, border=0)}<p>{html.escape(key)}</p>"
        )

    def _headline(self) -> tuple[str, pd.DataFrame, str]:
        """What was played, the main figures as text, and how to read them."""
        from .report.headline import headline_key, headline_table  # matplotlib is slow to import

        key = " ".join(
            [headline_key(self.summary, self.yardstick), *self._notes, _WHERE_THE_REST_IS]
        )
        return self._title, headline_table(self.summary), key

    @property
    def _title(self) -> str:
        """The grid, the days, the environment and any real batteries, in one line."""
        played = next(iter(self._outcomes.values()))
        count = len(set(played.days))
        days = "1 day" if count == 1 else f"{count} days"
        if played.draws > 1:
            days += f" in {played.draws} weathers each"
        title = f"{self.scenario.label}: {days}, {self._settings['env']}"
        if self.scenario.storage != PAPER:
            title += f", with {self.scenario.storage}"
        return title


def _day_table(name: str, outcome: Outcome) -> pd.DataFrame:
    """One policy's rows of `Evaluation.days`."""
    columns = {
        "policy": name,
        "day": [day.name for day in outcome.days],
        **({"draw": np.arange(len(outcome.days)) % outcome.draws} if outcome.draws > 1 else {}),
        "weight": outcome.weights,
        **outcome.totals,
        "discharge_mwh": outcome.energy_deficit_mwh.sum(axis=1),
        "clipped_mwh": outcome.clipped_mwh,
        **grid_figures_by_day(outcome),
    }
    if outcome.is_real_time:
        columns["announcement_gap_mwh"] = outcome.announcement_gap_mwh
    return pd.DataFrame(columns)
