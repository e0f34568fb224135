"""What decoupling is worth to each datacenter, and what it costs.

This follows the paper's sections 4.1 and 5.1, and its appendix B.
"""

import numpy as np
import pandas as pd

from ...data import Economics, Scenario, Storage
from ...data.model.day import Array
from ...data.model.storage import PAPER, rules_of
from ..outcome import Outcome

DAYS_PER_YEAR = 365

# Each ratio of benefit to cost, with the column of `site_table` that holds its benefit.
_BENEFITS = {
    "ratio_power": "power_saving_usd",
    "ratio_gm": "benefit_gm_usd",
    "ratio_act": "benefit_act_usd",
    "ratio_shapley": "benefit_shapley_usd",  # only with Shapley shares
}
# A bill is in doubt if its range is wider than this share of what the batteries cost.
_NOTABLE_RANGE = 0.01


def ratio(top: Array | float, bottom: Array | float) -> Array:
    """top / bottom, and NaN where the bottom is zero."""
    return np.divide(top, np.where(np.abs(bottom) > 1e-9, bottom, np.nan))


def _ratio_or_zero(top: Array | float, bottom: Array | float) -> Array:
    """top / bottom, and 0 where the bottom is zero."""
    return np.nan_to_num(ratio(top, bottom))


def ownership_usd_per_year(
    costs: Economics,
    power_mw: Array,
    energy_mwh: Array,
    discharge_mwh_per_day: Array,
    price_usd_per_mwh: Array,
    *,
    storage: Storage | None = None,
) -> Array:
    """Batteries' total cost of ownership, as in the paper's appendix B.

        capex = power·c_P + (E / depth of discharge)·c_E
        cost  = capex / years + capex·(1%·cycles a day + 1.5%) + losses

    The paper's storage is lossless in the dispatch, so its losses are paid for here, at
    discharge·(1 / efficiency − 1)·price. A real battery draws its losses from the grid. They are
    in its site's power cost already, and are left out here.

    Args:
        costs: The prices and rates in the formulas.
        power_mw: Each battery's power of discharge in MW, (datacenters,).
        energy_mwh: Each site's energy limit E in MWh, (datacenters,). Where it is 0 there is no
            battery, and no cost.
        discharge_mwh_per_day: Each battery's discharge on a mean day in MWh, (datacenters,).
        price_usd_per_mwh: Each site's mean price in $/MWh, (datacenters,).
        storage: The batteries' rules. The default is the paper's.

    Returns:
        Each battery's cost in $ a year, (datacenters,).

    Examples:
        The paper's 240 MW battery, with one cycle a day and free power, in $M a year:

        >>> power, energy, price = np.array([240.0]), np.array([2016.0]), np.array([0.0])
        >>> cost = ownership_usd_per_year(Economics(), power, energy, energy, price)
        >>> (cost / 1e6).round(2)
        array([98.01])
    """
    capacity_mwh = energy_mwh / costs.depth_of_discharge
    power_capex_usd = power_mw * costs.power_capex_usd_per_mw
    energy_capex_usd = capacity_mwh * costs.energy_capex_usd_per_mwh
    cycles_per_day = _ratio_or_zero(discharge_mwh_per_day, energy_mwh)
    augmentation_share = costs.augmentation_share_per_daily_cycle * cycles_per_day
    upkeep_share = augmentation_share + costs.other_opex_share
    yearly_share = 1 / costs.depreciation_years + upkeep_share
    cost_usd = (power_capex_usd + energy_capex_usd) * yearly_share

    lost_mwh = (
        DAYS_PER_YEAR * discharge_mwh_per_day * rules_of(storage or PAPER).unbilled_loss(costs)
    )
    cost_usd = cost_usd + lost_mwh * price_usd_per_mwh
    return np.where(energy_mwh > 1e-6, cost_usd, 0.0)


def carbon_gm_t(outcome: Outcome) -> Array:
    """GM: Σ the grid's average carbon intensity × the site's grid load, (days, datacenters)."""
    intensity_t_per_mwh = _ratio_or_zero(outcome.carbon_t, outcome.served_mw)
    return (intensity_t_per_mwh[..., None] * outcome.grid_load_mw).sum(axis=1)


def carbon_act_t(outcome: Outcome, fixed: Outcome) -> Array:
    """Act: a site's carbon with fixed loads, less its share of the grid's whole reduction.

    The shares go by the energy that each site charged and discharged. It is (days, datacenters).
    """
    moved_mwh = outcome.energy_moved_mwh
    shares = _ratio_or_zero(moved_mwh, moved_mwh.sum(axis=1, keepdims=True))
    reduction_t = (fixed.carbon_t - outcome.carbon_t).sum(axis=1, keepdims=True)
    return carbon_gm_t(fixed) - shares * reduction_t


def arbitrage_usd(outcome: Outcome) -> Array:
    """The part of the power saving that comes from moving load, (days, datacenters).

    It is −Σ price × deviation, at the prices that the policy led to.
    """
    return (outcome.price_usd_per_mwh * -outcome.deviation_mw).sum(axis=1) + 0.0


def lower_prices_usd(outcome: Outcome, fixed: Outcome) -> Array:
    """The rest of the power saving: Σ the fall in price × the IT load, (days, datacenters).

    A datacenter with no battery, at the same bus, would save this too.
    """
    fall_usd_per_mwh = fixed.price_usd_per_mwh - outcome.price_usd_per_mwh
    return (fall_usd_per_mwh * fixed.grid_load_mw).sum(axis=1)


