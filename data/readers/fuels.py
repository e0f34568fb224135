"""A scenario file's `[fuels]`, and the fuel that each unit belongs to."""

from collections.abc import Mapping
from dataclasses import replace

from .cases.units import Unit
from .schema import FuelSpec
from .text import Names


class Fuels:
    """Gives each fuel one spelling: the one under `[fuels]`, or else the first that is met."""

    def __init__(self, listed: Mapping[str, FuelSpec], default: str = "unknown") -> None:
        self.listed = listed
        self._default = default
        self._listed_names = Names("fuel", listed)
        self._first_spellings: dict[str, str] = {}

    def name(self, spelling: str) -> str:
        """The fuel that a unit's file means. No spelling means the default fuel."""
        spelling = spelling or self._default
        listed = self._listed_names.find(spelling)
        return listed or self._first_spellings.setdefault(spelling.casefold(), spelling)

    def applied_to(self, unit: Unit) -> Unit:
        """The unit under its fuel's name, with whatever `[fuels]` says in place of its own values."""
        name = self.name(unit.fuel)
        fuel = self.listed.get(name, FuelSpec())
        carbon_t_per_mwh = unit.carbon_t_per_mwh
        if carbon_t_per_mwh is None or "carbon_t_per_mwh" in fuel.model_fields_set:
            carbon_t_per_mwh = fuel.carbon_t_per_mwh
        return replace(
            unit,
            fuel=name,
            price_usd_per_mwh=fuel.cost_usd_per_mwh,
            carbon_t_per_mwh=carbon_t_per_mwh,
            ramp_share_per_h=fuel.ramp_share_per_h,
        )
