"""The files of a results folder."""

from collections.abc import Mapping
from typing import Any

from ...data.files import csv_text
from ...jobs.output import json_text
from ..evaluation import Evaluation
from ..metrics.statistics import weather_groups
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
    """The record, each policy's row of the summary, and what it takes to compare runs."""
    days = result._references["fixed"].days
    summary = {
        **record,
        "yardstick": result.yardstick,
        "policies": result.summary.set_index("policy").to_dict("index"),
        "paired_differences": result.differences.to_dict("records"),
        "references": {name: outcome.means for name, outcome in result._references.items()},
        "weather_groups": weather_groups(days),
        "trained_with": result._trained_with,
    }
    return json_text(summary)


def _report_html(result: Evaluation, record: Mapping[str, Any]) -> str:
    """The tables and the plots, as one page."""
    batteries = result._references["fixed"].batteries
    energy = "usable capacity" if batteries.storage.is_battery else "decoupling"
    lead = (
        f"{conditions(result, record)} The {len(batteries.names)} datacenters have "
        f"{batteries.energy_mwh.sum():,.0f} MWh of {energy} in all. "
        "The environment scored every policy."
    )
    with drawing():
        sections = readable_tables(result) + day_plots(result._outcomes)
    return page(f"Policies on {result.scenario.label}", lead, sections, record)


def conditions(result: Evaluation, record: Mapping[str, Any]) -> str:
    """The days, the environment, the storage and any carbon price, as sentences."""
    settings = record["settings"]
    text = f"{len(settings['days'])} days, {settings['env']}, with {result.scenario.storage}."
    if "carbon_usd_per_t" in settings:
        text += (
            f" PlanShare and rounds of prices follow the power price plus "
            f"{settings['carbon_usd_per_t']:g} $/t on marginal emissions, which no cost includes."
        )
    return text
