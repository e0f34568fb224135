"""The conditions that all policies of one evaluation meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

from ..baselines import opt_dist
from ..data import Day, InputError, Scenario, load_scenario
from ..data.model.day import Array
from ..data.model.storage import storage_record
from ..envs.base import Distribution, Grid, StorageSetting, as_storage, energy_limits
from ..envs.battery import checked_budget
from ..envs.by_name import EnvSettings
from ..jobs.runner import Runner


@dataclass(frozen=True)
class Trial:
    """A grid, its days, its batteries and its weather. Build it with `of`.

    Attributes:
        scenario: The grid, at its mix and with its storage.
        days: The days to play.
        budget: The batteries' energy, as a fraction of the largest possible need.
        distribution: `even`, `opt`, or each datacenter's energy limit in MWh.
        env: The environment.
        seed: With a day's name, it fixes that day's weather and the policies' `view.seed`.
        draws: How many weathers each day is played in: those of `seed` and the seeds after it.
    """

    scenario: Scenario
    days: tuple[Day, ...]
    budget: float
    distribution: str | list[float]
    env: EnvSettings
    seed: int
    draws: int

    @classmethod
    def of(
        cls,
        grid: Grid = "demo",
        mix: str | None = None,
        budget: float = 0.7,
        days: str | Sequence[str] = "test",
        *,
        distribution: Distribution = "even",
        env: str = "day-ahead",
        forecast_error: float = 1.0,
        seed: int = 0,
        storage: StorageSetting = None,
        exceedance: float | None = None,
        draws: int = 1,
    ) -> Self:
        """Check these settings, which `evaluate` explains, before any work is done."""
        if not isinstance(seed, Integral) or seed < 0:
            raise InputError(f"seed is {seed!r}: give a whole number, 0 or more")
        scenario = load_scenario(grid, mix, storage=as_storage(storage))
        settings = EnvSettings.of(env, forecast_error, exceedance)
        if not isinstance(draws, Integral) or draws < 1:
            raise InputError(f"draws is {draws!r}: give a whole number, 1 or more")
        if draws > 1 and not settings.is_real_time:
            raise InputError(
                "a day ahead the weather is known: leave out draws, or play in real time"
            )
        chosen_days = settings.make(grid=scenario, budget=budget, days=days).days
        if isinstance(distribution, str) and distribution in ("even", "opt"):
            shares = distribution
        else:
            shares = energy_limits(scenario, budget, distribution).tolist()
        return cls(
            scenario, chosen_days, checked_budget(budget), shares, settings, int(seed), int(draws)
        )

    @property
    def record(self) -> dict[str, Any]:
        """The settings as a results folder holds them."""
        return {
            "grid": self.scenario.name,
            "mix": self.scenario.mix,
            "budget": self.budget,
            "days": [day.name for day in self.days],
            "env": self.env.name,
            "seed": self.seed,
            "distribution": self.distribution,
            "forecast_error": None,
            **self.env.arguments,
            **({"draws": self.draws} if self.draws > 1 else {}),
            **storage_record(self.scenario.storage),
        }

    @property
    def seeds(self) -> range:
        """The seed of each draw."""
        return range(self.seed, self.seed + self.draws)

    def energy_mwh(self, runner: Runner) -> Array:
        """Each datacenter's energy limit, (datacenters,). OptDist is fitted to the training days."""
        if self.distribution == "opt":
            return opt_dist(self.scenario, self.budget, runner=runner).energy_mwh
        return energy_limits(self.scenario, self.budget, self.distribution)
