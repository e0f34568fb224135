"""A counterpart of each of the paper's results figures, and four of our own.

Each is drawn from its own table alone, which the report saves beside it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from . import drawings
from .numbers_chart import draw_numbers
from .plan import HEADLINE_BUDGET
from .selection import CARBON, COOPERATIVE, COST, headline, pick

Tables = Mapping[str, Any]  # the study's tables on all its days, with intervals; and `numbers`

AT_THE_HEADLINE = "The batteries hold 70% of the need, shared by OptDist."
# The two charts that open the report.
NUMBERS_CHART = "numbers"
OVERVIEW_CHART = "overview"

_BANDS = "Bands are 95% intervals."
_WHISKERS = "Black lines are 95% intervals."
_BOXES = "A box holds the middle half of the sites, and its whiskers all but the outer 5% each way."
_EXAMPLE_DAY = "The day is each mix's median by dispatch cost."
_AUTONOMOUS = ["planshare", "ps-gridscale"]
_ENDS = ("", "_low_95", "_high_95")
_USD_PER_BILLION = 1e9


@dataclass(frozen=True)
class Chart:
    """A figure's words, its data, the function that draws that data, and the terms to explain."""

    heading: str
    text: str
    data: pd.DataFrame
    draw: Callable[[Any], Figure]
    terms: tuple[str, ...] = ()


def _lines(
    heading: str, text: str, table: Any, x: str, y: str, hue: str | None = None, by: str = "mix"
) -> Chart:
    """A chart of `y` against `x`, with a line for each `hue` and a panel for each `by`."""
    wanted = dict.fromkeys(["mix", "policy", by, hue, x, *(y + end for end in _ENDS)])
    data = table[[column for column in wanted if column in table]]
    return Chart(heading, text, data, partial(drawings.draw_lines, x=x, y=y, hue=hue, by=by))


def _stacked(table: Any, keys: list[str], columns: Mapping[str, str], name: str, value: str) -> Any:
    """`columns` one below the other as `value`, with their intervals.

    The new column `name` tells them apart, by what `columns` maps each to.
    """
    parts = []
    for column, label in columns.items():
        part = table[keys].assign(**{name: label})
        for end in _ENDS:
            part[value + end] = table[column + end]
        parts.append(part)
    return pd.concat(parts)


def _numbers(tables: Tables) -> Chart:
    text = "Each of the paper's numbers beside ours, on a scale from 0. Lines are 95% intervals."
    return Chart("How near the paper we come", text, tables["numbers"], draw_numbers)


def _overview(tables: Tables) -> Chart:
    cuts = [column + end for column in (COST, CARBON) for end in _ENDS]
    data = headline(tables["grid"])[["mix", "policy", *cuts]]
    text = (
        f"How far a mean day's cost and carbon fall from fixed loads. {AT_THE_HEADLINE} {_WHISKERS}"
    )
    terms = ("Mix", "Fixed loads", "Dispatch cost", "Need", "OptDist")
    return Chart("What each policy saves", text, data, drawings.draw_cuts, terms)


def _tradeoff(tables: Tables) -> Chart:
    best = pick(tables["grid"], policy="gridctrl", distribution="opt")
    text = "The grid's carbon under GridCtrl, from no batteries to all that it needs."
    return _lines("Figure 2: the trade-off", text, best, "total_energy_mwh", "carbon_t")


def _distributions(tables: Tables) -> Chart:
    columns = ["mix", "budget", "distribution", "datacenter", "energy_limit_mwh"]
    limits = pick(tables["sites"], policy="gridctrl")[columns]
    text = f"The battery energy that OptDist gives each site. {_BOXES}"
    terms = ("EvenDist", "OptDist")
    return Chart("Figure 5: the distributions", text, limits, drawings.draw_limits, terms)


def _loads_by_budget(tables: Tables) -> Chart:
    hours = tables["hours"]
    site = hours["datacenter"].iloc[0]
    loads = pick(hours, policy="gridctrl", datacenter=site, budget=[0.3, HEADLINE_BUDGET, 1.0])
    text = (
        f"{site} under GridCtrl and OptDist. Its battery charges above the dashed line, which is "
        f"the computing load, and discharges below it. {_EXAMPLE_DAY}"
    )
    terms = ("Grid load",)
    return Chart("Figure 6: one site's grid load", text, loads, drawings.draw_by_budget, terms)


def _benefits(tables: Tables) -> Chart:
    best = pick(tables["grid"], policy="gridctrl", distribution="opt")
    metrics = {COST: COST, CARBON: CARBON}
    data = _stacked(best, ["mix", "budget"], metrics, "metric", "reduction_pct")
    heading = "Figure 7: benefits by budget"
    text = f"GridCtrl with OptDist. {_BANDS}"
    return _lines(heading, text, data, "budget", "reduction_pct", hue="mix", by="metric")


def _carbon_by_distribution(tables: Tables) -> Chart:
    steered = pick(tables["grid"], policy="gridctrl")
    heading = "Figure 8: carbon by distribution"
    return _lines(heading, f"GridCtrl. {_BANDS}", steered, "budget", CARBON, hue="distribution")


def _by_management(heading: str, column: str, tables: Tables) -> Chart:
    optimal = pick(tables["grid"], distribution="opt")
    return _lines(heading, f"With OptDist. {_BANDS}", optimal, "budget", column, hue="policy")


