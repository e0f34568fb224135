"""The study's sentences and terms: its result, what was run, and what its words mean."""

import math
from typing import Any

from ...data.grids.caiso import STRONG_GRID
from ..built_in import POLICIES
from ..report.page import number
from ..report.terms import TERMS
from .drawings import words_for
from .results import Study
from .selection import CARBON, COST, headline
from .verdicts import DIRECTION_ONLY, NOT_REPRODUCED, REPRODUCED

_SMALL_ERROR_PCT = 10
_LARGE_ERROR_PCT = 50
_STUDY_TERMS = {
    **TERMS,
    **{words_for(name): policy.words for name, policy in POLICIES.items()},
    "Fixed loads": TERMS["Fixed loads"],
    "Budget": "The batteries' energy in all, as a fraction of the need. In a claim, a number after "
    "a mix, as in solar 0.3, is a budget.",
    "stepSize": "The most by which PlanShare lets a site's grid load change from hour to hour.",
    "Ramps": "How fast the power plants can change their output.",
    "Overshifting": "All sites chase the same prices at once, and so harm the grid.",
    "p5, p95": "The 5th and 95th percentiles of the sites' energy limits.",
    "Unserved": "The datacenters' share of the load that is shed where they stand. Their bill "
    "counts it at the shedding price, so relieving it counts as a saving.",
    "Points": "A difference between two percentages.",
    "±": "Half the width of a 95% interval: how far the figure could move with other days of the "
    "same kind. It leaves out what we do not know of the paper's setup.",
    "Error": "Our value less the paper's, in percent of the paper's. From a range it is measured to "
    "the nearer end, and is 0 inside. From 0% it is in points.",
    "Held out": "The figure on test days alone, with batteries sized on training days, which is "
    "how the paper splits its days.",
    REPRODUCED: "Our values are the paper's, within a small tolerance.",
    DIRECTION_ONLY: "The effect goes the paper's way, but its size or its order among the mixes "
    "differs, or it could be chance.",
    NOT_REPRODUCED: "In at least one case, the effect is absent or goes the other way.",
    "tentative": "Other values within our intervals would give another verdict.",
}


def meanings(*terms: str) -> dict[str, str]:
    """These terms with what they mean in the study, in the order given."""
    return {term: _STUDY_TERMS[term] for term in terms}


def title(study: Study) -> str:
    """A heading that names the grid, and says if it is synthetic or the study a subset."""
    text = f"Lin and Chien's study on {study.grid}"
    if study.synthetic:
        text += " (synthetic)"
    if study.plan.subset:
        text += ": a subset"
    return text


def result_sentence(grid: Any, numbers: Any) -> str:
    """The study in brief, from its `numbers_table` and the table `grid` on all days."""
    steered = headline(grid, policy="gridctrl")
    return (
        f"{errors_sentence(numbers)} With 70% of the energy that they could use, batteries that the "
        f"grid steers cut its dispatch cost by {_span(steered[COST])} and its carbon by {_span(steered[CARBON])}."
    )


def errors_sentence(numbers: Any) -> str:
    """How large the errors in a `numbers_table` are. An undefined value counts as the worst.

    A range is far easier to meet than a single value, so each kind has its own median.
    """
    sizes_pct = numbers["error_pct"].abs().fillna(math.inf)
    is_range = numbers["paper_low"] < numbers["paper_high"]
    medians = []
    for kind, own_pct in (("one value", sizes_pct[~is_range]), ("a range", sizes_pct[is_range])):
        if len(own_pct):
            median = number(own_pct.median(), unit="%")
            medians.append(f"{median} in the {len(own_pct)} cases where the paper gives {kind}")
    return (
        f"Our median error is {', and '.join(medians)}. In all, "
        f"{sum(sizes_pct <= _SMALL_ERROR_PCT)} are within {_SMALL_ERROR_PCT}%, and "
        f"{sum(sizes_pct > _LARGE_ERROR_PCT)} off by more than {_LARGE_ERROR_PCT}%."
    )


def what_was_run(study: Study) -> str:
    """What was fitted and scored on which days, and how far the grid is the paper's."""
    sentences = [
        "The paper is Distribution and Management of Datacenter Load Decoupling, "
        "arXiv:2511.08936. The batteries follow its rules.",
        _days_text(study),
    ]
    if study.plan.subset:
        sentences.append("This is a subset, whose verdicts are not the full study's.")
    if study.is_papers_grid:
        sentences.append(
            "The paper does not give its datacenter sites, ramp limits, solar sites or emission "
            "rates. Ours are our own choice, and the sites and the ramp factor were calibrated "
            "against its GridCtrl results, on the test days of caiso225. The sites were screened "
            "for strong connections, which holds down what OptDist can gain."
        )
        if study.grid == STRONG_GRID:
            sentences.append("The lines' ratings are doubled, by a factor fitted to the paper.")
    else:
        sentences.append(
            "This is not the paper's grid, so the verdicts say only whether its claims carry over."
        )
    return " ".join(sentences)


def _span(values_pct: Any) -> str:
    """The range of some percentages over the mixes, such as `6.6–16.9%`."""
    ends = (f"{value:.1f}" for value in (values_pct.min(), values_pct.max()))
    joiner = " to " if values_pct.min() < 0 else "–"
    return joiner.join(dict.fromkeys(ends)) + "%"


def _days_text(study: Study) -> str:
    """Which days the study fitted and scored on."""
    days = study.days
    tuned = f"stepSize is tuned on {len(days.tuning)} training days."
    if not days.held_out:
        return (
            f"The batteries are sized on {len(days.sizing)} training days, and {tuned} All "
            f"scores come from {len(days.scored)} of the days {study.plan.days!r}."
        )
    return (
        f"The batteries are sized and scored on {len(days.scored)} training and test days, and "
        f"{tuned} The held-out figures keep the two apart, as the paper does: sized on the "
        f"{len(days.train)} training days, and scored on the {len(days.held_out)} test days."
    )
