"""Datacenter load decoupling on a DC-OPF grid: environments, exact reference policies, and their scores.

Importing the package registers `decouplegym/DayAhead-v0`, `decouplegym/RealTime-v1` and
`decouplegym/RealTime-v0` with Gymnasium.

| Package | What it holds |
|---|---|
| `decouplegym.data` | Scenarios: the built-in grids, and readers for your own |
| `decouplegym.envs` | The environments, their wrappers and the policy protocol |
| `decouplegym.jobs` | Running many days at once, with a cache |
| `decouplegym.baselines` | The reference policies, and OptDist |
| `decouplegym.eval` | Scoring any policy |
| `decouplegym.training` | Learners, and their saved controllers |

Examples:
    >>> import gymnasium as gym
    >>> import decouplegym
    >>> gym.make("decouplegym/DayAhead-v0", grid="demo").action_space.shape
    (4,)
"""

from importlib import import_module

__version__ = "0.3.0"

__all__ = ["__version__"]

# By its full name: pytest also imports this file under the name of the checkout's folder, and a
# relative import would then register a second copy of the environments.
import_module("decouplegym.envs")
