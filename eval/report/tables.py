"""An evaluation's tables for people, which the report and the terminal both show."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..evaluation import Evaluation
from ..metrics.summary import stem_of
from .page import Section, number

# The metrics that are compared with fixed loads, each with its title and its unit.
_COMPARED_TITLES = {
    "dispatch_cost_usd": ("Cost", "$"),
    "carbon_t": ("Carbon", "t"),
    "shed_mwh": ("Shed", "MWh"),
    "curtailed_mwh": ("Curtailed", "MWh"),
    "power_cost_usd": ("Power cost", "$"),
}


@dataclass(frozen=True)
class Column:
    """How to show one of the summary's columns."""

    name: str
    title: str
    digits: int = 0
    unit: str = ""
    scale: float = 1.0

    def cells(self, summary: pd.DataFrame) -> list[str]:
        """The column as text."""
        return [number(self.scale * value, self.digits, self.unit) for value in summary[self.name]]


def policy_table(summary: pd.DataFrame, columns: list[Column]) -> pd.DataFrame:
    """A table of text, with a row for each of the summary's."""
    table = pd.DataFrame({"Policy": list(summary["policy"])})
    for column in columns:
        table[column.title] = column.cells(summary)
    return table


def readable_tables(result: Evaluation) -> list[Section]:
    """All the tables that apply to this evaluation, in the order in which they are shown."""
    summary = result.summary
    sections = [
        _mean_day(summary),
        _reductions(summary),
        _shares(summary, result.yardstick),
        _economics(summary),
        _knowledge(summary),
    ]
    if not result.differences.empty:
        sections.append(_paired_differences(result.differences))
    return sections


def _mean_day(summary: pd.DataFrame) -> Section:
    """The grid's totals. Over-generation is shown only if there is some."""
    columns = []
    for metric, (title, unit) in _COMPARED_TITLES.items():
        columns.append(Column(metric, f"{title}, {unit}"))
    if (summary["overgeneration_mwh"] > 0.5).any():
        columns.append(Column("overgeneration_mwh", "Over-generation, MWh"))
    text = "Weighted over the days. Power cost is the datacenters' bill at their own prices."
    return Section("A mean day", text, policy_table(summary, columns))


def _percentages(summary: pd.DataFrame, suffix: str) -> pd.DataFrame:
    """The compared metrics' columns that end in `suffix`."""
    columns = []
    for metric, (title, _) in _COMPARED_TITLES.items():
        columns.append(Column(f"{stem_of(metric)}_{suffix}", title, digits=1, unit="%"))
    return policy_table(summary, columns)


def _reductions(summary: pd.DataFrame) -> Section:
    """Each total's fall from fixed loads."""
    table = _percentages(summary, "reduction_pct")
    return Section("Reduction against fixed loads", "Higher is better.", table)


def _shares(summary: pd.DataFrame, yardstick: str) -> Section:
    """Each total's fall as a share of the yardstick's."""
    table = _percentages(summary, "share_pct")
    return Section(f"Share of {yardstick}'s gain", "A dash where it gains nothing.", table)


def _economics(summary: pd.DataFrame) -> Section:
    """The datacenters' benefits against their batteries' cost."""
    columns = [
        Column("ratio_power", "Power saving / cost", digits=2),
        Column("ratio_gm", "With carbon, GM", digits=2),
        Column("ratio_act", "With carbon, Act", digits=2),
        Column("ownership_usd_per_year", "Batteries, $M a year", scale=1e-6),
        Column("renewables_usd_per_year", "Renewables instead, $M", scale=1e-6),
    ]
    text = (
        "The datacenters' benefits as multiples of their batteries' cost, "
        "and the yearly cost of the same carbon cut from more wind and solar."
    )
    return Section("Economics", text, policy_table(summary, columns))


def _knowledge(summary: pd.DataFrame) -> Section:
    """What each policy is given, and what its decisions take."""
    columns = [Column("seconds_per_decision", "ms a decision", digits=2, scale=1e3)]
    table = policy_table(summary, columns)
    table.insert(1, "Sees", list(summary["sees"]))
    text = "Times are from the run that first played each day."
    return Section("What each policy sees", text, table, text_columns=2)


def _paired_differences(differences: pd.DataFrame) -> Section:
    """A row for each pair of policies, with its differences in cost and in carbon."""
    records: list[Any] = differences.to_dict("records")
    costs = [record for record in records if record["metric"] == "dispatch_cost_usd"]
    carbons = [record for record in records if record["metric"] == "carbon_t"]
    rows = []
    for cost, carbon in zip(costs, carbons, strict=True):
        rows.append([cost["policy"], cost["against"], _interval(cost), _interval(carbon)])
    table = pd.DataFrame(rows, columns=["Policy", "Less", "Cost, $ a day", "Carbon, t a day"])
    text = "Means with 95% confidence intervals over days."
    return Section("Paired differences", text, table, text_columns=2)


def _interval(record: Mapping[str, float]) -> str:
    """A difference, followed by its interval."""
    low = number(record["low_95"])
    high = number(record["high_95"])
    return f"{number(record['difference'])} ({low} to {high})"
