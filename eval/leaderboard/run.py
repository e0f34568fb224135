"""Entering policies in a track, beside its published rows."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...data import InputError
from ...data.errors import unknown
from ...data.model.day import Array
from ...data.model.mixes import MIXES
from ...envs import Policy
from ...jobs.output import OutputFolder
from ...jobs.runner import Runner
from ..metrics.statistics import weather_groups
from ..names import by_name, named_policies
from ..trial import Trial
from .entries import MixEntries, PolicyMaker, rows_of
from .standings import standings
from .tracks import Board, Row, Track

FILES = (
    "leaderboard.csv",
    "differences.csv",
    "leaderboard.md",
    "row.md",
    "rows.json",
    "summary.json",
    "report.html",
)


def benchmark(
    policies: Mapping[str, Any] | Sequence[str] = (),
    track: str = "day-ahead",
    grid: str = "caiso225-v2",
    *,
    mixes: Sequence[str] = tuple(MIXES),
    groups: Mapping[str, list[str]] | None = None,
    runner: Runner | None = None,
    allow_pickle: bool = False,
    out: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Play policies under a track's fixed protocol, and place them among its published rows.

    The published rows are not played again, unless fixed loads cost otherwise here than they did
    there. Then the built-in ones are, the others are left out, and there is a warning.

    Args:
        policies: As in `evaluate`, or none to see the published rows. `{mix}` in a name stands for
            each mix. A name may also be a folder saved from an `Exam`, and a mapping's value may
            be a mapping from mixes to policies.
        track: `day-ahead` or `real-time`.
        grid: `caiso225-v2`, or `demo` for practice.
        mixes: The mixes to play. A row that lacks any is ranked after those that have all.
        groups: By a row's name, glob patterns for the names of its seeds. Seeds of one of our
            learners, and folders with one policy name, become a row without it.
        runner: An open `Runner`. Without one, all runs in this process.
        allow_pickle: As in `evaluate`.
        out: A folder for the files that `decouplegym benchmark` writes, or None to write none.

    Returns:
        A line for each row and mix, whose columns docs/leaderboard.md explains.

    Raises:
        InputError: If a setting or a policy cannot be used, or a folder is not from the track.

    Examples:
        >>> table = benchmark({"idle": lambda observation: np.zeros(4)}, grid="demo", mixes=["wind"])
        >>> table.loc[table["is_new"], "dispatch_cost_share_pct"].round(6).abs().tolist()
        [0.0]
    """
    make = partial(_named, allow_pickle=allow_pickle)
    entered = by_name(policies) if len(policies) else {}
    run = BenchmarkRun(Track.of(track, grid), entered, make, mixes, groups or {})
    with nullcontext(runner) if runner else Runner(workers=1) as open_runner:
        board = run.play(open_runner) if out is None else run.write(open_runner, Path(out), {})[0]
    return standings(run.track, board)


