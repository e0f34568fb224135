"""The paper's three mixes of wind and solar."""

from dataclasses import replace

import numpy as np

from ..errors import InputError, unknown
from .day import HOURS, frozen_array
from .scenario import Scenario

# Available energy as a share of all demand, datacenters included: (wind, solar).
MIXES = {"wind": (0.6, 0.0), "balanced": (0.3, 0.3), "solar": (0.0, 0.6)}


def mix_shares(mix: str) -> tuple[float, float]:
    if mix not in MIXES:
        raise InputError(unknown("mix", mix, MIXES))
    return MIXES[mix]


def with_mix(scenario: Scenario, mix: str | None) -> Scenario:
    """Scale all wind by one factor and all solar by another, to the mix's shares over the training and test days."""
    if mix is None or mix == scenario.mix:
        return scenario
    days = scenario.main_days or scenario.days

    def mean_mwh(series: str) -> float:
        return float(
            np.average(
                [getattr(day, series).sum() for day in days], weights=[day.weight for day in days]
            )
        )

    demand_mwh = mean_mwh("load_mw") + HOURS * sum(site.mean_mw for site in scenario.datacenters)
    factors: dict[str, float] = {}
    for kind, share in zip(("wind", "solar"), mix_shares(mix), strict=True):
        available_mwh = mean_mwh(f"{kind}_mw")
        if share and not available_mwh:
            raise InputError(
                f"{scenario.label} has no {kind} to scale to the {mix} mix: add some, or leave out --mix"
            )
        factors[f"{kind}_mw"] = share and share * demand_mwh / available_mwh
    scaled = [
        replace(
            day,
            **{
                series: frozen_array(getattr(day, series) * factor)
                for series, factor in factors.items()
            },
        )
        for day in scenario.days
    ]
    return replace(scenario, days=tuple(scaled), mix=mix)
