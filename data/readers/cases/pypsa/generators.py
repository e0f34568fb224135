"""A PyPSA network's generators: wind, solar and other free supply as series, and the rest as units."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....errors import InputError
from ....model.components import Site
from ....model.day import Array
from ...fuels import Fuels
from ..cost_curves import Polynomial
from ..units import Unit
from .tables import Changes, Component, components, varies

_READ = (
    *("bus", "sign", "p_nom", "p_min_pu", "p_max_pu", "p_set", "committable", "efficiency"),
    *("marginal_cost", "marginal_cost_quadratic", "ramp_limit_up", "ramp_limit_down"),
)
# The series that a carrier's name points to.
_WEATHER = {"wind_mw": re.compile("wind"), "solar_mw": re.compile("solar|photovolt|(?<![a-z])pv")}
# Models give wind and solar a few cents, to settle which is curtailed first.
_TOKEN_COST_USD_PER_MWH = 1.0


@dataclass
class Fleet:
    """The generators, sorted.

    Attributes:
        units: Those that the dispatch runs at a cost.
        columns_mw: By the field of `Day` that they fill, each site's values: (snapshots,) or (1,).
    """

    units: list[Unit] = field(default_factory=list)
    columns_mw: defaultdict[str, dict[Site, Array]] = field(
        default_factory=lambda: defaultdict(dict)
    )


def read_generators(
    network: Any,
    source: str,
    other_buses: Collection[str],
    step_h: float,
    fuels: Fuels,
    changes: Changes,
) -> Fleet:
    """The generators that are not at `other_buses`. `step_h` is the time that a ramp limit is for."""
    fleet = Fleet()
    carbon_of_carrier = network.carriers["co2_emissions"].to_dict()
    for generator in components(network, "generators", _READ, changes):
        if generator.static["bus"] in other_buses:
            generator.note("these generators supply another sector, and are left out")
            continue
        place = f"{source}: generator {generator.name!r}"
        min_mw, max_mw = _output_range_mw(generator, place)
        costs = generator.values("marginal_cost") / float(generator.static["sign"])
        unit = _unit(generator, place, min_mw, float(max_mw.max()), step_h, carbon_of_carrier)
        unit = fuels.applied_to(unit)

        site = Site(unit.name, unit.bus)
        is_priced = _has_hourly_cost(generator) and unit.price_usd_per_mwh is None
        is_dear = is_priced and np.abs(costs).max() > _TOKEN_COST_USD_PER_MWH
        series = None if is_dear else _series_for(generator, unit, is_variable=varies(max_mw))
        if series:
            fleet.columns_mw[series][site] = max_mw
            continue
        fleet.units.append(unit)
        if varies(max_mw):
            fleet.columns_mw["available_mw"][site] = max_mw
        if is_priced:
            fleet.columns_mw["cost_usd_per_mwh"][site] = costs
    return fleet


def _has_hourly_cost(generator: Component) -> bool:
    """Whether its cost varies in time, and is linear. A curved one is taken at its mean."""
    is_curved = generator.values("marginal_cost_quadratic").any()
    return varies(generator.values("marginal_cost")) and not is_curved


def _output_range_mw(generator: Component, place: str) -> tuple[float, Array]:
    """The least output, and the greatest: (snapshots,) or (1,). PyPSA's `sign` scales both."""
    sign = float(generator.static["sign"])
    if not (math.isfinite(sign) and sign):
        raise InputError(f"{place}: its sign is {sign}: give 1, or the MW in one of its units")
    low, high = generator.power_range_mw()
    if not (low <= high).all():
        raise InputError(
            f"{place}: p_min_pu is above p_max_pu, or a value of theirs or p_nom is missing: correct it"
        )
    min_mw, max_mw = (sign * low, sign * high) if sign > 0 else (sign * high, sign * low)
    if varies(min_mw):
        generator.note(
            "the least output of these generators varies in time, and its lowest is taken"
        )
    return float(min_mw.min()) + 0.0, max_mw


