"""Reading the results folders of `decouplegym eval`, this release's and earlier ones'."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field, ValidationError

from ...data import InputError
from ...data.files import unescaped
from ...data.model.day import Array

COST = "dispatch_cost_usd"
CARBON = "carbon_t"
METRICS = (COST, CARBON)
# A day's value of each metric, (days,).
Daily = dict[str, Array]

_REMEDY = "restore it, or run `decouplegym eval` again"


class EvalSettings(BaseModel):
    """The settings of a run of `eval`. Those with a default are recorded only where they apply."""

    grid: str
    mix: str | None
    days: list[str] = Field(min_length=1)
    env: str
    forecast_error: float | None
    seed: int
    budget: float
    distribution: str | list[float]
    exceedance: float | None = None
    draws: int = Field(default=1, ge=1)
    storage: dict[str, Any] | None = None
    dispatch_every: str | None = None  # of an exam
    solver: str | None = None
    price_rounds: int | None = None
    carbon_usd_per_t: float | None = None


class PolicySummary(BaseModel):
    """What a comparison needs of one policy's summary. None stands for an undefined value."""

    sees: str
    dispatch_cost_usd: float
    carbon_t: float
    dispatch_cost_reduction_pct: float | None
    carbon_reduction_pct: float | None
    dispatch_cost_share_pct: float | None
    carbon_share_pct: float | None
    dispatches: float | None = None


class Summary(BaseModel):
    """What a comparison needs of `summary.json`. Release 0.1 wrote no field that has a default."""

    format_version: Literal[1]
    settings: EvalSettings
    scenarios: dict[str, str] = Field(min_length=1, max_length=1)  # the fingerprint, by label
    yardstick: str
    policies: dict[str, PolicySummary] = Field(min_length=1)
    reference_days: dict[str, dict[str, list[float]]] = {}
    weather_groups: list[int] | None = None
    trained_with: dict[str, dict[str, Any]] = {}
    notes: list[str] = []


@dataclass(frozen=True, eq=False)
class ResultsFolder:
    """One run of `eval`. Every array has the days in the order of their names, to pair runs by.

    A day's values are the means of its draws.
    """

    path: Path
    summary: Summary
    weights: Array
    daily: dict[str, Daily]  # by policy

    @property
    def settings(self) -> EvalSettings:
        """The run's settings."""
        return self.summary.settings

    @property
    def label(self) -> str:
        """The scenario's name and mix."""
        return next(iter(self.summary.scenarios))

    @property
    def fingerprint(self) -> str:
        """The hash of the scenario's content."""
        return self.summary.scenarios[self.label]

    def weather_groups(self) -> np.ndarray | None:
        """A number for each day, which days of the same weather share. None if it is not recorded."""
        groups = self.summary.weather_groups
        return None if groups is None else self._by_day_name(groups)

    def reference_daily(self, name: str) -> Daily | None:
        """The days of `fixed` or of the yardstick. Release 0.1 kept them only if it was listed."""
        recorded = self.summary.reference_days.get(name, {})
        if all(metric in recorded for metric in METRICS):
            return {metric: self._by_day_name(recorded[metric]) for metric in METRICS}
        return self.daily.get(name)

    def fixed_cost_usd(self) -> float | None:
        """A mean day's cost with fixed loads: as recorded, or worked back from a reduction."""
        fixed = self.reference_daily("fixed")
        if fixed is not None:
            return float(self.weights @ fixed[COST])
        for policy in self.summary.policies.values():
            reduction_pct = policy.dispatch_cost_reduction_pct
            if reduction_pct is not None and reduction_pct < 100 and policy.dispatch_cost_usd > 0:
                return policy.dispatch_cost_usd / (1 - reduction_pct / 100)
        return None

    def _by_day_name(self, values: Sequence[float]) -> Array:
        """One of the summary's lists, which follow the order in which the days were played."""
        if len(values) != len(self.settings.days):
            raise InputError(
                f"{self.path / 'summary.json'} has a list of {len(values)} values "
                f"for {len(self.settings.days)} days: {_REMEDY}"
            )
        return np.array(values)[np.argsort(self.settings.days)]


