"""An evaluation's tables for people, which the report and `--all-tables` both show.

A bill can be negative, so none of them gives its change as a percentage.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ...data import Scenario
from ...data.model.storage import rules_of
from ..result import Evaluation
from .colours import policy_colours
from .columns import Column, percentage, policy_table, with_margin
from .headline import has_intervals, headline_table, share_warning
from .page import Section, number
from .terms import TERMS, explained, policies_explained

# The grid's totals, each by its name without the unit, with its title.
_GRID_TOTALS = {
    "dispatch_cost": "Cost",
    "carbon": "Carbon",
    "shed": "Shed",
    "curtailed": "Curtailed",
}


def result_section(result: Evaluation) -> Section:
    """The main figures, with what each policy does."""
    names = list(result.summary["policy"])
    yardstick = result.yardstick
    terms = {
        "Cost cut": "The fall in what the grid spends on a mean day: on fuel, and on penalties for "
        "demand that it cannot serve and for supply that it cannot use. It is against fixed "
        "loads, when no battery is used.",
        "Share": f"The cost cut as a share of {yardstick}'s, which is the yardstick.",
        "Carbon cut": "The fall in the CO2 of all the grid's power plants and imports.",
        "Bill saved": "The fall in all the datacenters' power bill on a mean day.",
        **_interval_term(result),
        **policies_explained([*names, yardstick]),
    }
    table = headline_table(result.summary)
    warning = " ".join([share_warning(result.summary, yardstick), *result._notes]).strip()
    return Section("The result", warning, table, terms=terms, colours=policy_colours(names))


def _interval_term(result: Evaluation) -> dict[str, str]:
    """What ± means, or why there is none."""
    if has_intervals(result.summary):
        return {
            "± and black lines": "A 95% interval: how far the figure could move with other days of "
            "the same kind. The cuts vary with the weather. To rank policies, use the share, "
            "which compares them day by day. It has no interval if the days are too few to show "
            f"that {result.yardstick} saves anything."
        }
    return {"No intervals": "They need two days or more that have different weather."}


def detail_sections(result: Evaluation) -> list[Section]:
    """All the further tables that apply to this evaluation, in the order in which they are shown."""
    summary = result.summary
    sections = [_knowledge(summary)]
    if "announcement_gap_mwh" in summary:
        sections.append(_announcements(summary))
    if "bound_usd" in summary:
        sections.append(_bound(summary))
    sections += [
        _mean_day(summary),
        _renewables_and_unserved(summary, result.scenario),
        _bill(summary),
        _economics(summary, result.scenario),
    ]
    if not result.differences.empty:
        sections.append(_paired_differences(result.differences))
    sections += [_reductions(summary), _shares(summary, result.yardstick)]
    colours = policy_colours(summary["policy"])
    return [replace(section, colours=colours) for section in sections]


def _knowledge(summary: pd.DataFrame) -> Section:
    """What each policy is given, and what its decisions take."""
    has_fractions = any(summary["dispatches"] % 1 > 0)
    columns = [
        Column("dispatches", "Dispatches a day", digits=1 if has_fractions else 0),
        Column("seconds_per_decision", "Time a decision, ms", digits=2, scale=1e3),
    ]
    table = policy_table(summary, columns)
    table.insert(1, "Sees", list(summary["sees"]))
    terms = {
        **explained("Dispatch"),
        "Dispatches a day": "How often the grid had to solve for the policy's plan: once for each "
        "round of prices, and once each time that it steers the batteries. Reading the day-ahead "
        "prices takes none. A dash means that it sees the grid and does not say.",
        "Time a decision": "The policy's own time for a day, over its 24 hours. It is from the run "
        "that first played the day.",
    }
    text = "A policy that sees more, or asks more of the grid, is harder to put into practice."
    return Section("What each policy sees", text, table, text_columns=2, terms=terms)


def _announcements(summary: pd.DataFrame) -> Section:
    """In real time, how far the grid could rely on what it was told."""
    columns = [
        Column("announcement_gap_mwh", "Gap, MWh a day"),
        percentage("announcement_gap_pct", "Gap, of the energy moved"),
    ]
    text = (
        "In real time a policy tells the grid what load to expect in later hours. A false "
        "announcement is not penalised, so read each score together with its gap."
    )
    terms = {
        "Gap": "The distance between the load that the grid expected an hour before and the load "
        "that came, added up over hours and datacenters.",
        "Energy moved": "All that the batteries charged and discharged. A policy that announces "
        "nothing has a gap near 100% of it.",
    }
    table = policy_table(summary, columns)
    return Section("Announced plans against what was done", text, table, terms=terms)


def _bound(summary: pd.DataFrame) -> Section:
    """With real batteries, each policy's distance from the LP's bound."""
    columns = [
        Column("dispatch_cost_usd", "Cost, $"),
        Column("bound_usd", "Bound, $"),
        Column("bound_gap_usd", "Gap, $"),
        Column("bound_gap_pct", "Gap, of the bound's saving", digits=2, unit="%"),
    ]
    terms = {
        "Bound": "The least cost of a mean day if the grid steered every battery, and a battery "
        "could charge and discharge in the same hour. A real one cannot, so even the best plan "
        "may cost more.",
        "Gap": "A policy's cost above the bound. The percentage is of what the bound saves against "
        "fixed loads.",
    }
    text = "No plan can cost less than the bound."
    table = policy_table(summary, columns)
    return Section("How far from the best possible", text, table, terms=terms)


def _mean_day(summary: pd.DataFrame) -> Section:
    """The grid's totals. Over-generation is shown only if there is some."""
    columns = [
        Column("dispatch_cost_usd", "Dispatch cost, $"),
        Column("carbon_t", "Carbon, t"),
        Column("shed_mwh", "Shed, MWh"),
        Column("curtailed_mwh", "Curtailed, MWh"),
    ]
    terms = explained("Mean day", "Dispatch cost", "Carbon", "Shed", "Curtailed")
    if any(summary["overgeneration_mwh"] > 0.5):
        columns.append(Column("overgeneration_mwh", "Over-generation, MWh"))
        terms |= explained("Over-generation")
    return Section("The grid on a mean day", "", policy_table(summary, columns), terms=terms)


