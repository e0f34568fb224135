"""Running the whole study."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ...data import Scenario, load_scenario
from ...data.model.mixes import MIXES
from ...jobs.runner import Runner
from .experiments import TABLES, Experiments, Tables
from .plan import StudyPlan
from .sensitivity import sensitivity


@dataclass(frozen=True)
class Study:
    scenarios: Sequence[Scenario]
    plan: StudyPlan
    tables: Tables
    left_out: list[str]  # sensitivity variants that this grid does not allow, with the reasons

    @property
    def title(self) -> str:
        grid = self.scenarios[0].name + (" (synthetic)" if self.scenarios[0].synthetic else "")
        return f"Lin and Chien's study on {grid}" + (": a subset" if self.plan.subset else "")


def study_scenarios(grid: str, mix: str | None) -> list[Scenario]:
    """The three mixes; or the one asked for; or the grid's own series, if it lacks the wind or solar to scale."""
    first = load_scenario(grid, mix)
    if mix is not None:
        return [first]
    if grid in ("demo", "caiso225"):
        return [load_scenario(grid, name) for name in MIXES]
    has_both = all(
        any(getattr(day, series).any() for day in first.days) for series in ("wind_mw", "solar_mw")
    )
    return [load_scenario(first, name) for name in MIXES] if has_both else [first]


def run_study(scenarios: Sequence[Scenario], plan: StudyPlan, runner: Runner) -> Study:
    by_mix = [Experiments(scenario, plan, runner).run() for scenario in scenarios]
    tables = {name: pd.concat([one[name] for one in by_mix], ignore_index=True) for name in TABLES}
    tables["sensitivity"], left_out = sensitivity(scenarios, plan, runner)
    return Study(scenarios, plan, tables, left_out)
