"""The paper's three mixes of wind and solar."""

from dataclasses import replace

import numpy as np

from ..errors import InputError, unknown
from .day import HOURS, Array
from .scenario import Scenario, mean_it_load_mw

# Available energy as a share of all demand, datacenters included: (wind, solar).
MIXES = {"wind": (0.6, 0.0), "balanced": (0.3, 0.3), "solar": (0.0, 0.6)}
# A scenario still deserves its mix's name if both shares are this near to the mix's.
_NEAR_SHARE = 0.03


def mix_shares(mix: str) -> tuple[float, float]:
    """The available wind and solar energy under `mix`, each as a share of all demand."""
    if mix not in MIXES:
        raise InputError(unknown("mix", mix, MIXES))
    return MIXES[mix]


def with_mix(scenario: Scenario, mix: str | None) -> Scenario:
    """Scale all wind by one factor and all solar by another, to the mix's shares.

    The shares hold for the weighted mean of the training and test days.
    """
    if mix is None or mix == scenario.mix:
        return scenario
    wind_share, solar_share = mix_shares(mix)
    wind_mwh, solar_mwh, demand_mwh = _mean_day_mwh(scenario)

    def factor(kind: str, share: float, available_mwh: float) -> float:
        if not share:
            return 0.0
        if not available_mwh:
            raise InputError(
                f"{scenario.label} has no {kind} to scale to the {mix} mix: add some, or leave out --mix"
            )
        return share * demand_mwh / available_mwh

    wind_factor = factor("wind", wind_share, wind_mwh)
    solar_factor = factor("solar", solar_share, solar_mwh)
    scaled = tuple(
        replace(day, wind_mw=day.wind_mw * wind_factor, solar_mw=day.solar_mw * solar_factor)
        for day in scenario.days
    )
    return replace(scenario, days=scaled, mix=mix)


def mix_misfit(scenario: Scenario) -> str | None:
    """A note if a scenario bears the name of a mix whose shares it lacks, as after an edit."""
    if scenario.mix not in MIXES:
        return None
    *supplies_mwh, demand_mwh = _mean_day_mwh(scenario)
    shares = np.array(supplies_mwh) / max(demand_mwh, 1.0)
    wanted = MIXES[scenario.mix]
    if np.abs(shares - wanted).max() <= _NEAR_SHARE:
        return None
    return (
        f"{scenario.name} is labelled with the {scenario.mix} mix, but its wind and solar are "
        f"{shares[0]:.0%} and {shares[1]:.0%} of its demand, not {wanted[0]:.0%} and {wanted[1]:.0%}. "
        "Delete `mix` from its file, and then --mix can scale them"
    )


def _mean_day_mwh(scenario: Scenario) -> tuple[float, float, float]:
    """The wind, the solar and all demand, as weighted means of the training and test days."""
    days = scenario.main_days or scenario.days
    weights = [day.weight for day in days]

    def mean_mwh(series_mw: list[Array]) -> float:
        return float(np.average([values.sum() for values in series_mw], weights=weights))

    datacenters_mwh = HOURS * mean_it_load_mw(scenario, days)
    return (
        mean_mwh([day.wind_mw for day in days]),
        mean_mwh([day.solar_mw for day in days]),
        mean_mwh([day.load_mw for day in days]) + datacenters_mwh,
    )
