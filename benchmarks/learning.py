"""Train every learner on a grid, and score it on the test days. It takes hours, and resumes."""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from common import machine, print_table

from decouplegym.baselines import Fixed, GridCtrl, GridScale, PlanShare, PSGridScale, even_dist
from decouplegym.data import Scenario, load_scenario
from decouplegym.data.model.day import HOURS
from decouplegym.data.model.mixes import MIXES
from decouplegym.envs import Policy
from decouplegym.eval.outcome import Outcome, play, reductions
from decouplegym.jobs import Runner
from decouplegym.training import TrainSettings, load_controller, train

BUDGET = 0.7
SEEDS_BY_ALGO = {"ppo": 3, "sac": 1, "price-gradient": 3}

Groups = dict[str, list[Policy]]  # by name; a learner has one policy for each seed


@dataclass(frozen=True)
class GroupScores:
    """A group's scores in one mix, with one value for each seed."""

    cost_reduction_pct: np.ndarray
    carbon_reduction_pct: np.ndarray
    decision_ms: float

    @classmethod
    def of(cls, outcomes: list[Outcome], fixed: Outcome) -> "GroupScores":
        """Compare each seed's outcome with that of fixed loads."""
        table = pd.DataFrame([reductions(outcome, fixed) for outcome in outcomes])
        seconds_a_day = np.mean([outcome.policy_seconds for outcome in outcomes])
        return cls(
            table["cost_reduction_pct"].to_numpy(),
            table["carbon_reduction_pct"].to_numpy(),
            1e3 * float(seconds_a_day) / HOURS,
        )

    def share_cell(self, gridctrl: "GroupScores") -> str:
        """The mean share of GridCtrl's saving, with its range over several seeds."""
        shares = 100 * self.cost_reduction_pct / gridctrl.cost_reduction_pct[0]
        extremes = f" ({shares.min():.1f}–{shares.max():.1f})" if len(shares) > 1 else ""
        return f"{shares.mean():.1f}%{extremes}"

    def reductions_cell(self) -> str:
        """The mean reductions of cost and of carbon."""
        return f"{self.cost_reduction_pct.mean():.1f} / {self.carbon_reduction_pct.mean():.1f}"


def trained(
    scenario: Scenario, settings: TrainSettings, folder: Path, workers: int | None
) -> Policy:
    """The run's controller, after training if the run is not finished."""
    summary = folder / "summary.json"
    is_finished = summary.exists() and json.loads(summary.read_text())["finished"]
    if not is_finished:
        train(scenario, settings, folder, workers=workers, progress=True)
    minutes = pd.read_csv(folder / "progress.csv")["seconds"].sum() / 60
    print(f"{folder}: {minutes:.1f} minutes of learning and validation")
    return load_controller(folder, scenario)


def policy_groups(scenario: Scenario, runs: Path, workers: int | None) -> Groups:
    """The reference policies, and each learner's seeds."""
    groups: Groups = {
        "GridCtrl": [GridCtrl()],
        "PlanShare": [PlanShare()],
        "PS-GridScale": [PSGridScale()],
    }
    for algo, seeds in SEEDS_BY_ALGO.items():
        groups[algo] = []
        for seed in range(seeds):
            folder = runs / f"{scenario.name}-{scenario.mix}-{algo}-seed{seed}"
            settings = TrainSettings(algo=algo, seed=seed)
            groups[algo].append(trained(scenario, settings, folder, workers))
    groups["price-gradient+gridscale"] = [GridScale(policy) for policy in groups["price-gradient"]]
    return groups


def score(scenario: Scenario, groups: Groups, workers: int | None) -> dict[str, GroupScores]:
    """Play every policy on the test days."""
    energy_mwh = even_dist(scenario, BUDGET)
    cases = {("fixed", 0): (Fixed(), energy_mwh)}
    for name, group in groups.items():
        for seed, policy in enumerate(group):
            cases[name, seed] = (policy, energy_mwh)
    with Runner(workers, progress=True) as runner:
        outcomes = play(runner, scenario, cases, scenario.select_days("test"), scenario.label)

    scores = {}
    for name, group in groups.items():
        by_seed = [outcomes[name, seed] for seed in range(len(group))]
        scores[name] = GroupScores.of(by_seed, outcomes["fixed", 0])
    return scores


def print_scores(by_mix: list[dict[str, GroupScores]]) -> None:
    """Print a table of shares, and one of reductions and times."""
    share_rows = []
    reduction_rows = []
    for name in by_mix[0]:
        shares = [scores[name].share_cell(scores["GridCtrl"]) for scores in by_mix]
        share_rows.append([name, *shares])
        cuts = [scores[name].reductions_cell() for scores in by_mix]
        decision_ms = np.mean([scores[name].decision_ms for scores in by_mix])
        reduction_rows.append([name, *cuts, f"{decision_ms:.2g}"])
    print_table(["Share of GridCtrl's cost reduction", *MIXES], share_rows)
    print_table(["Cost / carbon reduction, %", *MIXES, "ms a decision"], reduction_rows)


def main() -> None:
    """Train and score in each mix."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", default="caiso225", help="The grid to learn and score on.")
    parser.add_argument("--runs", type=Path, default=Path("runs"), help="Where runs are kept.")
    parser.add_argument("--workers", type=int, help="How many processes play the days.")
    options = parser.parse_args()

    by_mix = []
    for mix in MIXES:
        scenario = load_scenario(options.grid, mix)
        groups = policy_groups(scenario, options.runs, options.workers)
        by_mix.append(score(scenario, groups, options.workers))
    print(machine(), "\n")
    print_scores(by_mix)


if __name__ == "__main__":
    main()
