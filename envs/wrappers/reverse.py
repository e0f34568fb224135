"""From an action of the plain environment to the action that does the same behind wrappers."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box
from gymnasium.wrappers import RescaleAction

from .layers import AnyWrapper


def reverse_action(wrappers: list[AnyWrapper], action: np.ndarray) -> Any:
    """The action to give the outermost of `wrappers`, so that `action` reaches the environment.

    A wrapper that changes actions says how to undo that with a method `reverse_action`. Any other is
    taken to pass them on, which its caller should check.
    """
    for wrapper in wrappers:
        if hasattr(wrapper, "reverse_action"):
            action = wrapper.reverse_action(action)  # pyright: ignore[reportAttributeAccessIssue]
        elif isinstance(wrapper, RescaleAction):
            action = _rescaled(action, wrapper.env.action_space, wrapper.action_space)
    return action


def within_space(action: Any, space: gym.Space[Any]) -> Any:
    """`action` as a member of `space`: within a `Box`'s bounds, and of its type."""
    if isinstance(space, Box) and np.shape(action) == space.shape:
        return np.clip(action, space.low, space.high).astype(space.dtype)
    return action


def _rescaled(action: np.ndarray, source: Any, target: Any) -> np.ndarray:
    """The point of the `Box` `target` that lies where `action` does in the `Box` `source`."""
    share = (action - source.low) / (source.high - source.low)
    return target.low + share * (target.high - target.low)
