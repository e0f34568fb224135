"""The claims and their verdicts as tables: one in words, and one of numbers."""

import math
from collections.abc import Callable, Hashable, Sequence

import pandas as pd

from .jackknife import WHOLE, Estimate, margins
from .verdicts import Claim, Range, case_name, judge

_MOST_CASES_SHOWN = 4


def claims_table(claims: Sequence[Claim], held_out: Sequence[Claim]) -> pd.DataFrame:
    """A row of text for each claim, with its held-out counterpart if it has one."""
    counterparts = {claim.text: claim for claim in held_out}
    rows = []
    for claim in claims:
        verdict = judge(claim)
        counterpart = counterparts.get(claim.text)
        row = {
            "claim": claim.text,
            "paper": _ranges_text(claim, claim.paper_range),
            "ours": _ours_text(claim),
            "verdict": verdict.verdict,
            "firm": verdict.firm,
            "reason": verdict.reason,
            "cases": _cases_text(claim),
            "accepted": _ranges_text(claim, claim.accepted_range),
            "held_out": _held_out_text(counterpart, claim) if counterpart else "",
            "held_out_verdict": judge(counterpart).verdict if counterpart else "",
            "headline": claim.is_headline,
            "has_number": claim.has_number,
            "error": _errors_text(claim) if claim.has_number else "",
        }
        rows.append(row)
    return pd.DataFrame(rows)


def values_table(claims: Sequence[Claim], held_out: Sequence[Claim]) -> pd.DataFrame:
    """A row of numbers for each case of each claim, on the scored days and on the held-out ones."""
    rows = []
    for days, listed in (("scored", claims), ("held out", held_out)):
        for claim in listed:
            for case, margin in margins(claim.ours).items():
                rows.append({"claim": claim.text, "days": days} | _values(claim, case, margin))
    return pd.DataFrame(rows)


def numbers_table(claims: Sequence[Claim], grid: str) -> pd.DataFrame:
    """The rows of `values_table` for which the paper gives a number, with the grid's name."""
    table = values_table([claim for claim in claims if claim.has_number], held_out=[])
    return table.drop(columns="days").assign(grid=grid)


def error_text(error_pct: float) -> str:
    """An error in whole percent, with its sign, as in `+7` or `−97`."""
    text = _number_text(error_pct, digits=0)
    return f"+{text}" if text[0] in "123456789" else text


def values_text(estimate: Estimate, digits: int, unit: str = "") -> str:
    """Each case's value and the margin of its 95% interval, as in `17.6 ± 2.1 / 30.4 ± 1.5%`."""
    parts = []
    for value, margin in zip(estimate[WHOLE], margins(estimate), strict=True):
        part = _number_text(value, digits)
        if math.isfinite(value) and math.isfinite(margin):
            part += f" ± {_number_text(margin, digits)}"
        parts.append(part)
    ends_in_a_number = parts[-1][-1].isdigit()
    return " / ".join(parts) + (unit if ends_in_a_number else "")


def _values(claim: Claim, case: Hashable, margin: float) -> dict[str, object]:
    """One case's value and interval, and how near it comes to the paper's."""
    value = claim.ours[WHOLE][case]
    paper_low, paper_high = claim.paper_range(case)
    return {
        "case": case_name(case),
        "value": value,
        "low_95": value - margin,
        "high_95": value + margin,
        "unit": claim.unit.strip(),
        "paper_low": paper_low,
        "paper_high": paper_high,
        "error_pct": claim.error_pct(case),
        "reached": claim.reaches(case),
    }


def _errors_text(claim: Claim) -> str:
    """The errors of the cases that `_ours_text` shows, as in `−14 / 0 / 0%`."""
    text = " / ".join(error_text(claim.error_pct(case)) for case in _shown(claim).index)
    return f"{text}%" if text[-1].isdigit() else text


def _number_text(value: float, digits: int) -> str:
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "unbounded"
    rounded = round(value, digits) + 0.0  # adding zero turns −0 into 0
    return f"{rounded:,.{digits}f}".replace("-", "−")


def _shown(claim: Claim) -> Estimate:
    """All the claim's cases if they are few, and otherwise the least."""
    if len(claim.ours) <= _MOST_CASES_SHOWN:
        return claim.ours
    return claim.ours.sort_values(WHOLE, kind="stable", na_position="first").head(1)


def _ours_text(claim: Claim) -> str:
    return values_text(_shown(claim), claim.digits, claim.unit)


def _cases_text(claim: Claim) -> str:
    """The cases that `_ours_text` shows, in its order."""
    shown = _shown(claim)
    names = " / ".join(case_name(case) for case in shown.index)
    if len(shown) < len(claim.ours):
        return f"the least of {len(claim.ours)}: {names}"
    return names


def _held_out_text(held_out: Claim, scored: Claim) -> str:
    """The held-out values, with their cases if the greatest or least is another one there."""
    if _cases_text(held_out) == _cases_text(scored):
        return _ours_text(held_out)
    return f"{_ours_text(held_out)} ({_cases_text(held_out)})"


def _ranges_text(claim: Claim, range_of: Callable[[Hashable], Range]) -> str:
    """A range for each case, or just one if it holds for them all."""
    ranges = [range_of(case) for case in claim.ours.index]
    if len(set(ranges)) == 1:
        ranges = ranges[:1]
    text = " / ".join(range_text(low, high) for low, high in ranges)
    return text if text == "above 0" else text + claim.unit


def range_text(low: float, high: float) -> str:
    """A range of the paper's, as in `10–17`, `84` or `above 1`."""
    if math.isinf(high):
        return f"above {low:,g}"
    if low == high:
        return f"{low:,g}"
    if low < 0:
        return f"−{-low:,g} to {high:,g}"
    return f"{low:,g}–{high:,g}"
