"""How a claim of the paper is judged."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

RULE = (
    "A figure is reproduced if each of our values lies within the paper's value or range, with each end moved outwards "
    "by a tenth of its distance from no effect (0 for a reduction, 1 for a multiple). It is direction only if all lie "
    "on the paper's side of no effect, and else not reproduced. A yes-or-no claim is reproduced if it holds in every "
    "case, direction only if in some, and else not reproduced."
)
_SLACK = 0.1


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    ours: str
    verdict: str


def figure(
    claim: str,
    low: float,
    high: float,
    values: Iterable[float],
    unit: str = "",
    digits: int = 1,
    neutral: float = 0.0,
) -> Claim | None:
    """A claim that values lie from `low` to `high`, which is above `neutral`. None if the study has no such values."""
    ours = [float(value) for value in values]
    if not ours:
        return None
    if all(
        low - _SLACK * abs(low - neutral) <= value <= high + _SLACK * (high - neutral)
        for value in ours
    ):
        verdict = "reproduced"
    else:
        verdict = "direction only" if all(value > neutral for value in ours) else "not reproduced"
    paper = (
        f"{low:,g}{unit}"
        if low == high
        else f"above {low:,g}{unit}"
        if math.isinf(high)
        else f"{low:,g}–{high:,g}{unit}"
    )
    words = {math.inf: "unbounded", -math.inf: "none"}
    shown = (
        "undefined"
        if math.isnan(value)
        else words.get(value) or f"{value:,.{digits}f}{unit}".replace("-", "−")
        for value in ours
    )
    return Claim(claim, paper, " / ".join(shown), verdict)


def yes_or_no(claim: str, holds: Iterable[bool], evidence: str | None = None) -> Claim | None:
    cases = [bool(case) for case in holds]
    if not cases:
        return None
    verdict = "reproduced" if all(cases) else "direction only" if any(cases) else "not reproduced"
    return Claim(claim, "yes", evidence or f"in {sum(cases)} of {len(cases)} cases", verdict)
