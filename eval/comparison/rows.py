"""The rows of a comparison: each policy once, and the seeds of a learner together."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from ...data import InputError
from ..built_in import settings_acting_on
from .folders import METRICS, Daily, PolicySummary, ResultsFolder

_SETTING_WORDS = {
    "price_rounds": "price rounds",
    "carbon_usd_per_t": "carbon price",
    "solver": "solver",
}


@dataclass(frozen=True, eq=False)
class Score:
    """One policy in one results folder."""

    policy: str
    folder: ResultsFolder

    @property
    def daily(self) -> Daily:
        """Its cost and carbon on each day."""
        return self.folder.daily[self.policy]

    @property
    def summary(self) -> PolicySummary:
        """Its mean day."""
        return self.folder.summary.policies[self.policy]

    @property
    def learner(self) -> dict[str, Any]:
        """What it was trained with, but for the seed. It is empty if the folder does not say."""
        record = self.folder.summary.trained_with.get(self.policy, {})
        return {name: value for name, value in record.items() if name != "seed"}

    @property
    def is_unfinished(self) -> bool:
        """Whether its training was stopped before the end. It then is no seed of its learner."""
        return bool(self.learner.get("unfinished"))

    @property
    def training_seed(self) -> Any:
        """The seed that it was trained with, or None if the folder does not say."""
        return self.folder.summary.trained_with.get(self.policy, {}).get("seed")

    @property
    def seed(self) -> Any:
        """What tells it from its like: its training's seed, or else that of the evaluation."""
        return self.folder.settings.seed if self.training_seed is None else self.training_seed

    @property
    def settings(self) -> dict[str, Any]:
        """The evaluation's settings that act on this policy, by the words for them in a label."""
        if self.policy == "fixed":
            return {}
        given = self.folder.settings
        settings: dict[str, Any] = {"budget": given.budget, "distribution": given.distribution}
        if isinstance(given.distribution, list):  # a file's energies take the budget's place
            settings = {"energies": given.distribution}
        for name, words in _SETTING_WORDS.items():
            if name in settings_acting_on(self.policy):
                settings[words] = getattr(given, name)
        return settings


@dataclass(frozen=True, eq=False)
class Row:
    """A policy's score, or one for each seed of a learner.

    `name` is the policy's or the learner's, and `label` adds what tells it from the other rows.
    """

    name: str
    label: str
    scores: list[Score]


def comparison_rows(folders: Sequence[ResultsFolder], groups: Mapping[str, list[str]]) -> list[Row]:
    """Arrange the folders' scores in rows, each with a label of its own.

    Args:
        folders: Runs that met the same conditions.
        groups: Policies to take as seeds of one learner, whatever their folders record: glob
            patterns for their names, under the name of their row.

    Raises:
        InputError: If a pattern matches no policy, or a policy is in two groups.
    """
    scores = [Score(policy, folder) for folder in folders for policy in folder.daily]
    check_patterns_match(groups, [score.policy for score in scores])
    families: dict[tuple[str | None, str], list[Score]] = {}
    for score in scores:
        group = None if score.is_unfinished else group_of(score.policy, groups)
        learner = None if score.is_unfinished else score.learner
        identity = [group or learner or score.policy, score.settings]
        family = families.setdefault((group, json.dumps(identity, sort_keys=True)), [])
        if not any(_is_repeat(score, earlier) for earlier in family):
            family.append(score)

    rows = []
    for (group, _), family in families.items():
        rows += _rows_of_family(group, family)
    return _labelled(rows)


def check_patterns_match(groups: Mapping[str, list[str]], names: Sequence[str]) -> None:
    """Raise if a pattern is of no use, as after a slip of the pen."""
    policies = list(dict.fromkeys(names))
    for name, patterns in groups.items():
        for pattern in patterns:
            if not any(fnmatchcase(policy, pattern) for policy in policies):
                raise InputError(
                    f"--group {name}={pattern} matches no policy: there are {', '.join(policies)}"
                )


def group_of(policy: str, groups: Mapping[str, list[str]]) -> str | None:
    """The group that the user put this policy in, if any."""
    matching = []
    for name, patterns in groups.items():
        if any(fnmatchcase(policy, pattern) for pattern in patterns):
            matching.append(name)
    if len(matching) > 1:
        raise InputError(
            f"{policy} is in the groups {' and '.join(matching)}: narrow a --group pattern"
        )
    return matching[0] if matching else None


def _is_repeat(score: Score, earlier: Score) -> bool:
    """Whether this is the same policy again, with the same results. It must not count twice."""
    if score.training_seed is None:
        is_same_policy = score.policy == earlier.policy
    else:
        is_same_policy = score.training_seed == earlier.training_seed
    has_same_days = all(
        np.allclose(score.daily[metric], earlier.daily[metric], rtol=1e-7) for metric in METRICS
    )
    return is_same_policy and has_same_days


def _rows_of_family(group: str | None, family: list[Score]) -> list[Row]:
    """One row, unless two scores differ although their seeds do not, as after an edit to a policy."""
    if group is not None:
        return [Row(group, group, family)]
    seeds = {str(score.seed) for score in family}
    if len(family) == 1 or len(seeds) < len(family):
        return [Row(score.policy, score.policy, [score]) for score in family]
    learner = family[0].learner
    name = family[0].policy
    if "algo" in learner:
        name = "+".join([str(learner["algo"]), *learner.get("then", ())])
    return [Row(name, name, family)]


def _labelled(rows: Sequence[Row]) -> list[Row]:
    """The rows, with labels that add whatever is needed to tell them apart."""
    battery_settings = _varying(_battery_settings(row) for row in rows if row.name != "fixed")
    labels = []
    for row in rows:
        namesakes = [other for other in rows if other.name == row.name]
        telling = battery_settings | _varying(_all_settings(other) for other in namesakes)
        settings = _all_settings(row)
        words = [_words(name, settings[name]) for name in settings if name in telling]
        if row.scores[0].is_unfinished:
            words.insert(0, "unfinished")
        labels.append(f"{row.name} ({', '.join(words)})" if words else row.name)

    counts = Counter(labels)
    labelled = []
    for row, label in zip(rows, labels, strict=True):
        first = row.scores[0]
        place = "" if first.policy == row.name else f" as {first.policy}"
        origin = f" in {first.folder.path}{place}" if counts[label] > 1 else ""
        labelled.append(Row(row.name, label + origin, row.scores))
    return labelled


def _battery_settings(row: Row) -> dict[str, Any]:
    """The settings that size a row's batteries. Where they vary, every row shows them."""
    settings = row.scores[0].settings
    return {name: settings.get(name) for name in ("budget", "distribution", "energies")}


def _all_settings(row: Row) -> dict[str, Any]:
    """The evaluation's settings for a row and then its training's, without those that are unset."""
    first = row.scores[0]
    training = {f"trained with {name}": value for name, value in first.learner.items()}
    training.pop("trained with unfinished", None)
    return {name: value for name, value in (first.settings | training).items() if value is not None}


def _varying(records: Iterable[Mapping[str, Any]]) -> set[str]:
    """The names whose values are not the same in all records. One that is absent counts as None."""
    records = list(records)
    names = set().union(*records)
    varying = set()
    for name in names:
        if any(record.get(name) != records[0].get(name) for record in records):
            varying.add(name)
    return varying


def _words(name: str, value: Any) -> str:
    """A setting as a label shows it."""
    if name == "energies":
        return f"{sum(value):,.0f} MWh from a file"
    if name == "distribution":
        return str(value)
    return f"{name} {value:g}" if isinstance(value, float) else f"{name} {value}"
