"""The overview of a run at several budgets. Each budget has a results folder of its own in it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data.files import csv_text
from ...jobs.output import json_text
from ..result import Evaluation
from .charts import shortened
from .colours import policy_colours
from .columns import policy_table
from .headline import COST_CUT, GRID_COLUMNS, has_intervals, headline_key
from .page import Section, drawing, image, number, page, panels
from .plots import CUT_TITLES
from .results import REPORT_FILE, conditions
from .terms import explained, policies_explained

OVERVIEW_FILES = ("budgets.csv", "summary.json", REPORT_FILE)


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
    about = (
        f"{conditions(first, record)} Each budget's full report is in its own folder: "
        f"{', '.join(folders)}."
    )
    with drawing():
        sections = [_plot(results), overview_table(results)]
    title = f"Budgets on {first.scenario.label}"
    # A time differs from run to run, and a table that differs is set aside as other results.
    table = _all_summaries(results).drop(columns="seconds_per_decision")
    return {
        "budgets.csv": csv_text(table),
        "summary.json": json_text({**record, "budget_folders": folders}),
        REPORT_FILE: page(title, _lead(results), sections, record, about),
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
    """The main figures of each policy at each budget. It fits 80 columns."""
    first = next(iter(results.values()))
    summaries = _all_summaries(results)
    table = policy_table(summaries, GRID_COLUMNS)
    table.insert(0, "Budget", [_as_text(budget) for budget in summaries["budget"]])
    names = list(first.summary["policy"])
    return Section(
        "By budget",
        headline_key(summaries, first.yardstick),
        table,
        text_columns=2,
        terms=explained("Budget", "Fixed loads") | policies_explained([*names, first.yardstick]),
        colours=policy_colours(names),
    )


def _lead(results: Mapping[float, Evaluation]) -> str:
    """In one sentence, how the cut in cost grows for the best policy at the greatest budget."""
    least = min(results)
    greatest = max(results)
    at_greatest = results[greatest].summary
    best = int(np.argmin(at_greatest["dispatch_cost_usd"]))
    first_cut = number(results[least].summary[COST_CUT].iloc[best], 1, "%")
    last_cut = number(at_greatest[COST_CUT].iloc[best], 1, "%")
    return (
        f"As the batteries' budget grows from {_as_text(least)} to {_as_text(greatest)}, the cut in "
        f"the grid's cost under {at_greatest['policy'].iloc[best]} goes from {first_cut} to {last_cut}."
    )


def _plot(results: Mapping[float, Evaluation]) -> Section:
    """The cuts against the budget, with a line for each policy in the band of its interval."""
    summaries = _all_summaries(results)
    colours = policy_colours(summaries["policy"])
    figure, axes = panels(1, len(CUT_TITLES))
    figure.set_size_inches(10, 3.6)
    for panel, (column, title) in zip(axes.flat, CUT_TITLES.items(), strict=True):
        for name, colour in colours.items():
            rows = summaries[summaries["policy"] == name]
            low = rows[f"{column}_low_95"]
            high = rows[f"{column}_high_95"]
            panel.fill_between(rows["budget"], low, high, color=colour, alpha=0.12, linewidth=0)
            panel.plot(rows["budget"], rows[column], marker="o", markersize=4, color=colour)
        panel.set(title=title, xlabel="The batteries' budget", ylabel="% against fixed loads")
    lines = axes.flat[0].get_lines()
    labels = [shortened(name) for name in colours]
    figure.legend(lines, labels, loc="outside lower center", ncols=min(len(lines), 4))
    text = "The bands are 95% intervals." if has_intervals(summaries) else ""
    return Section("The result", text, image=image(figure))
