"""A training run's settings, and the days and budgets that it draws."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from ..data import Day, InputError, Scenario
from .controllers.controller import Algo, Setting

_EPISODES = {
    ("price-gradient", "day-ahead"): 4800,
    ("price-gradient", "real-time"): 480,
    ("ppo", "day-ahead"): 1200,
    ("ppo", "real-time"): 800,
    ("sac", "day-ahead"): 400,
    ("sac", "real-time"): 400,
}
_MOST_VALIDATION_DAYS = 16
_VISITS = 4


class TrainSettings(BaseModel):
    """All that determines a run besides the scenario. Episodes draw their budgets; `budget` is for validation."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    algo: Algo = "price-gradient"
    env: Setting = "day-ahead"
    episodes: int | None = Field(
        default=None, ge=1, description="days played in all; by default, enough for caiso225"
    )
    rounds: int = Field(default=10, ge=1, description="how often the run validates and saves")
    days: str = "train,extra"
    budget: float = Field(default=0.7, gt=0, le=1)
    forecast_error: float = Field(default=1.0, ge=0, allow_inf_nan=False)
    learning_rate: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    seed: int = Field(default=0, ge=0)

    @property
    def total_episodes(self) -> int:
        return self.episodes or _EPISODES[self.algo, self.env]

    @property
    def real_time_error(self) -> float | None:
        return self.forecast_error if self.env == "real-time" else None


@dataclass(frozen=True)
class DaySets:
    learning: tuple[Day, ...]
    validation: tuple[Day, ...]

    @classmethod
    def of(cls, scenario: Scenario, settings: TrainSettings) -> "DaySets":
        """Hold out evenly spaced training days, and keep only as many `extra` days as can be played four times.

        A new day costs a solve for its day-ahead prices. The choice depends on no seed, so runs share those.
        """
        days = scenario.select_days(settings.days)
        if barred := [day for day in days if day.split in ("test", "reserved")]:
            raise InputError(
                f"{barred[0].name} is a {barred[0].split} day, which is never trained on: use --days train"
            )
        core = [day for day in days if day.split == "train"] or list(days)
        if len(core) < 2:
            raise InputError(
                "training needs two training days or more, since it holds some out for validation"
            )
        count = min(_MOST_VALIDATION_DAYS, max(len(core) // 5, 1))
        validation = tuple(core[(2 * k + 1) * len(core) // (2 * count)] for k in range(count))
        learning = [day for day in core if day not in validation]
        taken = set(core)
        extra = [day for day in days if day not in taken]
        room = max(settings.total_episodes // _VISITS - len(learning), 0)
        learning += [extra[k] for k in np.random.default_rng(0).permutation(len(extra))[:room]]
        return cls(tuple(learning), validation)
