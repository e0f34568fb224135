"""Which weather each day of the California grids has, and which split it is in.

A built-in grid's data never changes. So the choice of `caiso225-v2`'s days rests on SHA-256 and on
exactly rounded sums, and not on NumPy's random streams or order of summation, which may change.
"""

import hashlib
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ..model.day import Array, Split

WEEK_WEIGHTS = {"WD": 5.0, "WE": 2.0}
SCORED_SAMPLES = 25  # in each season of `caiso225`

_TRAIN_SAMPLES = 20
_FIRST_RESERVED_SAMPLE = 900
_SAMPLES = 1000

_GROUPS = 50
_TEST_GROUPS = range(2, _GROUPS, 5)  # the middle one of every five
_LEAST_SAMPLES_APART = 4
_MOST_MISMATCH = 0.03
_MOST_DRAWS = 1000

_Item = TypeVar("_Item")


class DayChoice(NamedTuple):
    """One day of a season. `wind_sample` and `sun_day` are indices into the season's series."""

    week_part: str
    wind_sample: int
    sun_day: int
    split: Split

    @property
    def weight(self) -> float:
        """The day's relative weight: 5 for a weekday and 2 for a weekend day."""
        return WEEK_WEIGHTS[self.week_part]

    @property
    def is_scored(self) -> bool:
        """Whether it is one of the 200 training and test days."""
        return self.split in ("train", "test")


def consecutive_days() -> list[DayChoice]:
    """A season of `caiso225`: every wind sample in turn, as a weekday and as a weekend day."""
    days = []
    for week_part in WEEK_WEIGHTS:
        for sample in range(_SAMPLES):
            if sample < _TRAIN_SAMPLES:
                days.append(DayChoice(week_part, sample, sample, "train"))
            elif sample < SCORED_SAMPLES:
                days.append(DayChoice(week_part, sample, sample, "test"))
            else:
                sun_day = sample % _TRAIN_SAMPLES
                days.append(DayChoice(week_part, sample, sun_day, _further_split(sample)))
    return days


def representative_days(
    wind_mw: dict[str, Array], sun: dict[str, Array]
) -> dict[str, list[DayChoice]]:
    """The days of `caiso225-v2`, from each season's wind and sun, (samples, 24, sites).

    RTS-GMLC's last week of February repeats as the first of March. So a day of sun is known by
    its energy and not by its date, and what one season uses is closed to the others.
    """
    sun_energy = {season: daily_totals(days) for season, days in sun.items()}
    scored = {}
    scored_suns: set[float] = set()
    test_suns: set[float] = set()
    for season, energy in sun_energy.items():
        scored[season] = _scored_days(season, daily_totals(wind_mw[season]), energy, scored_suns)
        scored_suns |= {energy[day.sun_day] for day in scored[season]}
        test_suns |= {energy[day.sun_day] for day in scored[season] if day.split == "test"}

    days = {}
    for season, energy in sun_energy.items():
        open_sun_days = [day for day, total in enumerate(energy) if total not in test_suns]
        days[season] = sorted(scored[season] + _further_days(scored[season], open_sun_days))
    return days


def daily_totals(series: Array) -> list[float]:
    """Each day's exactly rounded sum over hours and sites, from (days, 24, sites)."""
    return [math.fsum(day) for day in series.reshape(len(series), -1).tolist()]


def weighted_mean(values: Sequence[float], weights: Sequence[float]) -> float:
    """A weighted mean that is the same to the bit on every machine."""
    products = [value * weight for value, weight in zip(values, weights, strict=True)]
    return math.fsum(products) / math.fsum(weights)


def _scored_days(
    season: str, wind_energy: list[float], sun_energy: list[float], used_suns: set[float]
) -> list[DayChoice]:
    """The first seeded draw that repeats no sun, and whose test days match its training days."""
    for attempt in range(_MOST_DRAWS):
        days = _draw(f"{season} {attempt}", wind_energy[:_FIRST_RESERVED_SAMPLE], sun_energy)
        repeats_a_sun = any(sun_energy[day.sun_day] in used_suns for day in days)
        if not repeats_a_sun and _splits_match(days, wind_energy, sun_energy):
            return days
    raise AssertionError(f"no draw of {season}'s days keeps the rules")


