"""What one datacenter, as an agent, makes of an observation: prices, public forecasts and its own battery.

Saved controllers depend on these features' values and order.
"""

from dataclasses import dataclass

import numpy as np

from ...data import Day, Scenario
from ...data.model.day import HOURS
from ..observation import hour_of, mean_demand_mw, unscale_price

Fields = dict[str, np.ndarray]  # an observation's fields, by name

FEATURE_BOUND = 10
_PRICE_UNIT_USD_PER_MWH = 100.0
# The hours that an agent sees one by one, counted from the present one.
_NEARBY_OFFSETS = (-2, -1, 1, 2, 3, 4, 6, 8)
_FLEET_PRICE_OFFSETS = (-1, 1, 2)


@dataclass(frozen=True)
class Normalisation:
    """Turns the observation's forecasts into multiples of the batteries' total power, centred on the mean.

    Both values are in the forecasts' unit, the mean demand.

    Attributes:
        net_load_mean: The mean of load less all variable supply, over the training days.
        battery_share: The power of all the batteries together.
    """

    net_load_mean: float
    battery_share: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Normalisation":
        """Measure a scenario's training days and datacenters."""
        days = scenario.typical_days
        load_mwh = np.mean([day.load_mw.sum() for day in days])
        supply_mwh = np.mean([_variable_supply_mwh(day) for day in days])
        net_load_mw = (load_mwh - supply_mwh) / HOURS
        power_mw = sum(site.up_mw + site.down_mw for site in scenario.datacenters) / 2
        demand_mw = mean_demand_mw(scenario)
        return cls(float(net_load_mw / demand_mw), max(power_mw, 1.0) / demand_mw)

    def net_load(self, fields: Fields) -> np.ndarray:
        """The forecast of load less all variable supply, (24,), on this scale."""
        supply = fields["wind_forecast"] + fields["solar_forecast"] + fields["other_forecast"]
        return (fields["load_forecast"] - supply - self.net_load_mean) / self.battery_share


def _variable_supply_mwh(day: Day) -> float:
    """All the wind, solar, imports and other renewables that a day has."""
    supplies_mw = (day.wind_mw, day.solar_mw, day.import_mw, day.renewable_mw)
    return sum(supply_mw.sum() for supply_mw in supplies_mw)


def linear_price(scaled_price: np.ndarray) -> np.ndarray:
    """An observation's prices in units of 100 $/MWh, clipped to ±3."""
    return (unscale_price(scaled_price) / _PRICE_UNIT_USD_PER_MWH).clip(-3, 3)


def site_features(fields: Fields, scale: Normalisation) -> np.ndarray:
    """This hour's inputs for each datacenter as an agent, all within ±10.

    Returns:
        A table (datacenters, 42 + datacenters). A row holds the site's own 21 features, the 21 that all
        sites share, and a 1 in the column that says which site it is.
    """
    hour = min(hour_of(fields["hour"]), HOURS - 1)
    price = linear_price(fields["latest_price"])
    sites = price.shape[1]

    own = _battery_features(fields)
    own |= _own_price_features(price, fields["latest_price"], hour)
    shared = _clock_features(hour)
    shared |= _fleet_price_features(price.mean(axis=1), hour)
    shared |= _net_load_features(scale.net_load(fields), hour)

    own_columns = np.column_stack(list(own.values()))
    shared_columns = np.tile(list(shared.values()), (sites, 1))
    table = np.hstack([own_columns, shared_columns, np.eye(sites)])
    return table.clip(-FEATURE_BOUND, FEATURE_BOUND).astype(np.float32)


def feature_count(datacenters: int) -> int:
    """The length of a row of `site_features`."""
    return 42 + datacenters


def _battery_features(fields: Fields) -> Fields:
    """Each is (datacenters,)."""
    return {
        "owed": fields["owed"],
        "used": fields["used"],
        "energy_limit": fields["energy_limit"],
        "low": fields["low"],
        "high": fields["high"],
        "limit_less_used": fields["energy_limit"] - fields["used"],
    }


def _own_price_features(price: np.ndarray, scaled_price: np.ndarray, hour: int) -> Fields:
    """Each is (datacenters,). The later hours begin with the present one."""
    features = {"price": price[hour], "scaled_price": 3 * scaled_price[hour]}
    for offset in _NEARBY_OFFSETS:
        features[f"price_{offset:+}h"] = price[_nearby(hour, offset)]
    later = price[hour:]
    return features | {
        "later_mean_price": later.mean(axis=0),
        "later_min_price": later.min(axis=0),
        "later_max_price": later.max(axis=0),
        "day_mean_price": price.mean(axis=0),
        "dearer_less_cheaper_later": np.sign(later - price[hour]).mean(axis=0),
    }


def _clock_features(hour: int) -> dict[str, float]:
    """Where the present hour lies in the day."""
    return {
        "time_of_day": hour / 12 - 1,
        "near_the_end": np.exp((hour - HOURS + 1) / 2),
    }


def _fleet_price_features(fleet_price: np.ndarray, hour: int) -> dict[str, float]:
    """From the mean of all the datacenters' prices, (24,)."""
    features = {"fleet_price": fleet_price[hour]}
    for offset in _FLEET_PRICE_OFFSETS:
        features[f"fleet_price_{offset:+}h"] = fleet_price[_nearby(hour, offset)]
    features["later_mean_fleet_price"] = fleet_price[hour:].mean()
    return features


def _net_load_features(net_load: np.ndarray, hour: int) -> dict[str, float]:
    """From the net load, (24,)."""
    present = net_load[hour]
    later = net_load[hour:]
    features = {
        "net_load": present / 2,
        "net_load_above_day_mean": present - net_load.mean(),
        "net_load_above_later_mean": present - later.mean(),
        "net_load_above_later_min": present - later.min(),
        "net_load_above_later_max": present - later.max(),
        "higher_less_lower_later": np.sign(later - present).mean(),
    }
    for offset in _NEARBY_OFFSETS:
        features[f"net_load_change_{offset:+}h"] = net_load[_nearby(hour, offset)] - present
    return features


def _nearby(hour: int, offset: int) -> int:
    """The hour that lies `offset` hours on, or the day's first or last if that is outside it."""
    return min(max(hour + offset, 0), HOURS - 1)
