"""Teach a network to act like GridCtrl, which sees the whole grid, from prices and forecasts alone."""

import argparse

import numpy as np
import torch
from torch import nn

from decouplegym.baselines import GridCtrl, PlanShare
from decouplegym.envs import CompactObservation, DayAheadEnv, FeasibleActions, as_policy, play_day
from decouplegym.eval import evaluate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--lessons", type=int, default=32, help="How many training days to imitate.")
parser.add_argument("--days", default="test", help="The days to score: test, train or a name.")
parser.add_argument("--seed", type=int, default=0, help="Fixes the first weights.")
options = parser.parse_args()
torch.set_num_threads(1)  # for so small a network, more threads only wait for each other
torch.manual_seed(options.seed)

# GridCtrl knows nothing of the wrappers, but its steps are recorded as they look behind them.
plain = DayAheadEnv("demo", days="train")
env = CompactObservation(FeasibleActions(plain))
steps = []
for day in plain.days[: options.lessons]:
    steps += play_day(env, GridCtrl(), day.name, transitions=True).transitions
observations = torch.as_tensor(np.array([step.observation for step in steps]))
actions = torch.as_tensor(np.array([step.action for step in steps]))

network = nn.Sequential(
    nn.Linear(observations.shape[1], 64), nn.ReLU(), nn.Linear(64, actions.shape[1]), nn.Tanh()
)
optimiser = torch.optim.AdamW(network.parameters(), lr=3e-3, weight_decay=0.1)
for _ in range(300):
    loss = nn.functional.mse_loss(network(observations), actions)
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()

clone = as_policy(network, wrappers=[FeasibleActions, CompactObservation])
policies = {"clone": clone, "planshare": PlanShare(), "gridctrl": GridCtrl()}
summary = evaluate(policies, "demo", days=options.days).summary
print(summary[["policy", "dispatch_cost_reduction_pct"]].round(1).to_string(index=False))
