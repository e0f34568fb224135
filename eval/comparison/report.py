"""A comparison for people, and the files of its folder."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ...data import Storage
from ...data.files import csv_text
from ...jobs.output import json_text
from ..report.charts import draw_interval_bars
from ..report.colours import policy_colours
from ..report.columns import Column, policy_table, with_margin
from ..report.headline import CARBON_CUT, COST_CUT, GRID_COLUMNS, headline_key, headline_sentence
from ..report.page import Section, drawing, image, number, page, panels
from ..report.plots import CUT_TITLES
from ..report.terms import explained, policies_explained
from .estimates import Comparison
from .folders import CARBON, COST

FILES = ("comparison.csv", "seeds.csv", "differences.csv", "summary.json", "report.html")

_TERMS = {
    "Seeds": "How many runs of one learner the row is the mean of. They differ only in the seed "
    "of their random numbers.",
    "95% interval": "How far a mean could move with other days of the same kind and, in a row of "
    "several seeds, with other seeds. Days that share their weather count as one.",
}


def comparison_files(comparison: Comparison, record: Mapping[str, Any]) -> dict[str, str]:
    """The contents of `FILES`. `record` holds the command's settings and versions."""
    first = comparison.folders[0]
    record = {**record, "scenarios": first.summary.scenarios}
    summary = {
        **record,
        "yardstick": first.summary.yardstick,
        "policies": comparison.summary.set_index("policy").to_dict("index"),
        "notes": caveats(comparison),
    }
    return {
        "comparison.csv": csv_text(comparison.summary),
        "seeds.csv": csv_text(comparison.seeds),
        "differences.csv": csv_text(comparison.differences),
        "summary.json": json_text(summary),
        "report.html": _report_html(comparison, record),
    }


def conditions(comparison: Comparison) -> str:
    """What all the runs have in common, as a sentence."""
    first = comparison.folders[0]
    settings = first.settings
    text = f"{first.label}: {_counted(len(settings.days), 'day')}, {settings.env}"
    if settings.draws > 1:
        text += f", in {settings.draws} weathers each"
    if settings.storage is not None:
        text += f", with {Storage(**settings.storage)}"
    budgets = {
        row.scores[0].settings.get("budget") for row in comparison.rows if row.name != "fixed"
    }
    if len(budgets) == 1 and None not in budgets:
        text += f", at a budget of {budgets.pop():g}"
    return f"{text}, from {_counted(len(comparison.folders), 'results folder')}."


def caveats(comparison: Comparison) -> list[str]:
    """Which rows are not what they seem, and what the intervals lack because no folder records it."""
    notes = [
        f"The training of {row.name} had not finished, so it counts as no learner's seed."
        for row in comparison.rows
        if row.scores[0].is_unfinished
    ]
    for folder in comparison.folders:
        notes += [f"In {folder.path}: {note}" for note in folder.summary.notes]
    if comparison.days.fixed is None:
        notes.append(
            "The cuts have no intervals, as no folder has the days' costs with fixed loads. "
            "Add one that `eval --policy fixed` wrote."
        )
    if comparison.days.weather_groups is None:
        notes.append(
            "Release 0.1 did not record which days share their weather, so these intervals take "
            "all days as independent, and may be too narrow. Score again to have that."
        )
    return notes


def ranking(comparison: Comparison) -> Section:
    """The one table: each policy's and learner's cuts in cost and carbon, the best first."""
    table = policy_table(comparison.summary, [Column("seeds", "Seeds"), *GRID_COLUMNS])
    yardstick = comparison.folders[0].summary.yardstick
    text = headline_key(comparison.summary, yardstick)
    if any(len(row.scores) > 1 for row in comparison.rows):
        text += " A row of several seeds is their mean, and its interval allows for their spread."
    return Section("Ranking", text, table)


def _report_html(comparison: Comparison, record: Mapping[str, Any]) -> str:
    """The chart and the tables, as one page."""
    by_name = policy_colours(row.name for row in comparison.rows)
    colours = {row.label: by_name[row.name] for row in comparison.rows}
    yardstick = comparison.folders[0].summary.yardstick
    terms = explained("Dispatch cost", "Carbon", "Mean day", "Budget") | _TERMS
    terms |= policies_explained([*by_name, yardstick])
    with drawing():
        chart = _chart(comparison, colours)
    sections = [
        replace(ranking(comparison), image=chart, terms=terms, colours=colours),
        replace(_scores(comparison), colours=colours),
    ]
    if not comparison.differences.empty:
        sections.append(replace(_differences(comparison), colours=colours))
    about = " ".join([conditions(comparison), *caveats(comparison)])
    title = f"Runs compared on {comparison.folders[0].label}"
    lead = headline_sentence(comparison.summary, yardstick)
    return page(title, lead, sections, record, about)


def _chart(comparison: Comparison, colours: Mapping[str, str]) -> bytes:
    """A bar with its interval for each row's cut in cost, and for its cut in carbon."""
    figure, axes = panels(1, len(CUT_TITLES), sharey=True)
    figure.set_size_inches(9.5, 0.95 + 0.4 * len(comparison.rows))
    for panel, (column, title) in zip(axes.flat, CUT_TITLES.items(), strict=True):
        intervals = {}
        for line in comparison.summary.to_dict("records"):
            ends = (line[f"{column}_low_95"], line[f"{column}_high_95"])
            intervals[line["policy"]] = (line[column], *ends)
        draw_interval_bars(panel, intervals, colours)
        panel.set(title=title, xlabel="%")
    return image(figure)


def _scores(comparison: Comparison) -> Section:
    """Each score that the ranking rests on, with its folder."""
    lines = []
    for line in comparison.seeds.to_dict("records"):
        cells = {
            "Policy": line["policy"],
            "Scored as": line["scored_as"],
            "Folder": line["folder"],
            "Training seed": line["training_seed"] or "–",
            "Cost cut, %": number(line[COST_CUT], 1),
            "Carbon cut, %": number(line[CARBON_CUT], 1),
        }
        lines.append(cells)
    text = "A policy that several folders hold with the same results is listed and counted once."
    return Section("Each seed, and its folder", text, pd.DataFrame(lines), text_columns=3)


def _differences(comparison: Comparison) -> Section:
    """A line for each pair of rows, with how much more the lower one costs and emits."""
    pairs: dict[tuple[str, str], dict[str, str]] = {}
    titles = {COST: "More cost, $ a day", CARBON: "More carbon, t a day"}
    for line in comparison.differences.to_dict("records"):
        names = {"Policy": line["policy"], "Compared with": line["against"]}
        cells = pairs.setdefault((line["policy"], line["against"]), names)
        margin = line["high_95"] - line["difference"]
        cells[titles[line["metric"]]] = with_margin(line["difference"], margin)
    text = (
        "Two policies are compared day by day, which takes out most of the weather's effect. So "
        "they can differ clearly although their intervals above overlap. A difference is clear if "
        "it is larger than its ±, which gives its 95% interval over days and seeds."
    )
    table = pd.DataFrame(list(pairs.values()))
    return Section("Is a difference real?", text, table, text_columns=2)


def _counted(count: int, noun: str) -> str:
    """A number with its noun."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
