"""The two settings, by the names that commands use."""

from typing import Any

from ..data import InputError
from ..data.errors import unknown
from .base import DecouplingEnv
from .day_ahead import DayAheadEnv
from .real_time import RealTimeEnv

ENVS = {"day-ahead": DayAheadEnv, "real-time": RealTimeEnv}


def checked_env(env: str) -> str:
    """The name, or an `InputError` unless it is `day-ahead` or `real-time`."""
    if env not in ENVS:
        raise InputError(unknown("environment", env, ENVS))
    return env


def make_env(env: str, **settings: Any) -> DecouplingEnv:
    """Make the environment of this name, with `settings` as its arguments and no wrappers."""
    return ENVS[checked_env(env)](**settings)
