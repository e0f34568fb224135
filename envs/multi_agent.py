"""The PettingZoo environment: one agent for each datacenter or owner."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, Self

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from gymnasium.utils import EzPickle
from pettingzoo import ParallelEnv

from ..data import InputError
from ..data.errors import unknown
from ..data.model.day import HOURS, Array
from .base import checked_array
from .by_name import make_env
from .copying import copy_with_state
from .observation import Observation, ObservationLayout
from .real_time import RealTimeEnv
from .reward import TYPICAL_USD_PER_MWH
from .stamps import stamp, stamped_on

_REWARDS = ("selfish", "shared")


class MultiAgentEnv(ParallelEnv[str, Observation, np.ndarray], EzPickle):
    """A PettingZoo parallel environment in which each agent steers its own datacenters.

    ## Description

    It plays a `DayAheadEnv` or a `RealTimeEnv`, whose docstrings specify the day. All agents act in
    every hour, and all terminate after 24 steps.

    ## Action Space

    `Box(-1, 1, (m,), float32)` for an agent with m datacenters: their part of the Gymnasium action,
    in the order in which `owners` lists them.

    ## Observation Space

    The Gymnasium observation for those m datacenters alone: the public forecasts, but only the
    agent's own batteries and prices. `ObservationLayout(m).split(observation)` takes it apart.

    ## Rewards

    | `rewards` | Each agent gets |
    |---|---|
    | `selfish` | the fall in its own power cost / (100 $/MWh × its largest possible need) |
    | `shared` | the Gymnasium reward |

    ## Info

    Each agent gets the Gymnasium `info`, with only its own datacenters in the arrays. The totals are
    the whole grid's.

    ## Copying and Pickling

    As in `DayAheadEnv`: a deep copy goes on as the original would, and a pickle begins anew.

    ## Arguments

    Args:
        env: `day-ahead`, `real-time-v1` or `real-time`.
        owners: Each agent's name, with its datacenters' names. By default each datacenter is an
            agent of its own name.
        rewards: `selfish` or `shared`.
        **settings: The arguments of that Gymnasium environment, such as `grid` and `storage`.

    Raises:
        InputError: If an argument cannot be used, or `owners` does not share out the datacenters.

    Examples:
        >>> env = MultiAgentEnv(owners={"big": ["DC1", "DC2", "DC3"], "small": ["DC4"]})
        >>> observations, infos = env.reset(seed=0)
        >>> actions = {"big": np.zeros(3), "small": np.array([-0.5])}
        >>> observations, rewards, terminations, truncations, infos = env.step(actions)
        >>> infos["small"]["grid_load_mw"].round()
        array([440.])
    """

    metadata = {"name": "decouplegym_v0", "render_modes": ["rgb_array"], "is_parallelizable": True}  # noqa: RUF012

    def __init__(
        self,
        env: str = "day-ahead",
        *,
        owners: Mapping[str, Sequence[str]] | None = None,
        rewards: str = "selfish",
        **settings: Any,
    ) -> None:
        EzPickle.__init__(self, env, owners=owners, rewards=rewards, **settings)
        if rewards not in _REWARDS:
            raise InputError(unknown("rewards", rewards, _REWARDS))
        self._env = make_env(env, **settings)
        self._is_selfish = rewards == "selfish"
        if self._is_selfish:
            # Power costs rest on prices, whatever the Gymnasium reward measures.
            self._env._objective = replace(self._env._objective, may_read_prices=True)
        self.render_mode = self._env.render_mode

        self._sites = sites_by_owner(self._env.batteries.names, owners)
        self.possible_agents = list(self._sites)
        self.agents = []
        self.state_space = self._env.observation_space
        self.observation_spaces = {}
        self.action_spaces = {}
        self._visible: dict[str, np.ndarray] = {}
        for agent, sites in self._sites.items():
            self.observation_spaces[agent] = ObservationLayout(len(sites)).space()
            self.action_spaces[agent] = Box(-1.0, 1.0, (len(sites),), np.float32)
            self._visible[agent] = self._env.observation_layout.indices_for(sites)
        self._stamp_spaces()

    def observation_space(self, agent: str) -> Any:
        """An agent's observation space.

        Args:
            agent: One of `possible_agents`.

        Returns:
            A flat `Box`, the same object at every call.
        """
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        """An agent's action space.

        Args:
            agent: One of `possible_agents`.

        Returns:
            A `Box` with one value for each of its datacenters, the same object at every call.
        """
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        """Begin a day.

        Args:
            seed: Seeds the draw of this day and later ones, and in real time their weather.
            options: The Gymnasium environment's. Others are ignored, as PettingZoo's API requires.

        Returns:
            Each agent's first observation, and its `info`.

        Raises:
            InputError: If an option cannot be used, or the day has no dispatch.
        """
        options = options or {}
        known = {name: options[name] for name in self._env._reset_options if name in options}
        state, info = self._env.reset(seed=seed, options=known)
        self.agents = list(self.possible_agents)
        self._plan_mw = np.zeros((HOURS, len(self._env.batteries.names)))
        return self._observations(state), self._infos(info)

    def announce(self, agent: str, plan_mw: Array) -> None:
        """In real time, tell the grid an agent's plan, as `RealTimeEnv.announce` does for all.

        Once any agent has announced, those that have not count as having announced zeros.

        Args:
            agent: One of `agents`.
            plan_mw: Its planned deviations, (24, its datacenters).

        Raises:
            InputError: If this is no real-time day in progress, or the agent or plan is not valid.
        """
        if not isinstance(self._env, RealTimeEnv) or agent not in self.agents:
            raise InputError(
                "announce() needs env='real-time', a day in progress and one of its agents"
            )
        sites = self._sites[agent]
        shape = (HOURS, len(sites))
        self._plan_mw[:, sites] = checked_array(plan_mw, shape, f"the plan of {agent!r}")
        self._env.announce(self._plan_mw)

    def step(self, actions: dict[str, np.ndarray]) -> tuple[dict[str, Any], ...]:  # pyright: ignore[reportIncompatibleMethodOverride]
        """Set every agent's batteries for the coming hour, and let the grid dispatch.

        Args:
            actions: Each agent's action, (its datacenters,).

        Returns:
            The observations, rewards, terminations, truncations and infos, each by agent.

        Raises:
            ResetNeeded: If no day is in progress.
            InputError: If an action is missing, has the wrong shape or is not finite.
        """
        if not self.agents:
            raise ResetNeeded("the day is over or has not begun: call reset() before step()")
        state, reward, terminated, truncated, info = self._env.step(self._joined(actions))
        shared_rewards = dict.fromkeys(self.agents, reward)
        rewards = self._selfish_rewards() if self._is_selfish else shared_rewards
        terminations = dict.fromkeys(self.agents, terminated)
        truncations = dict.fromkeys(self.agents, truncated)
        if terminated:
            self.agents = []
        return self._observations(state), rewards, terminations, truncations, self._infos(info)

    def state(self) -> Observation:
        """The whole state, for centralised critics.

        Returns:
            The Gymnasium observation, which lies in `state_space`.

        Raises:
            ResetNeeded: Before the first day.
        """
        return self._env.observe()

    def render(self) -> Any:
        """Draw every datacenter's grid load so far and its latest prices.

        Returns:
            An RGB image (480, 640, 3), or None if `render_mode` is None.
        """
        return self._env.render()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """A copy that goes on as this environment would."""
        return copy_with_state(self, memo, shared=[self._sites, self._visible])

    def _stamp_spaces(self) -> None:
        """Record on each agent's spaces who owns what, so that a saved model can be played again."""
        names = self._env.batteries.names
        owners = {}
        for agent, sites in self._sites.items():
            owners[agent] = [names[site] for site in sites]
        for space in (*self.observation_spaces.values(), *self.action_spaces.values()):
            stamp(space, **stamped_on(self._env.action_space), owners=owners)

    def _joined(self, actions: Mapping[str, np.ndarray]) -> Array:
        """Check the agents' actions, and join them into the Gymnasium action, (datacenters,)."""
        mismatched = set(actions) ^ set(self.agents)
        if mismatched:
            raise InputError(f"actions are missing or unknown for {sorted(mismatched)}")
        action = np.zeros(len(self._env.batteries.names))
        for agent, sites in self._sites.items():
            action[sites] = checked_array(actions[agent], (len(sites),), f"the action of {agent!r}")
        return action

    def _selfish_rewards(self) -> dict[str, float]:
        """What the last step saved of each agent's own power cost, scaled by its size."""
        saving_usd = self._env.saving(lambda dispatch: dispatch.power_cost_usd)
        scale_usd = TYPICAL_USD_PER_MWH * np.maximum(self._env.batteries.max_need_mwh, 1.0)
        return {
            agent: float(saving_usd[sites].sum() / scale_usd[sites].sum())
            for agent, sites in self._sites.items()
        }

    def _observations(self, state: Observation) -> dict[str, Observation]:
        """Each agent's part of the Gymnasium observation."""
        return {agent: state[indices] for agent, indices in self._visible.items()}

    def _infos(self, info: dict[str, Any]) -> dict[str, dict[str, Any]]:
        """Each agent's part of the Gymnasium `info`."""
        return {agent: _own_info(info, sites) for agent, sites in self._sites.items()}


def _own_info(info: dict[str, Any], sites: list[int]) -> dict[str, Any]:
    """`info` with only these datacenters in its arrays."""
    return {
        name: value[sites] if isinstance(value, np.ndarray) else value
        for name, value in info.items()
    }


def sites_by_owner(
    names: Sequence[str], owners: Mapping[str, Sequence[str]] | None
) -> dict[str, list[int]]:
    """Each agent's datacenters, by their places in `names`."""
    if owners is None:
        return {name: [site] for site, name in enumerate(names)}
    all_owned = sorted(chain.from_iterable(owners.values()))
    if all_owned != sorted(names) or not all(owners.values()):
        raise InputError(
            f"owners must give each of these datacenters one owner, and each owner some: {list(names)}"
        )
    return {owner: list(map(names.index, owned)) for owner, owned in owners.items()}
