"""From what a user enters, a policy or a folder of scores, to the rows of a track."""

import hashlib
import inspect
import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from ...baselines import PriceRounds
from ...data import InputError
from ...data.model.day import Array
from ...envs import Policy
from ...envs.declarations import declared, is_built_in
from ...envs.policy import dispatch_every_of, sees_words_of
from ...jobs.cache import code_key
from ...jobs.runner import Runner
from ..built_in import split_suffixes
from ..comparison.folders import METRICS, ResultsFolder, read_folders
from ..comparison.rows import check_patterns_match, group_of
from ..names import stages, trained_with
from ..scorer import Scorer
from ..trial import Trial
from .tracks import ASKS, CONTROL, DISPATCHES, NOTHING, Row

# Makes the policies in a trial, from names or objects under their labels.
PolicyMaker = Callable[[Mapping[str, Any], Trial], dict[str, Policy]]


class Score(NamedTuple):
    """One seed of one row, in one mix."""

    name: str  # as it was entered, with `{mix}` left in it
    learner: dict[str, Any]  # what it was trained with, if it says
    sees: str
    asks: str
    daily: Array  # (2, days): each day's cost and carbon
    sha256: dict[str, str]
    fixed_usd: Array | None = (
        None  # of a folder: each day's cost with fixed loads, as it found them
    )


class MixEntries:
    """What was entered, for one mix. Making it checks every entry, and plays none.

    Args:
        entered: By its name, each policy, its name, a folder of scores, or one of those for each mix.
        trial: The track's conditions in this mix.
        make: Makes the policies.
    """

    def __init__(self, entered: Mapping[str, Any], trial: Trial, make: PolicyMaker) -> None:
        self._trial = trial
        self._given = {
            name: _in_mix(entry, str(trial.scenario.mix)) for name, entry in entered.items()
        }
        folders = {name: entry for name, entry in self._given.items() if _holds_scores(entry)}
        self._stored = [
            score for path in folders.values() for score in _stored_scores(Path(path), trial)
        ]
        to_play = {name: entry for name, entry in self._given.items() if name not in folders}
        self._policies = make(to_play, trial) if to_play else {}

    def scores(self, runner: Runner) -> list[Score]:
        """Play the policies, and return their scores and then the folders'."""
        trial = self._trial
        checksums = {
            name: _sha256(self._given[name], policy) for name, policy in self._policies.items()
        }
        outcomes = Scorer(trial, runner).play(self._policies, trial.scenario.label)
        scores = []
        for name, policy in self._policies.items():
            daily = np.array([outcomes[name].by_day(metric) for metric in METRICS])
            sha256 = {f"{trial.scenario.mix}: {name}": checksums[name]}
            learner = trained_with(policy) or {}
            scores.append(
                Score(name, learner, sees_words_of(policy), _asks(policy, trial), daily, sha256)
            )
        return scores + self._stored


def rows_of(by_mix: Mapping[str, Sequence[Score]], groups: Mapping[str, list[str]]) -> list[Row]:
    """The rows of scores that are in the same order in every mix. A learner's seeds become one."""
    first_scores = next(iter(by_mix.values()))
    names = [score.name for score in first_scores]
    if any([score.name for score in scores] != names for scores in by_mix.values()):
        raise InputError(
            "the folders of one entry have other policies in each mix: name them alike"
        )
    check_patterns_match(groups, names)

    families: dict[str, list[int]] = {}
    for place, score in enumerate(first_scores):
        if score.learner.get("unfinished"):
            key = f"{score.name} (unfinished)"
        else:
            settings = {name: value for name, value in score.learner.items() if name != "seed"}
            key = group_of(score.name, groups) or (
                json.dumps(settings, sort_keys=True) if settings else score.name
            )
        families.setdefault(key, []).append(place)

    rows = []
    for key, places in families.items():
        members = [scores[place] for scores in by_mix.values() for place in places]
        daily = {
            mix: np.array([scores[place].daily for place in places])
            for mix, scores in by_mix.items()
        }
        if any(len(np.unique(values, axis=0)) < len(places) for values in daily.values()):
            raise InputError(
                f"two seeds of {members[0].name} have the same results: enter each once"
            )
        name = _row_name(key, members[0], len(places), taken=[row.name for row in rows])
        sees = "; or ".join(dict.fromkeys(member.sees for member in members))
        asks = max((member.asks for member in members), key=ASKS.index)
        checksums = {name: value for member in members for name, value in member.sha256.items()}
        by_cent = {mix: values.round(2) for mix, values in daily.items()}
        rows.append(Row(name, sees, asks, by_cent, checksums))
    return rows


