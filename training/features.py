"""What learned controllers make of an observation: prices, public forecasts and their own batteries, no more."""

from dataclasses import dataclass

import numpy as np

from ..data import Scenario
from ..data.day import HOURS
from ..envs.observation import hour_of, mean_demand_mw, unscale_price

Fields = dict[str, np.ndarray]

_LINEAR_USD_PER_MWH = 100.0
_OFFSETS = np.array([-2, -1, 1, 2, 3, 4, 6, 8])


@dataclass(frozen=True)
class Normalisation:
    """Turns the observation's forecasts into multiples of the batteries' total power, centred on the mean."""

    net_load_mean: float
    battery_share: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Normalisation":
        days = scenario.typical_days
        supply_mw = [sum(s.sum() for s in (d.wind_mw, d.solar_mw, d.import_mw, d.renewable_mw)) for d in days]
        net_mw = np.mean([day.load_mw.sum() for day in days]) - np.mean(supply_mw)
        power_mw = sum(site.up_mw + site.down_mw for site in scenario.datacenters) / 2
        demand_mw = mean_demand_mw(scenario)
        return cls(float(net_mw / HOURS / demand_mw), max(power_mw, 1.0) / demand_mw)

    def net_load(self, fields: Fields) -> np.ndarray:
        supply = fields["wind_forecast"] + fields["solar_forecast"] + fields["other_forecast"]
        return (fields["load_forecast"] - supply - self.net_load_mean) / self.battery_share


def _linear(scaled_price: np.ndarray) -> np.ndarray:
    return (unscale_price(scaled_price) / _LINEAR_USD_PER_MWH).clip(-3, 3)


def plan_features(
    fields: Fields, scale: Normalisation, last_net_load: np.ndarray, last_plan: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Inputs for the whole day: by site (datacenters, 24, 9), and for the system (24, 16 + datacenters).

    `last_net_load` (24,) and `last_plan` (24, datacenters; as actions) are what the controller saw and planned an
    hour ago. The grid set its slow units by them, so the change since then is what the batteries can absorb.
    """
    hour, latest, net_load = hour_of(fields["hour"]), 3 * fields["latest_price"], scale.net_load(fields)
    site = np.empty((latest.shape[1], HOURS, 9), dtype=np.float32)
    hourly = (latest, latest - latest.mean(axis=1, keepdims=True), _linear(fields["latest_price"]), last_plan)
    for k, values in enumerate((*hourly, latest - 3 * fields["day_ahead_price"])):
        site[:, :, k] = values.T
    for k, values in enumerate((fields["energy_limit"], fields["owed"], fields["used"], fields["high"])):
        site[:, :, 5 + k] = 2 * values[:, None] - (k == 0)

    hours, planned = np.arange(HOURS), last_plan.mean(axis=1)
    change, planned_change = (np.diff(values, prepend=values[0]) for values in (net_load, net_load + planned))
    system = np.empty((HOURS, 16 + len(site)), dtype=np.float32)
    system[:, :16] = np.array(
        [
            net_load / 2,
            (net_load - net_load.mean()) / 2,
            2 * change,
            np.tanh(4 * change),
            2 * (net_load - last_net_load),
            2 * planned_change,
            planned,
            *(2 * fields[f"{name}_forecast"] - 1 for name in ("load", "wind", "solar")),
            hours / 12 - 1,
            np.exp(-hours / 2),
            np.exp((hours - HOURS + 1) / 2),
            (hours < hour),
            (hours == hour) * (hour > 0),
            np.exp(-np.abs(hours - hour) / 3) * (hour > 0),
        ]
    ).T
    system[:, 16:] = site[:, :, 1].T / 2
    return site, system


def site_features(fields: Fields, scale: Normalisation) -> np.ndarray:
    """This hour's inputs for each datacenter as an agent: (datacenters, 42 + datacenters), all within ±10."""
    hour = min(hour_of(fields["hour"]), HOURS - 1)
    price, net_load = _linear(fields["latest_price"]), scale.net_load(fields)
    near, sites = (hour + _OFFSETS).clip(0, HOURS - 1), price.shape[1]
    later, mean_price = price[hour:], price.mean(axis=1)
    own = [fields[name] for name in ("owed", "used", "energy_limit", "low", "high")]
    own += [fields["energy_limit"] - fields["used"], price[hour], 3 * fields["latest_price"][hour], *price[near]]
    own += [later.mean(axis=0), later.min(axis=0), later.max(axis=0), price.mean(axis=0)]
    own += [np.sign(later - price[hour]).mean(axis=0)]
    shared = [hour / 12 - 1, np.exp((hour - HOURS + 1) / 2), mean_price[hour], mean_price[near[1]]]
    shared += [mean_price[near[2]], mean_price[near[3]], mean_price[hour:].mean(), net_load[hour] / 2]
    shared += [net_load[hour] - net_load.mean(), net_load[hour] - net_load[hour:].mean()]
    shared += [net_load[hour] - net_load[hour:].min(), net_load[hour] - net_load[hour:].max()]
    shared += [np.sign(net_load[hour:] - net_load[hour]).mean(), *(net_load[near] - net_load[hour])]
    table = np.hstack([np.array(own).T, np.tile(shared, (sites, 1)), np.eye(sites)])
    return table.clip(-10, 10).astype(np.float32)