def _renewables_and_unserved(summary: pd.DataFrame, scenario: Scenario) -> Section:
    """What became of wind and solar, and of the datacenters' load."""
    columns = [
        percentage("renewable_served_pct", "Wind and solar served"),
        percentage("renewable_curtailed_pct", "Wind and solar curtailed"),
    ]
    has_wind = any(summary["wind_curtailed_pct"].notna())
    has_solar = any(summary["solar_curtailed_pct"].notna())
    if has_wind and has_solar:
        columns.append(percentage("wind_curtailed_pct", "Wind curtailed"))
        columns.append(percentage("solar_curtailed_pct", "Solar curtailed"))
    columns.append(Column("datacenter_unserved_mwh", "Datacenters unserved, MWh"))
    shedding_price = number(scenario.penalties.shedding_usd_per_mwh)
    terms = {
        "Served": "The wind and solar that the grid used, as a share of all demand.",
        "Curtailed": "What it could not use, as a share of what was available.",
        "Datacenters unserved": "Their part of the demand that the grid could not serve on a mean "
        f"day. Their bills still count that energy, at the shedding price of {shedding_price} "
        "$/MWh or more, so avoiding it shows as a saving.",
    }
    table = policy_table(summary, columns)
    return Section("Wind, solar and unserved energy", "", table, terms=terms)


def _bill(summary: pd.DataFrame) -> Section:
    """The datacenters' bill, and the two parts of its fall."""
    columns = [
        Column("power_cost_usd", "Bill, $"),
        Column("power_saving_usd", "Saved, $"),
        Column("arbitrage_usd", "By arbitrage, $"),
        Column("lower_prices_usd", "By lower prices, $"),
    ]
    text = "All datacenters together, on a mean day. The saving is against fixed loads."
    terms = explained("Price", "Bill", "Arbitrage", "Lower prices")
    if "power_cost_in_doubt" in summary and any(summary["power_cost_in_doubt"]):
        columns.insert(1, Column("power_cost_low_usd", "At least, $"))
        columns.insert(2, Column("power_cost_high_usd", "At most, $"))
        terms["At least, at most"] = (
            "A plan that just reaches a limit of the grid leaves a range of prices valid. These are "
            "the bills at the prices of a little less load, and of a little more."
        )
    return Section("The datacenters' power bill", text, policy_table(summary, columns), terms=terms)


