"""The leaderboard's `stock-ppo`: Stable-Baselines3's PPO with all its defaults, behind two wrappers."""

from pathlib import Path

import torch
from stable_baselines3 import PPO

from decouplegym.data import Scenario
from decouplegym.envs import CompactObservation, DayAheadEnv, FeasibleActions

ROLLOUT_STEPS = 2048  # PPO's default
TOTAL_STEPS = 98 * ROLLOUT_STEPS  # about 200,000
SAVE_EVERY_STEPS = 5 * ROLLOUT_STEPS


def train_stock_ppo(scenario: Scenario, path: Path) -> None:
    """Train with seed 0, and save to `path`. It resumes from that file, which runs a pickle."""
    torch.set_num_threads(1)
    env = CompactObservation(FeasibleActions(DayAheadEnv(scenario)))
    if not path.exists():
        save_whole(PPO("MlpPolicy", env, seed=0), path)
    # Each stretch begins from the file and its own seed, so that a stop changes nothing.
    while (model := PPO.load(path, env)).num_timesteps < TOTAL_STEPS:
        print(f"{model.num_timesteps:,} of {TOTAL_STEPS:,} steps", flush=True)
        model.set_random_seed(model.num_timesteps)
        stretch = min(SAVE_EVERY_STEPS, TOTAL_STEPS - model.num_timesteps)
        model.learn(stretch, reset_num_timesteps=False)
        save_whole(model, path)


def save_whole(model: PPO, path: Path) -> None:
    """Replace the saved model, whole or not at all."""
    unfinished = path.with_suffix(".part")
    model.save(unfinished)
    unfinished.replace(path)
