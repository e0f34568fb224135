"""What the day-ahead and real-time environments share: days, batteries, observations and checks."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box

from ..data import Day, InputError, Scenario, Storage, load_scenario, read_distribution
from ..data.errors import unknown
from ..data.model.day import HOURS, Array
from .battery import Batteries, even_dist
from .copying import copy_with_state
from .observation import (
    Observation,
    ObservationLayout,
    forecast_totals_mw,
    mean_demand_mw,
    scale_price,
)
from .opf.dispatch import Dispatch
from .opf.engine import engine_for
from .reward import HourlyQuantity, RewardFunction, objective_of
from .stamps import stamp

Grid = str | os.PathLike[str] | Scenario
Distribution = str | os.PathLike[str] | Sequence[float] | Array
StorageSetting = Storage | str | Mapping[str, Any] | None

_LEAST_NEED_MWH = 1e-9  # in place of zero, as a divisor


class DecouplingEnv(gym.Env[Observation, np.ndarray], ABC):
    """A day of 24 steps in which actions set the datacenters' batteries.

    Subclasses say how the grid dispatches, and what a step saved. `DayAheadEnv`'s docstring
    specifies the arguments and all that is common.
    """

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
        storage: StorageSetting = None,
        uniform_info: bool = False,
    ) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(unknown("render mode", render_mode, ["rgb_array"]))
        self.render_mode = render_mode
        self._uniform_info = uniform_info

        self.scenario = _playable_scenario(grid, mix, storage)
        self._engine = engine_for(self.scenario)
        self.days = self.scenario.select_days(days)
        day_weights = np.array([day.weight for day in self.days])
        self._day_odds = day_weights / day_weights.sum()

        self._energy_mwh = energy_limits(self.scenario, budget, distribution)
        self.batteries = Batteries.of(self.scenario, self._energy_mwh)
        self._objective = objective_of(reward, float(self.batteries.max_need_mwh.sum()))
        self.reward_scale = self._objective.scale

        datacenters = len(self.scenario.datacenters)
        self.action_space = Box(-1.0, 1.0, (datacenters,), dtype=np.float32)
        self.observation_layout = ObservationLayout(datacenters)
        # `observe` clips to this box, even if a user assigns another `observation_space`.
        self._observation_box = self.observation_layout.space()
        self.observation_space = self._observation_box
        if reward != "cost":
            stamp(self.action_space, reward=reward if isinstance(reward, str) else "a function")
        self._demand_mw = mean_demand_mw(self.scenario)
        self._per_need = 1 / np.maximum(self.batteries.max_need_mwh, _LEAST_NEED_MWH)

        self.hour = HOURS  # the hours gone; no step may come before a reset
        self._has_begun = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin a day.

        Args:
            seed: Seeds the draw of this day and later ones, and in real time their weather.
            options: Any of the reset options in the class's docstring.

        Returns:
            The first observation, and `info` with the `day`'s name.

        Raises:
            InputError: If an option is unknown or cannot be used, or the day has no dispatch.
        """
        super().reset(seed=seed)
        options = options or {}
        day, batteries = self._day_and_batteries(options)

        self.hour = HOURS  # if anything below fails, no step may follow
        self.day_ahead = self._engine.fixed(day).dispatch
        self.dispatch = self.day_ahead
        self.day = day
        self.batteries = batteries
        self._begin_day(options)

        self.hour = 0
        self._has_begun = True
        datacenters = len(batteries.names)
        self._deviation_mw = np.zeros((HOURS, datacenters))
        self._owed_mwh = batteries.start_owed_mwh
        self._used_mwh = np.zeros(datacenters)
        self._update_interval()
        self._day_ahead_price_field = _price_field(self.day_ahead)
        self._shown_forecast: Day | None = None

        if self._uniform_info:
            at_rest_mw = np.zeros(datacenters)
            return self.observe(), self._step_info(at_rest_mw, at_rest_mw)
        return self.observe(), {"day": day.name}

    def step(self, action: np.ndarray) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Set the batteries for the coming hour, and let the grid dispatch.

        Args:
            action: (datacenters,), from −1 for full discharging power to +1 for full charging power.
                It is clipped to what the batteries can do.

        Returns:
            The observation, the reward, whether the day is over, False (a day is never truncated),
            and `info`.

        Raises:
            ResetNeeded: If no day is in progress.
            InputError: If the action has the wrong shape or is not finite, which changes nothing; or
                if the grid has no dispatch for these loads.
            SolveError: If the solver fails.
        """
        self._require_day_in_progress("step")
        action = checked_array(action, self.action_space.shape, "the action")
        asked_mw = self.batteries.to_deviation(action)
        deviation_mw = np.minimum(np.maximum(asked_mw, self._low_mw), self._high_mw)
        self._deviation_mw[self.hour] = deviation_mw
        owed_mwh, used_mwh = self.batteries.advance(self._owed_mwh, self._used_mwh, deviation_mw)

        # The state moves on only once the grid has found a dispatch.
        dispatch = self._dispatch_hour(owed_mwh, used_mwh)
        self._previous_dispatch = self.dispatch
        self.dispatch = dispatch
        self._owed_mwh = owed_mwh
        self._used_mwh = used_mwh
        self.hour += 1
        self._update_interval()

        reward = float(self.saving(self._objective.hourly)) / self.reward_scale
        terminated = self.hour == HOURS
        return self.observe(), reward, terminated, False, self._step_info(asked_mw, deviation_mw)

    def observe(self) -> Observation:
        """The present observation, as the last `reset` or `step` gave it before any wrapper.

        Returns:
            A new array, with the fields in `observation_layout`'s order and within their bounds.

        Raises:
            ResetNeeded: Before the first day.
        """
        self._require_first_reset("observe()")
        energies_mwh = np.array([self._owed_mwh, self._used_mwh, self.batteries.energy_mwh])
        interval_mw = np.array([self._low_mw, self._high_mw])
        if self.dispatch is self.day_ahead:
            latest_price_field = self._day_ahead_price_field
        else:
            latest_price_field = _price_field(self.dispatch)
        fields = (
            (self.hour / HOURS,),
            (energies_mwh * self._per_need).ravel(),
            self.batteries.to_action(interval_mw).ravel(),
            self._day_ahead_price_field,
            latest_price_field,
            self._forecast_fields(),
        )
        observation = np.concatenate(fields, dtype=np.float32)
        bounds = self._observation_box
        return np.minimum(np.maximum(observation, bounds.low), bounds.high)

    _observe = observe

    def render(self) -> Any:
        """Draw the grid loads, the batteries' charge and the saving so far, and the latest prices.

        Returns:
            An RGB image (480, 640, 3), or None if `render_mode` is None.

        Raises:
            ResetNeeded: Before the first day.
        """
        if self.render_mode is None:
            return None
        self._require_first_reset("render()")
        from .render import draw_day  # matplotlib is slow to import

        past_mw = self._deviation_mw[: self.hour]
        return draw_day(self.scenario.label, self.day_ahead, self.dispatch, self.batteries, past_mw)

    @property
    def forecast(self) -> Day:
        """The day's series as they are known now."""
        return self.day

    @property
    def feasible_mw(self) -> tuple[Array, Array]:
        """The coming hour's lowest and highest deviation from the IT load, each (datacenters,)."""
        self._require_first_reset("feasible_mw")
        return self._low_mw.copy(), self._high_mw.copy()

    @property
    def deviation_mw(self) -> Array:
        """The deviations from the IT load taken so far, and 0 in later hours, (24, datacenters)."""
        self._require_first_reset("deviation_mw")
        return self._deviation_mw.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """A copy that goes on as this environment would."""
        return copy_with_state(self, memo, shared=[self.days, self._day_odds])

    @abstractmethod
    def saving(self, hourly: HourlyQuantity) -> Array:
        """What the last step saved of any quantity, reckoned as the reward is but not scaled.

        Args:
            hourly: Gives a dispatch's quantity, as an array whose first axis is the hour.

        Returns:
            The saving in the quantity's unit, with its remaining axes.
        """

    @abstractmethod
    def _begin_day(self, options: dict[str, Any]) -> None:
        """Set up a subclass's own state, once `day`, `day_ahead` and `batteries` are set."""

    @abstractmethod
    def _dispatch_hour(self, owed_mwh: Array, used_mwh: Array) -> Dispatch:
        """Dispatch with this hour's deviation set, which leaves the batteries in the given state."""

    def _require_first_reset(self, member: str) -> None:
        """Raise `ResetNeeded`, naming the method or property that was used, unless a day has begun."""
        if not self._has_begun:
            raise ResetNeeded(f"no day has begun: call reset() before using {member}")

    def _require_day_in_progress(self, method: str) -> None:
        """Raise `ResetNeeded`, naming the method that was called, unless hours remain."""
        if self.hour >= HOURS:
            raise ResetNeeded(f"the day is over or has not begun: call reset() before {method}()")

    def _day_and_batteries(self, options: dict[str, Any]) -> tuple[Day, Batteries]:
        """Check `reset`'s options, and return the episode's day and batteries."""
        for name in options:
            if name not in self._reset_options:
                raise InputError(unknown("reset option", name, self._reset_options))
        # A day is drawn even when one is named, so that a seed gives the same weather either way.
        day = self.days[self.np_random.choice(len(self.days), p=self._day_odds)]
        if "day" in options:
            day = self.scenario.day(options["day"])
        energy_mwh = options.get("energy_mwh")
        if energy_mwh is None:
            energy_mwh = self._energy_mwh
        return day, Batteries.of(self.scenario, energy_mwh, day)

    def _update_interval(self) -> None:
        """Find the coming hour's feasible deviations. When the day is over, they are zero."""
        self._low_mw, self._high_mw = self.batteries.interval_mw(
            self._owed_mwh, self._used_mwh, min(self.hour, HOURS - 1)
        )

    def _step_info(self, asked_mw: Array, deviation_mw: Array) -> dict[str, Any]:
        """`info` after an hour in which these deviations (datacenters,) were asked for and taken."""
        info: dict[str, Any] = {
            "day": self.day.name,
            "grid_load_mw": self.batteries.it_load_mw[max(self.hour - 1, 0)] + deviation_mw,
            "clipped_mw": deviation_mw - asked_mw,
        }
        if self.hour == HOURS or self._uniform_info:
            info |= _totals(self.dispatch)
        return info

    def _forecast_fields(self) -> Array:
        """The observation's four forecasts, (4 × 24,), summed again only when the forecast is new."""
        forecast = self.forecast
        if forecast is not self._shown_forecast:
            self._shown_forecast = forecast
            self._shown_totals = forecast_totals_mw(forecast).ravel() / self._demand_mw
        return self._shown_totals


