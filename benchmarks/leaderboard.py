"""Train the leaderboard's learners, and publish each track's rows. It resumes if stopped.

`decouplegym benchmark` does the scoring. The tables that it prints go in the manual.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

from stock_ppo import train_stock_ppo

from decouplegym.data import load_scenario
from decouplegym.data.model.mixes import MIXES
from decouplegym.eval.leaderboard.tracks import GRIDS, Track
from decouplegym.training import TrainSettings, train

GRID = GRIDS[0]
ALGOS = ("price-gradient", "ppo", "sac")
SEEDS = range(3)


def trained_learners(runs: Path) -> list[str]:
    """Train our learners' seeds in every mix, and return the flags that enter them."""
    names = []
    for algo, seed in product(ALGOS, SEEDS):
        names.append(f"{runs}/{GRID}-{{mix}}-{algo}-seed{seed}")
        for mix in MIXES:
            folder = Path(names[-1].format(mix=mix))
            if not is_finished(folder):
                settings = TrainSettings(algo=algo, seed=seed)
                train(load_scenario(GRID, mix), settings, folder, progress=True)
    return [f"--policy={name}" for name in names]


def trained_stock_ppo(runs: Path) -> list[str]:
    """Train stock PPO, and return the flags that enter it."""
    name = f"{runs}/stock-ppo-{{mix}}.zip"
    for mix in MIXES:
        train_stock_ppo(load_scenario(GRID, mix), Path(name.format(mix=mix)))
    return [
        f"--policy={name}",
        f"--group=stock-ppo={name}",
        "--wrappers=FeasibleActions,CompactObservation",
        "--allow-pickle",
    ]


def is_finished(folder: Path) -> bool:
    """Whether `train` has ended its run in this folder."""
    summary = folder / "summary.json"
    return summary.exists() and json.loads(summary.read_text())["finished"]


def publish(track: Track, *flags: str) -> None:
    """Play a track afresh with these further flags, and put its rows in the package."""
    command = [sys.executable, "-m", "decouplegym", "benchmark", "--fresh", *flags]
    with tempfile.TemporaryDirectory() as out:
        subprocess.run(
            [*command, "--grid", track.grid, "--track", track.name, "--out", out], check=True
        )
        shutil.copy(Path(out, "rows.json"), track.published_file)
        print(Path(out, "leaderboard.md").read_text(encoding="utf-8"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default=Path("runs"), help="Where runs are kept.")
    runs = parser.parse_args().runs
    publish(Track.of("day-ahead", "demo"))
    publish(Track.of("real-time", "demo"))
    publish(Track.of("real-time", GRID))
    publish(Track.of("day-ahead", GRID), *trained_learners(runs), *trained_stock_ppo(runs))


if __name__ == "__main__":
    main()
