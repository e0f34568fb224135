"""The paper's experiments on one mix, all scored through the environment, as tidy tables."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ...baselines import Fixed, GridCtrl, PlanShare, PSGridScale, even_dist
from ...baselines.distribution import opt_dist_sweep
from ...data import InputError, Scenario
from ...data.model.day import HOURS, Array
from ...jobs.runner import Runner
from ..metrics.economics import fleet_economics, site_table
from ..metrics.renewables import renewables_usd_per_year
from ..outcome import Outcome, play, reductions
from .plan import HEADLINE_BUDGET, STEP_SHARES, StudyPlan, spread

Tables = dict[str, pd.DataFrame]
TABLES = ("grid", "sites", "hours", "tuning", "optdist")
_STEPPED = {"planshare": PlanShare, "ps-gridscale": PSGridScale}
_EXAMPLE_SITES = 10


def mix_name(scenario: Scenario) -> str:
    return scenario.mix or "own"


class Experiments:
    """Needs, distributions and step sizes come from training days. Scores come from test days."""

    def __init__(self, scenario: Scenario, plan: StudyPlan, runner: Runner) -> None:
        self._scenario, self._plan, self._runner = scenario, plan, runner
        self._train = spread(scenario.select_days("train"), plan.train_days)
        self._test = spread(scenario.select_days(plan.days), plan.test_days)
        self._rows: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)

    def run(self) -> Tables:
        distributions = self._distribute()
        policies = self._tune(distributions[HEADLINE_BUDGET, "opt"]) | {"gridctrl": GridCtrl()}
        nothing = even_dist(self._scenario, 0.0)
        fixed = self._play({"fixed": (Fixed(), nothing)}, self._test, "fixed loads")["fixed"]
        for (budget, distribution), energy_mwh in distributions.items():
            cases = {name: (policy, energy_mwh) for name, policy in policies.items()}
            if budget == 0:  # nothing can move, so every policy is the fixed load
                outcomes = dict.fromkeys(cases, fixed)
            else:
                outcomes = self._play(cases, self._test, f"budget {budget}, {distribution}")
            for name, outcome in outcomes.items():
                self._record(
                    {"budget": budget, "distribution": distribution, "policy": name}, outcome, fixed
                )
        headline = [
            row
            for row in self._rows["grid"]
            if (row["budget"], row["distribution"]) == (HEADLINE_BUDGET, "opt")
        ]
        avoided_t = [row["carbon_reduction_t"] for row in headline]
        for row, usd in zip(
            headline,
            renewables_usd_per_year(self._runner, self._scenario, self._test, avoided_t),
            strict=True,
        ):
            row["renewables_usd_per_year"] = usd
        mix = {"mix": mix_name(self._scenario)}
        return {name: pd.DataFrame([mix | row for row in self._rows[name]]) for name in TABLES}

    def _play(self, cases: dict[Any, Any], days: Any, what: str) -> dict[Any, Outcome]:
        return play(
            self._runner, self._scenario, cases, days, f"{mix_name(self._scenario)}: {what}"
        )

    def _distribute(self) -> dict[tuple[float, str], Array]:
        scenario, most_mwh = self._scenario, even_dist(self._scenario, 1.0)
        free = self._play({"free": (GridCtrl(), most_mwh)}, self._train, "the need")["free"]
        need_mwh = np.minimum(free.energy_deficit_mwh.max(axis=0).round(4), most_mwh)
        if need_mwh.sum() == 0:
            raise InputError(
                f"GridCtrl never uses the batteries in {scenario.label}, so there is nothing to study"
            )
        scale = float(need_mwh.sum() / most_mwh.sum())
        short = [budget for budget in self._plan.budgets if budget < 1]
        days = [day.name for day in self._train]
        sweep = opt_dist_sweep(
            scenario, [b * scale for b in short], days, gap=self._plan.gap, runner=self._runner
        )
        best = {
            1.0: need_mwh,
            0.0: 0 * need_mwh,
        }  # with all of the need, each site's own is optimal
        for budget, result in zip(short, sweep, strict=True):
            best[budget] = result.energy_mwh
            cost = {
                "dispatch_cost_usd": result.dispatch_cost_usd,
                "gap": result.gap,
                "rounds": result.rounds,
            }
            self._rows["optdist"].append({"budget": budget} | cost)
        return {
            (budget, name): energy_mwh
            for budget in sorted(best)
            for name, energy_mwh in (
                ("even", even_dist(scenario, budget * scale)),
                ("opt", best[budget]),
            )
        }

    def _tune(self, energy_mwh: Array) -> dict[str, Any]:
        """For each policy, the stepSize with the least dispatch cost at the headline budget."""
        cases = {
            (name, step): (kind(step), energy_mwh)
            for name, kind in _STEPPED.items()
            for step in STEP_SHARES
        }
        days = spread(self._train, self._plan.tuning_days)
        outcomes = self._play(cases | {"fixed": (Fixed(), energy_mwh)}, days, "tuning stepSize")
        range_mw = np.mean([site.up_mw + site.down_mw for site in self._scenario.datacenters])
        chosen = {}
        for name, kind in _STEPPED.items():
            gains = {
                step: reductions(outcomes[name, step], outcomes["fixed"]) for step in STEP_SHARES
            }
            best = max(
                gains, key=lambda step, gains=gains: round(gains[step]["cost_reduction_pct"], 6)
            )
            chosen[name] = kind(best)
            for step, gain in gains.items():
                self._rows["tuning"].append(
                    {"policy": name, "step_mw": step * range_mw, "chosen": step == best} | gain
                )
        return chosen

    def _record(self, case: dict[str, Any], outcome: Outcome, fixed: Outcome) -> None:
        sites = site_table(self._scenario, outcome, fixed)
        total = {"total_energy_mwh": float(outcome.batteries.energy_mwh.sum())}
        self._rows["grid"].append(
            case | total | outcome.means | reductions(outcome, fixed) | fleet_economics(sites)
        )
        if case["budget"] == 0:
            return
        self._rows["sites"] += [case | row for row in sites.to_dict("records")]
        if case["distribution"] == "opt":
            names = outcome.batteries.names
            self._rows["hours"] += [
                case
                | {"day": outcome.days[0].name, "datacenter": names[site], "hour": hour + 1}
                | {
                    "grid_load_mw": outcome.grid_load_mw[0, hour, site],
                    "mean_mw": outcome.batteries.mean_mw[site],
                }
                for site in range(0, len(names), -(-len(names) // _EXAMPLE_SITES))
                for hour in range(HOURS)
            ]
