"""Numbers as people write them. A file has one decimal mark, and `1,234` is read only if the file shows which."""

import re
from collections.abc import Iterable
from typing import Literal

Mark = Literal[".", ","]

_SPACES = " '’\u00a0\u202f\u2009\udca0"
_ASCII = str.maketrans("０１２３４５６７８９．，－−", "0123456789.,--")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NO_LIMIT = ("inf", "+inf", "infinity", "unlimited")


def _form(mark: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    )
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def _signed(cell: str) -> str:
    """One spelling for full-width digits, a minus sign, a trailing minus and an accountant's brackets."""
    cell = cell.translate(_ASCII)
    if cell.startswith("(") and cell.endswith(")"):
        return "-" + cell[1:-1]
    return "-" + cell[:-1] if cell.endswith("-") else cell


def decimal_mark(cells: Iterable[str]) -> Mark | None:
    """The mark of the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            point, comma = (bool(_FORMS[mark].fullmatch(_signed(cell))) for mark in ".,")
            if point != comma:
                return "." if point else ","
    return None


def is_number(cell: str) -> bool:
    return any(form.fullmatch(_signed(cell)) for form in _FORMS.values())


def parse_number(cell: str, mark: Mark | None, *, may_be_infinite: bool = False) -> float:
    """Raises a `ValueError` that says what is wrong with the cell, and the remedy."""
    if may_be_infinite and cell.casefold() in _NO_LIMIT:
        return float("inf")
    text = _signed(cell)
    if mark is None and _EITHER.fullmatch(text):
        raise ValueError(
            "could have a decimal mark or a thousands separator: remove the separators or add a digit, "
            'or set decimal = "." or "," for this file in the scenario'
        )
    if not _FORMS[mark or "."].fullmatch(text):
        if not cell:
            raise ValueError("is empty, and gaps are never filled in: give a number")
        if is_number(cell):
            raise ValueError(
                f"does not use the decimal mark {mark!r} as the rest of the file does: use one mark"
            )
        raise ValueError("is not a number: give a plain one, without a unit")
    return float(text.translate(_PLAIN[mark or "."]))
