"""What the grid did under a policy: the wind and solar it used, and the load it did not serve."""

import math

from ...data.model.day import Array
from ..outcome import Outcome


def percent(part: float, whole: float) -> float:
    """`part` in percent of `whole`, and NaN if there is no whole."""
    return 100 * part / whole if whole > 1e-6 else math.nan


def grid_figures_by_day(outcome: Outcome) -> dict[str, Array]:
    """The energies behind `grid_figures`, each (days,)."""
    return {
        "wind_available_mwh": outcome.wind_available_mwh,
        "wind_served_mwh": outcome.wind_served_mwh,
        "solar_available_mwh": outcome.solar_available_mwh,
        "solar_served_mwh": outcome.solar_served_mwh,
        "demand_mwh": (outcome.served_mw + outcome.shed_mw).sum(axis=1),
        "datacenter_unserved_mwh": outcome.datacenter_unserved_mwh.sum(axis=1),
    }


def grid_figures(outcome: Outcome) -> dict[str, float]:
    """A weighted mean day's use of wind and solar, and the datacenters' unserved energy.

    Returns:
        `renewable_served_pct`: the wind and solar served, as a share of all demand.
        `renewable_curtailed_pct`: the wind and solar curtailed, as a share of what was available.
        `wind_curtailed_pct`, `solar_curtailed_pct`: the same for each alone; NaN if there is none.
        `datacenter_unserved_mwh`: the datacenters' part of the load that was shed.
    """
    by_day = grid_figures_by_day(outcome)
    mean = {name: float(outcome.mean(values)) for name, values in by_day.items()}
    available_mwh = mean["wind_available_mwh"] + mean["solar_available_mwh"]
    served_mwh = mean["wind_served_mwh"] + mean["solar_served_mwh"]
    wind_curtailed_mwh = mean["wind_available_mwh"] - mean["wind_served_mwh"]
    solar_curtailed_mwh = mean["solar_available_mwh"] - mean["solar_served_mwh"]
    return {
        "renewable_served_pct": percent(served_mwh, mean["demand_mwh"]),
        "renewable_curtailed_pct": percent(available_mwh - served_mwh, available_mwh),
        "wind_curtailed_pct": percent(wind_curtailed_mwh, mean["wind_available_mwh"]),
        "solar_curtailed_pct": percent(solar_curtailed_mwh, mean["solar_available_mwh"]),
        "datacenter_unserved_mwh": mean["datacenter_unserved_mwh"],
    }
