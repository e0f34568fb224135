"""An evaluation's result in one sentence and one table, for the report, a terminal and a notebook."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...envs.policy import SEES_WORDS
from ..built_in import POLICIES
from .columns import Column, percentage, policy_table, with_margin
from .page import number

COST_CUT = "dispatch_cost_reduction_pct"
CARBON_CUT = "carbon_reduction_pct"
COST_SHARE = "dispatch_cost_share_pct"

# With any built-in policy's name beside them, these fit 80 columns.
GRID_COLUMNS = (
    percentage(COST_CUT, "Cost cut", with_interval=True),
    percentage(COST_SHARE, "Share", with_interval=True),
    percentage(CARBON_CUT, "Carbon cut", with_interval=True),
)
_BILL_COLUMN = Column("power_saving_usd", "Bill saved, $")


def headline_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Each policy's main figures, as text. A bill whose prices are in doubt has a question mark."""
    table = policy_table(summary, [*GRID_COLUMNS, _BILL_COLUMN])
    if "power_cost_in_doubt" in summary:
        marks = ["? " if in_doubt else "" for in_doubt in summary["power_cost_in_doubt"]]
        table[_BILL_COLUMN.title] = marks + table[_BILL_COLUMN.title]
    return table


def has_intervals(summary: pd.DataFrame) -> bool:
    """Whether there were enough days for intervals: two that differ in their weather."""
    return any(summary[f"{COST_CUT}_high_95"].notna())


def share_warning(summary: pd.DataFrame, yardstick: str) -> str:
    """A warning if the shares are of a saving that may be nothing, and otherwise no text.

    Shares of a yardstick that is a bound on every day keep their meaning.
    """
    if POLICIES[yardstick].is_bound or not has_intervals(summary):
        return ""
    if any(summary[f"{COST_SHARE}_high_95"].notna()):
        return ""
    return (
        f"These days do not show that {yardstick} saves anything, "
        "so compare the cuts, not the shares."
    )


def headline_key(summary: pd.DataFrame, yardstick: str) -> str:
    """How to read `GRID_COLUMNS`, in a few lines."""
    sentences = [
        "Cuts are in the whole grid's cost and carbon on a mean day, against using no batteries.",
        f"Share is of {yardstick}'s cut in cost.",
    ]
    if has_intervals(summary):
        sentences.append("± is a 95% interval.")
    sentences.append(share_warning(summary, yardstick))
    return " ".join(sentences).rstrip()


def headline_sentence(summary: pd.DataFrame, yardstick: str) -> str:
    """What the policy with the least cost achieves, and how it stands to the yardstick.

    A policy that sees the real weather is named only if it has no rival, since nobody could run it.
    """
    rows: list[Any] = summary.to_dict("records")
    contenders = [row for row in rows if row["policy"] != "fixed"]
    contenders = [row for row in contenders if row["sees"] != SEES_WORDS["future"]] or contenders
    contenders.sort(key=lambda row: row["dispatch_cost_usd"])
    if not contenders:
        return _totals_sentence(rows[0])
    best, *others = contenders
    if math.isnan(best[COST_CUT]):  # fixed loads cost nothing, so no percentage is defined
        return _totals_sentence(best)

    change_in_cost = _change(best, COST_CUT, "the grid's cost")
    sentence = f"Against using no batteries, {best['policy']} {change_in_cost}"
    if not math.isnan(best[CARBON_CUT]):
        sentence += f" and {_change(best, CARBON_CUT, 'its carbon')}"
    if share_warning(summary, yardstick):
        return sentence + "."
    if best["policy"] != yardstick and best[COST_SHARE] > 0:
        sentence += f"; its saving in cost is {_share(best)} of {yardstick}'s"
    elif others and others[0][COST_SHARE] > 0:
        sentence += (
            f"; next is {others[0]['policy']}, with {_share(others[0])} of that saving in cost"
        )
    return sentence + "."


def _totals_sentence(row: Mapping[str, Any]) -> str:
    """A policy's cost and carbon, where there is nothing to compare them with."""
    return (
        f"With the policy {row['policy']}, a mean day costs the grid "
        f"{number(row['dispatch_cost_usd'])} $ and emits {number(row['carbon_t'])} t of CO2."
    )


def _change(row: Mapping[str, Any], column: str, what: str) -> str:
    """A reduction in words, such as `cuts its carbon by 9.1 ± 2.0%`."""
    reduction_pct = row[column]
    if round(reduction_pct, 1) == 0:
        return f"leaves {what} as it is"
    verb = "cuts" if reduction_pct > 0 else "raises"
    margin_pct = row[f"{column}_high_95"] - reduction_pct
    amount = with_margin(abs(reduction_pct), margin_pct, digits=1, unit="%")
    return f"{verb} {what} by " + amount.replace(" ", "\N{NO-BREAK SPACE}")


def _share(row: Mapping[str, Any]) -> str:
    """A policy's share of the yardstick's saving in cost."""
    return number(row[COST_SHARE], 1, "%")