def _unit(
    generator: Component,
    place: str,
    min_mw: float,
    max_mw: float,
    step_h: float,
    carbon_of_carrier: Mapping[str, float],
) -> Unit:
    """The generator in MW of output. A carrier's emissions are for each MWh of fuel."""
    sign = float(generator.static["sign"])
    carrier = generator.static["carrier"]
    quadratic = generator.mean("marginal_cost_quadratic") / sign**2
    if _has_hourly_cost(generator):
        linear = float(generator.values("marginal_cost").mean()) / sign
    else:
        linear = generator.mean("marginal_cost") / sign
    carbon_t_per_mwh = float(carbon_of_carrier.get(carrier, 0.0))
    if carbon_t_per_mwh:
        efficiency = generator.mean("efficiency")
        if not efficiency > 0:
            raise InputError(f"{place}: its efficiency is {efficiency}: give a positive share")
        carbon_t_per_mwh /= efficiency * sign

    ramp_up = _ramp_mw_per_h(generator, "ramp_limit_up", step_h)
    ramp_down = _ramp_mw_per_h(generator, "ramp_limit_down", step_h)
    return Unit(
        name=generator.name,
        bus=generator.static["bus"],
        fuel=carrier,
        min_mw=min_mw,
        max_mw=max_mw,
        cost=Polynomial.of((quadratic, linear, 0.0)),
        cost_place=place,
        carbon_t_per_mwh=carbon_t_per_mwh,
        ramp_up_mw_per_h=ramp_up if sign > 0 else ramp_down,
        ramp_down_mw_per_h=ramp_down if sign > 0 else ramp_up,
    )


def _ramp_mw_per_h(generator: Component, attribute: str, step_h: float) -> float:
    """A ramp limit, which PyPSA gives as a share of the capacity for each snapshot.

    A long snapshot's values are held and then jump, so its whole change must fit into one hour.
    """
    share = generator.mean(attribute)
    capacity_mw = generator.capacity_mw("p_nom") * abs(float(generator.static["sign"]))
    if math.isnan(share) or math.isinf(capacity_mw):
        return math.inf
    if step_h > 1:
        generator.note(
            "the ramp limits of these generators are for a whole snapshot, and are allowed in each "
            "hour, so a day may cost less than in PyPSA"
        )
    return share * capacity_mw / min(step_h, 1)


def _series_for(generator: Component, unit: Unit, *, is_variable: bool) -> str | None:
    """The series of free supply that the generator belongs in, or None if it must stay a unit."""
    label = (generator.static["carrier"] or generator.name).casefold()
    weather = [series for series, pattern in _WEATHER.items() if pattern.search(label)]
    cost_usd_per_mwh = _flat_cost_usd_per_mwh(unit)
    if not weather:
        return "renewable_mw" if is_variable and cost_usd_per_mwh == 0 else None
    if cost_usd_per_mwh is None or abs(cost_usd_per_mwh) > _TOKEN_COST_USD_PER_MWH:
        generator.note(
            "these generators have a cost, a minimum, a ramp limit or emissions, "
            "so they are dispatched as units and do not count as wind or solar"
        )
        return None
    if cost_usd_per_mwh:
        generator.note(
            f"the marginal_cost of these wind and solar generators, at most "
            f"{_TOKEN_COST_USD_PER_MWH:g} $/MWh, is taken as 0"
        )
    return weather[0]


def _flat_cost_usd_per_mwh(unit: Unit) -> float | None:
    """The unit's one price, or None if there is more to it than a price and a greatest output."""
    if unit.min_mw or unit.carbon_t_per_mwh or unit.curved_cost or math.isinf(unit.max_mw):
        return None
    generator = unit.generator(np.array([0.0, unit.max_mw]))
    if min(generator.ramp_up_mw_per_h, generator.ramp_down_mw_per_h) < unit.max_mw:
        return None
    return generator.segments[0].cost_usd_per_mwh if generator.segments else 0.0
