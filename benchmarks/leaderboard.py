"""Train the leaderboard's learners, and publish each track's rows. It resumes if stopped.

`decouplegym benchmark` does the scoring. Its `leaderboard.md` holds the table for the manual.
"""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path

from stock_ppo import train_stock_ppo

from decouplegym.data import load_scenario
from decouplegym.data.model.mixes import MIXES
from decouplegym.eval.leaderboard.tracks import GRIDS, TRACKS, Track
from decouplegym.training import TrainSettings, train

GRID = GRIDS[0]
ALGOS = ("price-gradient", "ppo", "sac")
SEEDS = range(3)


def trained_entries(runs: Path) -> list[str]:
    """Train what is not finished, and return the flags that enter it all."""
    stock = f"{runs}/stock-ppo-{{mix}}.zip"
    folders = {
        f"{runs}/{GRID}-{{mix}}-{algo}-seed{seed}": TrainSettings(algo=algo, seed=seed)
        for algo in ALGOS
        for seed in SEEDS
    }
    for mix in MIXES:
        scenario = load_scenario(GRID, mix)
        for name, settings in folders.items():
            folder = Path(name.format(mix=mix))
            if not is_finished(folder):
                train(scenario, settings, folder, progress=True)
        train_stock_ppo(scenario, Path(stock.format(mix=mix)))
    return [
        f"--policy={','.join([*folders, stock])}",
        f"--group=stock-ppo={stock}",
        "--wrappers=FeasibleActions,CompactObservation",
        "--allow-pickle",
    ]


def is_finished(folder: Path) -> bool:
    """Whether `train` has ended its run in this folder."""
    summary = folder / "summary.json"
    return summary.exists() and json.loads(summary.read_text())["finished"]


def publish(track: Track, flags: list[str]) -> None:
    """Play the track afresh, and put its rows in the package."""
    out = Path("results", track.label)
    command = ["benchmark", "--fresh", "--grid", track.grid, "--track", track.name, "--out", out]
    subprocess.run([sys.executable, "-m", "decouplegym", *command, *flags], check=True)
    shutil.copy(out / "rows.json", track.published_file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default=Path("runs"), help="Where runs are kept.")
    entries = trained_entries(parser.parse_args().runs)
    for grid in GRIDS:
        for name in TRACKS:
            publish(Track.of(name, grid), entries if (grid, name) == (GRID, "day-ahead") else [])


if __name__ == "__main__":
    main()
