"""Train Stable-Baselines3's PPO behind the two wrappers, and score it beside PlanShare."""

import argparse

import gymnasium as gym
import torch
from stable_baselines3 import PPO

from decouplegym.baselines import PlanShare
from decouplegym.envs import CompactObservation, FeasibleActions
from decouplegym.eval import evaluate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=30_000, help="How many hours to learn from.")
parser.add_argument("--days", default="test", help="The days to score: test, train or a name.")
parser.add_argument("--seed", type=int, default=0, help="Fixes the days and the first weights.")
options = parser.parse_args()
torch.set_num_threads(1)  # for so small a network, more threads only wait for each other

env = CompactObservation(FeasibleActions(gym.make("decouplegym/DayAhead-v0", grid="demo")))
model = PPO("MlpPolicy", env, seed=options.seed).learn(options.steps)

# The model still has its environment, so it is scored behind the same wrappers.
summary = evaluate({"ppo": model, "planshare": PlanShare()}, "demo", days=options.days).summary
print(summary[["policy", "dispatch_cost_reduction_pct"]].round(1).to_string(index=False))
