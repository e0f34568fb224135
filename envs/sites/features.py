"""What one datacenter, as an agent, makes of an observation: prices, public forecasts and its own battery."""

from dataclasses import dataclass

import numpy as np

from ...data import Scenario
from ...data.model.day import HOURS
from ..observation import hour_of, mean_demand_mw, unscale_price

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
        supply_mw = [
            sum(s.sum() for s in (d.wind_mw, d.solar_mw, d.import_mw, d.renewable_mw)) for d in days
        ]
        net_mw = np.mean([day.load_mw.sum() for day in days]) - np.mean(supply_mw)
        power_mw = sum(site.up_mw + site.down_mw for site in scenario.datacenters) / 2
        demand_mw = mean_demand_mw(scenario)
        return cls(float(net_mw / HOURS / demand_mw), max(power_mw, 1.0) / demand_mw)

    def net_load(self, fields: Fields) -> np.ndarray:
        supply = fields["wind_forecast"] + fields["solar_forecast"] + fields["other_forecast"]
        return (fields["load_forecast"] - supply - self.net_load_mean) / self.battery_share


def linear_price(scaled_price: np.ndarray) -> np.ndarray:
    return (unscale_price(scaled_price) / _LINEAR_USD_PER_MWH).clip(-3, 3)


def site_features(fields: Fields, scale: Normalisation) -> np.ndarray:
    """This hour's inputs for each datacenter as an agent: (datacenters, 42 + datacenters), all within ±10."""
    hour = min(hour_of(fields["hour"]), HOURS - 1)
    price, net_load = linear_price(fields["latest_price"]), scale.net_load(fields)
    near, sites = (hour + _OFFSETS).clip(0, HOURS - 1), price.shape[1]
    later, mean_price = price[hour:], price.mean(axis=1)
    own = [fields[name] for name in ("owed", "used", "energy_limit", "low", "high")]
    own += [
        fields["energy_limit"] - fields["used"],
        price[hour],
        3 * fields["latest_price"][hour],
        *price[near],
    ]
    own += [later.mean(axis=0), later.min(axis=0), later.max(axis=0), price.mean(axis=0)]
    own += [np.sign(later - price[hour]).mean(axis=0)]
    shared = [hour / 12 - 1, np.exp((hour - HOURS + 1) / 2), mean_price[hour], mean_price[near[1]]]
    shared += [
        mean_price[near[2]],
        mean_price[near[3]],
        mean_price[hour:].mean(),
        net_load[hour] / 2,
    ]
    shared += [net_load[hour] - net_load.mean(), net_load[hour] - net_load[hour:].mean()]
    shared += [net_load[hour] - net_load[hour:].min(), net_load[hour] - net_load[hour:].max()]
    shared += [np.sign(net_load[hour:] - net_load[hour]).mean(), *(net_load[near] - net_load[hour])]
    table = np.hstack([np.array(own).T, np.tile(shared, (sites, 1)), np.eye(sites)])
    return table.clip(-10, 10).astype(np.float32)
