"""The study's sentences and terms: its result, what was run, and what its words mean."""

from typing import Any

from ..built_in import POLICIES
from ..report.terms import TERMS
from .drawings import words_for
from .results import Study
from .selection import CARBON, COST, headline
from .verdicts import DIRECTION_ONLY, NOT_REPRODUCED, REPRODUCED

_VERDICTS = (REPRODUCED, DIRECTION_ONLY, NOT_REPRODUCED)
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


def result_sentence(grid: Any, verdicts: Any) -> str:
    """The study in one sentence, from the table `grid` on all days and each claim's verdict."""
    steered = headline(grid, policy="gridctrl")
    counts = verdicts.value_counts()
    tally = ", ".join(f"{counts.get(verdict, 0)} {verdict}" for verdict in _VERDICTS)
    return (
        f"Steered by the grid, the datacenters' batteries cut its dispatch cost by "
        f"{_span(steered[COST])} and its carbon by {_span(steered[CARBON])}, and the paper's "
        f"{len(verdicts)} claims come out as {tally}."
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
            "against its GridCtrl results, on the test days of caiso225."
        )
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
