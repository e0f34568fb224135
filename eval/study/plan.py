"""The size of a study, and the days that it uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ...data import Day, Scenario
from ...data.model.day import Array
from ...envs.battery import checked_budget
from .jackknife import blocks_of

# Where the paper reports most of its results.
HEADLINE_BUDGET = 0.7
# Where it finds that the distribution matters most.
MEDIUM_BUDGETS = [0.3, 0.5, 0.7]

_SUBSET_DRAWS = 200
_SECTIONS = 4


@dataclass(frozen=True)
class StudyPlan:
    """How much a study does. A count of None means all such days.

    Attributes:
        subset: Whether it is less than the full study, whose verdicts may then differ.
        budgets: Fractions of the need that unconstrained GridCtrl shows, the largest first.
        gap: OptDist's relative gap.
        train_days: How many training days to use.
        tuning_days: How many of those stepSize is tuned on.
        test_days: How many test days to use, or how many of `days` if that is not `all`.
        sensitivity_days: How many of the scored days each variant is played on.
        days: The days to score on. With `all` the batteries are sized on them too, and with any
            others they are sized on training days.
    """

    subset: bool
    budgets: tuple[float, ...]
    gap: float
    train_days: int | None
    tuning_days: int
    test_days: int | None
    sensitivity_days: int
    days: str = "all"

    def including(self, budget: float, days: str) -> "StudyPlan":
        """This plan with one more budget, and scored on `days`."""
        budgets = {*self.budgets, checked_budget(budget)} - {0.0}
        return replace(
            self,
            budgets=tuple(sorted(budgets, reverse=True)),
            days=days,
            subset=self.subset or days not in ("all", "test"),
        )


FULL = StudyPlan(
    subset=False,
    budgets=(1.0, 0.7, 0.5, 0.3, 0.1),
    gap=1e-4,
    train_days=None,
    tuning_days=32,
    test_days=None,
    sensitivity_days=16,
)
QUICK = StudyPlan(
    subset=True,
    budgets=(1.0, 0.7, 0.3),
    gap=1e-3,
    train_days=8,
    tuning_days=8,
    test_days=8,
    sensitivity_days=8,
)


@dataclass(frozen=True)
class StudyDays:
    """The names of a study's days, which are the same in every mix.

    Attributes:
        train: For all that must not see test days.
        tuning: The training days on which stepSize is tuned.
        sizing: The need and OptDist come from these.
        sections: `sizing` dealt into a few parts that share no weather. OptDist is fitted to each
            again, for the intervals of its limits. There are none if all days share their weather.
        scored: The claims are judged on these.
        held_out: If `sizing` includes test days, those test days. They are scored again with
            batteries that were sized on `train`.
        sensitivity: The scored days on which each variant is played.
    """

    train: list[str]
    tuning: list[str]
    sizing: list[str]
    sections: list[list[str]]
    scored: list[str]
    held_out: list[str]
    sensitivity: list[str]

    @classmethod
    def of(cls, scenarios: Sequence[Scenario], plan: StudyPlan) -> "StudyDays":
        """Choose the days for these mixes of one grid."""
        with_wind_and_sun = [scenario for scenario in scenarios if scenario.mix == "balanced"]
        scenario = (with_wind_and_sun or scenarios)[0]
        train = like_the_whole(scenario.select_days("train"), plan.train_days)
        if plan.days == "all":
            test = [day for day in scenario.days if day.split == "test"]
            held_out = like_the_whole(test, plan.test_days)
            used = {*train, *held_out}
            scored = [day for day in scenario.main_days if day in used]
            sizing = scored
        else:
            held_out = []
            scored = like_the_whole(scenario.select_days(plan.days), plan.test_days)
            sizing = train
        return cls(
            train=_names(train),
            tuning=_names(like_the_whole(train, plan.tuning_days)),
            sizing=_names(sizing),
            sections=_sections(scenarios, _names(sizing)),
            scored=_names(scored),
            held_out=_names(held_out),
            sensitivity=_names(like_the_whole(scored, plan.sensitivity_days)),
        )


def like_the_whole(days: Sequence[Day], count: int | None) -> list[Day]:
    """`count` of the days, one from each equal stretch, with about the wind and sun of them all.

    Of some seeded draws, it takes the one whose mean and spread of daily energy match best.
    """
    if count is None or count >= len(days):
        return list(days)
    energy_mwh = np.array([[day.wind_mw.sum(), day.solar_mw.sum()] for day in days])
    weights = np.array([day.weight for day in days])
    wanted_mwh = _mean_and_spread(energy_mwh, weights)

    def mismatch_mwh(draw: np.ndarray) -> float:
        found_mwh = _mean_and_spread(energy_mwh[draw], weights[draw])
        return float(np.linalg.norm(found_mwh - wanted_mwh))

    edges = np.arange(count + 1) * len(days) // count
    draws = np.random.default_rng(0).integers(edges[:-1], edges[1:], (_SUBSET_DRAWS, count))
    return [days[position] for position in min(draws, key=mismatch_mwh)]


def spread(days: Sequence[Day], count: int | None) -> tuple[Day, ...]:
    """`count` of the days, one from each equal stretch, whatever their weather.

    The place in the stretch moves along, so that day types and samples both vary.
    """
    if count is None or count >= len(days):
        return tuple(days)
    stretch = len(days) // count
    return tuple(days[turn * len(days) // count + turn % stretch] for turn in range(count))


def _sections(scenarios: Sequence[Scenario], days: Sequence[str]) -> list[list[str]]:
    blocks = blocks_of(scenarios, days, _SECTIONS)
    if len(blocks) < 2:
        return []
    return [list(compress(days, block)) for block in blocks]


def _mean_and_spread(values: Array, weights: Array) -> Array:
    """The weighted mean and standard deviation of each column of (days, columns)."""
    mean = np.average(values, axis=0, weights=weights)
    variance = np.average((values - mean) ** 2, axis=0, weights=weights)
    return np.array([mean, np.sqrt(variance)])


def _names(days: Sequence[Day]) -> list[str]:
    return [day.name for day in days]
