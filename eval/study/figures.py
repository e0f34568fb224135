"""A counterpart of each of the paper's results figures, and two of our own. Each is drawn from its own table alone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from . import drawings
from .experiments import Tables
from .plan import HEADLINE_BUDGET
from .selection import CARBON, COST, headline, pick

_BOTH = ["ps-gridscale", "gridctrl"]


@dataclass(frozen=True)
class Chart:
    heading: str
    text: str
    data: pd.DataFrame
    draw: Callable[[Any], Figure]


# The file stems, numbered as the paper's figures are.
NAMES = (
    "fig02-tradeoff",
    "fig05-distribution",
    "fig06-loads-by-budget",
    "fig07-benefits",
    "fig08-carbon-by-distribution",
    "fig09-cost-by-management",
    "fig10-carbon-by-management",
    "fig11-loads-by-management",
    "fig12-cost-by-distribution",
    "fig13-mean-ratios",
    "fig14-site-carbon",
    "fig15-site-ratios",
    "fig16-renewables",
    "tuning",
    "sensitivity",
)


def charts(tables: Tables) -> dict[str, Chart]:
    return dict(
        zip(
            NAMES,
            (*_grid_charts(tables), *_economic_charts(tables), *_own_charts(tables)),
            strict=True,
        )
    )


def _grid_charts(tables: Tables) -> Iterator[Chart]:
    grid, hours = tables["grid"], tables["hours"]
    opt, steered = pick(grid, distribution="opt"), pick(grid, policy="gridctrl")
    best = pick(steered, distribution="opt")

    def lines(
        heading: str, text: str, table: Any, x: str, y: str, hue: str | None, by: str = "mix"
    ) -> Chart:
        data = table[[column for column in dict.fromkeys(("mix", by, hue, x, y)) if column]]
        return Chart(heading, text, data, partial(drawings.draw_lines, x=x, y=y, hue=hue, by=by))

    yield lines(
        "Figure 2: the trade-off",
        "From fixed loads to GridCtrl with all that it needs.",
        best,
        "total_energy_mwh",
        "carbon_t",
        None,
    )
    limits = pick(tables["sites"], policy="gridctrl")[
        ["mix", "budget", "distribution", "datacenter", "energy_limit_mwh"]
    ]
    yield Chart(
        "Figure 5: the distributions",
        "OptDist's limits over the sites (whiskers at p5 and p95), and EvenDist's (star).",
        limits,
        drawings.draw_limits,
    )
    first = pick(
        hours,
        policy="gridctrl",
        datacenter=hours["datacenter"].iloc[0],
        budget=[0.3, HEADLINE_BUDGET, 1.0],
    )
    yield Chart(
        "Figure 6: one site's grid load",
        "GridCtrl and OptDist on the first test day. Dashed is the IT load.",
        first,
        drawings.draw_by_budget,
    )
    long = best.melt(
        ["mix", "budget"], [COST, CARBON], var_name="metric", value_name="Reduction, %"
    )
    yield lines(
        "Figure 7: benefits by budget",
        "GridCtrl with OptDist.",
        long,
        "budget",
        "Reduction, %",
        "mix",
        "metric",
    )
    yield lines(
        "Figure 8: carbon by distribution", "GridCtrl.", steered, "budget", CARBON, "distribution"
    )
    yield lines("Figure 9: cost by management", "With OptDist.", opt, "budget", COST, "policy")
    yield lines("Figure 10: carbon by management", "With OptDist.", opt, "budget", CARBON, "policy")
    planned = headline(hours, policy=["planshare", "ps-gridscale"])
    yield Chart(
        "Figure 11: grid loads by management",
        "Up to ten sites on the first test day, at 70% of the need.",
        planned,
        drawings.draw_by_policy,
    )
    sunniest = pick(grid, mix=grid["mix"].iloc[-1], policy=["planshare", "ps-gridscale"])
    text = f"In the {grid['mix'].iloc[-1]} mix."
    yield lines(
        "Figure 12: cost by distribution", text, sunniest, "budget", COST, "distribution", "policy"
    )


def _economic_charts(tables: Tables) -> Iterator[Chart]:
    fleet, sites = headline(tables["grid"], policy=_BOTH), headline(tables["sites"], policy=_BOTH)
    where = "OptDist at 70% of the need."
    ratios = fleet.melt(["policy", "mix"], ["ratio_power", "ratio_gm", "ratio_act"], var_name="bar")
    yield Chart(
        "Figure 13: mean benefit over cost",
        where,
        ratios,
        partial(drawings.draw_bars, unit="Benefit / battery cost", level=1.0),
    )
    steered = pick(sites, policy="gridctrl")
    cuts = steered.assign(
        **{
            m: 100 * (1 - steered[f"carbon_{m.lower()}_t"] / steered.carbon_fixed_t)
            for m in ("GM", "Act")
        }
    )
    cuts = cuts.melt(
        ["mix", "datacenter"], ["GM", "Act"], var_name="method", value_name="site_cut_pct"
    )
    yield Chart(
        "Figure 14: carbon by site",
        f"GridCtrl. {where}",
        cuts,
        partial(drawings.draw_boxes, by="mix", x="method", y="site_cut_pct"),
    )
    own = sites[["policy", "mix", "datacenter"]].assign(site_ratio=sites.ratio_act)
    yield Chart(
        "Figure 15: benefit over cost by site",
        f"With carbon under Act. {where}",
        own,
        partial(drawings.draw_boxes, by="policy", x="mix", y="site_ratio", level=1.0),
    )
    costs = fleet.assign(
        decoupling=fleet.ownership_usd_per_year / 1e9,
        renewables=fleet.renewables_usd_per_year / 1e9,
    )
    costs = costs.melt(["policy", "mix"], ["decoupling", "renewables"], var_name="bar")
    text = f"Two ways to the same carbon reduction. ∞: ten times the wind and solar do not reach it. {where}"
    yield Chart(
        "Figure 16: decoupling or more renewables",
        text,
        costs,
        partial(drawings.draw_bars, unit="Billion $ a year"),
    )


def _own_charts(tables: Tables) -> Iterator[Chart]:
    text = (
        "On training days, with OptDist at 70% of the need. The largest step is no limit. "
        "Each policy takes its best."
    )
    yield Chart(
        "Tuning stepSize",
        text,
        tables["tuning"],
        partial(drawings.draw_lines, x="step_mw", y=COST, hue="policy", by="mix"),
    )
    text = (
        "GridCtrl with the largest budget, on a subset of test days. Shaded is the paper's range."
    )
    yield Chart(
        "Sensitivity to what the paper leaves open",
        text,
        tables["sensitivity"],
        drawings.draw_sensitivity,
    )