def _economics(summary: pd.DataFrame, scenario: Scenario) -> Section:
    """The datacenters' benefits against their batteries' cost."""
    columns = [
        Column("ownership_usd_per_year", "Batteries' cost, $M a year", scale=1e-6),
        Column("ratio_power", "Payback from the bill", digits=2),
        Column("ratio_gm", "With carbon at the grid's average", digits=2),
        Column("ratio_act", "With all carbon avoided", digits=2),
    ]
    carbon_price = number(scenario.economics.carbon_usd_per_t)
    credit = f"The same, with a credit of {carbon_price} $ a tonne."
    terms = {
        "Batteries' cost": "Their purchase, spread over their life, and their upkeep, so an idle "
        f"battery has a cost too. {rules_of(scenario.storage).where_losses_count}",
        "Payback from the bill": "The bill's saving for each dollar that the batteries cost. Above "
        "1, they pay for themselves.",
        "With carbon at the grid's average": f"{credit} A datacenter's load counts at the grid's "
        "average carbon per MWh in each hour. The paper calls this GM.",
        "With all carbon avoided": f"{credit} The datacenters get it for all the carbon that the "
        "grid avoids. The paper calls this Act.",
    }
    if "ratio_shapley" in summary:
        columns.append(Column("ratio_shapley", "If paid Shapley shares", digits=2))
        terms["If paid Shapley shares"] = (
            f"{TERMS['Shapley']} Carbon is at {carbon_price} $ a tonne."
        )
    if "renewables_usd_per_year" in summary:
        columns.append(Column("renewables_usd_per_year", "More renewables, $M a year", scale=1e-6))
        terms |= explained("More renewables")
        if not all(summary["renewables_can_match"]):
            terms["Out of reach"] = "Ten times the present wind and solar would not cut as much."
    table = policy_table(summary, columns)
    return Section("Do the batteries pay?", "", table, terms=terms)


def _paired_differences(differences: pd.DataFrame) -> Section:
    """A row for each pair of policies, with its differences in cost and in carbon."""
    records: list[Any] = differences.to_dict("records")
    costs = [record for record in records if record["metric"] == "dispatch_cost_usd"]
    carbons = [record for record in records if record["metric"] == "carbon_t"]
    rows = []
    for cost, carbon in zip(costs, carbons, strict=True):
        rows.append([cost["policy"], cost["against"], _difference(cost), _difference(carbon)])
    titles = ["Policy", "Compared with", "Difference in cost, $", "Difference in carbon, t"]
    text = (
        "Both policies met the same days, so these differences on a mean day are surer than either "
        "one's own figure. Below zero, the first policy did better. Where the ± is larger than "
        "the difference, these days do not tell the two apart."
    )
    table = pd.DataFrame(rows, columns=titles)
    terms = explained("95% interval")
    heading = "Differences between policies"
    return Section(heading, text, table, text_columns=2, terms=terms, folded=True)


def _difference(record: Mapping[str, float]) -> str:
    """A difference ± half the width of its interval."""
    return with_margin(record["difference"], record["high_95"] - record["difference"])


def _percentages(summary: pd.DataFrame, suffix: str) -> pd.DataFrame:
    """The columns of the grid's totals that end in `suffix`, with intervals where there are any."""
    columns = []
    for stem, title in _GRID_TOTALS.items():
        name = f"{stem}_{suffix}"
        columns.append(percentage(name, title, with_interval=f"{name}_high_95" in summary))
    return policy_table(summary, columns)


def _reductions(summary: pd.DataFrame) -> Section:
    """Each total's fall from fixed loads."""
    text = "Against fixed loads, so higher is better. A dash means that those have none to cut."
    table = _percentages(summary, "reduction_pct")
    return Section("All cuts in percent", text, table, folded=True)


def _shares(summary: pd.DataFrame, yardstick: str) -> Section:
    """Each total's fall as a share of the yardstick's."""
    text = (
        f"A dash means that {yardstick} makes no such cut. It aims at cost alone, so another policy "
        "can pass 100% in the rest."
    )
    table = _percentages(summary, "share_pct")
    return Section(f"All cuts as shares of {yardstick}'s", text, table, folded=True)
