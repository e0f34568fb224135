"""What the day-ahead and real-time environments share: days, batteries, observations and checks."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box

from ..data import Day, InputError, Scenario, Storage, load_scenario, read_distribution
from ..data.errors import unknown
from ..data.model.day import HOURS, Array
from .battery import Batteries, even_dist
from .observation import (
    Observation,
    ObservationLayout,
    forecast_totals_mw,
    mean_demand_mw,
    scale_price,
)
from .opf.dispatch import Dispatch
from .opf.engine import engine_for
from .reward import RewardFunction, objective

Grid = str | os.PathLike[str] | Scenario
Distribution = str | os.PathLike[str] | Sequence[float] | Array
StorageSetting = Storage | str | Mapping[str, Any] | None


class DecouplingEnv(gym.Env[Observation, np.ndarray], ABC):
    """A day of 24 steps in which actions set the datacenters' batteries. Subclasses say how the grid dispatches."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012
    _reset_options = ("day", "energy_mwh")

    def __init__(
        self,
        grid: Grid,
        mix: str | None,
        budget: float,
        days: str | Sequence[str],
        distribution: Distribution,
        reward: str | RewardFunction,
        render_mode: str | None,
        storage: StorageSetting,
        uniform_info: bool,
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(unknown("render mode", render_mode, ["rgb_array"]))
        self.render_mode = render_mode
        self.scenario = scenario = load_scenario(grid, mix, storage=as_storage(storage))
        self._uniform_info = uniform_info
        if not scenario.datacenters or scenario.days[0].hours != HOURS:
            raise InputError(
                f"{scenario.label} needs at least one datacenter and days of 24 hours: add them"
            )
        self.days = scenario.select_days(days)
        self.batteries = self._own_batteries = Batteries.of(
            scenario, energy_limits(scenario, budget, distribution)
        )
        self._objective = objective(reward, float(self.batteries.max_need_mwh.sum()))
        self.reward_scale = self._objective.scale
        self.observation_layout = ObservationLayout(len(scenario.datacenters))
        self.observation_space = self._box = self.observation_layout.space()
        self.action_space = Box(-1.0, 1.0, (len(scenario.datacenters),), dtype=np.float32)
        self._engine = engine_for(scenario)
        weights = np.array([day.weight for day in self.days])
        self._day_odds = weights / weights.sum()
        self._demand_mw = mean_demand_mw(scenario)
        self._per_need = 1 / np.maximum(self.batteries.max_need_mwh, 1e-9)
        self.hour = HOURS
        self._started = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        options = options or {}
        if strange := [name for name in options if name not in self._reset_options]:
            raise InputError(unknown("reset option", strange[0], self._reset_options))
        drawn = self.days[self.np_random.choice(len(self.days), p=self._day_odds)]
        day = self.scenario.day(options["day"]) if "day" in options else drawn
        energy = options.get("energy_mwh")
        batteries = self._own_batteries if energy is None else Batteries.of(self.scenario, energy)
        self.hour = HOURS  # if anything below fails, no step may follow
        self.day_ahead = self.dispatch = self._engine.fixed(day).dispatch
        self.day, self.batteries = day, batteries
        self._begin_day(options)
        self.hour, self._started = 0, True
        self._deviation_mw = np.zeros((HOURS, len(batteries.names)))
        self._owed_mwh = batteries.start_owed_mwh
        self._used_mwh = np.zeros(len(batteries.names))
        self._day_ahead_prices = scale_price(self.day_ahead.datacenter_price_usd_per_mwh).ravel()
        self._shown: tuple[Day, Array] | None = None
        info: dict[str, Any] = {"day": day.name}
        if self._uniform_info:
            at_rest = {
                "grid_load_mw": batteries.mean_mw.copy(),
                "clipped_mw": 0 * batteries.mean_mw,
            }
            info = at_rest | self._totals()
        return self._observe(), info

    def step(self, action: np.ndarray) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if self.hour >= HOURS:
            raise ResetNeeded("the day is over or has not begun: call reset() before step()")
        asked_mw = self.batteries.to_deviation(
            checked_array(action, self.action_space.shape, "the action")
        )
        deviation = np.minimum(np.maximum(asked_mw, self._low_mw), self._high_mw)
        self._deviation_mw[self.hour] = deviation
        owed, used = self.batteries.advance(self._owed_mwh, self._used_mwh, deviation)
        self._previous, self.dispatch = self.dispatch, self._dispatch_hour(owed, used)
        self._owed_mwh, self._used_mwh, self.hour = owed, used, self.hour + 1
        info: dict[str, Any] = {
            "grid_load_mw": self.batteries.mean_mw + deviation,
            "clipped_mw": deviation - asked_mw,
        }
        if self.hour == HOURS or self._uniform_info:
            info |= self._totals()
        reward = float(self.saving(self._objective.hourly)) / self.reward_scale
        return self._observe(), reward, self.hour == HOURS, False, info

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        if not self._started:
            raise ResetNeeded("there is nothing to draw yet: call reset() before render()")
        from .render import draw_day  # matplotlib is slow to import

        return draw_day(
            self.scenario.label, self.dispatch, self.batteries, self._deviation_mw[: self.hour]
        )

    @property
    def forecast(self) -> Day:
        """The day's series as they are known now."""
        return self.day

    @abstractmethod
    def saving(self, hourly: Callable[[Dispatch], Array]) -> Array:
        """What the last step saved of a quantity whose first axis is the hour."""

    @abstractmethod
    def _begin_day(self, options: dict[str, Any]) -> None: ...

    @abstractmethod
    def _dispatch_hour(self, owed_mwh: Array, used_mwh: Array) -> Dispatch:
        """The grid's dispatch now that this hour's deviation is set, which leaves the batteries in this state."""

    def _totals(self) -> dict[str, Any]:
        dispatch = self.dispatch
        return {
            "day": self.day.name,
            "dispatch_cost_usd": dispatch.cost_usd,
            "carbon_t": dispatch.carbon_t,
            "shed_mwh": float(dispatch.shed_mw.sum()),
            "curtailed_mwh": float(dispatch.curtailed_mw.sum()),
            "overgeneration_mwh": float(dispatch.overgeneration_mw.sum()),
            "power_cost_usd": float(dispatch.power_cost_usd.sum()),
        }

    def _observe(self) -> Observation:
        batteries, forecast = self.batteries, self.forecast
        self._low_mw, self._high_mw = batteries.interval_mw(
            self._owed_mwh, self._used_mwh, min(self.hour, HOURS - 1)
        )
        if self._shown is None or self._shown[0] is not forecast:
            self._shown = forecast, forecast_totals_mw(forecast).ravel() / self._demand_mw
        unchanged = self.dispatch is self.day_ahead
        fields = (
            (self.hour / HOURS,),
            (
                np.array([self._owed_mwh, self._used_mwh, batteries.energy_mwh]) * self._per_need
            ).ravel(),
            batteries.to_action(np.array([self._low_mw, self._high_mw])).ravel(),
            self._day_ahead_prices,
            self._day_ahead_prices
            if unchanged
            else scale_price(self.dispatch.datacenter_price_usd_per_mwh).ravel(),
            self._shown[1],
        )
        return np.minimum(
            np.maximum(np.concatenate(fields, dtype=np.float32), self._box.low), self._box.high
        )


def as_storage(storage: StorageSetting) -> Storage | None:
    """A `Storage` from its kind or its fields, which an environment's spec can hold as JSON."""
    if storage is None or isinstance(storage, Storage):
        return storage
    fields: Any = {"kind": storage} if isinstance(storage, str) else storage
    try:
        return Storage(**fields)
    except TypeError as error:
        raise InputError(
            f"storage is {storage!r}: give a Storage, 'paper', 'battery', "
            "or a dict with any of kind, start_charge and efficiency"
        ) from error


def energy_limits(scenario: Scenario, budget: float, distribution: Distribution) -> Array:
    """Each datacenter's energy limit in MWh. `budget` counts only for `even`."""
    even = even_dist(scenario, budget)
    if not isinstance(distribution, str | os.PathLike):
        return Batteries.of(scenario, distribution).energy_mwh
    if distribution == "opt":
        raise InputError(
            "an environment does not compute OptDist: pass decouplegym.baselines.opt_dist(...).energy_mwh"
        )
    return even if distribution == "even" else read_distribution(distribution, scenario)


def checked_array(values: Any, shape: tuple[int, ...] | None, what: str) -> Array:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not an array of numbers: give one of shape {shape}") from error
    if array.shape != shape:
        raise InputError(
            f"{what} has shape {array.shape}: give shape {shape}, the last axis being the datacenters"
        )
    if not np.isfinite(array).all():
        raise InputError(f"{what} holds NaN or infinity: give finite numbers")
    return array
