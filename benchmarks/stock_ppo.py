"""Train Stable-Baselines3's PPO, with all its defaults, behind the two wrappers, and score it on the test days.

The model is saved as it learns, and the same command resumes from there. It loads that file, which runs a pickle.
"""

import argparse
import math
from pathlib import Path

import torch
from common import machine
from stable_baselines3 import PPO

from decouplegym.baselines import GridCtrl, PlanShare
from decouplegym.data import Scenario, load_scenario
from decouplegym.envs import CompactObservation, DayAheadEnv, FeasibleActions
from decouplegym.eval import Runner, evaluate

ROLLOUT_STEPS = 2048  # PPO's default
SAVE_EVERY_STEPS = 5 * ROLLOUT_STEPS


def trained(scenario: Scenario, steps: int, seed: int, path: Path) -> PPO:
    """The model after `steps` steps, rounded up to whole rollouts."""
    env = CompactObservation(FeasibleActions(DayAheadEnv(scenario)))
    total_steps = math.ceil(steps / ROLLOUT_STEPS) * ROLLOUT_STEPS
    if not path.exists():
        save_whole(PPO("MlpPolicy", env, seed=seed), path)
    while True:
        # Each stretch begins from the file and its own seed, so that a stop changes nothing.
        model = PPO.load(path, env)
        print(f"{model.num_timesteps:,} of {total_steps:,} steps", flush=True)
        if model.num_timesteps >= total_steps:
            return model
        model.set_random_seed(seed + model.num_timesteps)
        stretch = min(SAVE_EVERY_STEPS, total_steps - model.num_timesteps)
        model.learn(stretch, reset_num_timesteps=False)
        save_whole(model, path)


def save_whole(model: PPO, path: Path) -> None:
    """Replace the saved model, whole or not at all."""
    unfinished = path.with_suffix(".part")
    model.save(unfinished)
    unfinished.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", default="caiso225-v2", help="The grid to learn and score on.")
    parser.add_argument("--mix", help="The grid's mix of wind and solar, if not its default.")
    parser.add_argument("--steps", type=int, default=200_000, help="How many steps to learn for.")
    parser.add_argument("--seed", type=int, default=0, help="The learner's seed.")
    parser.add_argument("--runs", type=Path, default=Path("runs"), help="Where the model is kept.")
    parser.add_argument("--workers", type=int, help="Processes that score. By default, all cores.")
    options = parser.parse_args()

    torch.set_num_threads(1)
    scenario = load_scenario(options.grid, options.mix)
    options.runs.mkdir(parents=True, exist_ok=True)
    path = options.runs / f"stock-ppo-{scenario.fingerprint[:8]}-seed{options.seed}.zip"
    model = trained(scenario, options.steps, options.seed, path)

    policies = {"ppo": model, "planshare": PlanShare(), "gridctrl": GridCtrl()}
    with Runner(options.workers) as runner:
        summary = evaluate(policies, scenario, runner=runner, more_renewables=False).summary
    columns = ["dispatch_cost_reduction_pct", "dispatch_cost_share_pct", "carbon_reduction_pct"]
    print(f"{scenario.label}, {model.num_timesteps:,} steps, on {machine()}")
    print(summary.set_index("policy")[columns].round(1).to_string())


if __name__ == "__main__":
    main()
