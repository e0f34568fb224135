"""Names for default output folders, which tell a person what each run was."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from ..data import Scenario
from ..data.model.storage import PAPER

_LONGEST_WORD = 48
_LONGEST_DESCRIPTION = 140
_DIGEST_LENGTH = 8
# A name must be safe in a shell and as a `--policy`, where commas, colons and `+` have a meaning.
_UNSAFE = re.compile(r"[^\w.-]+")


def folder_name(identity: Mapping[str, Any], scenarios: Sequence[Scenario]) -> str:
    """The command, the settings that most often differ, and a hash of the run's whole identity.

    For example, `train-demo-wind-ppo-budget0.7-1200episodes-seed3-1a2b3c4d`.
    """
    in_use = {name: value for name, value in identity.items() if value is not None}
    words = [safe_word(word) for word in _telling_words(in_use, scenarios)]
    description = "-".join(word for word in words if word)
    # A file system limits a name's bytes, not its letters.
    description = description.encode()[:_LONGEST_DESCRIPTION].decode(errors="ignore")
    digest = hashlib.sha256(json.dumps(in_use, sort_keys=True).encode()).hexdigest()
    return f"{description}-{digest[:_DIGEST_LENGTH]}"


def bare_name_pattern(command: str) -> str:
    """A glob for the names that release 0.1 gave: the command and a hash, as in `train-1a2b3c4d`."""
    return f"{command}-" + "[0-9a-f]" * _DIGEST_LENGTH


def safe_word(text: str) -> str:
    """`text` with dashes for all but letters, digits, dots and underscores.

    A long one loses its middle, since its end is what tells a run folder from its other seeds.
    """
    word = _UNSAFE.sub("-", text).strip("-._")
    if len(word) <= _LONGEST_WORD:
        return word
    half = _LONGEST_WORD // 2 - 1
    return f"{word[:half]}..{word[-half:]}"


def _telling_words(settings: Mapping[str, Any], scenarios: Sequence[Scenario]) -> list[str]:
    """What the name says, in order. A setting that the command lacks gives an empty word."""
    if "track" in settings:  # its name holds the grid's
        settings = {**settings, "grid": settings["track"], "mixes": ()}
    if scenarios and "grid" not in settings and "case" not in settings:
        settings = {**settings, "grid": scenarios[0].name, "mix": scenarios[0].mix or ""}
    words = [settings["command"]]
    for name in ("case", "grid", "mix", "algo"):
        words.append(str(settings.get(name, "")))
    if len(settings.get("mixes", ())) == 1:
        words.append(settings["mixes"][0] or "")
    if settings.get("policies"):
        words.append(_policies_word(settings["policies"]))
    if settings.get("env", "day-ahead") != "day-ahead":
        words.append(settings["env"])
    words += sorted({scenario.storage.kind for scenario in scenarios} - {PAPER.kind})
    return words + _size_words(settings)


def _policies_word(policies: Sequence[str]) -> str:
    """The policies, without the folders that a run lies in. Fixed loads are in every run."""
    names = [PurePath(policy).name for policy in policies if policy != "fixed"]
    return "_".join(names) or "fixed"


def _size_words(settings: Mapping[str, Any]) -> list[str]:
    """The words for the budget, the days and the seed."""
    words = []
    if "budget" in settings:
        budget = settings["budget"]
        budgets = budget if isinstance(budget, list) else [budget]
        words.append("budget" + "_".join(f"{share:g}" for share in budgets))
    if settings.get("distribution", "even") != "even":
        words.append("optdist" if settings["distribution"] == "opt" else "owndist")
    if settings.get("subset"):
        words.append("quick")
    if isinstance(settings.get("days"), list):
        count = len(settings["days"])
        words.append("1day" if count == 1 else f"{count}days")
    if "episodes" in settings:
        words.append(f"{settings['episodes']}episodes")
    if settings.get("seed") or "algo" in settings:
        words.append(f"seed{settings.get('seed', 0)}")
    return words