def _price_field(dispatch: Dispatch) -> Array:
    """The datacenters' prices as the observation holds them, (24 × datacenters,)."""
    return scale_price(dispatch.datacenter_price_usd_per_mwh).ravel()


def _totals(dispatch: Dispatch) -> dict[str, float]:
    """A day's totals, under their names in `info`."""
    return {
        "dispatch_cost_usd": dispatch.cost_usd,
        "carbon_t": dispatch.carbon_t,
        "shed_mwh": float(dispatch.shed_mw.sum()),
        "curtailed_mwh": float(dispatch.curtailed_mw.sum()),
        "overgeneration_mwh": float(dispatch.overgeneration_mw.sum()),
        "power_cost_usd": float(dispatch.power_cost_usd.sum()),
    }


def _playable_scenario(grid: Grid, mix: str | None, storage: StorageSetting) -> Scenario:
    """Load a scenario, and require that it has datacenters and days of 24 hours."""
    scenario = load_scenario(grid, mix, storage=as_storage(storage))
    if not scenario.datacenters or scenario.days[0].hours != HOURS:
        raise InputError(
            f"{scenario.label} needs at least one datacenter and days of 24 hours: add them"
        )
    return scenario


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
    """Each datacenter's energy limit in MWh, (datacenters,).

    `distribution` is `even`, a CSV file or the limits themselves. `budget` is always checked, but
    counts only for `even`.
    """
    even_mwh = even_dist(scenario, budget)
    if not isinstance(distribution, str | os.PathLike):
        return Batteries.of(scenario, distribution).energy_mwh
    if distribution == "even":
        return even_mwh
    if distribution == "opt":
        raise InputError(
            "an environment does not compute OptDist: pass decouplegym.baselines.opt_dist(...).energy_mwh"
        )
    return read_distribution(distribution, scenario)


def checked_array(values: Any, shape: tuple[int, ...] | None, what: str) -> Array:
    """`values` as a finite float array of this shape, or an `InputError` that calls them `what`."""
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
