"""How a claim of the paper is judged."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .jackknife import WHOLE, Estimate, margins

RULE = (
    "A claim is reproduced if each of our values lies in the accepted range, each 95% interval "
    "excludes no effect, and the mixes come in the paper's order where it gives one. Otherwise it "
    "is direction only if every value lies on the paper's side of no effect, and not reproduced if "
    "one does not. The accepted range is the paper's value or range, with each end moved outwards "
    "by a twentieth of its distance from no effect, or by the paper's rounding if that is more, "
    "and for a percentage by one point at most. A bound such as 'above 1' is not moved. A verdict "
    "is tentative if values within our intervals would give another."
)
REPRODUCED = "reproduced"
DIRECTION_ONLY = "direction only"
NOT_REPRODUCED = "not reproduced"

_TOLERANCE = 1 / 20
_MOST_TOLERANCE_POINTS = 1.0
_ROUNDING_ERROR = 1e-6  # a value this near to no effect is no effect

Range = tuple[float, float]


def exactly(value: float) -> Range:
    """The paper gives one value."""
    return value, value


def above(bound: float) -> Range:
    """The paper gives a bound, or only a direction."""
    return bound, math.inf


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement of the paper, with our estimate of what it is about.

    Attributes:
        text: What is measured.
        ours: An estimate with a row for each case. A claim with no cases is left out.
        paper: The paper's range for all cases, or one for each case.
        unit: What follows a value, such as `%` or ` MWh`.
        digits: The decimals of our values.
        no_effect: The value if decoupling did nothing of what is claimed. The paper's lie above it.
        last_digit: The step to which the paper rounds its figure.
        orders: Pairs of cases, the one that is lower in the paper first.
        is_headline: Whether it is among the few that the paper's abstract and introduction rest on.
    """

    text: str
    ours: Estimate
    paper: Range | Mapping[Any, Range]
    unit: str = ""
    digits: int = 1
    no_effect: float = 0.0
    last_digit: float = 1.0
    orders: Sequence[tuple[Hashable, Hashable]] = ()
    is_headline: bool = False

    @property
    def has_number(self) -> bool:
        """Whether the paper gives a value or a range, and not just a direction or a bound."""
        return all(math.isfinite(self.paper_range(case)[1]) for case in self.ours.index)

    def paper_range(self, case: Hashable) -> Range:
        """What the paper gives for a case."""
        return self.paper[case] if isinstance(self.paper, Mapping) else self.paper

    def accepted_range(self, case: Hashable) -> Range:
        """The values that count as the paper's."""
        low, high = self.paper_range(case)
        if math.isinf(high):
            return low, high
        return low - self._tolerance(low), high + self._tolerance(high)

    def reaches(self, case: Hashable) -> bool:
        """Whether our value lies in the accepted range."""
        low, high = self.accepted_range(case)
        return bool(low <= self.ours[WHOLE][case] <= high)

    def error_pct(self, case: Hashable) -> float:
        """Our value less the paper's, or less the nearer end of its range, in percent of that.

        It is 0 inside a range, and NaN for a claim with no number. From 0% it is in points.
        """
        value = float(self.ours[WHOLE][case])
        if not self.has_number or math.isnan(value):
            return math.nan
        low, high = self.paper_range(case)
        nearest = min(max(value, low), high)
        return 100 * (value - nearest) / nearest if nearest else value

    def _tolerance(self, end: float) -> float:
        tolerance = max(_TOLERANCE * abs(end - self.no_effect), self.last_digit / 2)
        return min(tolerance, _MOST_TOLERANCE_POINTS) if self.unit == "%" else tolerance


class Verdict(NamedTuple):
    """A verdict, whether all values within our intervals would give it, and what decided it."""

    verdict: str
    firm: bool
    reason: str


def judge(claim: Claim) -> Verdict:
    """Apply `RULE` to our values. The verdict is firm if the intervals' ends give the same one."""
    verdict, reason = _verdict_at(claim, luck=0)
    has_intervals = bool(margins(claim.ours).notna().all())
    at_best, _ = _verdict_at(claim, luck=1)
    at_worst, _ = _verdict_at(claim, luck=-1)
    return Verdict(verdict, has_intervals and at_best == verdict == at_worst, reason)


def case_name(case: Hashable) -> str:
    """A case in words, such as `solar 0.3`."""
    parts = case if isinstance(case, tuple) else (case,)
    return " ".join(str(part) for part in parts)


def _verdict_at(claim: Claim, luck: int) -> tuple[str, str]:
    """The verdict and its reason, with each value moved within its interval.

    `luck` is 1 to move them in the claim's favour, −1 to move them against it, and 0 to leave them.
    """
    wrong_side = []
    outside = []
    within_noise = []
    for case, margin in margins(claim.ours).items():
        value = claim.ours[WHOLE][case]
        shift = 0.0 if math.isnan(margin) else luck * margin
        low, high = claim.accepted_range(case)
        floor = min(claim.no_effect, low) + _ROUNDING_ERROR
        if not value + shift > floor:
            wrong_side.append(case)
        elif value + shift < low or value - shift > high:
            outside.append(case)
        elif luck == 0 and not value - margin > floor:
            within_noise.append(case)

    if wrong_side:
        return NOT_REPRODUCED, f"not on the paper's side of no effect: {_listed(wrong_side)}"
    faults = _broken_orders(claim, luck)
    if outside:
        faults.insert(0, f"outside the accepted range: {_listed(outside)}")
    if within_noise:
        faults.append(f"no interval that excludes no effect: {_listed(within_noise)}")
    return (DIRECTION_ONLY if faults else REPRODUCED), "; ".join(faults)


def _broken_orders(claim: Claim, luck: int) -> list[str]:
    """Each of the paper's orders that our values do not keep, in words."""
    broken = []
    for lower, higher in claim.orders:
        if lower not in claim.ours.index or higher not in claim.ours.index:
            continue
        lead = (claim.ours.loc[higher] - claim.ours.loc[lower]).to_frame().T
        margin = margins(lead).fillna(0.0).iloc[0]
        if not lead[WHOLE].iloc[0] + luck * margin > 0:
            broken.append(f"{case_name(higher)} is not above {case_name(lower)}")
    return broken


def _listed(cases: Sequence[Hashable]) -> str:
    return ", ".join(case_name(case) for case in cases)
