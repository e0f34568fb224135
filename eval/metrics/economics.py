"""What decoupling is worth to each datacenter, and what it costs: the paper's sections 4.1 and 5.1, and appendix B."""

import numpy as np
import pandas as pd

from ...data import Economics, Scenario
from ...data.model.day import Array
from ..outcome import Outcome

DAYS_PER_YEAR = 365


def ratio(top: Array | float, bottom: Array | float) -> Array:
    """top / bottom, and NaN where the bottom is zero."""
    return np.divide(top, np.where(np.abs(bottom) > 1e-9, bottom, np.nan))


def ownership_usd_per_year(
    costs: Economics,
    power_mw: Array,
    energy_mwh: Array,
    discharge_mwh_per_day: Array,
    price_usd_per_mwh: Array,
) -> Array:
    """A battery's total cost of ownership. A site with no energy limit has no battery, and no cost.

    capex = power·c_P + (E / depth of discharge)·c_E
    cost  = capex / years + capex·(1%·cycles a day + 1.5%) + discharge·(1 / efficiency − 1)·price
    """
    capacity_mwh = energy_mwh / costs.depth_of_discharge
    capex = power_mw * costs.power_capex_usd_per_mw + capacity_mwh * costs.energy_capex_usd_per_mwh
    cycles = np.nan_to_num(ratio(discharge_mwh_per_day, energy_mwh))
    upkeep = costs.augmentation_share_per_daily_cycle * cycles + costs.other_opex_share
    losses = (
        DAYS_PER_YEAR
        * discharge_mwh_per_day
        * (1 / costs.round_trip_efficiency - 1)
        * price_usd_per_mwh
    )
    return np.where(
        energy_mwh > 1e-6, capex * (1 / costs.depreciation_years + upkeep) + losses, 0.0
    )


def carbon_gm_t(outcome: Outcome) -> Array:
    """GM: Σ the grid's average carbon intensity × the site's grid load, (days, datacenters)."""
    intensity = np.nan_to_num(ratio(outcome.carbon_t, outcome.served_mw))
    return (intensity[..., None] * outcome.grid_load_mw).sum(axis=1)


def carbon_act_t(outcome: Outcome, fixed: Outcome) -> Array:
    """Act: fixed-load carbon, less the grid's whole reduction shared by decoupling energy, (days, datacenters)."""
    moved = outcome.energy_surplus_mwh + outcome.energy_deficit_mwh
    shares = np.nan_to_num(ratio(moved, moved.sum(axis=1, keepdims=True)))
    return carbon_gm_t(fixed) - shares * (fixed.carbon_t - outcome.carbon_t).sum(
        axis=1, keepdims=True
    )


def site_table(scenario: Scenario, outcome: Outcome, fixed: Outcome) -> pd.DataFrame:
    """One row for each datacenter. Powers and the need are maxima over the days; all else is a mean day's."""
    batteries, mean, costs = outcome.batteries, outcome.mean, scenario.economics
    deficit, price = mean(outcome.energy_deficit_mwh), mean(outcome.price_usd_per_mwh).mean(axis=0)
    ownership = ownership_usd_per_year(
        costs, batteries.down_mw, batteries.energy_mwh, deficit, price
    )
    table = pd.DataFrame(
        {
            "datacenter": batteries.names,
            "bus": [site.bus for site in scenario.datacenters],
            "energy_limit_mwh": batteries.energy_mwh,
            "power_surplus_mw": outcome.deviation_mw.max(axis=(0, 1), initial=0),
            "power_deficit_mw": np.abs(outcome.deviation_mw.min(axis=(0, 1), initial=0)),
            "energy_surplus_mwh": mean(outcome.energy_surplus_mwh),
            "energy_deficit_mwh": deficit,
            "energy_need_mwh": outcome.energy_deficit_mwh.max(axis=0),
            "power_cost_usd": mean(outcome.power_cost_usd),
            "power_saving_usd": mean(fixed.power_cost_usd - outcome.power_cost_usd),
            "carbon_fixed_t": mean(carbon_gm_t(fixed)),
            "carbon_gm_t": mean(carbon_gm_t(outcome)),
            "carbon_act_t": mean(carbon_act_t(outcome, fixed)),
            "ownership_usd": ownership / DAYS_PER_YEAR,
        }
    )
    for method in ("gm", "act"):
        avoided_t = table["carbon_fixed_t"] - table[f"carbon_{method}_t"]
        table[f"benefit_{method}_usd"] = (
            table["power_saving_usd"] + costs.carbon_usd_per_t * avoided_t
        )
    for name, benefit in _BENEFITS.items():
        table[name] = ratio(table[benefit].to_numpy(), table["ownership_usd"].to_numpy())
    return table


_BENEFITS = {
    "ratio_power": "power_saving_usd",
    "ratio_gm": "benefit_gm_usd",
    "ratio_act": "benefit_act_usd",
}


def fleet_economics(sites: pd.DataFrame) -> dict[str, float]:
    """All datacenters together, from `site_table`. Each ratio is mean benefit over mean cost."""
    total = {
        name: float(sites[name].to_numpy().sum()) for name in (*_BENEFITS.values(), "ownership_usd")
    }
    return {
        "energy_need_mwh": float(sites["energy_need_mwh"].to_numpy().sum()),
        "ownership_usd_per_year": DAYS_PER_YEAR * total["ownership_usd"],
        **{
            name: float(ratio(total[benefit], total["ownership_usd"]))
            for name, benefit in _BENEFITS.items()
        },
    }
