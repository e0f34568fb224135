"""An evaluation's tables for people, which the report and the terminal both show."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...data import Scenario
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
    ]
    if "bound_usd" in summary:
        sections.append(_bound(summary))
    sections += [
        _renewables_and_unserved(summary, result.scenario),
        _power_saving(summary),
        _economics(summary, result.scenario),
        _knowledge(summary),
    ]
    if "announcement_gap_mwh" in summary:
        sections.append(_announcements(summary))
    if not result.differences.empty:
        sections.append(_paired_differences(result.differences))
    return sections


def _mean_day(summary: pd.DataFrame) -> Section:
    """The grid's totals. Over-generation is shown only if there is some."""
    columns = []
    for metric, (title, unit) in _COMPARED_TITLES.items():
        columns.append(Column(metric, f"{title}, {unit}"))
    if any(summary["overgeneration_mwh"] > 0.5):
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


def _bound(summary: pd.DataFrame) -> Section:
    """With real batteries, each policy's distance from the LP's bound."""
    columns = [
        Column("dispatch_cost_usd", "Cost, $"),
        Column("bound_usd", "Bound, $"),
        Column("bound_gap_usd", "Gap, $"),
        Column("bound_gap_pct", "Gap, of the bound's saving", digits=2, unit="%"),
    ]
    text = (
        "No plan can cost less than the bound. It is the optimum of GridCtrl's linear program, in "
        "which a battery may charge and discharge in the same hour. A real one may not, so even "
        "the best plan can leave a gap. The saving is that over fixed loads."
    )
    return Section("Gap to the lower bound", text, policy_table(summary, columns))


def _renewables_and_unserved(summary: pd.DataFrame, scenario: Scenario) -> Section:
    """What became of wind and solar, and of the datacenters' load."""
    columns = [
        Column("renewable_served_pct", "Served, of demand", digits=1, unit="%"),
        Column("renewable_curtailed_pct", "Curtailed", digits=1, unit="%"),
    ]
    has_wind = any(summary["wind_curtailed_pct"].notna())
    has_solar = any(summary["solar_curtailed_pct"].notna())
    if has_wind and has_solar:
        columns.append(Column("wind_curtailed_pct", "Wind curtailed", digits=1, unit="%"))
        columns.append(Column("solar_curtailed_pct", "Solar curtailed", digits=1, unit="%"))
    columns.append(Column("datacenter_unserved_mwh", "Datacenters unserved, MWh"))
    shedding_price = number(scenario.penalties.shedding_usd_per_mwh)
    text = (
        "Served is the wind and solar that the grid used, as a share of all demand. Curtailed is "
        "what it could not use, as a share of what was available. Unserved is the datacenters' "
        "part of the load that was shed on a mean day. Their bills still count that energy, "
        f"at the shedding price of {shedding_price} $/MWh or more."
    )
    table = policy_table(summary, columns)
    return Section("Renewables and unserved energy", text, table)


def _power_saving(summary: pd.DataFrame) -> Section:
    """The fall in the datacenters' bill, in its two parts."""
    columns = [
        Column("power_saving_usd", "Power saving, $"),
        Column("arbitrage_usd", "Arbitrage, $"),
        Column("lower_prices_usd", "Lower prices, $"),
    ]
    text = (
        "The fall in the datacenters' bill on a mean day has two parts. Arbitrage is what the "
        "batteries earn by discharging in dear hours and charging in cheap ones. Lower prices is "
        "the change in the bill for the flat load, which a neighbour with no battery gets too."
    )
    return Section("Where the power saving comes from", text, policy_table(summary, columns))


def _economics(summary: pd.DataFrame, scenario: Scenario) -> Section:
    """The datacenters' benefits against their batteries' cost."""
    columns = [
        Column("ratio_power", "Power saving / cost", digits=2),
        Column("ratio_gm", "With carbon, GM", digits=2),
        Column("ratio_act", "With carbon, Act", digits=2),
        Column("ownership_usd_per_year", "Batteries, $M a year", scale=1e-6),
    ]
    if "renewables_usd_per_year" in summary:
        columns.append(Column("renewables_usd_per_year", "Renewables instead, $M", scale=1e-6))
    text = (
        "The datacenters' benefits as multiples of their batteries' cost, "
        "and the yearly cost of the same carbon cut from more wind and solar."
    )
    if scenario.storage.is_battery:
        text += (
            " The batteries' losses are drawn from the grid, so they are in the power saving and "
            "not in the batteries' cost."
        )
    return Section("Economics", text, policy_table(summary, columns))


def _knowledge(summary: pd.DataFrame) -> Section:
    """What each policy is given, and what its decisions take."""
    has_fractions = any(summary["dispatches"] % 1 > 0)
    columns = [
        Column("dispatches", "Dispatches a day", digits=1 if has_fractions else 0),
        Column("seconds_per_decision", "ms a decision", digits=2, scale=1e3),
    ]
    table = policy_table(summary, columns)
    table.insert(1, "Sees", list(summary["sees"]))
    text = (
        "A plan takes one dispatch for each round of prices, and one each time that the grid "
        "solves for the batteries. Reading the day-ahead prices takes none, and a dash means that "
        "the policy does not say. Times are from the run that first played each day."
    )
    return Section("What each policy sees", text, table, text_columns=2)


def _announcements(summary: pd.DataFrame) -> Section:
    """In real time, how far the grid could rely on what it was told."""
    columns = [
        Column("announcement_gap_mwh", "Gap, MWh a day"),
        Column("announcement_gap_pct", "Gap, of the energy moved", digits=1, unit="%"),
    ]
    text = (
        "The gap adds up, over hours and datacenters, the distance between the load that the grid "
        "expected an hour before and the load that came. A false announcement is not penalised, "
        "so read each score with its gap. A policy that announces nothing is near 100% of the "
        "energy that it charges and discharges."
    )
    return Section("Announced plans against what was done", text, policy_table(summary, columns))


def _paired_differences(differences: pd.DataFrame) -> Section:
    """A row for each pair of policies, with its differences in cost and in carbon."""
    records: list[Any] = differences.to_dict("records")
    costs = [record for record in records if record["metric"] == "dispatch_cost_usd"]
    carbons = [record for record in records if record["metric"] == "carbon_t"]
    rows = []
    for cost, carbon in zip(costs, carbons, strict=True):
        rows.append([cost["policy"], cost["against"], _interval(cost), _interval(carbon)])
    table = pd.DataFrame(rows, columns=["Policy", "Less", "Cost, $ a day", "Carbon, t a day"])
    text = "Means with 95% confidence intervals over days. Days that share weather count as one."
    return Section("Paired differences", text, table, text_columns=2)


def _interval(record: Mapping[str, float]) -> str:
    """A difference, followed by its interval."""
    low = number(record["low_95"])
    high = number(record["high_95"])
    return f"{number(record['difference'])} ({low} to {high})"
