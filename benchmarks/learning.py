"""Train every learner on caiso225, and score it on the test days at budget 0.7. It resumes, and takes hours."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import machine, print_table

from decouplegym.baselines import Fixed, GridCtrl, GridScale, PlanShare, PSGridScale, even_dist
from decouplegym.data import Scenario, load_scenario
from decouplegym.data.model.mixes import MIXES
from decouplegym.envs import DayAheadEnv
from decouplegym.envs.policy import as_policy
from decouplegym.eval import Runner
from decouplegym.eval.outcome import play, reductions
from decouplegym.training import TrainSettings, load_controller, train

SEEDS = {"ppo": 3, "sac": 1, "price-gradient": 3}
STOCK_STEPS = 10_240


def trained(scenario: Scenario, settings: TrainSettings, folder: Path, workers: int | None) -> Any:
    summary = folder / "summary.json"
    if not (summary.exists() and json.loads(summary.read_text())["finished"]):
        train(scenario, settings, folder, workers=workers, progress=True)
    return load_controller(folder, scenario)


def stock_ppo(scenario: Scenario, folder: Path) -> Any:
    """SB3's defaults on the plain environment."""
    from stable_baselines3 import PPO

    path = folder / "model.zip"
    if not path.exists():
        PPO("MlpPolicy", DayAheadEnv(scenario), seed=0).learn(STOCK_STEPS).save(path)
    return as_policy(PPO.load(path))


def column(mix: str, runs: Path, workers: int | None) -> dict[str, tuple[str, str, float]]:
    scenario = load_scenario("caiso225", mix)
    groups = {
        "fixed": [Fixed()],
        "GridCtrl": [GridCtrl()],
        "PlanShare": [PlanShare()],
        "PS-GridScale": [PSGridScale()],
    }
    groups["stock PPO"] = [stock_ppo(scenario, runs / f"stock-{mix}")]
    for algo, seeds in SEEDS.items():
        folders = [runs / f"{algo}-{mix}-{seed}" for seed in range(seeds)]
        groups[algo] = [
            trained(scenario, TrainSettings(algo=algo, seed=k), f, workers)
            for k, f in enumerate(folders)
        ]
        minutes = [pd.read_csv(folder / "progress.csv").seconds.sum() / 60 for folder in folders]
        print(f"{algo}, {mix}: at most {max(minutes):.1f} minutes of learning and validation a run")
    groups["price-gradient+gridscale"] = [GridScale(policy) for policy in groups["price-gradient"]]
    cases = {
        (name, k): (policy, even_dist(scenario, 0.7))
        for name, group in groups.items()
        for k, policy in enumerate(group)
    }
    with Runner(workers, progress=True) as runner:
        outcomes = play(runner, scenario, cases, scenario.select_days("test"), mix)

    fixed, cells = outcomes["fixed", 0], {}
    best = reductions(outcomes["GridCtrl", 0], fixed)["cost_reduction_pct"]
    for name, group in list(groups.items())[1:]:
        own = [outcomes[name, k] for k in range(len(group))]
        cost, carbon = (
            np.array([reductions(o, fixed)[f"{m}_reduction_pct"] for o in own])
            for m in ("cost", "carbon")
        )
        share = 100 * cost / best
        spread = f" ({share.min():.1f}–{share.max():.1f})" if len(own) > 1 else ""
        milliseconds = 1e3 * float(np.mean([outcome.policy_seconds for outcome in own])) / 24
        cells[name] = (
            f"{share.mean():.1f}%{spread}",
            f"{cost.mean():.1f} / {carbon.mean():.1f}",
            milliseconds,
        )
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default=Path("runs"))
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    columns = [column(mix, options.runs, options.workers) for mix in MIXES]
    print(machine(), "\n")
    print_table(
        ["Share of GridCtrl's cost reduction", *MIXES],
        [[name, *(c[name][0] for c in columns)] for name in columns[0]],
    )
    rows = [
        [name, *(c[name][1] for c in columns), f"{np.mean([c[name][2] for c in columns]):.2g}"]
        for name in columns[0]
    ]
    print_table(["Cost / carbon reduction, %", *MIXES, "ms a decision"], rows)


if __name__ == "__main__":
    main()
