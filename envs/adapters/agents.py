"""A day as `MultiAgentEnv`'s agents see it, and those agents as one batch for a shared policy."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector.utils import batch_space, concatenate, create_empty_array, iterate
from pettingzoo import ParallelEnv

from ...data import InputError
from ..base import checked_array
from ..multi_agent import MultiAgentEnv, sites_by_owner
from ..observation import Observation, ObservationLayout
from ..wrappers.layers import AnyEnv, base_of

Owners = Mapping[str, Sequence[str]]  # each agent's datacenters, by name


class AgentsOfDay(ParallelEnv[str, Observation, np.ndarray]):
    """Gives a day of the plain environment `MultiAgentEnv`'s observations and actions.

    Every agent gets the plain reward. With `owners` None, each datacenter is an agent.
    """

    metadata = MultiAgentEnv.metadata
    render_mode = None

    def __init__(self, plain: AnyEnv, owners: Owners | None) -> None:
        base = base_of(plain, "A model of several agents")
        self._plain = plain
        self._datacenters = len(base.batteries.names)
        self._sites = sites_by_owner(base.batteries.names, _fitting(owners, base.batteries.names))
        self.possible_agents = list(self._sites)
        self.agents = []
        self.state_space = plain.observation_space
        self.observation_spaces = {}
        self.action_spaces = {}
        self._visible = {}
        for agent, sites in self._sites.items():
            self.observation_spaces[agent] = ObservationLayout(len(sites)).space()
            self.action_spaces[agent] = Box(-1.0, 1.0, (len(sites),), np.float32)
            self._visible[agent] = base.observation_layout.indices_for(sites)

    def observation_space(self, agent: str) -> Any:
        """The plain layout, with only this agent's datacenters."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        """The plain action, with only this agent's datacenters."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        """Each agent's first observation and `info`."""
        self._state, info = self._plain.reset(seed=seed, options=options)
        self.agents = list(self.possible_agents)
        return self._observations(), {agent: dict(info) for agent in self.agents}

    def step(self, actions: dict[str, np.ndarray]) -> Any:
        """Take all the agents' actions for one hour."""
        joint = np.zeros(self._datacenters)
        for agent, sites in self._sites.items():
            joint[sites] = checked_array(actions[agent], (len(sites),), f"the action of {agent!r}")
        self._state, reward, is_over, _, _ = self._plain.step(joint)
        if is_over:
            self.agents = []
        return (
            self._observations(),
            dict.fromkeys(self._sites, reward),
            dict.fromkeys(self._sites, is_over),
            dict.fromkeys(self._sites, False),
            {agent: {} for agent in self._sites},
        )

    def state(self) -> Observation:
        """The plain observation."""
        return self._state

    def _observations(self) -> dict[str, Observation]:
        return {agent: self._state[indices] for agent, indices in self._visible.items()}


def _fitting(owners: Owners | None, datacenters: Sequence[str]) -> Owners | None:
    """`owners`, or None if each had one datacenter of another grid: such a policy serves any site."""
    if owners is None or any(len(names) != 1 for names in owners.values()):
        return owners
    learned_on = {names[0] for names in owners.values()}
    return owners if learned_on == set(datacenters) else None


class AgentBatch:
    """A parallel environment with a row for each agent in its observations and actions, as in SuperSuit."""

    def __init__(self, env: ParallelEnv[str, Any, Any]) -> None:
        self._env = env
        self._agents = list(env.possible_agents)
        self.single_observation_space = env.observation_space(self._agents[0])
        self.single_action_space = env.action_space(self._agents[0])
        for agent in self._agents:
            if env.observation_space(agent) != self.single_observation_space:
                raise InputError(
                    "agents with different numbers of datacenters cannot share one model: "
                    "pad their spaces with SuperSuit, or write a Policy that calls each agent's own"
                )
        self.observation_space = batch_space(self.single_observation_space, len(self._agents))
        self.action_space = batch_space(self.single_action_space, len(self._agents))

    def reset(self, *, seed: int | None = None) -> tuple[Any, dict[str, Any]]:
        """The agents' first observations."""
        observations, infos = self._env.reset(seed=seed)
        return self._stacked(observations), infos

    def step(self, actions: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        """Take a batch of actions."""
        if isinstance(self.action_space, Box):
            checked_array(actions, self.action_space.shape, "the agents' batch of actions")
        by_agent = dict(zip(self._agents, iterate(self.action_space, actions), strict=True))
        observations, rewards, terminations, truncations, infos = self._env.step(by_agent)
        terminated = all(terminations.values())
        truncated = all(truncations.values())
        return self._stacked(observations), rewards, terminated, truncated, infos

    def _stacked(self, observations: dict[str, Any]) -> Any:
        space = self.single_observation_space
        rows = [observations[agent] for agent in self._agents]
        return concatenate(space, rows, create_empty_array(space, len(rows)))
