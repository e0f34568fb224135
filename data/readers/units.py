"""The units of a series' values, and how headers and title rows state them."""

import math
import re

import numpy as np

from ..model.day import Array

UNITS = ("MW", "MWh", "kW", "kWh", "GW", "GWh", "TWh", "W", "Wh")

_MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
# `MWh/h` is a power and `MWh/15min` an energy. `$/MWh` and `W/m²` are no column's unit.
_SYMBOL = r"""
    (?<!/) (?<!per\ )
    (?P<prefix> kilo|mega|giga|[kmg]|t(?=wh) )?
    w (?:atts?)?
    (?P<hours> [ ·*-]? (?:hours?|hr?\b|h(?![a-z])) )?
    (?: _?el )?
    (?: (?P<per_hour> \s*/\s*h ) | \s*/\s*(?:\d+\s*min|hh) )?
    (?! [^\W_] | \s*/ )
"""
# After a number, as in `Farm 2 GW` or `(1000 kWh)`, a unit is only mentioned.
_UNIT = rf"(?<!\d) (?<!\d\ ) {_SYMBOL}"
_WORD_START = r"(?<![^\W_])"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE | re.VERBOSE)


# Where a header plainly states its unit. Elsewhere, `KW` or `GW` may be part of a name.
_PLAIN_PLACES = [
    _pattern(rf"[(\[] \s* (?:in\s+)? {_UNIT} [^()\[\]]* [)\]]"),  # Load [MW] - DE
    _pattern(rf"\b in \s+ {_UNIT}"),  # Load in GW, measured
    _pattern(rf"{_WORD_START} (?=[kmg]) {_UNIT} $"),  # load_kw
    _pattern(rf"(?<![^\W_a-z]) (?=[kmgt]wh|(?-i:kW)) {_UNIT}"),  # load_mwh_de, kW total
    _pattern(rf"(?-i: (?<=[a-z]) (?=[KMG]) ) {_UNIT} $"),  # LoadGW
]
_MENTION = _pattern(rf"(?<![a-z]) (?=[kmgt]) {_SYMBOL}")
_ALONE = _pattern(rf"[(\[]? {_SYMBOL} [)\]]?")


_PREFIXES = ("", "k", "M", "G", "T")
_THOUSANDS = {"thousand": 1, "million": 2, "billion": 3}
_MULTIPLIED = _pattern(rf"(?P<word> {'|'.join(_THOUSANDS)} ) s? (?:[\s_]of)? [\s_]* {_SYMBOL}")
_MULTIPLIER = _pattern(
    rf"{'|'.join(_THOUSANDS)} | (?<![\d.,]) (?:1[,.]?)? 000 [\s_]* [kmg]w | [x×*] \s* 1,?000 | 10\^ | [千万]"
)
# Chinese and Japanese put no space before a unit. Their numerals multiply it.
_AFTER_IDEOGRAPH = _pattern(r"(?<=[\u3040-\u9fff]) (?<![十百千万萬億亿]) (?=[kmg]w)")


def _respelled(text: str) -> str:
    """`thousand MWh` as `GWh`, and `30分kWh` as `30分 kWh`."""

    def multiplied(match: re.Match[str]) -> str:
        prefix, _, hours = _spelled(match).partition("W")
        position = _PREFIXES.index(prefix) + _THOUSANDS[match["word"].lower()]
        unit = f"{_PREFIXES[position]}W{hours}" if position < len(_PREFIXES) else None
        return unit if unit in UNITS else match[0]

    return _AFTER_IDEOGRAPH.sub(" ", _MULTIPLIED.sub(multiplied, text))


def has_multiplier(text: str) -> bool:
    """Whether the text may multiply its unit in a way that is not read, as `MWh (thousands)` does."""
    return bool(_MULTIPLIER.search(_respelled(text)))


def _spelled(match: re.Match[str]) -> str:
    """The matched unit as it stands in `UNITS`."""
    prefix = (match["prefix"] or "")[:1].upper().replace("K", "k")
    is_energy = match["hours"] and (prefix == "T" or not match["per_hour"])
    return prefix + ("Wh" if is_energy else "W")


def stated_unit(header: str) -> str | None:
    """The unit that a header plainly states, if it does."""
    header = _respelled(header)
    for place in _PLAIN_PLACES:
        match = place.search(header)
        if match and match[0] != "(W)":  # which may as well be West
            return _spelled(match)
    return None


def without_unit(header: str) -> str:
    """`North` from `North [MWh]` or `North_kW`."""
    respelled = _respelled(header)
    for place in _PLAIN_PLACES:
        if place.search(respelled):
            return place.sub("", respelled, count=1).strip(" _-,")
    return header


def unit_in_cell(cell: str, header: str) -> str | None:
    """The unit in a cell that holds nothing else. `W` or `GW` may be a region, so its header counts."""
    match = _ALONE.fullmatch(_respelled(cell))
    may_be_name = len(cell) <= 2 and cell not in ("kW", "Wh")
    if not match or (may_be_name and not re.search("uni[td]|einheit|uom", header, re.IGNORECASE)):
        return None
    return _spelled(match)


def unit_in_titles(titles: str, header: str) -> str | None:
    """The unit in a title such as `<header> in kW`, `All values in MWh` or `Unit: GW`."""
    header = _respelled(header)
    subject = rf"(?:{re.escape(header)}|values|figures|data|werte) \s+ (?:are\s+)? in \s+"
    label = r"(?:units?|einheit) [\s:=]+"
    legend = rf"{re.escape(header)} : [^\n(]* \("  # P: PV system power (W)
    match = _pattern(rf"(?<!\w) (?:{subject}|{label}|{legend}) {_UNIT}").search(_respelled(titles))
    return _spelled(match) if match else None


def mentioned_units(text: str) -> list[str]:
    """Whatever looks like a unit in the text, be it one or not."""
    units = [_spelled(match) for match in _MENTION.finditer(_respelled(text))]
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
