"""Numbers as people write them.

A file has one decimal mark, and `1,234` is read only if the file shows which.
"""

import re
from collections.abc import Iterable
from typing import Literal

Mark = Literal[".", ","]

_GROUP_SPACES = " '’\u00a0\u202f\u2009\udca0"  # what else may part the thousands
_TO_ASCII = str.maketrans("０１２３４５６７８９．，－−", "0123456789.,--")
_READS_BOTH_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WORDS_FOR_NO_LIMIT = ("inf", "+inf", "infinity", "unlimited")


def _number_pattern(mark: str, separator: str) -> re.Pattern[str]:
    """Numbers with this decimal mark and, if they have one, this thousands separator."""
    in_thousands = rf"[1-9]\d{{0,2}}(?:[{separator}{_GROUP_SPACES}]\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"
    with_whole_part = rf"(?:{in_thousands}|{in_lakhs}|\d+)(?:[{mark}]\d*)?"
    fraction_only = rf"[{mark}]\d+"
    exponent = r"(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{with_whole_part}|{fraction_only}){exponent}", re.ASCII)


# Both are by decimal mark.
_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _GROUP_SPACES),
    ",": str.maketrans(",", ".", "." + _GROUP_SPACES),
}


def _respelled(cell: str) -> str:
    """One spelling for full-width digits, a minus sign, a trailing minus and accountants' brackets."""
    cell = cell.translate(_TO_ASCII)
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1]
    if cell.endswith("-"):
        return "-" + cell[:-1]
    return cell


def decimal_mark(cells: Iterable[str]) -> Mark | None:
    """The mark of the first cell that can be read in only one way."""
    for cell in cells:
        if "." not in cell and "," not in cell:
            continue
        text = _respelled(cell)
        fits_point = bool(_PATTERNS["."].fullmatch(text))
        fits_comma = bool(_PATTERNS[","].fullmatch(text))
        if fits_point != fits_comma:
            return "." if fits_point else ","
    return None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    text = _respelled(cell)
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def parse_number(cell: str, mark: Mark | None, *, may_be_infinite: bool = False) -> float:
    """The cell's value, given the file's decimal mark if that is known.

    Raises:
        ValueError: With what is wrong and the remedy, worded to follow the cell's text.
    """
    if may_be_infinite and cell.casefold() in _WORDS_FOR_NO_LIMIT:
        return float("inf")
    text = _respelled(cell)
    if mark is None and _READS_BOTH_WAYS.fullmatch(text):
        raise ValueError(
            "could have a decimal mark or a thousands separator: remove the separators or add a "
            'digit, or set decimal = "." or "," for this file in the scenario'
        )
    if _PATTERNS[mark or "."].fullmatch(text):
        return float(text.translate(_TO_PYTHON[mark or "."]))
    if not cell:
        raise ValueError("is empty, and gaps are never filled in: give a number")
    if is_number(cell):
        raise ValueError(
            f"does not use the decimal mark {mark!r} as the rest of the file does: "
            "use one mark, or set `decimal`"
        )
    raise ValueError("is not a number: give a plain one, without a unit")
