"""What a planning controller makes of an observation: prices, public forecasts and the batteries.

Saved weights depend on these features' values and order, so a change needs a new format version.
The factors bring each feature near the range from −1 to 1.
"""

from typing import NamedTuple

import numpy as np

from ...data.model.day import HOURS
from ...envs.observation import hour_of
from ...envs.sites.features import Fields, Normalisation, linear_price


class PlanFeatures(NamedTuple):
    """The network's inputs for one whole day."""

    site: np.ndarray  # (datacenters, 24, features of a site)
    system: np.ndarray  # (24, features of the system + datacenters)


def plan_features(
    fields: Fields, scale: Normalisation, last_net_load: np.ndarray, last_plan: np.ndarray
) -> PlanFeatures:
    """The inputs from which a controller plans the rest of the day.

    In real time, the grid set its slow units by the forecast and the plan of an hour ago. The
    change since then is what the batteries can absorb.

    Args:
        fields: The observation's fields by name.
        scale: The controller's scale for the net load, which is load less all variable supply.
        last_net_load: The net load (24,) that the controller saw an hour ago, on that scale.
        last_plan: What it planned then, as actions (24, datacenters).
    """
    by_site = _site_features(fields, last_plan)
    site_tables = np.broadcast_arrays(*by_site.values())
    site = np.stack([table.T for table in site_tables], axis=-1, dtype=np.float32)

    shared = _net_load_features(fields, scale, last_net_load, last_plan)
    shared |= _clock_features(hour_of(fields["hour"]))
    price_spreads = by_site["price_above_the_fleets"].astype(np.float32) / 2
    system = np.column_stack([*shared.values(), price_spreads]).astype(np.float32)
    return PlanFeatures(np.ascontiguousarray(site), np.ascontiguousarray(system))


def _site_features(fields: Fields, last_plan: np.ndarray) -> dict[str, np.ndarray]:
    """Each is (24, datacenters), or (datacenters,) if it is the same in all hours."""
    price = 3 * fields["latest_price"]
    return {
        "price": price,
        "price_above_the_fleets": price - price.mean(axis=1, keepdims=True),
        "linear_price": linear_price(fields["latest_price"]),
        "last_plan": last_plan,
        "price_above_day_ahead": price - 3 * fields["day_ahead_price"],
        "energy_limit": 2 * fields["energy_limit"] - 1,
        "owed": 2 * fields["owed"],
        "used": 2 * fields["used"],
        "room_to_charge": 2 * fields["high"],
    }


def _net_load_features(
    fields: Fields, scale: Normalisation, last_net_load: np.ndarray, last_plan: np.ndarray
) -> dict[str, np.ndarray]:
    """Each is (24,). A ramp is the change from the hour before."""
    net_load = scale.net_load(fields)
    fleet_plan = last_plan.mean(axis=1)
    ramp = _hourly_change(net_load)
    return {
        "net_load": net_load / 2,
        "net_load_above_the_days": (net_load - net_load.mean()) / 2,
        "ramp": 2 * ramp,
        "ramp_direction": np.tanh(4 * ramp),
        "forecast_revision": 2 * (net_load - last_net_load),
        "ramp_with_the_last_plan": 2 * _hourly_change(net_load + fleet_plan),
        "fleet_plan": fleet_plan,
        "load": 2 * fields["load_forecast"] - 1,
        "wind": 2 * fields["wind_forecast"] - 1,
        "solar": 2 * fields["solar_forecast"] - 1,
    }


def _clock_features(present_hour: int) -> dict[str, np.ndarray]:
    """Each is (24,). The last three are zero when the whole day is planned ahead."""
    hours = np.arange(HOURS)
    day_has_begun = present_hour > 0
    return {
        "time_of_day": hours / 12 - 1,
        "near_the_start": np.exp(-hours / 2),
        "near_the_end": np.exp((hours - HOURS + 1) / 2),
        "is_past": hours < present_hour,
        "is_present": day_has_begun & (hours == present_hour),
        "near_the_present": np.where(day_has_begun, np.exp(-np.abs(hours - present_hour) / 3), 0),
    }


def _hourly_change(values: np.ndarray) -> np.ndarray:
    return np.diff(values, prepend=values[0])
