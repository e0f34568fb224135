"""Train selfish datacenters that share one policy, with PettingZoo, SuperSuit and Stable-Baselines3.

Each agent is paid the fall in its own power bill. The score is what that does for the whole grid.
"""

import argparse

import numpy as np
import supersuit
import torch
from gymnasium.spaces import Box, Space
from stable_baselines3 import PPO
from stable_baselines3.common.utils import set_random_seed

from decouplegym.baselines import PlanShare
from decouplegym.envs import MultiAgentEnv, ObservationLayout
from decouplegym.eval import evaluate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=60_000, help="How many actions to learn from.")
parser.add_argument("--days", default="test", help="The days to score: test, train or a name.")
parser.add_argument("--seed", type=int, default=0, help="Fixes the days and the first weights.")
options = parser.parse_args()
torch.set_num_threads(1)  # for so small a network, more threads only wait for each other

ONE_DATACENTER = ObservationLayout(1)


def present_hour(observation: np.ndarray, _space: Space) -> np.ndarray:
    """Condense an agent's observation to its battery, and how dear this hour is: (6,)."""
    fields = ONE_DATACENTER.split(observation)
    hour = min(round(24 * fields["hour"].item()), 23)
    price = 3 * fields["latest_price"]
    above_mean = price[hour] - price.mean()
    rank = np.sign(price[hour] - price[hour:]).mean(axis=0)
    battery = [fields["owed"], fields["energy_limit"] - fields["used"]]
    return np.concatenate([fields["hour"], *battery, price[hour], above_mean, rank])


agents = MultiAgentEnv(grid="demo", rewards="selfish")
agents = supersuit.observation_lambda_v0(agents, present_hour, lambda _: Box(-6, 6, (6,)))
envs = supersuit.pettingzoo_env_to_vec_env_v1(agents)
envs = supersuit.concat_vec_envs_v1(envs, 1, base_class="stable_baselines3")

# SuperSuit's environment does not take PPO's `seed`, so each is seeded by itself.
set_random_seed(options.seed)
envs.venv.reset(seed=options.seed)
model = PPO("MlpPolicy", envs, n_steps=480).learn(options.steps)

summary = evaluate({"selfish": model, "planshare": PlanShare()}, "demo", days=options.days).summary
print(summary[["policy", "dispatch_cost_reduction_pct"]].round(1).to_string(index=False))
