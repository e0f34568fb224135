"""The files of a results folder."""

from collections.abc import Mapping
from typing import Any

from ...data.files import csv_text
from ...jobs.output import json_text
from ..evaluation import Evaluation
from .page import drawing, page
from .plots import day_plots
from .tables import readable_tables

FILES = ("days.csv", "loads.csv", "sites.csv", "summary.json", "report.html")


def result_files(result: Evaluation, record: Mapping[str, Any]) -> dict[str, str]:
    """The contents of `FILES`. `record` holds the run's settings and provenance."""
    return {
        "days.csv": csv_text(result.days),
        "loads.csv": csv_text(result.loads),
        "sites.csv": csv_text(result.sites),
        "summary.json": _summary_json(result, record),
        "report.html": _report_html(result, record),
    }


def _summary_json(result: Evaluation, record: Mapping[str, Any]) -> str:
    """The record, and each policy's row of the summary."""
    summary = {
        **record,
        "yardstick": result.yardstick,
        "policies": result.summary.set_index("policy").to_dict("index"),
        "paired_differences": result.differences.to_dict("records"),
    }
    return json_text(summary)


def _report_html(result: Evaluation, record: Mapping[str, Any]) -> str:
    """The tables and the plots, as one page."""
    first = next(iter(result._outcomes.values()))
    batteries = first.batteries
    lead = (
        f"{len(first.days)} days, {record['settings']['env']}, {len(batteries.names)} datacenters "
        f"with {batteries.energy_mwh.sum():,.0f} MWh of decoupling in all. "
        "The environment scored every policy."
    )
    with drawing():
        sections = readable_tables(result) + day_plots(result._outcomes)
    return page(f"Policies on {result.scenario.label}", lead, sections, record)
