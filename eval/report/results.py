"""An evaluation's tables for people, and its files."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data.files import csv_text
from ...data.model.day import HOURS
from ...jobs.output import json_text
from ..evaluation import COMPARED, Evaluation, stem_of
from ..outcome import Outcome
from .page import Section, drawing, image, number, page, panels

FILES = ("days.csv", "loads.csv", "sites.csv", "summary.json", "report.html")
_TITLES: dict[str, str] = dict(
    zip(
        COMPARED,
        ("Cost, $", "Carbon, t", "Shed, MWh", "Curtailed, MWh", "Power cost, $"),
        strict=True,
    )
)
_COLOURS = {
    "nuclear": "#8e6bb8",
    "renewable": "#3f9b8f",
    "import": "#b0b7bd",
    "coal": "#4d4d4d",
    "oil": "#a0522d",
}
_COLOURS |= {"gas": "#e08a3c", "wind": "#5b9bd5", "solar": "#f2cb42"}
_PER_ROW = 4


def readable_tables(result: Evaluation) -> list[Section]:
    rows: list[Any] = result.summary.to_dict("records")

    def table(
        columns: Mapping[str, str], digits: int = 0, unit: str = "", scale: float = 1.0
    ) -> pd.DataFrame:
        return pd.DataFrame(
            {"Policy": row["policy"]}
            | {title: number(scale * row[name], digits, unit) for name, title in columns.items()}
            for row in rows
        )

    def by_metric(suffix: str) -> pd.DataFrame:
        return table(
            {
                f"{stem_of(metric)}_{suffix}": title.split(",")[0]
                for metric, title in _TITLES.items()
            },
            1,
            "%",
        )

    spilled = any(row["overgeneration_mwh"] > 0.5 for row in rows)
    means = table(_TITLES | ({"overgeneration_mwh": "Over-generation, MWh"} if spilled else {}))
    ratios = {
        "ratio_power": "Power saving / cost",
        "ratio_gm": "With carbon, GM",
        "ratio_act": "With carbon, Act",
    }
    yearly = {
        "ownership_usd_per_year": "Batteries, $M a year",
        "renewables_usd_per_year": "Renewables instead, $M",
    }
    economics = table(ratios, 2).merge(table(yearly, scale=1e-6))
    knowledge = table({"seconds_per_decision": "ms a decision"}, 2, scale=1e3)
    knowledge.insert(1, "Sees", [row["sees"] for row in rows])
    pairs: list[Any] = result.differences.to_dict("records")
    differences = [
        [cost["policy"], cost["against"]]
        + [
            f"{number(d['difference'])} ({number(d['low_95'])} to {number(d['high_95'])})"
            for d in (cost, carbon)
        ]
        for cost, carbon in zip(pairs[::2], pairs[1::2], strict=True)
    ]
    sections = [
        Section(
            "A mean day",
            "Weighted over the days. Power cost is the datacenters' bill at their own prices.",
            means,
        ),
        Section("Reduction against fixed loads", "Higher is better.", by_metric("reduction_pct")),
        Section(
            f"Share of {result.yardstick}'s gain",
            "A dash where it gains nothing.",
            by_metric("share_pct"),
        ),
        Section(
            "Economics",
            "The datacenters' benefits as multiples of their batteries' cost, "
            "and the yearly cost of the same carbon cut from more wind and solar.",
            economics,
        ),
        Section(
            "What each policy sees",
            "Times are from the run that first played each day.",
            knowledge,
            2,
        ),
    ]
    if differences:
        paired = pd.DataFrame(
            differences, columns=["Policy", "Less", "Cost, $ a day", "Carbon, t a day"]
        )
        sections.append(
            Section(
                "Paired differences", "Means with 95% confidence intervals over days.", paired, 2
            )
        )
    return sections


def result_files(result: Evaluation, record: Mapping[str, Any]) -> dict[str, str]:
    """The contents of `FILES`. `record` holds the run's settings and provenance."""
    summary = {
        **record,
        "yardstick": result.yardstick,
        "policies": result.summary.set_index("policy").to_dict("index"),
        "paired_differences": result.differences.to_dict("records"),
    }
    outcomes = result._outcomes
    first, settings = next(iter(outcomes.values())), record["settings"]
    lead = (
        f"{len(first.days)} days, {settings['env']}, {len(first.batteries.names)} datacenters with "
        f"{first.batteries.energy_mwh.sum():,.0f} MWh of decoupling in all. The environment scored every policy."
    )
    with drawing():
        html = page(
            f"Policies on {result.scenario.label}",
            lead,
            readable_tables(result) + _plots(outcomes),
            record,
        )
    tables = {"days.csv": result.days, "loads.csv": result.loads, "sites.csv": result.sites}
    return {name: csv_text(table) for name, table in tables.items()} | {
        "summary.json": json_text(summary),
        "report.html": html,
    }