def _row_name(key: str, first: Score, seeds: int, taken: Sequence[str]) -> str:
    """The group's name. Seeds that were found to be of one learner take that learner's."""
    if not key.startswith('{"'):
        return key
    learner = "+".join([str(first.learner.get("algo", first.name)), *first.learner.get("then", ())])
    return learner if seeds > 1 and learner not in taken else first.name


def _in_mix(entry: Any, mix: str) -> Any:
    """What an entry stands for in one mix."""
    if isinstance(entry, Mapping):
        if mix not in entry:
            raise InputError(
                f"an entry has no policy for the {mix} mix: add one, or choose the mixes"
            )
        entry = entry[mix]
    return os.fspath(entry).replace("{mix}", mix) if isinstance(entry, str | os.PathLike) else entry


def _holds_scores(entry: Any) -> bool:
    """Whether an entry names a folder that an `Exam` or `eval` wrote."""
    return isinstance(entry, str) and Path(entry, "days.csv").is_file()


def _stored_scores(path: Path, trial: Trial) -> list[Score]:
    """The policies of a results folder, which must be from the track's conditions."""
    (folder,) = read_folders([path])
    _check_conditions(folder, trial)
    track_order = np.argsort(np.argsort([day.name for day in trial.days]))
    fixed = folder.reference_daily("fixed")
    sha256 = {f"{trial.scenario.mix}: {path.as_posix()}": _file_sha256(path / "days.csv")}
    scores = []
    for name, summary in folder.summary.policies.items():
        if "grid" in summary.sees:
            asks = CONTROL
        else:
            has_hourly_solves = (
                not trial.env.is_real_time and folder.settings.dispatch_every != "day"
            )
            asks = DISPATCHES if has_hourly_solves or summary.dispatches else NOTHING
        daily = np.array([folder.daily[name][metric][track_order] for metric in METRICS])
        learner = folder.summary.trained_with.get(name, {})
        fixed_usd = None if fixed is None else fixed[METRICS[0]][track_order]
        scores.append(Score(name, learner, summary.sees, asks, daily, sha256, fixed_usd))
    return scores


def _check_conditions(folder: ResultsFolder, trial: Trial) -> None:
    """Refuse a folder whose grid, days, batteries or weather are not the track's."""
    wanted = {"exceedance": None, "draws": 1} | trial.record
    found = folder.settings.model_dump()
    for settings in (wanted, found):
        settings["days"] = sorted(settings["days"])
    differing = [name for name in wanted if found[name] != wanted[name]]
    if not trial.env.is_real_time and "seed" in differing:
        differing.remove("seed")
    if not differing and folder.fingerprint != trial.scenario.fingerprint:
        differing = ["the scenario's data or storage"]
    if differing:
        real_time = f", env={trial.env.name!r}, draws={trial.draws}" * trial.env.is_real_time
        raise InputError(
            f"{folder.path} differs from the track in {', '.join(differing)}: play "
            f"Exam({trial.scenario.name!r}, {trial.scenario.mix!r}{real_time}), "
            "and put {mix} in the folder's name"
        )


def _asks(policy: Policy, trial: Trial) -> str:
    """What a policy asks of the grid. A day ahead, the environment's hourly solves count."""
    asks = [NOTHING]
    for stage in stages(policy):
        if type(stage) is PriceRounds:
            asks.append(DISPATCHES)
        elif stage.sees in ("grid", "future"):
            asks.append(CONTROL)
        elif not trial.env.is_real_time and dispatch_every_of(stage) != "day":
            asks.append(DISPATCHES)
    return max(asks, key=ASKS.index)


def _sha256(entry: Any, policy: Policy) -> str:
    """A checksum of the weights or the code behind the policy that first makes the plan."""
    first = stages(policy)[0]
    name = split_suffixes(entry)[0] if isinstance(entry, str) else ""
    if Path(name).is_file():
        return _file_sha256(Path(name))
    if module_file := getattr(sys.modules.get(name.rpartition(":")[0]), "__file__", None):
        return _file_sha256(Path(module_file))
    if is_built_in(first) and (key := declared(first, "cache_key")):
        return key if hasattr(first, "weights") else code_key(type(first).__module__)
    digest = hashlib.sha256()
    with suppress(TypeError, OSError):  # a class from a prompt has no source
        digest.update(inspect.getsource(type(first)).encode())
    with suppress(Exception):  # nor can every policy be pickled
        digest.update(cloudpickle.dumps(first))
    return digest.hexdigest()


def _file_sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
