"""Looking through a wrapped environment: its wrappers, and the environment beneath them."""

from typing import Any, cast

import gymnasium as gym

from ...data import InputError
from ..base import DecouplingEnv

AnyEnv = gym.Env[Any, Any]
AnyWrapper = gym.Wrapper[Any, Any, Any, Any]


def base_of(env: AnyEnv, user: str) -> DecouplingEnv:
    """The environment beneath the wrappers. `user` names what needs it, for the error."""
    if not (isinstance(env, gym.Env) and hasattr(env.unwrapped, "observation_layout")):
        raise InputError(
            f"{user} needs a DayAheadEnv or a RealTimeEnv, wrapped or not, "
            f"and was given a {type(env).__name__}"
        )
    return cast(DecouplingEnv, env.unwrapped)


def wrappers_of(env: AnyEnv) -> list[AnyWrapper]:
    """The wrappers around an environment, innermost first."""
    wrappers = []
    while isinstance(env, gym.Wrapper):
        wrappers.insert(0, env)
        env = env.env
    return wrappers