class BenchmarkRun:
    """One run of `benchmark`, which explains the arguments. Making it checks them, and plays nothing.

    With `is_fresh`, the built-in rows are played again, and no published row is taken.
    """

    def __init__(
        self,
        track: Track,
        entered: Mapping[str, Any],
        make: PolicyMaker,
        mixes: Sequence[str],
        groups: Mapping[str, list[str]],
        is_fresh: bool = False,
    ) -> None:
        for mix in mixes or [""]:
            if mix not in MIXES:
                raise InputError(unknown("mix", mix, MIXES))
        self.track = track
        self.notes: list[str] = []
        self._groups = groups
        self._is_fresh = is_fresh
        self._settings = {
            "track": track.label,
            "grid": track.grid,
            "policies": list(entered),
            "groups": groups,
        }
        self._trials = {
            mix: track.trial(mix) for mix in MIXES if mix in mixes and (entered or is_fresh)
        }
        self._entries = {
            mix: MixEntries(entered, trial, make) for mix, trial in self._trials.items()
        }

    def write(
        self, runner: Runner, out: Path | None, flags: Mapping[str, Any]
    ) -> tuple[Board, OutputFolder]:
        """Play, and write a results folder. `flags` are what the policies were made with."""
        from .report import benchmark_files  # matplotlib is slow to import

        settings = {**self._settings, "mixes": list(self._trials), "fresh": self._is_fresh, **flags}
        scenarios = [trial.scenario for trial in self._trials.values()]
        with OutputFolder(out, "benchmark", settings, scenarios, FILES) as folder:
            board = self.play(runner)
            folder.write(benchmark_files(self.track, board, self.notes, folder.record))
        return board, folder

    def play(self, runner: Runner) -> Board:
        """The published rows, or the built-in ones as they play here, and then the new rows."""
        board = None if self._is_fresh else Board.read(self.track.published_file)
        if board is not None and not self._trials:
            return board
        fixed_usd = {
            mix: daily[0, 0] for mix, daily in self._built_in(["fixed"], runner)[0].by_mix.items()
        }
        if board is None or not self._agrees_with(board, fixed_usd):
            names = ["fixed", self.track.yardstick, *self.track.references]
            days = {mix: _days_of(trial) for mix, trial in self._trials.items()}
            board = Board(self._built_in(names, runner), days)

        by_mix = {mix: entries.scores(runner) for mix, entries in self._entries.items()}
        for mix, scores in by_mix.items():
            for score in scores:
                if score.fixed_usd is not None and self._gap(score.fixed_usd, fixed_usd[mix]):
                    raise InputError(
                        f"fixed loads cost otherwise in the folder of {score.name} than they do here, "
                        "so its weather or its dispatch differed: play it again with this release"
                    )
        taken = {row.name for row in board.rows}
        new_rows = [
            replace(row, name=row.name + " (new)" * (row.name in taken), is_new=True)
            for row in rows_of(by_mix, self._groups)
        ]
        return replace(board, rows=board.rows + new_rows)

    def _built_in(self, names: Sequence[str], runner: Runner) -> list[Row]:
        """The rows of these built-in policies, at their defaults."""
        entries = {
            mix: MixEntries(by_name(list(names)), trial, _named)
            for mix, trial in self._trials.items()
        }
        return rows_of({mix: of_mix.scores(runner) for mix, of_mix in entries.items()}, {})

    def _agrees_with(self, published: Board, fixed_usd: Mapping[str, Array]) -> bool:
        """Whether fixed loads cost here what they did for the published rows. If not, say so."""
        published_usd = published.row("fixed").by_mix
        gap = max(self._gap(usd, published_usd[mix][0, 0]) for mix, usd in fixed_usd.items())
        if gap:
            self.notes.append(
                f"With fixed loads a day costs up to {gap:.3%} more or less here than for the published "
                "rows, which ties do not explain. So the built-in rows were played again, and the "
                "other published rows are left out."
            )
            warnings.warn(self.notes[-1], stacklevel=2)
        return not gap

    def _gap(self, costs_usd: Array, others_usd: Array) -> float:
        """The greatest relative difference between two sets of days, or 0 if ties explain it."""
        gap = float(np.abs(costs_usd / others_usd - 1).max())
        return gap if gap > self.track.tie_share else 0.0


def _named(
    entered: Mapping[str, Any], trial: Trial, allow_pickle: bool = False
) -> dict[str, Policy]:
    """The policies as `evaluate` makes them."""
    return named_policies(entered, trial.scenario, trial.env.name, allow_pickle)


def _days_of(trial: Trial) -> dict[str, Any]:
    """One mix's entry in `Board.days`."""
    weights = np.array([day.weight for day in trial.days])
    return {
        "fingerprint": trial.scenario.fingerprint,
        "names": [day.name for day in trial.days],
        "weights": (weights / weights.sum()).tolist(),
        "groups": weather_groups(trial.days).tolist(),
    }