def _ownership_usd_per_day(costs: Economics, outcome: Outcome) -> Array:
    """What each site's battery costs a day, used as the policy used it, (datacenters,)."""
    batteries = outcome.batteries
    yearly_usd = ownership_usd_per_year(
        costs,
        power_mw=batteries.down_mw,
        energy_mwh=batteries.energy_mwh,
        discharge_mwh_per_day=outcome.mean(outcome.energy_deficit_mwh),
        price_usd_per_mwh=outcome.mean(outcome.price_usd_per_mwh).mean(axis=0),
        storage=batteries.storage,
    )
    return yearly_usd / DAYS_PER_YEAR


def site_table(scenario: Scenario, outcome: Outcome, fixed: Outcome) -> pd.DataFrame:
    """A row for each datacenter. Powers and the need are maxima; all else is a mean day's."""
    costs = scenario.economics
    mean = outcome.mean
    table = pd.DataFrame(
        {
            "datacenter": outcome.batteries.names,
            "bus": [site.bus for site in scenario.datacenters],
            "energy_limit_mwh": outcome.batteries.energy_mwh,
            "power_surplus_mw": outcome.deviation_mw.max(axis=(0, 1), initial=0),
            "power_deficit_mw": np.abs(outcome.deviation_mw.min(axis=(0, 1), initial=0)),
            "energy_surplus_mwh": mean(outcome.energy_surplus_mwh),
            "energy_deficit_mwh": mean(outcome.energy_deficit_mwh),
            "energy_need_mwh": rules_of(outcome.batteries.storage).need_mwh(outcome.deviation_mw),
            "power_cost_usd": mean(outcome.power_cost_usd),
            "power_saving_usd": mean(fixed.power_cost_usd - outcome.power_cost_usd),
            "carbon_fixed_t": mean(carbon_gm_t(fixed)),
            "carbon_gm_t": mean(carbon_gm_t(outcome)),
            "carbon_act_t": mean(carbon_act_t(outcome, fixed)),
            "ownership_usd": _ownership_usd_per_day(costs, outcome),
        }
    )
    credit_gm_usd = costs.carbon_usd_per_t * (table["carbon_fixed_t"] - table["carbon_gm_t"])
    credit_act_usd = costs.carbon_usd_per_t * (table["carbon_fixed_t"] - table["carbon_act_t"])
    table["benefit_gm_usd"] = table["power_saving_usd"] + credit_gm_usd
    table["benefit_act_usd"] = table["power_saving_usd"] + credit_act_usd
    if outcome.shapley_shares is not None and outcome.shapley_variances is not None:
        cost_usd, carbon_t = mean(outcome.shapley_shares)
        errors = np.sqrt(np.tensordot(outcome.weights**2, outcome.shapley_variances, axes=1))
        table["shapley_cost_usd"] = cost_usd
        table["shapley_carbon_t"] = carbon_t
        table["shapley_cost_error_usd"] = errors[0]
        table["shapley_carbon_error_t"] = errors[1]
        table["benefit_shapley_usd"] = cost_usd + costs.carbon_usd_per_t * carbon_t
    for name, benefit in _benefits_in(table).items():
        table[name] = ratio(table[benefit].to_numpy(), table["ownership_usd"].to_numpy())
    table["arbitrage_usd"] = mean(arbitrage_usd(outcome))
    table["lower_prices_usd"] = mean(lower_prices_usd(outcome, fixed))
    table["unserved_mwh"] = mean(outcome.datacenter_unserved_mwh)
    return table


def _benefits_in(sites: pd.DataFrame) -> dict[str, str]:
    """Those of `_BENEFITS` that a table of sites has."""
    return {name: benefit for name, benefit in _BENEFITS.items() if benefit in sites}


def _total(sites: pd.DataFrame, column: str) -> float:
    """A column of `site_table`, summed over the datacenters."""
    return float(sites[column].to_numpy().sum())


def fleet_economics(sites: pd.DataFrame) -> dict[str, float]:
    """All datacenters together, from `site_table`. Each ratio is total benefit over total cost."""
    ownership_usd = _total(sites, "ownership_usd")
    figures = {
        "energy_need_mwh": _total(sites, "energy_need_mwh"),
        "ownership_usd_per_year": DAYS_PER_YEAR * ownership_usd,
    }
    for name, benefit in _benefits_in(sites).items():
        figures[name] = float(ratio(_total(sites, benefit), ownership_usd))
    return figures


def power_saving_split(sites: pd.DataFrame) -> dict[str, float]:
    """All datacenters' power saving on a mean day, and its two parts, from `site_table`."""
    columns = ("power_saving_usd", "arbitrage_usd", "lower_prices_usd")
    return {column: _total(sites, column) for column in columns}


def bill_range(outcome: Outcome, sites: pd.DataFrame) -> dict[str, float]:
    """The ends of the range of a mean day's bill, and whether it matters. Empty in real time."""
    if outcome.is_real_time:
        return {}
    low_usd, high_usd = outcome.mean(outcome.bill_range_usd)
    scale_usd = _total(sites, "ownership_usd") or abs(_total(sites, "power_cost_usd"))
    return {
        "power_cost_low_usd": low_usd,
        "power_cost_high_usd": high_usd,
        "power_cost_in_doubt": bool(high_usd - low_usd > _NOTABLE_RANGE * abs(scale_usd) + 1.0),
    }
