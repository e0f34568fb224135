"""What `decouplegym headroom` writes and prints."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ...data.files import csv_text
from ...jobs.output import json_text
from ..growth import Headroom
from .charts import shortened
from .colours import policy_colours
from .columns import Column, policy_table
from .page import Section, drawing, image, number, page, panels
from .results import REPORT_FILE
from .terms import explained, policies_explained

FILES = ("headroom.csv", "sweep.csv", "summary.json", REPORT_FILE)
LIMITS = (
    "This screens, and is no interconnection study: it leaves out outages, contingencies, voltage, "
    "and anything shorter than an hour."
)

_MOST_BUSES_DRAWN = 6
_TERMS = {
    "Extra": "The most mean load that can be added before a mean day's unserved energy first passes "
    "the allowance. Nothing else in the grid grows.",
    "95% interval": "The extra loads at which these days cannot tell the unserved energy from the "
    "allowance. It does not allow for a day that is worse than any of them.",
    "Unserved": "The demand that the whole grid cannot serve on a mean day at that load, and the "
    "hours of that day in which it sheds any.",
    "Batteries": "The energy of all the datacenters' batteries at that load, and their cost.",
}


def headroom_files(found: Headroom, label: str, record: Mapping[str, Any]) -> dict[str, str]:
    """The contents of `FILES`. `label` names the grid, and `record` holds the run's settings."""
    section = headroom_section(found)
    with drawing():
        chart = Section(
            "Unserved energy against load",
            "Each dot is a size that was tried, and a diamond is a policy's headroom.",
            image=_chart(found),
        )
    names = list(found.table["policy"])
    terms = _TERMS | explained("Mean day") | policies_explained(names)
    sections = [chart, replace(section, terms=terms, colours=policy_colours(names))]
    summary = {**record, "datacenter_mw": found.today_mw, "allowance_mwh": found.allowance_mwh}
    return {
        "headroom.csv": csv_text(found.table),
        "sweep.csv": csv_text(found.sweep),
        "summary.json": json_text(summary),
        REPORT_FILE: page(f"Headroom on {label}", lead_sentence(found), sections, record, LIMITS),
    }


def lead_sentence(found: Headroom) -> str:
    """The greatest headroom, beside that of fixed loads at the same place."""
    table = found.table
    allowance = f"{number(found.allowance_mwh)} MWh a day unserved"
    if all(table["exceeds_allowance_today"]):
        return f"Every policy leaves more than {allowance} already, so there is no headroom."
    best = table.loc[table["extra_mw"].idxmax()]
    place = f" at bus {best['bus']}" if best["bus"] else ""
    sentence = (
        f"With {best['policy']}, the grid can carry {_megawatts(best['extra_mw'])} MW more "
        f"datacenter load{place} than today's {_megawatts(found.today_mw)} MW, and leave no more "
        f"than {allowance}"
    )
    fixed = table[(table["policy"] == "fixed") & (table["bus"] == best["bus"])]
    if best["policy"] != "fixed" and len(fixed) and not fixed["exceeds_allowance_today"].item():
        sentence += f"; with no batteries, {_megawatts(fixed['extra_mw'].item())} MW more"
    return sentence + "."


def headroom_section(found: Headroom) -> Section:
    """The one table, which fits 80 columns."""
    rows: list[Any] = found.table.to_dict("records")
    columns = [
        Column("unserved_mwh", "Unserved, MWh"),
        Column("shedding_hours", "Hours", digits=1),
        Column("battery_mwh", "Batteries, MWh"),
        Column("ownership_usd_per_year", "$M a year", scale=1e-6),
    ]
    table = policy_table(found.table, columns)
    table.insert(1, "Extra, MW", [_megawatts(row["extra_mw"]) for row in rows])
    table.insert(2, "95% interval", [_interval(row) for row in rows])
    has_buses = any(found.table["bus"])
    if has_buses:
        table.insert(1, "Bus", found.table["bus"])

    text = (
        f"Today the datacenters draw {_megawatts(found.today_mw)} MW, and the allowance is "
        f"{number(found.allowance_mwh)} MWh a day."
    )
    if over := dict.fromkeys(row["policy"] for row in rows if row["exceeds_allowance_today"]):
        text += f" It is exceeded already under {', '.join(over)}, whose figures are today's."
    return Section("Headroom", text, table, text_columns=1 + has_buses)


def _megawatts(load_mw: float) -> str:
    return number(load_mw, digits=1 if 0.05 <= load_mw < 20 else 0)


def _interval(row: Mapping[str, Any]) -> str:
    low_mw, high_mw = row["extra_mw_low_95"], row["extra_mw_high_95"]
    return "–" if math.isnan(high_mw) else f"{_megawatts(low_mw)} to {_megawatts(high_mw)}"


def _chart(found: Headroom) -> bytes:
    """A line for each policy, in a panel for each of the best buses, or in one for all sites."""
    ranked = found.table.sort_values("extra_mw", ascending=False, kind="stable")
    buses = list(dict.fromkeys(ranked["bus"]))[:_MOST_BUSES_DRAWN]
    colours = policy_colours(found.table["policy"])
    columns = min(len(buses), 3)
    rows = math.ceil(len(buses) / columns)
    figure, axes = panels(rows, columns)
    figure.set_size_inches(10 if columns > 1 else 8, 0.6 + 3.3 * rows)
    for panel, bus in zip(axes.flat, buses, strict=False):
        for name, colour in colours.items():
            own = _of(found.sweep, name, bus)
            style = {"color": colour, "marker": "o", "markersize": 3, "label": shortened(name)}
            panel.plot(own["datacenter_mw"], own["unserved_mwh"], **style)
            crossing = _of(found.table, name, bus)
            panel.plot(
                crossing["datacenter_mw"],
                crossing["unserved_mwh"],
                "D",
                color=colour,
                markeredgecolor="white",
                markersize=8,
            )
        panel.axhline(
            found.allowance_mwh, color="black", linestyle="--", linewidth=0.9, label="Allowance"
        )
        panel.set(
            title=f"A new site at bus {shortened(bus)}" if bus else "All sites grow together",
            xlabel="All datacenters' mean load, MW",
            ylabel="Unserved, MWh a day",
        )
        panel.xaxis.set_major_formatter("{x:,g}")
        panel.yaxis.set_major_formatter("{x:,g}")
    for empty_panel in axes.flat[len(buses) :]:
        empty_panel.remove()
    figure.legend(*axes.flat[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return image(figure)


def _of(table: pd.DataFrame, policy: str, bus: str) -> Any:
    """A table's rows for one policy and bus."""
    return table[(table["policy"] == policy) & (table["bus"] == bus)]