def read_folders(paths: Sequence[Path]) -> list[ResultsFolder]:
    """Read each folder once. A run at several budgets stands for its folder of each.

    Raises:
        InputError: With a problem for each path that is not a whole, finished run of `eval`.
    """
    folders: dict[Path, ResultsFolder] = {}
    problems: list[str] = []
    for path in paths:
        try:
            for folder in _read_run(path):
                folders.setdefault(folder.path.resolve(), folder)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return list(folders.values())


def _read_run(path: Path) -> list[ResultsFolder]:
    """The results folder at `path`, or those of each budget inside it."""
    record = _read_record(path)
    budget_names = record.get("budget_folders")
    if not isinstance(budget_names, list):
        return [_results_folder(path, record)]
    budget_paths = [path / str(name) for name in budget_names]
    return [_results_folder(inner, _read_record(inner)) for inner in budget_paths]


def _read_record(folder: Path) -> dict[str, Any]:
    """The content of a folder's `summary.json`, if `eval` wrote it."""
    path = folder / "summary.json"
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder: give one that `decouplegym eval` wrote")
    if (folder / "controller.json").exists():
        raise InputError(
            f"{folder} holds a trained controller, and no scores: score it with "
            f"`decouplegym eval --policy {folder}`, and give the folder that this writes"
        )
    if not path.is_file():
        raise InputError(
            f"{path} is missing: give a folder that `decouplegym eval` wrote, "
            "and if that run was stopped, finish it first"
        )
    try:
        record = json.loads(path.read_bytes())
        command = record["command"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is damaged or not ours: {_REMEDY}") from error
    if command != "eval":
        raise InputError(
            f"{folder} holds the results of `{command}`: give only folders of `eval`, "
            "as results/eval-* does"
        )
    return record


def _results_folder(path: Path, record: dict[str, Any]) -> ResultsFolder:
    """The folder's summary, with each policy's days."""
    summary = _checked_summary(path / "summary.json", record)
    days_path = path / "days.csv"
    table = _read_days(days_path)
    draws = summary.settings.draws
    day_names = sorted(summary.settings.days * draws)

    daily: dict[str, Daily] = {}
    weights = np.empty(0)
    for name, means in summary.policies.items():
        rows = table.loc[table["policy"] == name].sort_values("day")
        if rows["day"].tolist() != day_names:
            raise InputError(
                f"{days_path} does not have each day and draw once for {name}: {_REMEDY}"
            )
        weights = rows["weight"].to_numpy().reshape(-1, draws).sum(axis=1)
        daily[name] = {
            metric: rows[metric].to_numpy().reshape(-1, draws).mean(axis=1) for metric in METRICS
        }
        for metric, values in daily[name].items():
            if not np.isclose(weights @ values, getattr(means, metric), rtol=1e-6):
                raise InputError(
                    f"{days_path} and summary.json disagree on {metric} for {name}: {_REMEDY}"
                )
    return ResultsFolder(path, summary, weights, daily)


def _checked_summary(path: Path, record: dict[str, Any]) -> Summary:
    """The summary, or an error that names the first field that is wrong."""
    try:
        return Summary.model_validate(record)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(str(part) for part in problem["loc"])
        if place == "format_version":
            raise InputError(
                f"{path} has a format of a later release: upgrade to read it"
            ) from error
        raise InputError(f"{path} is damaged at {place} ({problem['msg']}): {_REMEDY}") from error


def _read_days(path: Path) -> pd.DataFrame:
    """The columns of `days.csv` that a comparison needs. A name such as `NA` or `007` stays text."""
    types: Any = {"policy": str, "day": str, "weight": float, COST: float, CARBON: float}
    try:
        table = pd.read_csv(path, usecols=list(types), dtype=types, na_filter=False)
    except FileNotFoundError as error:
        raise InputError(f"{path} is missing: {_REMEDY}") from error
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}): {_REMEDY}") from error
    for column in ("policy", "day"):
        table[column] = table[column].map(unescaped)
    return table