def _loads_by_management(tables: Tables) -> Chart:
    loads = headline(tables["hours"], policy=_AUTONOMOUS)
    text = (
        "All sites' loads. The narrower the bands, the more the sites move together. "
        f"{AT_THE_HEADLINE} {_EXAMPLE_DAY}"
    )
    return Chart("Figure 11: grid loads by policy", text, loads, drawings.draw_by_policy)


def _cost_by_distribution(tables: Tables) -> Chart:
    sunniest = tables["grid"]["mix"].iloc[-1]
    rows = pick(tables["grid"], mix=sunniest, policy=_AUTONOMOUS)
    heading = "Figure 12: cost by distribution"
    text = f"{drawings.words_for(sunniest)}. {_BANDS}"
    return _lines(heading, text, rows, "budget", COST, hue="distribution", by="policy")


def _mean_ratios(tables: Tables) -> Chart:
    fleet = headline(tables["grid"], policy=COOPERATIVE)
    columns = {name: name for name in ("ratio_power", "ratio_gm", "ratio_act")}
    ratios = _stacked(fleet, ["policy", "mix"], columns, "bar", "value")
    draw = partial(drawings.draw_bars, unit="Benefit / battery cost", level=1.0)
    text = (
        "All datacenters' benefit over their batteries' cost. Above the dashed line, the batteries "
        f"pay. {AT_THE_HEADLINE} {_WHISKERS}"
    )
    terms = ("Bill", "GM", "Act", "Batteries' cost")
    return Chart("Figure 13: mean benefit over cost", text, ratios, draw, terms)


def _site_carbon(tables: Tables) -> Chart:
    sites = headline(tables["sites"], policy="gridctrl")
    cuts = sites.assign(
        GM=100 * (1 - sites["carbon_gm_t"] / sites["carbon_fixed_t"]),
        Act=100 * (1 - sites["carbon_act_t"] / sites["carbon_fixed_t"]),
    )
    data = cuts.melt(["mix", "datacenter"], ["GM", "Act"], "method", "site_cut_pct")
    draw = partial(drawings.draw_boxes, by="mix", x="method", y="site_cut_pct")
    text = f"GridCtrl. {AT_THE_HEADLINE} {_BOXES}"
    return Chart("Figure 14: carbon by site", text, data, draw, ("GM", "Act"))


def _site_ratios(tables: Tables) -> Chart:
    sites = headline(tables["sites"], policy=COOPERATIVE)
    data = sites[["policy", "mix", "datacenter"]].assign(site_ratio=sites["ratio_act"])
    draw = partial(drawings.draw_boxes, by="policy", x="mix", y="site_ratio", level=1.0)
    text = f"With carbon under Act. Above the dashed line, a site gains. {AT_THE_HEADLINE} {_BOXES}"
    return Chart("Figure 15: benefit over cost by site", text, data, draw)


def _renewables(tables: Tables) -> Chart:
    fleet = headline(tables["grid"], policy=COOPERATIVE)
    columns = {"ownership_usd_per_year": "decoupling", "renewables_usd_per_year": "renewables"}
    data = _stacked(fleet, ["policy", "mix"], columns, "bar", "value")
    for end in _ENDS:
        data[f"value{end}"] /= _USD_PER_BILLION
    text = (
        "The cost of two ways to the same cut in carbon. A hatched bar has no end: even ten times "
        f"the wind and solar would cut less. {AT_THE_HEADLINE} {_WHISKERS}"
    )
    draw = partial(drawings.draw_bars, unit="Cost, billion $ a year")
    terms = ("More renewables",)
    return Chart("Figure 16: batteries or more renewables", text, data, draw, terms)


def _tuning(tables: Tables) -> Chart:
    text = (
        f"On training days. Each policy takes its best. The largest is no limit. {AT_THE_HEADLINE}"
    )
    draw = partial(drawings.draw_lines, x="step_mw", y=COST, hue="policy", by="mix")
    return Chart("Tuning stepSize", text, tables["tuning"], draw, ("stepSize",))


def _sensitivity(tables: Tables) -> Chart:
    text = (
        "GridCtrl with the largest budget, on some of the scored days, with one of our choices "
        "changed. Lines are 95% intervals. The data also has each variant's change from the "
        "default on the same days, whose interval is narrower."
    )
    heading = "Sensitivity to what the paper leaves open"
    return Chart(heading, text, tables["sensitivity"], drawings.draw_sensitivity, ("Ramps",))


# Each chart's maker by its file stem, numbered as the paper's figures are.
CHARTS: dict[str, Callable[[Tables], Chart]] = {
    NUMBERS_CHART: _numbers,
    OVERVIEW_CHART: _overview,
    "fig02-tradeoff": _tradeoff,
    "fig05-distribution": _distributions,
    "fig06-loads-by-budget": _loads_by_budget,
    "fig07-benefits": _benefits,
    "fig08-carbon-by-distribution": _carbon_by_distribution,
    "fig09-cost-by-management": partial(_by_management, "Figure 9: cost by policy", COST),
    "fig10-carbon-by-management": partial(_by_management, "Figure 10: carbon by policy", CARBON),
    "fig11-loads-by-management": _loads_by_management,
    "fig12-cost-by-distribution": _cost_by_distribution,
    "fig13-mean-ratios": _mean_ratios,
    "fig14-site-carbon": _site_carbon,
    "fig15-site-ratios": _site_ratios,
    "fig16-renewables": _renewables,
    "tuning": _tuning,
    "sensitivity": _sensitivity,
}
