"""Train each learner at its defaults, with several seeds, in every mix. It resumes if stopped."""

import argparse
import json
from pathlib import Path

import pandas as pd
from common import machine, print_table

from decouplegym.data import Scenario, load_scenario
from decouplegym.data.model.mixes import MIXES
from decouplegym.training import TrainSettings, train

ALGOS = ("price-gradient", "ppo", "sac")
SEEDS = 3


def finished_runs(scenario: Scenario, algo: str, runs: Path, workers: int | None) -> list[Path]:
    """The folder of each of a learner's seeds, after training those that are not finished."""
    folders = []
    for seed in range(SEEDS):
        folder = runs / f"{scenario.name}-{scenario.mix}-{algo}-seed{seed}"
        if not _is_finished(folder):
            settings = TrainSettings(algo=algo, seed=seed)
            train(scenario, settings, folder, workers=workers, progress=True)
        folders.append(folder)
    return folders


def _is_finished(folder: Path) -> bool:
    summary = folder / "summary.json"
    return summary.exists() and json.loads(summary.read_text())["finished"]


def _minutes(folder: Path) -> float:
    """The time that a run spent on learning and validation."""
    return pd.read_csv(folder / "progress.csv")["seconds"].sum() / 60


def main() -> None:
    """Train, and print how long each learner's slowest seed took."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", default="caiso225-v2", help="The grid to learn on.")
    parser.add_argument("--runs", type=Path, default=Path("runs"), help="Where runs are kept.")
    parser.add_argument("--workers", type=int, help="How many processes play the days.")
    options = parser.parse_args()

    rows = {algo: [f"`{algo}`"] for algo in ALGOS}
    for mix in MIXES:
        scenario = load_scenario(options.grid, mix)
        for algo, row in rows.items():
            folders = finished_runs(scenario, algo, options.runs, options.workers)
            row.append(f"{max(map(_minutes, folders)):.1f}")
    print(machine(), "\n")
    print_table(["Minutes of the slowest seed", *MIXES], list(rows.values()))


if __name__ == "__main__":
    main()
