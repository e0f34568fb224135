"""Learn one policy for all the datacenters with a plain PyTorch loop on the vector environment.

The method is REINFORCE. Each update plays one day several times over, and makes an action more
likely if its site then earned more than in the other plays.
"""

import argparse

import numpy as np
import torch
from torch import nn

from decouplegym.baselines import PlanShare, even_dist
from decouplegym.data import load_scenario
from decouplegym.envs import SiteVectorEnv, as_policy
from decouplegym.eval import evaluate

PLAYS = 4
HOURS = 24
NOISE = 0.4  # the standard deviation of the actions while learning

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--updates", type=int, default=200, help="How many days to learn from.")
parser.add_argument("--days", default="test", help="The days to score: test, train or a name.")
parser.add_argument("--seed", type=int, default=0, help="Fixes the days, weights and noise.")
options = parser.parse_args()
torch.set_num_threads(1)  # for so small a network, more threads only wait for each other
torch.manual_seed(options.seed)
rng = np.random.default_rng(options.seed)

scenario = load_scenario("demo")
training_days = [day.name for day in scenario.select_days("train")]
energy_mwh = even_dist(scenario, budget=0.7)
envs = SiteVectorEnv(scenario, parallel_days=PLAYS)
(features,) = envs.single_observation_space.shape
network = nn.Sequential(nn.Linear(features, 64), nn.Tanh(), nn.Linear(64, 1))
optimiser = torch.optim.Adam(network.parameters(), lr=3e-3)

for _ in range(options.updates):
    day = str(rng.choice(training_days))
    observations, _ = envs.reset(options={"day": day, "energy_mwh": energy_mwh})
    log_odds = []
    for _ in range(HOURS):
        choices = torch.distributions.Normal(network(torch.as_tensor(observations)), NOISE)
        actions = choices.sample()
        log_odds.append(choices.log_prob(actions))
        observations, _, _, _, info = envs.step(actions.clamp(-1, 1).numpy())

    # All of these are (plays, datacenters, hours).
    rewards = torch.as_tensor(info["hourly_reward"]).reshape(PLAYS, -1, HOURS)
    rewards_to_come = rewards.flip(-1).cumsum(-1).flip(-1)
    advantages = rewards_to_come - rewards_to_come.mean(dim=0)
    weighted = advantages * torch.cat(log_odds, dim=1).reshape(advantages.shape)

    loss = -weighted.mean() / (advantages.std() + 1e-8)
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()

# A network does not know what it learned on, so `as_policy` is told.
policies = {"reinforce": as_policy(network, env=envs), "planshare": PlanShare()}
summary = evaluate(policies, scenario, days=options.days).summary
print(summary[["policy", "dispatch_cost_reduction_pct"]].round(1).to_string(index=False))