def _draw(seed: str, wind_energy: list[float], sun_energy: list[float]) -> list[DayChoice]:
    """Fifty days that span the season's range of wind and of sun, as does each split alone."""
    wind_samples = _one_from_each_group(wind_energy, f"{seed} wind", _LEAST_SAMPLES_APART)
    sun_days = _one_from_each_group(sun_energy, f"{seed} sun", least_apart=1)
    groups_by_split: dict[Split, Sequence[int]] = {
        "train": [group for group in range(_GROUPS) if group not in _TEST_GROUPS],
        "test": _TEST_GROUPS,
    }
    days = []
    for split, groups in groups_by_split.items():
        week_parts = _week_parts(len(groups), f"{seed} {split} week")
        sun_groups = _shuffled(groups, f"{seed} {split} pairs")
        for week_part, wind_group, sun_group in zip(week_parts, groups, sun_groups, strict=True):
            days.append(DayChoice(week_part, wind_samples[wind_group], sun_days[sun_group], split))
    return days


def _one_from_each_group(energy: list[float], seed: str, least_apart: int) -> list[int]:
    """Sort days by energy, cut them into equal groups, and draw one from each, lowest group first."""
    by_energy = sorted(range(len(energy)), key=energy.__getitem__)
    edges = np.arange(_GROUPS + 1) * len(energy) // _GROUPS
    drawn: list[int] = []
    for group in range(_GROUPS):
        members = by_energy[edges[group] : edges[group + 1]]
        for day in _shuffled(members, seed):
            if all(abs(day - other) >= least_apart for other in drawn):
                drawn.append(day)
                break
    return drawn


def _week_parts(days: int, seed: str) -> list[str]:
    """A weekday and a weekend day in each pair of days, so that both span the range of wind."""
    week_parts = []
    for pair in range(days // 2):
        week_parts += _shuffled(WEEK_WEIGHTS, f"{seed} {pair}")
    return week_parts


def _splits_match(days: list[DayChoice], wind_energy: list[float], sun_energy: list[float]) -> bool:
    """Whether the test days' mean wind and mean sun are both near the training days'."""

    def mean_energies(split: Split) -> Array:
        chosen = [day for day in days if day.split == split]
        weights = [day.weight for day in chosen]
        wind = weighted_mean([wind_energy[day.wind_sample] for day in chosen], weights)
        sun = weighted_mean([sun_energy[day.sun_day] for day in chosen], weights)
        return np.array([wind, sun])

    mismatch = np.abs(mean_energies("test") / mean_energies("train") - 1)
    return bool(mismatch.max() <= _MOST_MISMATCH)


def _further_days(scored: list[DayChoice], open_sun_days: list[int]) -> list[DayChoice]:
    """The `extra` and `reserved` days, which keep away from the test days' wind and sun."""
    closed_samples = {day.wind_sample for day in scored}
    for day in scored:
        if day.split == "test":
            closed_samples |= {day.wind_sample - 1, day.wind_sample + 1}

    days = []
    for sample in range(_SAMPLES):
        split = _further_split(sample)
        if split == "extra" and sample in closed_samples:
            continue
        sun_day = open_sun_days[sample % len(open_sun_days)]
        days += [DayChoice(week_part, sample, sun_day, split) for week_part in WEEK_WEIGHTS]
    return days


def _further_split(sample: int) -> Split:
    return "extra" if sample < _FIRST_RESERVED_SAMPLE else "reserved"


def _shuffled(items: Iterable[_Item], seed: str) -> list[_Item]:
    """The items in a random order that depends on `seed` alone."""
    return sorted(items, key=lambda item: hashlib.sha256(f"{seed} {item}".encode()).digest())
