"""`decouplegym/DayAhead-v0`: the paper's setting, in which the steps build tomorrow's plan."""

from collections.abc import Sequence
from typing import Any, Literal, get_args

from gymnasium.utils import EzPickle

from ..data import InputError
from ..data.errors import unknown
from ..data.model.day import HOURS, Array
from .base import DecouplingEnv, Distribution, Grid, StorageSetting
from .opf.dispatch import Dispatch
from .opf.model import DayModel
from .reward import HourlyQuantity, RewardFunction
from .stamps import stamp

DispatchEvery = Literal["hour", "day"]


class DayAheadEnv(DecouplingEnv, EzPickle):
    """The datacenters build tomorrow's load plan hour by hour, and the grid dispatches it.

    ## Description

    This is the setting of Lin and Chien's paper. Each datacenter has an IT load, and a
    battery that lets its draw from the grid deviate from it. An episode is a day, and a step sets
    one hour's deviations. The grid then solves the whole day's DC optimal power flow, with the hours
    chosen so far and flat load after them. The last solve is the paper's "actual dispatch".

    Each battery has an energy limit, E, and ends the day with the charge that it began with:

    | Storage | E is | Starts the day | Losses |
    |---|---|---|---|
    | `paper` | the most that it may discharge in a day | full | none |
    | `battery` | its usable capacity | at `start_charge` × E | 1 − `efficiency` of what it charges |

    A site's *largest possible need* is the most that its power range lets a lossless battery
    discharge and recharge in a day: 2,880 MWh for ±240 MW.

    ## Action Space

    `Box(-1, 1, (n,), float32)`, for n datacenters. +1 charges at full power, −1 discharges at full
    power, and 0 is a fixed load. An action is clipped to between the observation's `low` and `high`,
    so none can break a battery's rules.

    ## Observation Space

    A flat `Box` of 53 n + 97 `float32` values, each clipped to its range.
    `env.unwrapped.observation_layout.split(observation)` takes it apart into these fields, in order:

    | Field | Shape | Range | Meaning |
    |---|---|---|---|
    | `hour` | 1 | 0 to 1 | hours gone / 24 |
    | `owed` | n | 0 to 1 | energy missing from a full battery / the site's largest possible need |
    | `used` | n | 0 to 1 | the day's discharge so far, in the same unit |
    | `energy_limit` | n | 0 to 1 | E, in the same unit |
    | `low`, `high` | n each | −1 to 1 | the actions between which nothing is clipped in the coming hour |
    | `day_ahead_price` | 24, n | −1 to 1 | asinh(price in $/MWh / 25) / 7 at each site's bus, with fixed loads |
    | `latest_price` | 24, n | −1 to 1 | the same from the latest solve |
    | `load_forecast` | 24 | −8 to 8 | total load without datacenters / the training days' mean demand with them |
    | `wind_forecast`, `solar_forecast` | 24 each | −8 to 8 | total available, in the same unit |
    | `other_forecast` | 24 | −8 to 8 | imports and other renewables, in the same unit |

    What a site can still discharge is `energy_limit − used` with the paper's storage, and
    `energy_limit − owed` with real batteries, whose `used` limits nothing.

    ## Rewards

    The reward is the step's fall in the `reward` quantity, divided by `reward_scale`. So the return
    is the day's saving over fixed loads, scaled to make a good day's about 1.

    | `reward` | Quantity | `reward_scale` |
    |---|---|---|
    | `cost` | the grid's dispatch cost in $, with its penalties | 100 $/MWh × the total largest possible need |
    | `carbon` | the grid's emissions in t | 0.25 t/MWh × that need |
    | `power-cost` | the datacenters' bill in $, at their buses' prices | 100 $/MWh × that need |
    | a function | what it returns for a `Dispatch`: one number, or one for each hour | 1 |

    ## Starting State

    `reset` draws one of `days` by weight, and dispatches it with fixed loads. Its options are:

    | Option | Meaning |
    |---|---|
    | `day` | the name of the day to play, which may be any of the scenario's |
    | `energy_mwh` | each datacenter's E, for this episode only |

    ## Episode End

    An episode terminates after 24 steps. It is never truncated.

    ## Info

    | Key | When | Meaning |
    |---|---|---|
    | `grid_load_mw` | every step | each site's draw in that hour, (n,) |
    | `clipped_mw` | every step | the deviation taken less the one asked for, (n,) |
    | `day` | `reset`, every step | the day's name |
    | `dispatch_cost_usd`, `carbon_t`, `power_cost_usd` | last step | the day's totals of the three rewards |
    | `shed_mwh`, `curtailed_mwh`, `overgeneration_mwh` | last step | demand not met; supply not used; output spilled |

    With `uniform_info`, `reset` and every step give all the keys, as recorders such as Minari's
    need. The totals are then those of the latest dispatch, and `reset` shows the sites at rest.

    ## Copying and Pickling

    `copy.deepcopy(env)` goes on exactly as the original would, its random state included. It shares
    the scenario, so it is cheap enough for a look-ahead search. Pickling keeps only the arguments:
    what is loaded is a new environment, which needs a `reset`.

    ## Arguments

    Args:
        grid: A built-in grid's name, the path of a scenario file, or a `Scenario`.
        mix: `wind`, `balanced` or `solar`, or None for the grid's own.
        budget: E under `even`, as a fraction from 0 to 1 of each site's largest possible need.
        days: The days to draw from: `train`, `test`, `all` (both), `extra`, or names.
        distribution: `even`, the path of a CSV file, or one E in MWh for each datacenter.
        reward: `cost`, `carbon`, `power-cost`, or a function from a `Dispatch` to a quantity to lower.
        dispatch_every: `hour`, or `day` to solve only at the last step. The return is the same, but
            all of it comes then, and `latest_price` does not change before.
        render_mode: `rgb_array` or None.
        storage: A `Storage`, its kind (`paper` or `battery`) or a dict of its fields. None keeps the
            scenario's own, which for the built-in grids is `paper`.
        uniform_info: Whether `info` always has all its keys.

    Attributes:
        scenario: The `Scenario`.
        days: The days that `reset` draws from.
        observation_layout: The `ObservationLayout`.
        reward_scale: The saving that earns a reward of 1.
        batteries: The episode's `Batteries`.
        day: The episode's `Day`.
        hour: The hours gone, from 0 to 24.
        day_ahead: The day's `Dispatch` with fixed loads.
        dispatch: The latest `Dispatch`.

    Raises:
        InputError: If an argument cannot be used, or the scenario has no datacenter, or its days do
            not have 24 hours.

    Examples:
        >>> import gymnasium as gym
        >>> env = gym.make("decouplegym/DayAhead-v0", grid="demo")
        >>> observation, info = env.reset(options={"day": "demo-3"})
        >>> observation, reward, terminated, truncated, info = env.step([-1.0, -0.5, 0.0, 1.0])
        >>> info["grid_load_mw"].round()  # the last site is full, so it cannot charge
        array([320., 440., 560., 560.])
    """

    def __init__(
        self,
        grid: Grid = "demo",
        mix: str | None = None,
        budget: float = 0.7,
        days: str | Sequence[str] = "train",
        *,
        distribution: Distribution = "even",
        reward: str | RewardFunction = "cost",
        dispatch_every: DispatchEvery = "hour",
        render_mode: str | None = None,
        storage: StorageSetting = None,
        uniform_info: bool = False,
    ) -> None:
        EzPickle.__init__(
            self,
            grid,
            mix,
            budget,
            days,
            distribution=distribution,
            reward=reward,
            dispatch_every=dispatch_every,
            render_mode=render_mode,
            storage=storage,
            uniform_info=uniform_info,
        )
        if dispatch_every not in get_args(DispatchEvery):
            raise InputError(unknown("dispatch_every", dispatch_every, get_args(DispatchEvery)))
        super().__init__(
            grid, mix, budget, days, distribution, reward, render_mode, storage, uniform_info
        )
        self.dispatch_every = dispatch_every
        for space in (self.observation_space, self.action_space):
            stamp(space, dispatch_every=dispatch_every)

    def saving(self, hourly: HourlyQuantity) -> Array:
        """What the last step saved of any quantity: the day's total before it, less that after it.

        Args:
            hourly: Gives a dispatch's quantity, as an array whose first axis is the hour.

        Returns:
            The saving in the quantity's unit, with its remaining axes.
        """
        before = hourly(self._previous_dispatch)
        is_unchanged = self.dispatch is self._previous_dispatch
        after = before if is_unchanged else hourly(self.dispatch)
        return (before - after).sum(axis=0)

    def _begin_day(self, options: dict[str, Any]) -> None:
        """Forget the last day's model. The next is built when a deviation first needs a solve."""
        self._model: DayModel | None = None

    def _dispatch_hour(self, owed_mwh: Array, used_mwh: Array) -> Dispatch:
        """Solve the day with the deviations so far, unless the latest dispatch will do."""
        is_last_hour = self.hour == HOURS - 1
        if is_last_hour and self._objective.may_read_prices:
            # Prices can depend on the solves before. Starting afresh gives the same return
            # whatever `dispatch_every` is.
            self._model = None
            needs_solve = self._deviation_mw.any()
        elif self.dispatch_every == "day":
            needs_solve = is_last_hour and self._deviation_mw.any()
        else:
            needs_solve = self._deviation_mw[self.hour].any()

        if not needs_solve:
            return self.dispatch
        if self._model is None:
            self._model = self._engine.model(self.day)
        return self._model.solve(self._deviation_mw)
