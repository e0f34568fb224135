"""Running the whole study, stage by stage."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import pandas as pd

from ...data import Scenario, Storage, load_scenario
from ...data.grids.caiso import is_california
from ...data.grids.catalogue import GRIDS_BUILT_FOR_A_MIX
from ...data.model.mixes import MIXES
from ...jobs.runner import Runner
from ..shapley import with_shapley_shares
from .experiments import play_cases
from .fitting import Row, free_days, limit_rows, mix_name, opt_dist_rows, size, tune
from .jackknife import kept_days
from .plan import HEADLINE_BUDGET, StudyDays, StudyPlan
from .results import Study, Tables
from .rows import MoreRenewables, outcome_rows
from .sensitivity import sensitivity


def study_scenarios(grid: str, mix: str | None) -> list[Scenario]:
    """The mix asked for, or all three, or the grid's own series if it lacks wind or solar to scale.

    The paper's claims are about the paper's storage, so it replaces any that a file sets.
    """
    if mix is not None:
        return [load_scenario(grid, mix, storage=Storage())]
    if grid in GRIDS_BUILT_FOR_A_MIX:
        return [load_scenario(grid, name) for name in MIXES]
    own = load_scenario(grid, storage=Storage())
    has_wind = any(day.wind_mw.any() for day in own.days)
    has_solar = any(day.solar_mw.any() for day in own.days)
    if has_wind and has_solar:
        return [load_scenario(own, name) for name in MIXES]
    return [own]


def run_study(
    scenarios: Sequence[Scenario], plan: StudyPlan, runner: Runner, say: Callable[[str], None]
) -> Study:
    """Vary, fit and score each mix of a grid.

    Args:
        scenarios: The mixes.
        plan: The study's size.
        runner: Runs the days, and caches them.
        say: Is told each stage's time when that stage ends.
    """
    days = StudyDays.of(scenarios, plan)
    clock = _StageClock(say)
    # The variants come first, as they are the likeliest to meet a day that the solver fails on.
    with clock.stage("sensitivity", "all mixes"):
        variant_table, left_out = sensitivity(runner, scenarios, days.sensitivity)

    rows = _Rows()
    held_out_rows = _Rows()
    for scenario in scenarios:
        mix = mix_name(scenario)
        with clock.stage("the need", mix):
            free = free_days(runner, scenario, days.sizing)
        with clock.stage("OptDist", mix):
            sizings = size(runner, scenario, plan, days, free)
        with clock.stage("tuning stepSize", mix):
            trained_mwh = sizings.trained.limits_mwh(scenario, HEADLINE_BUDGET, "opt")
            step_shares, tuning_rows = tune(runner, scenario, trained_mwh, days.tuning)
        with clock.stage("scoring", mix):
            scored, held_out = play_cases(runner, scenario, plan, days, sizings, step_shares, free)
        with clock.stage("Shapley shares", mix):
            for case, outcome in scored.by_case.items():
                if case.is_headline:
                    scored.by_case[case] = with_shapley_shares(runner, scenario, outcome, seed=0)
        with clock.stage("more renewables and intervals", mix):
            renewables = MoreRenewables(runner, scenario)
            kept = kept_days(scenarios, days.scored)
            rows.add(mix, outcome_rows(scenario, scored, kept, renewables))
            if held_out is not None:
                kept = kept_days(scenarios, days.held_out)
                held_out_rows.add(mix, outcome_rows(scenario, held_out, kept, renewables))
        rows.add(mix, {"optdist": opt_dist_rows(sizings.scored), "limits": limit_rows(sizings)})
        rows.add(mix, {"tuning": tuning_rows})

    return Study(
        grid=scenarios[0].name,
        synthetic=scenarios[0].synthetic,
        is_papers_grid=is_california(scenarios[0]),
        plan=plan,
        days=days,
        tables=rows.tables() | {"sensitivity": variant_table},
        held_out=held_out_rows.tables(),
        left_out=left_out,
        stage_seconds=dict(clock.seconds),
    )


class _StageClock:
    """Times the stages, says each time as it ends, and adds them up over the mixes."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self.seconds: defaultdict[str, float] = defaultdict(float)

    @contextmanager
    def stage(self, name: str, mix: str) -> Iterator[None]:
        """Time what is done inside this."""
        began = time.perf_counter()
        yield
        seconds = time.perf_counter() - began
        self.seconds[name] += seconds
        minutes = sum(self.seconds.values()) / 60
        self._say(f"{mix}: {name} took {seconds:.0f} s ({minutes:.1f} min so far)")


class _Rows:
    """Collects the rows of several tables, mix by mix."""

    def __init__(self) -> None:
        self._by_table: defaultdict[str, list[Row]] = defaultdict(list)

    def add(self, mix: str, rows_by_table: Mapping[str, list[Row]]) -> None:
        """Add one mix's rows to the tables that they are listed under."""
        for name, rows in rows_by_table.items():
            self._by_table[name] += [{"mix": mix} | row for row in rows]

    def tables(self) -> Tables:
        """All rows so far."""
        return {name: pd.DataFrame(rows) for name, rows in self._by_table.items()}
