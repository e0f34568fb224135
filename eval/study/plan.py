"""The size of a study."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...data import Day
from ...envs.battery import checked_budget

HEADLINE_BUDGET = 0.7
# stepSize as a share of a site's range: 40, 80, 120, 160, 240 MW and no limit for the paper's sites.
STEP_SHARES = (1 / 12, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 1.0)


@dataclass(frozen=True)
class StudyPlan:
    """Budgets are fractions of the need that unconstrained GridCtrl shows. A count of None means all such days."""

    subset: bool
    budgets: tuple[float, ...]
    gap: float
    train_days: int | None
    tuning_days: int
    test_days: int | None
    sensitivity_days: int
    days: str = "test"  # the days to score on

    def including(self, budget: float, days: str) -> "StudyPlan":
        """This plan with one more budget, and scored on other days."""
        budgets = tuple(sorted({*self.budgets, checked_budget(budget)} - {0.0}, reverse=True))
        return replace(self, budgets=budgets, days=days, subset=self.subset or days != "test")


FULL = StudyPlan(False, (1.0, 0.7, 0.5, 0.3, 0.1), 1e-4, None, 32, None, 8)
QUICK = StudyPlan(True, (1.0, 0.7, 0.3), 1e-3, 8, 8, 8, 4)


def spread(days: Sequence[Day], count: int | None) -> tuple[Day, ...]:
    """Evenly spaced days, at a place in each stretch that moves along, so that day types and samples both vary."""
    if count is None or count >= len(days):
        return tuple(days)
    stretch = len(days) // count
    return tuple(days[k * len(days) // count + k % stretch] for k in range(count))
