"""The units of a series' values, and how headers and title rows state them."""

import math
import re

import numpy as np

from ..model.day import Array

UNITS = ("MW", "MWh", "kW", "kWh", "GW", "GWh", "W", "Wh")

_MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}
# `MWh/h` is a power and `MWh/15min` an energy. `$/MWh`, `W/m²` and `2 GW` are no column's unit.
_UNIT = (
    r"(?<!/)(?<!\d)(?<!\d )"
    r"(?P<prefix>kilo|mega|giga|[kmg])?w(?:atts?)?(?P<hours>[ -]?hours?|h)?"
    r"(?:(?P<per_hour>\s*/\s*h)|\s*/\s*\d+\s*min)?(?![^\W_]|\s*/)"
)
_ANYWHERE = re.compile(rf"(?<![^\W_])(?=[kmg]){_UNIT}", re.IGNORECASE)
_PLAIN_PLACES = [
    re.compile(rf"[(\[]\s*(?:in\s+)?{_UNIT}[^()\[\]]*[)\]]", re.IGNORECASE),  # Load [MWh] - DE
    re.compile(rf"\bin\s+{_UNIT}", re.IGNORECASE),  # Load in kW, measured
    re.compile(rf"(?<![^\W_])(?=[kmg]){_UNIT}$", re.IGNORECASE),  # load_kw
    re.compile(rf"(?=[kmg]wh$|(?-i:(?<=[a-z])(?:kW|KW|MW|GW))$){_UNIT}", re.IGNORECASE),  # LoadkW
]


def _spelled(match: re.Match[str]) -> str:
    """The matched unit as it stands in `UNITS`."""
    prefix = (match["prefix"] or "")[:1].upper().replace("K", "k")
    is_energy = match["hours"] and not match["per_hour"]
    return prefix + ("Wh" if is_energy else "W")


def stated_unit(header: str) -> str | None:
    """The unit that a header plainly states: in brackets, after `in`, or at its end."""
    for place in _PLAIN_PLACES:
        match = place.search(header)
        if match and match[0] != "(W)":  # which may as well be West
            return _spelled(match)
    return None


def without_unit(header: str) -> str:
    """`North` from `North [MWh]` or `North_kW`."""
    for place in _PLAIN_PLACES:
        if place.search(header):
            return place.sub("", header, count=1).strip(" _-,")
    return header


def unit_in_titles(titles: str, header: str) -> str | None:
    """The unit in a title such as `<header> in kW`, `All values in MWh` or `Unit: GW`."""
    subject = rf"(?:{re.escape(header)}|values|figures|data|werte)\s+(?:are\s+)?in\s+"
    match = re.search(rf"(?<!\w)(?:{subject}|(?:units?|einheit)[\s:=]+){_UNIT}", titles, re.I)
    return _spelled(match) if match else None


def mentioned_units(text: str) -> list[str]:
    """Whatever looks like a unit in the text, be it one or not."""
    units = [_spelled(match) for match in _ANYWHERE.finditer(text)]
    return [*units, "W"] if "(W)" in text else units


def megawatts_per_unit(unit: str, length_s: np.ndarray) -> Array:
    """By row, the mean MW that a value of 1 stands for in an interval of `length_s` seconds."""
    factor = np.full(len(length_s), _MEGAWATTS[unit.removesuffix("h")])
    return factor * 3600 / length_s if unit.endswith("h") else factor


def scale_converts(scale: float, factors: Array, values: Array) -> bool:
    """Whether `scale` has plainly been chosen to turn these values into MW.

    So it has if it is near the conversion's factor, or if the values are shares of a capacity.
    """
    if np.abs(values).max() <= 1 < scale:
        return True
    if scale == 0 or factors.min() != factors.max():
        return False
    # Near means nearer than a third of the way to 1: within a factor of 10 for kW or GW.
    return abs(math.log(scale / factors[0])) < abs(math.log(factors[0])) / 3
