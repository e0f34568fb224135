"""The files of a results folder."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...data.files import csv_text
from ...data.model.storage import rules_of
from ...jobs.output import json_text
from ..metrics.statistics import weather_groups
from ..outcome import Outcome
from ..result import Evaluation
from .headline import headline_sentence
from .page import drawing, number, page
from .plots import day_plots, result_chart
from .tables import detail_sections, result_section
from .terms import TERMS
from .who_gains import who_gains

REPORT_FILE = "report.html"
FILES = ("days.csv", "loads.csv", "sites.csv", "summary.json", REPORT_FILE)

_HOW_SHARED = {"even": "shared by their size", "opt": "shared for the least cost (OptDist)"}


def result_files(result: Evaluation, record: Mapping[str, Any]) -> dict[str, str]:
    """The contents of `FILES`. `record` holds the run's settings and provenance."""
    return {
        "days.csv": csv_text(result.days),
        "loads.csv": csv_text(result.loads),
        "sites.csv": csv_text(result.sites),
        "summary.json": _summary_json(result, record),
        REPORT_FILE: _report_html(result, record),
    }


def _summary_json(result: Evaluation, record: Mapping[str, Any]) -> str:
    """The record, each policy's row of the summary, and what it takes to compare runs."""
    references = result._references
    summary = {
        **record,
        "yardstick": result.yardstick,
        "policies": result.summary.set_index("policy").to_dict("index"),
        "paired_differences": result.differences.to_dict("records"),
        "references": {name: outcome.means for name, outcome in references.items()},
        "reference_days": {name: _cost_and_carbon(outcome) for name, outcome in references.items()},
        "weather_groups": weather_groups(list(dict.fromkeys(references["fixed"].days))),
        "trained_with": result._trained_with,
        "notes": result._notes,
    }
    return json_text(summary)


def _cost_and_carbon(outcome: Outcome) -> dict[str, list[float]]:
    """Each day's dispatch cost and carbon as the mean of its draws, in the order of the settings."""
    return {metric: outcome.by_day(metric).tolist() for metric in ("dispatch_cost_usd", "carbon_t")}


def _report_html(result: Evaluation, record: Mapping[str, Any]) -> str:
    """One page: the result in a sentence and a chart, then one day in plots, then the tables."""
    with drawing():
        chart = result_chart(result.summary, result.yardstick)
        headline = replace(result_section(result), image=chart)
        sections = [headline, *who_gains(result), *day_plots(result), *detail_sections(result)]
    lead = headline_sentence(result.summary, result.yardstick)
    about = " ".join([conditions(result, record), _batteries_size(result, record)])
    return page(f"Policies on {result.scenario.label}", lead, sections, record, about)


def conditions(result: Evaluation, record: Mapping[str, Any]) -> str:
    """What a policy does, and the days, weather and storage that it met, as sentences."""
    settings = record["settings"]
    days = len(settings["days"])
    sentences = [
        "A policy steers datacenters' batteries, so that they draw power when the grid has it to "
        f"spare. Each one played the same {'day' if days == 1 else f'{days} days'}.",
        TERMS["Day-ahead" if settings["env"] == "day-ahead" else "Real-time"],
    ]
    if "draws" in settings:
        sentences.append(f"Each day was played in {settings['draws']} weathers.")
    if "exceedance" in settings:
        sentences.append(
            "The grid plans later hours on the wind and sun that will be exceeded with a "
            f"probability of {settings['exceedance']:g}."
        )
    storage = result.scenario.storage
    sentences.append(f"The datacenters have {storage}: {rules_of(storage).summary}.")
    if "carbon_usd_per_t" in settings:
        sentences.append(
            "PlanShare and rounds of prices follow the power price plus "
            f"{settings['carbon_usd_per_t']:g} $/t on the carbon that one more MWh would emit. "
            "No cost or bill includes that."
        )
    return " ".join(sentences)


def _batteries_size(result: Evaluation, record: Mapping[str, Any]) -> str:
    """The batteries' energy in all, and how the datacenters share it, as a sentence."""
    batteries = result._references["fixed"].batteries
    energy = f"{number(batteries.energy_mwh.sum())} MWh"
    ability = rules_of(batteries.storage).ability.format(energy=energy)
    sites = len(batteries.names)
    if sites == 1:
        return f"The one datacenter may {ability}."
    shared = _HOW_SHARED.get(str(record["settings"]["distribution"]), "shared as was given")
    return f"The {sites} datacenters may {ability} in all, {shared}."
