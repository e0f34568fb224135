"""The overview of a run at several budgets. Each budget has a results folder of its own in it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data.files import csv_text
from ...jobs.output import json_text
from ..evaluation import Evaluation
from .page import Section, drawing, image, page, panels
from .results import conditions
from .tables import Column, policy_table

OVERVIEW_FILES = ("budgets.csv", "summary.json", "report.html")

_PLOTTED = {
    "dispatch_cost_reduction_pct": "Cost reduction, %",
    "carbon_reduction_pct": "Carbon reduction, %",
}


def budget_folder(budget: float) -> str:
    """The name of one budget's results folder, such as `budget-0.3`."""
    return f"budget-{_as_text(budget)}"


def _as_text(budget: float) -> str:
    """The fewest digits that tell this budget from every other."""
    return np.format_float_positional(budget, trim="-")


def overview_files(
    results: Mapping[float, Evaluation], record: Mapping[str, Any]
) -> dict[str, str]:
    """The contents of `OVERVIEW_FILES`. `record` holds the run's settings and provenance."""
    first = next(iter(results.values()))
    folders = [budget_folder(budget) for budget in results]
    lead = (
        f"{conditions(first, record)} Each budget's full report is in its own folder: "
        f"{', '.join(folders)}."
    )
    with drawing():
        sections = [overview_table(results), _plot(results)]
    # A time differs from run to run, and a table that differs is set aside as other results.
    table = _all_summaries(results).drop(columns="seconds_per_decision")
    return {
        "budgets.csv": csv_text(table),
        "summary.json": json_text({**record, "budget_folders": folders}),
        "report.html": page(f"Budgets on {first.scenario.label}", lead, sections, record),
    }


def _all_summaries(results: Mapping[float, Evaluation]) -> pd.DataFrame:
    """A row for each budget and policy, from the least budget to the greatest."""
    tables = []
    for budget in sorted(results):
        table = results[budget].summary.copy()
        table.insert(0, "budget", budget)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def overview_table(results: Mapping[float, Evaluation]) -> Section:
    """The main figures of each policy at each budget."""
    yardstick = next(iter(results.values())).yardstick
    summaries = _all_summaries(results)
    columns = [
        Column("dispatch_cost_usd", "Cost, $"),
        Column("dispatch_cost_reduction_pct", "Cost reduction", digits=1, unit="%"),
        Column("dispatch_cost_share_pct", f"Share of {yardstick}'s", digits=1, unit="%"),
        Column("carbon_reduction_pct", "Carbon reduction", digits=1, unit="%"),
        Column("ratio_act", "Benefit / cost", digits=2),
    ]
    table = policy_table(summaries, columns)
    table.insert(0, "Budget", [_as_text(budget) for budget in summaries["budget"]])
    text = (
        "A budget is the batteries' energy, as a fraction of the largest possible need. Figures are "
        f"a mean day's. Reductions are against fixed loads, and the share is of {yardstick}'s cost "
        "reduction at the same budget. Benefit / cost is the datacenters' power saving, with a "
        "credit for the carbon that the grid avoids (Act), over their batteries' cost."
    )
    return Section("By budget", text, table, text_columns=2)


def _plot(results: Mapping[float, Evaluation]) -> Section:
    """The reductions against the budget, with a line for each policy."""
    summaries = _all_summaries(results)
    names = list(dict.fromkeys(summaries["policy"]))
    figure, axes = panels(1, len(_PLOTTED))
    for panel, (column, label) in zip(axes.flat, _PLOTTED.items(), strict=True):
        for name in names:
            rows = summaries[summaries["policy"] == name]
            panel.plot(rows["budget"], rows[column], marker="o", markersize=3)
        panel.set(xlabel="Budget", ylabel=label)
    lines = axes.flat[0].get_lines()
    figure.legend(lines, names, loc="outside lower center", ncols=min(len(lines), 4))
    text = "Against fixed loads, with a line for each policy."
    return Section("Reductions by budget", text, image=image(figure))
