"""The study's files: the claims, each figure with its data, and one page that holds them all."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from ...data.files import csv_text
from ...jobs.output import json_text
from ..report.colours import POLICY_COLOURS
from ..report.page import Section, drawing, image, markdown_table, page
from ..report.who_gains import RULES
from ..sweep import POLICIES
from .claim_tables import claims_table, numbers_table, values_table, values_text
from .claims import claims
from .drawings import words_for
from .figures import AT_THE_HEADLINE, CHARTS, NUMBERS_CHART, OVERVIEW_CHART
from .jackknife import estimate_of, with_intervals
from .results import STUDY_FILE, Study, Tables, study_bytes
from .selection import CARBON, COST, headline, pick
from .verdicts import DIRECTION_ONLY, NOT_REPRODUCED, REPRODUCED, RULE
from .wording import meanings, result_sentence, title, what_was_run

FILES = (
    STUDY_FILE,
    "claims.csv",
    "claim-values.csv",
    "summary.json",
    "report.html",
    "tables.md",
    "grid.csv",
    "sites.csv",
    "optdist.csv",
    "held-out.csv",
    *(f"{name}.csv" for name in CHARTS),
    *(f"{name}.png" for name in CHARTS),
)

_CASE = ["mix", "budget", "distribution", "policy"]
# Columns of `grid`, each with its heading and the factor to the heading's unit.
_GRID_FIGURES = {
    "renewable_served_pct": ("Wind and solar served, % of demand", 1.0),
    "renewable_curtailed_pct": ("Wind and solar curtailed, %", 1.0),
    "shed_mwh": ("Shed, GWh", 1e-3),
    "datacenter_unserved_mwh": ("Unserved at datacenters, GWh", 1e-3),
}
_BILL_FIGURES = {
    "power_cost_usd": ("Bill, $M", 1e-6),
    "power_saving_usd": ("Saving, $M", 1e-6),
    "arbitrage_usd": ("Of it, arbitrage", 1e-6),
    "lower_prices_usd": ("Of it, lower prices", 1e-6),
}
_WITH_INTERVALS = [
    COST,
    CARBON,
    "ratio_power",
    "ratio_gm",
    "ratio_act",
    "ownership_usd_per_year",
    "renewables_usd_per_year",
    *_GRID_FIGURES,
    *_BILL_FIGURES,
]
_POLICY_COLOURS = {words_for(policy): colour for policy, colour in POLICY_COLOURS.items()}


class StudyReport:
    """What is written and printed about a finished study.

    Attributes:
        title: A heading that names the grid.
        result: The size of the errors, and what the batteries save.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._claims = claims(study.tables)
        numbers = numbers_table(self._claims, study.grid)
        self._published = _published(study.tables) | {"numbers": numbers}
        self._held_out_claims = claims(study.held_out) if study.held_out else []
        self._verdicts = claims_table(self._claims, self._held_out_claims)
        self.title = title(study)
        self.result = result_sentence(self._published["grid"], numbers)

    def brief_section(self) -> Section:
        """The main claims that have a number, narrow enough for a terminal."""
        verdicts = self._verdicts
        table: Any = self._claims_text(verdicts[verdicts["has_number"] & verdicts["headline"]])
        table = table[["Claim", "Paper", "Ours", "Error", "Verdict"]]
        return Section("The paper's main numbers", "", table, len(table.columns))

    def files(self, record: Mapping[str, Any]) -> dict[str, str | bytes]:
        """The contents of `FILES`. `record` holds the run's settings and provenance."""
        study = self._study
        files: dict[str, str | bytes] = {
            STUDY_FILE: study_bytes(study, record),
            "claims.csv": csv_text(self._verdicts),
            "claim-values.csv": csv_text(values_table(self._claims, self._held_out_claims)),
            "summary.json": json_text({**self._summary(), **record}),
        }
        for name in ("grid", "sites", "optdist"):
            files[f"{name}.csv"] = csv_text(self._published[name])
        if study.held_out:
            files["held-out.csv"] = csv_text(_published(study.held_out)["grid"])

        charts = {}
        with drawing():
            for name, make_chart in CHARTS.items():
                chart = make_chart(self._published)
                picture = image(chart.draw(chart.data), "png")
                files[f"{name}.png"] = picture
                files[f"{name}.csv"] = csv_text(chart.data)
                text = f"{chart.text} Data: {name}.csv"
                terms = meanings(*chart.terms)
                charts[name] = Section(chart.heading, text, image=picture, terms=terms)

        sections = self._sections(charts)
        files["tables.md"] = _markdown(self.result, sections)
        files["report.html"] = page(self.title, self.result, sections, record, what_was_run(study))
        return files

    def _sections(self, charts: Mapping[str, Section]) -> list[Section]:
        """The page from top to bottom: the claims, the main tables, the figures, then the details."""
        rest = dict(charts)
        overview = rest.pop(OVERVIEW_CHART)
        policy_terms = meanings(*(words_for(policy) for policy in POLICIES))
        sections = [
            rest.pop(NUMBERS_CHART),
            self._numbers_section(),
            self._directions_section(),
            replace(overview, terms={**policy_terms, **overview.terms}, colours=_POLICY_COLOURS),
            self._grid_section(),
            self._bill_section(),
            self._gainers_section(),
            *rest.values(),
            self._variants_section(),
            self._reasons_section(),
        ]
        if self._study.left_out:
            text = " ".join(self._study.left_out)
            sections.append(Section("Sensitivity variants left out", text, folded=True))
        return sections

    def _numbers_section(self) -> Section:
        """The claims that have a number, each with our values, their errors and its verdict."""
        terms = ["±", "Error", REPRODUCED, DIRECTION_ONLY, NOT_REPRODUCED, "tentative", "Budget"]
        terms += ["Need", "OptDist", "EvenDist", "p5, p95", "GM", "More renewables"]
        if self._held_out_claims:
            terms.insert(2, "Held out")
        text = (
            "The brackets say what each value is for. The need and GridCtrl's cuts are at the whole "
            "need, and the rest at 70% of it unless they name a budget."
        )
        table = self._claims_text(self._verdicts[self._verdicts["has_number"]])
        heading = "The claims that have a number"
        return Section(heading, text, table, len(table.columns), terms=meanings(*terms))

    def _directions_section(self) -> Section:
        """The claims that have no number, and so no error."""
        table = self._claims_text(self._verdicts[~self._verdicts["has_number"]])
        table = table.drop(columns="Error")
        text = "A claim that one thing is greater than another is given as their difference."
        terms = meanings("Points", "Overshifting", "Act")
        heading = "The claims that have only a direction or a bound"
        return Section(heading, text, table, len(table.columns), terms=terms)

    def _claims_text(self, verdicts: Any) -> pd.DataFrame:
        """Some rows of `claims_table`, as a reader sees them."""
        caveats = ["" if firm else ", tentative" for firm in verdicts["firm"]]
        columns = {
            "Claim": verdicts["claim"] + " (" + verdicts["cases"] + ")",
            "Paper": verdicts["paper"],
            "Ours": verdicts["ours"],
            "Error": verdicts["error"],
            "Verdict": verdicts["verdict"] + caveats,
        }
        if self._held_out_claims:
            columns["Held out"] = verdicts["held_out"]
        return pd.DataFrame(columns)

    def _reasons_section(self) -> Section:
        """What each claim would have accepted, and why one that is not reproduced is not."""
        table: Any = self._verdicts[["claim", "accepted", "verdict", "reason"]]
        table = table.rename(columns=str.capitalize)
        text = f"{RULE} Data: claims.csv and claim-values.csv"
        return Section("The reasons for the verdicts", text, table, text_columns=4, folded=True)

    def _grid_section(self) -> Section:
        """The wind and solar that each policy uses, and the load that is shed."""
        text = (
            "A mix is set by the wind and solar that are available, of which the grid can use only "
            f"a part. These are a mean day's figures. {AT_THE_HEADLINE}"
        )
        terms = meanings("Curtailed", "Shed", "Unserved")
        table = self._by_policy(_GRID_FIGURES)
        return Section("What the grid does", text, table, 2, terms=terms, colours=_POLICY_COLOURS)

    def _bill_section(self) -> Section:
        """The datacenters' bill, and the two parts of its saving."""
        text = f"All datacenters together, in millions of dollars on a mean day. {AT_THE_HEADLINE}"
        terms = meanings("Bill", "Price", "Arbitrage", "Lower prices")
        table = self._by_policy(_BILL_FIGURES)
        heading = "What the datacenters pay"
        return Section(heading, text, table, 2, terms=terms, colours=_POLICY_COLOURS)

    def _gainers_section(self) -> Section:
        """How many sites get more than their battery costs, under each rule."""
        sites = headline(self._published["sites"])
        rules = {column: rule for column, rule in RULES.items() if column in sites}
        rows = []
        for mix, of_mix in sites.groupby("mix", sort=False):
            for policy, own in of_mix.groupby("policy", sort=False):
                row = {"Mix": mix, "Policy": words_for(policy)}
                row["With a battery"] = str(sum(own["ownership_usd"] > 0))
                rows.append(row | {rule: str(sum(own[name] > 1)) for name, rule in rules.items()})
        text = f"The datacenters whose benefit is above their battery's cost. {AT_THE_HEADLINE}"
        terms = meanings(*rules.values())
        table = pd.DataFrame(rows)
        return Section("How many sites gain", text, table, 2, terms=terms, colours=_POLICY_COLOURS)

    def _by_policy(self, figures: Mapping[str, tuple[str, float]]) -> pd.DataFrame:
        """These figures for each mix, with fixed loads and in the headline cases."""
        grid = self._study.tables["grid"]
        fixed = pick(grid, budget=0.0, distribution="opt", policy="gridctrl").assign(policy="fixed")
        rows = []
        for mix, cases in pd.concat([fixed, headline(grid)]).groupby("mix", sort=False):
            for policy, replicates in cases.groupby("policy", sort=False):
                row = {"Mix": mix, "Policy": words_for(policy)}
                for column, (heading, factor) in figures.items():
                    estimate = factor * estimate_of(replicates, column, ["mix"])
                    row[heading] = values_text(estimate, digits=1)
                rows.append(row)
        return pd.DataFrame(rows)

    def _variants_section(self) -> Section:
        """GridCtrl's carbon cut under each variant, with its change from the default."""
        rows = []
        for variant, by_mix in self._study.tables["sensitivity"].groupby("variant", sort=False):
            cells = {row["mix"]: _variant_text(row) for row in by_mix.to_dict("records")}
            rows.append({"Variant": variant, **cells})
        text = (
            f"GridCtrl's cut in carbon, in percent, on {len(self._study.days.sensitivity)} days. In "
            "brackets is the change from the default on those days, with its 95% interval."
        )
        table = pd.DataFrame(rows).fillna("left out")
        return Section("Carbon under each variant", text, table, folded=True)

    def _summary(self) -> dict[str, Any]:
        """The head of `summary.json`."""
        return {
            "subset": self._study.plan.subset,
            "verdicts": self._verdicts["verdict"].value_counts().to_dict(),
            "tentative_verdicts": self._verdicts["firm"].tolist().count(False),
            "rule": RULE,
            "variants_left_out": self._study.left_out,
            "stage_seconds": self._study.stage_seconds,
            "days": asdict(self._study.days),
        }


def _published(tables: Tables) -> Tables:
    """The tables on all their days, with intervals in place of replicates."""
    return tables | {
        "grid": with_intervals(tables["grid"], _WITH_INTERVALS, _CASE),
        "sites": with_intervals(tables["sites"], [], _CASE),
    }


def _variant_text(row: Mapping[Any, Any]) -> str:
    """A row of `sensitivity` as in `8.2 (+1.6 ± 0.9)`."""
    change = row["carbon_change_points"]
    margin = row["carbon_change_points_high_95"] - change
    if change == 0:
        return f"{row[CARBON]:.1f}"
    interval = f" ± {margin:.1f}" if margin >= 0 else ""
    return f"{row[CARBON]:.1f} ({change:+.1f}{interval})".replace("-", "−")


def _markdown(result: str, sections: list[Section]) -> str:
    """The result and the page's tables in Markdown, to quote elsewhere."""
    parts = [f"{result}\n"]
    for section in sections:
        if section.table is not None:
            parts += [f"## {section.heading}\n", markdown_table(section.table)]
    return "\n".join(parts)
