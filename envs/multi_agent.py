"""The PettingZoo environment: one agent for each datacenter or owner."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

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
from .observation import PRICE_FIELDS, SITE_FIELDS, Observation, ObservationLayout
from .real_time import RealTimeEnv
from .reward import TYPICAL_USD_PER_MWH


class MultiAgentEnv(ParallelEnv[str, Observation, np.ndarray], EzPickle):
    """A parallel environment over `DayAheadEnv` or `RealTimeEnv`, whose arguments it passes on.

    An agent's action is its own datacenters' part of the Gymnasium action. Its observation has the Gymnasium layout,
    with the public forecasts but only its own batteries and prices.

    | Argument | Meaning |
    |---|---|
    | `env` | `day-ahead` or `real-time` |
    | `owners` | agent → its datacenters' names; by default each datacenter is an agent |
    | `rewards` | `shared`: all get the Gymnasium reward. `selfish`: each gets the fall in its own power cost / (100 $/MWh × its largest possible need) |
    """  # noqa: E501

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
        if rewards not in ("selfish", "shared"):
            raise InputError(unknown("rewards", rewards, ["selfish", "shared"]))
        self._env, self._selfish = make_env(env, **settings), rewards == "selfish"
        if self._selfish:
            self._env._objective = replace(self._env._objective, may_read_prices=True)
        self.render_mode = self._env.render_mode
        self._sites = _sites_by_owner(self._env.batteries.names, owners)
        self.possible_agents, self.agents = list(self._sites), []
        self.state_space = self._env.observation_space
        self.observation_spaces = {
            agent: ObservationLayout(len(own)).space() for agent, own in self._sites.items()
        }
        self.action_spaces = {
            agent: Box(-1.0, 1.0, (len(own),), np.float32) for agent, own in self._sites.items()
        }
        fields = self._env.observation_layout.split(np.arange(self._env.observation_layout.size))
        self._visible = {
            agent: np.concatenate(
                [
                    (at[..., own] if name in SITE_FIELDS + PRICE_FIELDS else at).ravel()
                    for name, at in fields.items()
                ]
            )
            for agent, own in self._sites.items()
        }

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        """Takes the Gymnasium environment's options. Others are ignored, as PettingZoo's API requires."""
        known = {
            name: value
            for name, value in (options or {}).items()
            if name in self._env._reset_options
        }
        self._state, info = self._env.reset(seed=seed, options=known)
        self.agents = list(self.possible_agents)
        self._plan_mw = np.zeros((HOURS, len(self._env.batteries.names)))
        return self._observations(), {agent: dict(info) for agent in self.agents}

    def announce(self, agent: str, plan_mw: Array) -> None:
        """In real time, tell the grid an agent's planned deviations (24, its datacenters). The default plan is 0."""
        if not isinstance(self._env, RealTimeEnv) or agent not in self.agents:
            raise InputError(
                "announce() needs env='real-time', a day in progress and one of its agents"
            )
        own = self._sites[agent]
        self._plan_mw[:, own] = checked_array(plan_mw, (HOURS, len(own)), f"the plan of {agent!r}")
        self._env.announce(self._plan_mw)

    def step(self, actions: dict[str, np.ndarray]) -> tuple[dict[str, Any], ...]:  # pyright: ignore[reportIncompatibleMethodOverride]
        if not self.agents:
            raise ResetNeeded("the day is over or has not begun: call reset() before step()")
        if set(actions) != set(self.agents):
            raise InputError(
                f"actions are missing or unknown for {sorted(set(actions) ^ set(self.agents))}"
            )
        joint = np.zeros(len(self._env.batteries.names))
        for agent, own in self._sites.items():
            joint[own] = checked_array(actions[agent], (len(own),), f"the action of {agent!r}")
        self._state, reward, over, _, info = self._env.step(joint)
        rewards = dict.fromkeys(self.agents, reward)
        if self._selfish:
            saving_usd = self._env.saving(lambda dispatch: dispatch.power_cost_usd)
            scale = TYPICAL_USD_PER_MWH * np.maximum(self._env.batteries.max_need_mwh, 1.0)
            rewards = {
                agent: float(saving_usd[own].sum() / scale[own].sum())
                for agent, own in self._sites.items()
            }
        infos = {
            agent: {
                name: value[own] if isinstance(value, np.ndarray) else value
                for name, value in info.items()
            }
            for agent, own in self._sites.items()
        }
        self.agents = [] if over else self.agents
        return (
            self._observations(),
            rewards,
            dict.fromkeys(rewards, over),
            dict.fromkeys(rewards, False),
            infos,
        )

    def state(self) -> Observation:
        """The Gymnasium observation, for centralised critics."""
        return self._state

    def render(self) -> Any:
        return self._env.render()

    def _observations(self) -> dict[str, Observation]:
        return {agent: self._state[visible] for agent, visible in self._visible.items()}


def _sites_by_owner(
    names: Sequence[str], owners: Mapping[str, Sequence[str]] | None
) -> dict[str, list[int]]:
    owners = {name: [name] for name in names} if owners is None else owners
    if sorted(name for own in owners.values() for name in own) != sorted(names) or not all(
        owners.values()
    ):
        raise InputError(
            f"owners must give each of these datacenters one owner, and each owner some: {list(names)}"
        )
    return {owner: [names.index(name) for name in own] for owner, own in owners.items()}
