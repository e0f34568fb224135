"""The study's files: the claims, each figure with its data, and one page that holds them all."""

from collections.abc import Mapping
from typing import Any

from ...data.files import csv_text
from ...jobs.output import json_text
from ..report.page import Section, drawing, image, page
from .claims import claims_table
from .figures import NAMES, charts
from .plan import spread
from .run import Study
from .verdicts import RULE

_TABLES = ("grid", "sites", "optdist")
FILES = (
    "claims.csv",
    "summary.json",
    "report.html",
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.{kind}" for name in NAMES for kind in ("csv", "png")),
)


def claims_section(study: Study) -> Section:
    return Section(
        "The paper's claims",
        RULE,
        claims_table(study.tables).rename(columns=str.capitalize),
        text_columns=4,
    )


def study_files(study: Study, record: Mapping[str, Any]) -> dict[str, str | bytes]:
    """The contents of `FILES`. `record` holds the run's settings and provenance."""
    claims = claims_table(study.tables)
    files: dict[str, str | bytes] = {"claims.csv": csv_text(claims)}
    files |= {f"{name}.csv": csv_text(study.tables[name]) for name in _TABLES}
    sections = [claims_section(study)]
    with drawing():
        for name, chart in charts(study.tables).items():
            files[f"{name}.png"] = picture = image(chart.draw(chart.data), "png")
            files[f"{name}.csv"] = csv_text(chart.data)
            sections.append(Section(chart.heading, f"{chart.text} Data: {name}.csv", image=picture))
    if study.left_out:
        sections.append(Section("Sensitivity variants left out", " ".join(study.left_out)))
    summary = {
        "subset": study.plan.subset,
        "verdicts": claims["verdict"].value_counts().to_dict(),
        "rule": RULE,
    }
    files["summary.json"] = json_text({**summary, "variants_left_out": study.left_out, **record})
    return files | {"report.html": page(study.title, _lead(study), sections, record)}


def _lead(study: Study) -> str:
    plan = study.plan
    parts = [
        "The paper is Distribution and Management of Datacenter Load Decoupling, arXiv:2511.08936. Needs, OptDist and "
        f"stepSize come from training days, and all scores from the days {plan.days!r}, through the environment."
    ]
    if plan.subset:
        scored = len(spread(study.scenarios[0].select_days(plan.days), plan.test_days))
        parts.append(
            f"This is a subset, whose verdicts are not the full study's: {plan.train_days or 'all'} training days, "
            f"{len(plan.budgets)} budgets, and scores on {scored} days of {plan.days!r}."
        )
    if study.scenarios[0].name == "caiso225":
        parts.append(
            "The paper does not give its datacenter sites, ramp limits, solar sites or emission rates. Ours are our "
            "own choice, and the sites and the ramp factor were calibrated against its GridCtrl results."
        )
    else:
        parts.append(
            "This is not the paper's grid, so the verdicts say only whether its claims carry over."
        )
    return " ".join(parts)
