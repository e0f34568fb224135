"""A wrapper whose actions span the feasible interval."""

import copy

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils import RecordConstructorArgs

from ...data import InputError
from ..base import checked_array
from ..battery import onto_interval
from ..stamps import stamp, stamped_on
from .layers import AnyEnv, base_of

# An interval narrower than this share of full power is a single action.
_NARROWEST = 1e-9


class FeasibleActions(gym.ActionWrapper, RecordConstructorArgs):
    """Stretches the actions over the feasible interval: −1 is its lower end, and +1 its upper end.

    The plain environment clips an action to that interval. A learner that asks to charge a full
    battery then sees no effect of its choice, and learns nothing from it. Here every action counts.

    Args:
        env: A day-ahead or real-time environment, whose actions no other wrapper has changed.

    Raises:
        InputError: If `env` is another environment, or its actions have been changed.

    Examples:
        A full battery can only discharge or rest, so 0 is halfway between the two.

        >>> from decouplegym.envs import DayAheadEnv, FeasibleActions
        >>> env = FeasibleActions(DayAheadEnv("demo"))
        >>> _ = env.reset(seed=0)
        >>> env.action(np.array([-1.0, 0.0, 0.5, 1.0]))
        array([-1.  , -0.5 , -0.25,  0.  ])
    """

    def __init__(self, env: AnyEnv) -> None:
        plain_space = base_of(env, "FeasibleActions").action_space
        RecordConstructorArgs.__init__(self)
        gym.ActionWrapper.__init__(self, env)
        facts = stamped_on(env.action_space)
        if env.action_space != plain_space or facts.get("feasible_actions"):
            raise InputError(
                "FeasibleActions needs the environment's own actions: "
                "apply it once, before any other wrapper that changes them"
            )
        shares = Box(-1.0, 1.0, plain_space.shape, np.float32)
        self.action_space = stamp(shares, **facts, feasible_actions=True)
        # Outer wrappers may replace either space, so both bear the stamp.
        self.observation_space = stamp(copy.deepcopy(env.observation_space), feasible_actions=True)

    def action(self, action: np.ndarray) -> np.ndarray:
        """Turn shares of this hour's feasible interval into the environment's own action.

        Args:
            action: A number from −1 to 1 for each datacenter. One beyond that range counts as its end.

        Returns:
            Shares of full charging (+) or discharging (−) power, (datacenters,).

        Raises:
            InputError: If `action` has another shape, or is not finite.
        """
        share = checked_array(action, self.action_space.shape, "the action")
        low, high = self._feasible_actions()
        return onto_interval(share.clip(-1, 1), low, high)

    def reverse_action(self, action: np.ndarray) -> np.ndarray:
        """Find the action here that does what one of the environment's own would do in this hour.

        Args:
            action: Shares of full charging (+) or discharging (−) power, (datacenters,).

        Returns:
            A number from −1 to 1 for each datacenter. It is 0 where only one action is feasible.
        """
        low, high = self._feasible_actions()
        half_width = (high - low) / 2
        from_middle = np.clip(action, low, high) - (low + half_width)
        share = from_middle / np.maximum(half_width, _NARROWEST)
        return np.where(half_width > _NARROWEST, share.clip(-1, 1), 0.0)

    def _feasible_actions(self) -> np.ndarray:
        """The lowest and the highest action that this hour allows, (2, datacenters)."""
        base = base_of(self.env, "FeasibleActions")
        return base.batteries.to_action(np.array(base.feasible_mw))
