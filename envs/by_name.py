"""The environments, by the names that commands use."""

from dataclasses import dataclass
from typing import Any, Self

import gymnasium as gym
from gymnasium.envs.registration import load_env_creator

from ..data import InputError
from ..data.errors import unknown
from .base import DecouplingEnv
from .weather import checked_exceedance

ENV_IDS = {
    "day-ahead": "decouplegym/DayAhead-v0",
    "real-time-v1": "decouplegym/RealTime-v1",
    "real-time": "decouplegym/RealTime-v0",
}


def checked_env(env: str) -> str:
    """The name, or an `InputError` unless it is an environment's."""
    if env not in ENV_IDS:
        raise InputError(unknown("environment", env, ENV_IDS))
    return env


def make_env(env: str, **settings: Any) -> DecouplingEnv:
    """Make the environment of this name, with `settings` as its arguments and no wrappers."""
    spec = gym.registry[ENV_IDS[checked_env(env)]]
    create: Any = load_env_creator(str(spec.entry_point))
    return create(**spec.kwargs | settings)


@dataclass(frozen=True)
class EnvSettings:
    """An environment's name, and the arguments that only real time has. Build it with `of`."""

    name: str = "day-ahead"
    forecast_error: float | None = None
    exceedance: float | None = None

    @classmethod
    def of(cls, name: str, forecast_error: float = 1.0, exceedance: float | None = None) -> Self:
        """The settings, less those that have no effect. Without `exceedance`, the environment's own."""
        own_exceedance = gym.registry[ENV_IDS[checked_env(name)]].kwargs.get("exceedance")
        if exceedance is not None and own_exceedance is None:
            raise InputError(f"{name} has no exceedance: leave it out, or choose real-time-v1")
        if name == "day-ahead":
            return cls()
        return cls(name, float(forecast_error), checked_exceedance(exceedance) or own_exceedance)

    @property
    def is_real_time(self) -> bool:
        """Whether the weather differs from its forecast, and past hours are frozen."""
        return self.name != "day-ahead"

    @property
    def arguments(self) -> dict[str, float]:
        """The settings as the environment takes them."""
        settings = vars(self).items()
        return {name: value for name, value in settings if name != "name" and value is not None}

    @property
    def cache_key(self) -> str:
        """What tells these settings from others, among a job's arguments."""
        return repr(self)

    def make(self, **others: Any) -> DecouplingEnv:
        """Make the environment, with these other arguments and no wrappers."""
        return make_env(self.name, **self.arguments, **others)


DAY_AHEAD = EnvSettings()
