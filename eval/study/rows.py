"""One mix's outcomes as the rows of the study's tables: on all days, and for each replicate."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import compress
from typing import Any

import numpy as np

from ...data import Scenario
from ...data.model.day import HOURS
from ...jobs.job import JobFunction, JobResult
from ...jobs.runner import Runner
from ..metrics.economics import fleet_economics, power_saving_split, site_table
from ..metrics.grid import grid_figures
from ..metrics.renewables import carbon_with_more, renewables_usd_per_year
from ..outcome import Outcome, reduction_pct, reductions
from .experiments import Case, Outcomes
from .fitting import Row
from .jackknife import WHOLE, Mask

_TENFOLD = 9.0  # added wind and solar, as a multiple of what there is
_WHOLE_NEED = Case(1.0, "opt", "gridctrl")


class MoreRenewables:
    """Prices the other way to cut one mix's carbon. Each day is solved once for each size.

    Every replicate and the held-out days ask for the same solves, so this keeps them in memory.
    """

    def __init__(self, runner: Runner, scenario: Scenario) -> None:
        self._runner = runner
        self._scenario = scenario
        self._results: dict[tuple[str, float], JobResult] = {}

    def row(self, outcome: Outcome, fixed: Outcome) -> Row:
        """What more wind and solar cost for the same carbon cut, and what ten times as much cuts."""
        fixed_t = fixed.means["carbon_t"]
        cut_t = fixed_t - outcome.means["carbon_t"]
        run: Any = self._run
        (cost_usd,) = renewables_usd_per_year(run, self._scenario, fixed.days, [cut_t])

        jobs = [{"day": day.name, "added": _TENFOLD} for day in fixed.days]
        results = run(carbon_with_more, self._scenario, jobs, "Ten times the wind and solar")
        tenfold_t = float(fixed.mean(np.array([result["carbon_t"] for result in results])))
        return {
            "renewables_usd_per_year": cost_usd,
            "tenfold_carbon_reduction_pct": reduction_pct(tenfold_t, fixed_t),
        }

    def _run(
        self, function: JobFunction, scenario: Scenario, jobs: Sequence[Row], description: str
    ) -> list[JobResult]:
        """Stands in for the runner on jobs of `carbon_with_more`."""
        by_key = {(job["day"], job["added"]): job for job in jobs}
        new = {key: job for key, job in by_key.items() if key not in self._results}
        if new:
            results = self._runner(function, scenario, list(new.values()), description)
            self._results.update(zip(new, results, strict=True))
        return [self._results[key] for key in by_key]


def outcome_rows(
    scenario: Scenario, outcomes: Outcomes, kept_days: Sequence[Mask], renewables: MoreRenewables
) -> dict[str, list[Row]]:
    """The rows of the tables `grid`, `sites` and `hours`.

    `grid` has a row for each case and replicate, and `sites` one for each datacenter too. The
    sites' figures have replicates only where a claim needs their intervals.

    Args:
        scenario: One mix of the grid.
        outcomes: What each case did.
        kept_days: The days that the whole and each replicate keep, each a mask (days,).
        renewables: Prices more wind and solar for the headline cases.
    """
    fixed_replicates = [_on_days(outcomes.fixed, kept) for kept in kept_days]
    grid_rows = []
    site_rows = []
    for case, outcome in outcomes.by_case.items():
        for replicate, kept in enumerate(kept_days):
            key = {"replicate": replicate, **case._asdict()}
            fixed = fixed_replicates[replicate]
            own = fixed if outcome is outcomes.fixed else _on_days(outcome, kept)
            row = key | _grid_row(own, fixed)
            if replicate == WHOLE or case.is_headline or case == _WHOLE_NEED:
                sites = site_table(scenario, own, fixed)
                row |= fleet_economics(sites) | power_saving_split(sites)
                if case.is_headline or (replicate == WHOLE and case.budget > 0):
                    site_rows += [key | site for site in sites.to_dict("records")]
            if case.is_headline:
                row |= renewables.row(own, fixed)
            grid_rows.append(row)
    return {"grid": grid_rows, "sites": site_rows, "hours": list(_hour_rows(outcomes))}


def _on_days(outcome: Outcome, kept: Mask) -> Outcome:
    """The outcome on some of its days."""
    changes: dict[str, Any] = {"days": tuple(compress(outcome.days, kept))}
    for field in fields(outcome):
        by_day = getattr(outcome, field.name)
        if isinstance(by_day, np.ndarray):
            changes[field.name] = by_day[kept]
    return replace(outcome, **changes)


def _grid_row(outcome: Outcome, fixed: Outcome) -> Row:
    """What the whole grid does on a mean day."""
    gas_mwh = math.nan
    if "gas" in outcome.fuels:
        gas_mw = outcome.generation_mw[:, :, outcome.fuels.index("gas")]
        gas_mwh = float(outcome.mean(gas_mw.sum(axis=1)))
    return {
        "total_energy_mwh": float(outcome.batteries.energy_mwh.sum()),
        **outcome.means,
        **reductions(outcome, fixed),
        **grid_figures(outcome),
        "gas_mwh": gas_mwh,
    }


def _hour_rows(outcomes: Outcomes) -> Iterator[Row]:
    """Hourly grid loads under OptDist, on the median day by cost with fixed loads.

    They are every site's in the headline cases, and the first site's at the other budgets.
    """
    fixed = outcomes.fixed
    day = np.argsort(fixed.totals["dispatch_cost_usd"])[len(fixed.days) // 2]
    for case, outcome in outcomes.by_case.items():
        if case.budget == 0 or case.distribution != "opt":
            continue
        batteries = outcome.batteries
        grid_load_mw = outcome.grid_load_mw[day]
        sites = len(batteries.names) if case.is_headline else 1
        for site, hour in np.ndindex(sites, HOURS):
            yield case._asdict() | {
                "day": fixed.days[day].name,
                "datacenter": batteries.names[site],
                "hour": hour + 1,
                "grid_load_mw": grid_load_mw[hour, site],
                "mean_mw": outcome.it_load_mw[day, hour, site].round(9),
            }
