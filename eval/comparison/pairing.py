"""Whether runs met the same conditions, so that their days can be paired."""

import math
from collections.abc import Sequence

from ...data import InputError, Storage
from .folders import ResultsFolder

# Two solves of one day agree far more closely than this.
_SAME_COST_TOLERANCE = 1e-5


def check_same_conditions(folders: Sequence[ResultsFolder]) -> None:
    """Refuse runs on other scenarios, days or weather than the first one's.

    Budgets and distributions may differ: they are part of what is compared.

    Raises:
        InputError: With a problem for each run that cannot be paired with the first.
    """
    first, *others = folders
    problems = []
    for other in others:
        if difference := _difference(first, other):
            problems.append(f"cannot pair {first.path} with {other.path}: {difference}")
    if problems:
        raise InputError(*problems)


def _difference(first: ResultsFolder, other: ResultsFolder) -> str | None:
    """The first way in which two runs' conditions differ, and its remedy."""
    if first.fingerprint != other.fingerprint:
        return (
            f"their scenarios differ ({_scenario_difference(first, other)}). "
            "Score both with the same --grid, --mix and --storage"
        )
    if unshared := sorted(set(first.settings.days) ^ set(other.settings.days)):
        owner = first if unshared[0] in first.settings.days else other
        return (
            f"their days differ ({unshared[0]} is only in {owner.path}). "
            "Score both with the same --days"
        )
    for setting in ("env", "forecast_error", "exceedance", "draws"):
        own = getattr(first.settings, setting)
        theirs = getattr(other.settings, setting)
        if own != theirs:
            flag = "--" + setting.replace("_", "-")
            return f"they have {flag} {own} and {theirs}. Score both with the same"
    has_drawn_weather = bool(first.settings.forecast_error)
    if has_drawn_weather and first.settings.seed != other.settings.seed:
        return (
            f"their real-time weather differs (--seed {first.settings.seed} and "
            f"{other.settings.seed}). Score both with the same --seed, whatever they trained with"
        )
    return _fixed_cost_difference(first, other)


def _scenario_difference(first: ResultsFolder, other: ResultsFolder) -> str:
    """Two scenarios that are known to differ, in the words that tell them apart."""
    if first.label != other.label:
        return f"{first.label}, and {other.label}"
    if first.settings.storage != other.settings.storage:
        own = Storage(**first.settings.storage or {})
        theirs = Storage(**other.settings.storage or {})
        return f"{own}, and {theirs}"
    return f"both are called {first.label}, but their data are not the same"


def _fixed_cost_difference(first: ResultsFolder, other: ResultsFolder) -> str | None:
    """Catch what no setting shows, as when two releases draw other weather from the same seed."""
    own_usd = first.fixed_cost_usd()
    their_usd = other.fixed_cost_usd()
    if own_usd is None or their_usd is None:
        return None
    if math.isclose(own_usd, their_usd, rel_tol=_SAME_COST_TOLERANCE, abs_tol=0.01):
        return None
    return (
        f"with fixed loads a mean day cost ${own_usd:,.0f} in one and ${their_usd:,.0f} in the "
        "other, so their weather or their dispatch differed. Score both with the same release"
    )
