"""The policy protocol, which LP baselines, saved controllers and users' classes all meet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, Protocol, get_args, runtime_checkable

import numpy as np

from ..data import Day, InputError, Scenario
from ..data.model.day import Array
from .adapters.adapt import adapt
from .base import DecouplingEnv
from .battery import Batteries
from .observation import Observation, ObservationLayout
from .opf.dispatch import Dispatch
from .real_time import RealTimeEnv

Sees = Literal["prices", "forecasts", "grid", "future"]
SEES_WORDS: dict[str, str] = {
    "prices": "prices",
    "forecasts": "prices and public forecasts",
    "grid": "the whole grid",
    "future": "the whole grid and the real weather",
}


class GridView:
    """The grid operator's knowledge, kept up to date through the day.

    Args:
        env: The environment, once it has been reset.

    Attributes:
        scenario: The grid and its datacenters.
        day: The day's series as they were forecast a day ahead.
        real_time: Whether the day is played in real time.
    """

    def __init__(self, env: DecouplingEnv) -> None:
        self._env = env
        self.scenario: Scenario = env.scenario
        self.day: Day = env.day
        self.real_time = isinstance(env, RealTimeEnv)

    @property
    def forecast(self) -> Day:
        """The day's series as they are known now."""
        return self._env.forecast

    @property
    def dispatch(self) -> Dispatch:
        """The grid's latest dispatch."""
        return self._env.dispatch


@dataclass(frozen=True)
class DayView:
    """What a policy is told before a day.

    Args:
        batteries: The batteries, with this day's energy limits.
        day_ahead_price_usd_per_mwh: Each datacenter's price with fixed loads, (24, datacenters).
        observation_layout: Takes an observation apart.
        seed: For all of the policy's random choices on this day.
        grid: The operator's knowledge, for a policy that sees `grid` or `future`. Otherwise None.
    """

    batteries: Batteries
    day_ahead_price_usd_per_mwh: Array
    observation_layout: ObservationLayout
    seed: int
    grid: GridView | None = None
    _find_marginal_carbon: Callable[[], Array] | None = field(
        default=None, kw_only=True, repr=False, compare=False
    )

    @property
    def day_ahead_marginal_carbon_t_per_mwh(self) -> Array:
        """The carbon that one more MWh at each datacenter would emit with fixed loads, (24, datacenters).

        It is computed only when asked for.

        Raises:
            InputError: If this view was made by hand, and so has no dispatch behind it.
        """
        if self._find_marginal_carbon is None:
            raise InputError(
                "a DayView made by hand has no marginal carbon: play the policy with play_day"
            )
        return self._find_marginal_carbon()


def view_of(env: DecouplingEnv, sees: str, seed: int) -> DayView:
    """The view of the day that `env` has just begun, for a policy that sees this much."""
    day_ahead = env.day_ahead
    return DayView(
        env.batteries,
        day_ahead.datacenter_price_usd_per_mwh,
        env.observation_layout,
        seed,
        GridView(env) if sees in ("grid", "future") else None,
        _find_marginal_carbon=partial(_marginal_carbon_t_per_mwh, day_ahead),
    )


def _marginal_carbon_t_per_mwh(dispatch: Dispatch) -> Array:
    return dispatch.datacenter_marginal_carbon_t_per_mwh


@runtime_checkable
class Policy(Protocol):
    """Steers the batteries. It must carry nothing from one day to the next, since days run in any order.

    Two attributes are optional:

    - `plan_mw`, (24, datacenters) or None, is announced to the real-time grid after each `act`.
    - `dispatch_every = "day"` says that the policy does without the day-ahead environment's hourly
      solves, which saves 23 of them. Its `latest_price` is then the day-ahead price.
    """

    @property
    def sees(self) -> str:
        """What the policy is given. Reports show it.

        | Value | It is given |
        |---|---|
        | `prices` | the observation with its forecasts blanked |
        | `forecasts` | the whole observation |
        | `grid` | also `view.grid` |
        | `future` | also the real weather, in advance |
        """
        ...

    def start_day(self, view: DayView) -> None:
        """Prepare for a new day.

        Args:
            view: What is known before the day.
        """

    def act(self, observation: Observation) -> np.ndarray:
        """Choose this hour's action.

        Args:
            observation: The plain environment's observation.

        Returns:
            Shares of full charging (+) or discharging (−) power, (datacenters,).
        """
        ...


def sees_words_of(policy: Policy) -> str:
    """What a policy is given, in its own words if it has any."""
    return getattr(policy, "sees_words", SEES_WORDS[policy.sees])


def as_policy(
    model: Any,
    wrappers: Sequence[Any] | None = None,
    *,
    normaliser: Any = None,
    env: Any = None,
) -> Policy:
    """Make a policy of a trained model, to be played on the observations and actions that it learned with.

    A Stable-Baselines3 model that still has its environment needs no other argument. Its wrappers,
    `VecNormalize` and `VecFrameStack` are copied as they are now, and normalisers are frozen. A model
    from `SiteVecEnv`, or from SuperSuit on `MultiAgentEnv`, is recognised even after it has been loaded.
    A model that is seen to have learned behind something that is missing here is refused.

    Args:
        model: A `Policy`, which is returned as it is. Or an object whose `predict(observation)` returns
            the action, alone or with a recurrent state; a PyTorch module; or a function of the
            observation. For sites or agents, observations and actions have a row for each.
        wrappers: The wrappers that it learned behind, innermost first, or None for its environment's.
            Each is a class, a function that wraps an environment, or a trained wrapper object, which is
            copied with its statistics. For a model of `MultiAgentEnv` they are PettingZoo wrappers.
        normaliser: The `VecNormalize` or `NormalizeObservation` object that it learned under, if that
            lay outside the wrappers and the model no longer has it.
        env: The environment that it learned on, if the model does not carry it: a Gymnasium,
            PettingZoo or vector environment. It is read, and never stepped.

    Returns:
        A policy for `evaluate`, `play_day` or `GridScale`. It sees `forecasts`. A policy of your own
        that calls it should also take on its `dispatch_every`.

    Raises:
        InputError: If `model` is none of these, or what it learned behind cannot be reproduced. Spaces
            that do not fit the grid are found when the first day is played.

    Examples:
        >>> from decouplegym.envs import CompactObservation, DayAheadEnv, FeasibleActions, play_day
        >>> def follow_prices(observation):
        ...     price_rank = observation[-8:-4]
        ...     return -price_rank
        >>> policy = as_policy(follow_prices, wrappers=[FeasibleActions, CompactObservation])
        >>> round(play_day(DayAheadEnv("demo"), policy, seed=0).clipped_mwh, 6)
        0.0
    """
    if isinstance(model, type):
        raise InputError(f"{model.__name__} is a class: pass an instance of it, {model.__name__}()")
    kind = type(model).__name__
    if isinstance(model, Policy):
        if model.sees not in get_args(Sees):
            raise InputError(f"{kind}.sees is {model.sees!r}: use one of {get_args(Sees)}")
        if wrappers or normaliser is not None or env is not None:
            raise InputError(
                f"{kind} is already a policy, which deals with the plain environment: "
                "give wrappers, normaliser and env with the model or function itself"
            )
        return model
    if not (hasattr(model, "predict") or callable(model)):
        raise InputError(
            f"{kind} is not a policy: give it `sees`, `start_day(view)` and `act(observation)`, or "
            "Stable-Baselines3's `predict`, or pass a function of the observation"
        )
    return adapt(model, wrappers, normaliser, env)