def _plots(outcomes: Mapping[str, Outcome]) -> list[Section]:
    first = next(iter(outcomes.values()))
    day = int(np.argsort(first.totals["dispatch_cost_usd"])[len(first.days) // 2])
    which = f"On {first.days[day].name}, the first policy's median day by cost."
    kinds = (
        ("Grid loads", "One line for each datacenter, and their mean in black.", "MW", _loads),
        (
            "Prices",
            "At each datacenter's bus, and their mean in black. The axis is logarithmic beyond ±50.",
            "$/MWh",
            _prices,
        ),
        (
            "Generation",
            "By source, after curtailment. The hatched band is what was curtailed.",
            "GW",
            _stack,
        ),
    )
    sections = []
    for heading, text, unit, draw in kinds:
        columns = min(len(outcomes), _PER_ROW)
        figure, axes = panels(-(-len(outcomes) // columns), columns, sharey=True)
        for ax, (name, outcome) in zip(axes.flat, outcomes.items(), strict=False):
            handles = draw(ax, outcome, day)
            ax.set(
                title=name if len(name) < 36 else "…" + name[-34:],
                xlabel="Hour",
                xlim=(1, HOURS),
                xticks=[1, 6, 12, 18, 24],
            )
            if handles and not figure.legends:
                figure.legend(
                    handles.values(),
                    handles,
                    loc="outside lower center",
                    ncols=min(len(handles), 2 * columns + 2),
                )
        for ax in axes.flat[len(outcomes) :]:
            ax.remove()
        figure.supylabel(unit, fontsize=9)
        sections.append(Section(heading, f"{which} {text}", image=image(figure)))
    return sections


def _site_lines(ax: Any, values: np.ndarray) -> None:
    ax.plot(range(1, HOURS + 1), values, linewidth=0.9, alpha=0.6)
    ax.plot(range(1, HOURS + 1), values.mean(axis=1), color="black", linewidth=1.6)


def _loads(ax: Any, outcome: Outcome, day: int) -> None:
    _site_lines(ax, outcome.grid_load_mw[day])


def _prices(ax: Any, outcome: Outcome, day: int) -> None:
    ax.set_yscale("symlog", linthresh=50, linscale=0.6)
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set_yticks([-10_000, -1000, -100, 0, 100, 1000, 10_000])
    ax.autoscale()
    _site_lines(ax, outcome.price_usd_per_mwh[day])


def _stack(ax: Any, outcome: Outcome, day: int) -> dict[str, Any]:
    order = list(_COLOURS)
    fuels = sorted(outcome.fuels, key=lambda fuel: order.index(fuel if fuel in order else "gas"))
    output = {
        fuel: outcome.generation_mw[day, :, outcome.fuels.index(fuel)] / 1e3 for fuel in fuels
    }
    output = {
        fuel: values
        for fuel, values in output.items()
        if outcome.generation_mw[..., outcome.fuels.index(fuel)].any()
    }
    hours, total = range(1, HOURS + 1), sum(output.values(), np.zeros(HOURS))
    colours = [_COLOURS.get(fuel, f"C{k % 10}") for k, fuel in enumerate(output)]
    bands = dict(
        zip(
            output,
            ax.stackplot(hours, *output.values(), colors=colours, linewidth=0) if output else (),
            strict=True,
        )
    )
    top = total + outcome.curtailed_mw[day] / 1e3
    return bands | {
        "curtailed": ax.fill_between(
            hours, total, top, facecolor="none", edgecolor="#777", hatch="////", linewidth=0.5
        )
    }
