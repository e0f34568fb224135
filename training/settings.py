"""A training run's settings, and the days that it learns and validates on."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from ..data import Day, InputError, Scenario
from ..envs.by_name import EnvSettings
from .controllers.manifest import Algo, EnvName

# A day ahead, and in real time
_DEFAULT_EPISODES = {"price-gradient": (4800, 480), "ppo": (1200, 800), "sac": (400, 400)}
_LARGEST_SB3_SEED = 2**32 - 1
_MOST_VALIDATION_DAYS = 16
_VISITS_PER_DAY = 4


class TrainSettings(BaseModel):
    """All that determines a training run besides the scenario.

    Args:
        algo: The learner: `price-gradient`, `ppo` or `sac`.
        env: `day-ahead`, `real-time-v1` or `real-time`.
        episodes: How many days to play in all. By default, enough for that learner on `caiso225`.
        rounds: How many times to validate and save.
        days: The days to learn on, as splits or names joined by commas.
        budget: The budget to validate at, as a fraction of the largest possible need. Each episode
            draws a budget of its own, half of them near this one.
        forecast_error: In real time, the size of the weather's errors: 0 for none, 1 as calibrated.
        learning_rate: The optimiser's largest step size, at most 1. By default, the learner's own.
        seed: Fixes all that is random. For `ppo` and `sac` it must be below 2³².

    Raises:
        pydantic.ValidationError: If a value is out of range.

    Examples:
        >>> TrainSettings(algo="ppo").total_episodes
        1200
    """

    model_config = ConfigDict(frozen=True, extra="forbid")
    algo: Algo = "price-gradient"
    env: EnvName = "day-ahead"
    episodes: int | None = Field(default=None, ge=1)
    rounds: int = Field(default=10, ge=1)
    days: str = "train,extra"
    budget: float = Field(default=0.7, gt=0, le=1)
    forecast_error: float = Field(default=1.0, ge=0, allow_inf_nan=False)
    learning_rate: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    seed: int = Field(default=0, ge=0)

    @field_validator("learning_rate")
    @classmethod
    def _check_learning_rate(cls, learning_rate: float | None) -> float | None:
        if learning_rate is not None and learning_rate > 1:
            raise ValueError("a learning rate above 1 diverges: give a small one, such as 1e-3")
        return learning_rate

    @field_validator("seed")
    @classmethod
    def _check_seed(cls, seed: int, info: ValidationInfo) -> int:
        if seed > _LARGEST_SB3_SEED and info.data.get("algo") in ("ppo", "sac"):
            raise ValueError(f"ppo and sac take a seed from 0 to {_LARGEST_SB3_SEED}")
        return seed

    @property
    def total_episodes(self) -> int:
        """`episodes`, or the learner's default."""
        return self.episodes or _DEFAULT_EPISODES[self.algo][env_of(self).is_real_time]

    @property
    def real_time_error(self) -> float | None:
        """`forecast_error` in real time, and None for the day ahead."""
        return env_of(self).forecast_error


def env_of(settings: TrainSettings) -> EnvSettings:
    """The environment that a run learns and validates in."""
    return EnvSettings.of(settings.env, settings.forecast_error)


@dataclass(frozen=True)
class DaySets:
    """The days that a run learns on, and those that it holds out to choose its best controller."""

    learning: tuple[Day, ...]
    validation: tuple[Day, ...]

    @classmethod
    def of(cls, scenario: Scenario, settings: TrainSettings) -> "DaySets":
        """Hold out evenly spaced training days, and add as many `extra` days as can be played often.

        A new day costs a solve for its day-ahead prices. The choice depends on no seed, so that
        runs share those solves.
        """
        days = scenario.select_days(settings.days)
        for day in days:
            if day.split in ("test", "reserved"):
                raise InputError(
                    f"{day.name} is a {day.split} day, which is never trained on: use --days train"
                )
        training = [day for day in days if day.split == "train"]
        extra = [day for day in days if day.split != "train"]
        if not training:
            training = extra
            extra = []

        validation = _held_out(training)
        learning = [day for day in training if day not in validation]
        room = max(settings.total_episodes // _VISITS_PER_DAY - len(learning), 0)
        shuffled = np.random.default_rng(0).permutation(len(extra))
        learning += [extra[index] for index in shuffled[:room]]
        return cls(tuple(learning), validation)


def _held_out(days: list[Day]) -> tuple[Day, ...]:
    """A fifth of the days, up to a limit: the middle one of each equal stretch."""
    if len(days) < 2:
        raise InputError(
            "training needs two training days or more, since it holds some out for validation"
        )
    count = min(_MOST_VALIDATION_DAYS, max(len(days) // 5, 1))
    middles = (2 * np.arange(count) + 1) * len(days) // (2 * count)
    return tuple(days[index] for index in middles)
