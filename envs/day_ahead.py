"""`decouplegym/DayAhead-v0`"""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from gymnasium.utils import EzPickle

from ..data import InputError
from ..data.errors import unknown
from ..data.model.day import HOURS, Array
from .base import DecouplingEnv, Distribution, Grid, StorageSetting
from .opf.dispatch import Dispatch
from .opf.model import DayModel
from .reward import RewardFunction

DispatchEvery = Literal["hour", "day"]


class DayAheadEnv(DecouplingEnv, EzPickle):
    """The datacenters build tomorrow's load plan hour by hour, and the grid dispatches it, as in the paper.

    Each step solves the whole day's DC-OPF with the hours chosen so far and flat load after them. The last solve is
    the paper's "actual dispatch".

    ## Action

    `Box(-1, 1, (datacenters,))`: +1 charges at full power, −1 discharges at full power, 0 is a fixed load. It is
    clipped to the feasible interval, so the battery always ends the day full and within its energy limit.

    ## Observation

    A flat `Box`, which `env.unwrapped.observation_layout.split(obs)` takes apart. With n datacenters:

    | Field | Shape | Range | Meaning |
    |---|---|---|---|
    | `hour` | 1 | 0 to 1 | hours gone / 24 |
    | `owed` | n | 0 to 1 | energy not yet recharged / the site's largest possible need |
    | `used` | n | 0 to 1 | the day's discharge so far, in the same unit |
    | `energy_limit` | n | 0 to 1 | the limit on the day's discharge, in the same unit |
    | `low`, `high` | n each | −1 to 1 | the actions between which nothing is clipped |
    | `day_ahead_price` | 24, n | −1 to 1 | asinh(price / 25) / 7 of each site's price with fixed loads |
    | `latest_price` | 24, n | −1 to 1 | the same from the latest solve |
    | `load_forecast` | 24 | −8 to 8 | total load without datacenters / mean demand with them |
    | `wind_forecast`, `solar_forecast` | 24 each | −8 to 8 | total available, in the same unit |
    | `other_forecast` | 24 | −8 to 8 | imports and other renewables, in the same unit |

    ## Reward

    The step's fall in the `reward` quantity / `reward_scale`, so the return is the saving over fixed loads, scaled.

    ## Episode

    It terminates after 24 steps. `reset` draws a day by weight, or takes the options `day` (any of the scenario's
    names) and `energy_mwh` (limits for this episode). Every step's `info` has `grid_load_mw` and `clipped_mw` (taken
    less asked). The last adds `day`, `dispatch_cost_usd`, `carbon_t`, `shed_mwh`, `curtailed_mwh`,
    `overgeneration_mwh` and `power_cost_usd`.

    ## Arguments

    | Argument | Meaning |
    |---|---|
    | `grid`, `mix` | a built-in grid and its mix, a scenario file, or a `Scenario` |
    | `budget` | the energy limits under `even`, as a fraction of the largest possible need |
    | `days` | `train`, `test`, `all`, `extra`, or names |
    | `distribution` | `even`, a CSV file, or one limit in MWh for each datacenter |
    | `reward` | `cost`, `carbon`, `power-cost`, or a function from a `Dispatch` to a quantity to lower |
    | `dispatch_every` | `hour`, or `day` to solve only at the last step, with the same return |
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
        keywords = {
            "distribution": distribution,
            "reward": reward,
            "storage": storage,
            "uniform_info": uniform_info,
            "dispatch_every": dispatch_every,
        }
        EzPickle.__init__(self, grid, mix, budget, days, render_mode=render_mode, **keywords)
        if dispatch_every not in ("hour", "day"):
            raise InputError(unknown("dispatch_every", dispatch_every, ["hour", "day"]))
        super().__init__(
            grid, mix, budget, days, distribution, reward, render_mode, storage, uniform_info
        )
        self.dispatch_every = dispatch_every

    def saving(self, hourly: Callable[[Dispatch], Array]) -> Array:
        return (hourly(self._previous) - hourly(self.dispatch)).sum(axis=0)

    def _begin_day(self, options: dict[str, Any]) -> None:
        self._model: DayModel | None = None

    def _dispatch_hour(self, owed_mwh: Array, used_mwh: Array) -> Dispatch:
        last = self.hour == HOURS - 1
        if last and self._objective.may_read_prices:
            # Prices can depend on the solves before. Starting afresh gives both `dispatch_every` the same return.
            self._model = None
            changed = self._deviation_mw.any()
        elif self.dispatch_every == "day":
            changed = last and self._deviation_mw.any()
        else:
            changed = self._deviation_mw[self.hour].any()
        if not changed:
            return self.dispatch
        self._model = self._model or self._engine.model(self.day)
        return self._model.solve(self._deviation_mw)
