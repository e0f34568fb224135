"""A wrapper whose observation is small, and relative to the present hour."""

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box, Dict
from gymnasium.utils import RecordConstructorArgs

from ...data import InputError, Storage
from ...data.model.day import HOURS
from ...data.model.storage import rules_of
from ..base import DecouplingEnv
from ..observation import hour_of
from ..stamps import stamp, stamped_on
from .layers import AnyEnv, base_of

_SITE_FIELDS = (
    "owed",
    "energy_left",
    "low",
    "high",
    "day_ahead_price",
    "latest_price",
    "price_above_day_mean",
    "price_above_later_mean",
    "price_above_later_min",
    "price_rank",
)
_SYSTEM_FIELDS = (
    "net_load",
    "net_load_above_later_mean",
    "net_load_above_later_min",
    "net_load_rank",
)
# These bring the usual swings of a day to about ±1, where a new network is most sensitive.
_PRICE_GAIN = 3.0
_NET_LOAD_GAIN = 3.0
_BOUND = 6.0


class CompactLayout:
    """Where each field stands in the compact observation of this many datacenters."""

    def __init__(self, datacenters: int) -> None:
        self.shapes: dict[str, tuple[int]] = {"hour": (1,)}
        self.shapes |= dict.fromkeys(_SITE_FIELDS, (datacenters,))
        self.shapes |= dict.fromkeys(_SYSTEM_FIELDS, (1,))
        self._ends = np.cumsum([length for (length,) in self.shapes.values()])
        self.size = int(self._ends[-1])

    def split(self, observation: np.ndarray) -> dict[str, np.ndarray]:
        """The fields by name, as views. Leading batch dimensions are kept."""
        fields = np.split(observation, self._ends[:-1], axis=-1)
        return dict(zip(self.shapes, fields, strict=True))


class CompactObservation(gym.ObservationWrapper, RecordConstructorArgs):
    """Shows the batteries, and how the present hour compares with the rest of the day.

    The plain observation holds all 24 hours' prices, and a network must first learn to find the present
    one among them. Here it always stands in the same place.

    With n datacenters the observation is a flat `Box(-6, 6, (10 n + 5,))`, which this wrapper's
    `observation_layout.split` takes apart. Prices are 3 × the plain observation's scaled prices. The
    *later* hours are this one and those after it.

    | Field | Shape | Meaning |
    |---|---|---|
    | `hour` | 1 | hours gone / 24 |
    | `owed`, `low`, `high` | n each | as in the plain observation |
    | `energy_left` | n | what may still be discharged today, or what a real battery holds; in `owed`'s unit |
    | `day_ahead_price`, `latest_price` | n each | in this hour |
    | `price_above_day_mean` | n | this hour's latest price, less its mean over the day |
    | `price_above_later_mean`, `price_above_later_min` | n each | the same, less the later hours' mean or minimum |
    | `price_rank` | n | the share of later hours that are cheaper, less the share that are dearer |
    | `net_load` | 1 | 3 × this hour's forecast of load, less wind, solar and other supply |
    | `net_load_above_later_mean`, `net_load_above_later_min`, `net_load_rank` | 1 each | as for the price |

    Args:
        env: A day-ahead or real-time environment, with its own observation or all of `DictObservation`'s.

    Raises:
        InputError: If `env` is another environment, or another wrapper has changed its observation.

    Examples:
        >>> from decouplegym.envs import CompactObservation, DayAheadEnv
        >>> env = DayAheadEnv("demo")
        >>> env.observation_space.shape, CompactObservation(env).observation_space.shape
        ((309,), (45,))
    """

    def __init__(self, env: AnyEnv) -> None:
        base = base_of(env, "CompactObservation")
        RecordConstructorArgs.__init__(self)
        gym.ObservationWrapper.__init__(self, env)
        if not _shows_plain_fields(env, base):
            raise InputError(
                "CompactObservation needs the environment's whole observation: "
                "apply it once, before any other wrapper that changes the observation"
            )
        self.observation_layout = CompactLayout(len(base.batteries.names))
        space = Box(-_BOUND, _BOUND, (self.observation_layout.size,), np.float32)
        self.observation_space = stamp(space, **stamped_on(env.observation_space))

    def observation(self, observation: np.ndarray | dict[str, np.ndarray]) -> np.ndarray:
        """Condense a plain observation.

        Args:
            observation: The wrapped environment's observation, flat or by name.

        Returns:
            The compact observation, (10 × datacenters + 5,).
        """
        base = base_of(self.env, "CompactObservation")
        layout = base.observation_layout
        plain = observation if isinstance(observation, dict) else layout.split(observation)
        hour = min(hour_of(plain["hour"]), HOURS - 1)
        fields = {"hour": plain["hour"]}
        fields |= _battery_fields(plain, base.batteries.storage)
        fields |= _price_fields(plain, hour)
        fields |= _net_load_fields(plain, hour)
        in_order = [fields[name] for name in self.observation_layout.shapes]
        return np.concatenate(in_order, dtype=np.float32).clip(-_BOUND, _BOUND)


def _shows_plain_fields(env: AnyEnv, base: DecouplingEnv) -> bool:
    """Whether `env`'s observations have the bounds and all the fields of the plain one."""
    space = env.observation_space
    if isinstance(space, Dict):
        shapes = {name: box.shape for name, box in space.items()}
        return shapes == base.observation_layout.shapes
    return space == base.observation_space


def _battery_fields(plain: dict[str, np.ndarray], storage: Storage) -> dict[str, np.ndarray]:
    """The batteries' state."""
    return {
        "owed": plain["owed"],
        "energy_left": rules_of(storage).left_mwh(
            plain["energy_limit"], plain["owed"], plain["used"]
        ),
        "low": plain["low"],
        "high": plain["high"],
    }


def _price_fields(plain: dict[str, np.ndarray], hour: int) -> dict[str, np.ndarray]:
    """Each datacenter's price in this hour, alone and against its other hours."""
    price = _PRICE_GAIN * plain["latest_price"]
    return {
        "day_ahead_price": _PRICE_GAIN * plain["day_ahead_price"][hour],
        "latest_price": price[hour],
        "price_above_day_mean": price[hour] - price.mean(axis=0),
        **_against_later_hours("price", price, hour),
    }


def _net_load_fields(plain: dict[str, np.ndarray], hour: int) -> dict[str, np.ndarray]:
    """The load that thermal units must serve in this hour, alone and against the later hours."""
    supply = plain["wind_forecast"] + plain["solar_forecast"] + plain["other_forecast"]
    net_load = _NET_LOAD_GAIN * (plain["load_forecast"] - supply)[:, np.newaxis]
    return {"net_load": net_load[hour], **_against_later_hours("net_load", net_load, hour)}


def _against_later_hours(name: str, series: np.ndarray, hour: int) -> dict[str, np.ndarray]:
    """How this hour of `series` (24, columns) compares with the hours from this one on."""
    excess = series[hour] - series[hour:]
    return {
        f"{name}_above_later_mean": excess.mean(axis=0),
        f"{name}_above_later_min": excess.max(axis=0),
        f"{name}_rank": np.sign(excess).mean(axis=0),
    }
