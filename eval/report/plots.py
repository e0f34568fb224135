"""The report's plots: the result, and one day's loads, prices and supply under each policy.

Call each inside `page.drawing()`.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...data.model.day import HOURS, Array
from ..outcome import Outcome
from ..result import Evaluation
from .charts import HOUR_EDGES, Interval, draw_interval_bars, draw_site_band, label_hours, shortened
from .colours import MIX_COLOURS, policy_colours
from .headline import CARBON_CUT, COST_CUT, COST_SHARE
from .page import Section, image, panels
from .terms import explained

CUT_TITLES = {COST_CUT: "Cut in the grid's cost", CARBON_CUT: "Cut in the grid's carbon"}
_PANELS_PER_ROW = 4
_LEGEND_GREY = "#555555"
_LEAST_LOAD_MW = 1e-6  # in place of zero, as a divisor
_WIDEST_LINEAR_USD_PER_MWH = 300
# In the order of stacking, from the bottom. They are pale, so that none is taken for a policy's.
_FUEL_COLOURS = {
    "nuclear": "#c3b3dc",
    "renewable": "#a5d3c4",
    "import": "#cfd4d8",
    "coal": "#8c8279",
    "oil": "#c49a84",
    "gas": "#e9c3a0",
    "wind": MIX_COLOURS["wind"],
    "solar": MIX_COLOURS["solar"],
}
_OTHER_FUEL_COLOURS = ("#e6b0b8", "#c9cf9c", "#a9b8d6", "#d9c7d2", "#b5a98c", "#9fc4c9")


def result_chart(summary: pd.DataFrame, yardstick: str) -> bytes:
    """Bars for each policy's cut in cost, its share of the yardstick's, and its cut in carbon."""
    labels = {
        COST_CUT: (CUT_TITLES[COST_CUT], "% of the cost with no batteries"),
        COST_SHARE: (f"Share of {yardstick}'s cut in cost", "%"),
        CARBON_CUT: (CUT_TITLES[CARBON_CUT], "% of the carbon with no batteries"),
    }
    colours = policy_colours(summary["policy"])
    figure, axes = panels(1, len(labels), sharey=True)
    figure.set_size_inches(10.5, 0.95 + 0.4 * len(summary))
    for panel, (column, (title, unit)) in zip(axes.flat, labels.items(), strict=True):
        draw_interval_bars(panel, _intervals(summary, column), colours)
        panel.set(title=title, xlabel=unit)
    return image(figure)


def _intervals(summary: pd.DataFrame, column: str) -> dict[str, Interval]:
    """Each policy's figure in this column, with the ends of its interval."""
    intervals = {}
    for row in summary.to_dict("records"):
        intervals[row["policy"]] = (row[column], row[f"{column}_low_95"], row[f"{column}_high_95"])
    return intervals


@dataclass(frozen=True)
class _ShownDay:
    """What one panel shows: a policy's outcome on one day."""

    outcome: Outcome
    fixed: Outcome
    day: int  # its position among the outcome's days
    colour: str


_DrawPanel = Callable[[Axes, _ShownDay], dict[str, Any]]  # it returns the legend's entries


def day_plots(result: Evaluation) -> list[Section]:
    """The loads, prices and supply of a typical day, with a panel for each policy."""
    fixed = result._references["fixed"]
    day = _typical_day(fixed, result._references[result.yardstick])
    colours = policy_colours(result._outcomes)
    shown = {}
    for name, outcome in result._outcomes.items():
        shown[name] = _ShownDay(outcome, fixed, day, colours[name])

    which_day = f"This is the day {fixed.days[day].name}"
    if len(fixed.days) > 1:
        which_day += f", on which {result.yardstick}'s saving is the median of all days"
    return [_loads_section(shown, which_day), _prices_section(shown), _supply_section(shown)]


def _typical_day(fixed: Outcome, yardstick: Outcome) -> int:
    """The position of the day on which the yardstick's saving is the median."""
    saving_usd = fixed.totals["dispatch_cost_usd"] - yardstick.totals["dispatch_cost_usd"]
    return int(np.argsort(saving_usd, kind="stable")[len(saving_usd) // 2])


def _side_by_side(shown: dict[str, _ShownDay], draw: _DrawPanel, unit: str) -> Figure:
    """A figure with a panel for each policy, all on one scale, and one legend."""
    rows = math.ceil(len(shown) / _PANELS_PER_ROW)
    columns = math.ceil(len(shown) / rows)
    figure = Figure()
    axes = figure.subplots(rows, columns, squeeze=False, sharey=True)
    entries: dict[str, Any] = {}
    for panel, (name, shown_day) in zip(axes.flat, shown.items(), strict=False):
        entries |= draw(panel, shown_day)
        panel.set_title(shortened(name))
    for first_in_row in axes[:, 0]:
        first_in_row.set_ylabel(unit)
    for panel_above_another in axes.flat[: len(shown) - columns]:
        panel_above_another.set_xlabel("")
    for empty_panel in axes.flat[len(shown) :]:
        empty_panel.remove()
    legend_columns = min(len(entries), 3 * columns, 8)
    figure.legend(entries.values(), entries, loc="lower center", ncols=legend_columns)
    _set_margins(figure, rows, columns, legend_rows=math.ceil(len(entries) / legend_columns))
    return figure


def _set_margins(figure: Figure, rows: int, columns: int, legend_rows: int) -> None:
    """Size a figure of panels by hand. Matplotlib's own layout would double the time to draw it."""
    below_inches = 0.55 + 0.2 * legend_rows
    width_inches = min(4.0 + 2.2 * columns, 10.5)
    height_inches = 2.1 * rows + below_inches
    figure.set_size_inches(width_inches, height_inches)
    figure.subplots_adjust(
        left=0.8 / width_inches,
        right=1 - 0.15 / width_inches,
        bottom=below_inches / height_inches,
        top=1 - 0.3 / height_inches,
        wspace=0.1,
        hspace=0.34,
    )


def _with_grey_legend(figure: Figure) -> Figure:
    """Take the policy's colour out of the legend, which stands for every panel."""
    handles: list[Any] = figure.legends[0].legend_handles
    for handle in handles:
        opacity = to_rgba(handle.get_facecolor())[3] if isinstance(handle, Patch) else 1.0
        handle.set_color(to_rgba(_LEGEND_GREY, opacity))
    return figure


def _loads_section(shown: dict[str, _ShownDay], which_day: str) -> Section:
    """The datacenters' grid loads."""
    text = (
        f"{which_day}. The dashed line is what the computers use. Above it the batteries charge, "
        "and below it they discharge."
    )
    figure = _with_grey_legend(_side_by_side(shown, _draw_loads, "% of the computers' mean load"))
    return Section("One day: what the datacenters draw from the grid", text, image=image(figure))


def _draw_loads(panel: Axes, shown: _ShownDay) -> dict[str, Any]:
    """The datacenters' grid loads, each against its own usual load, since their sizes differ."""
    outcome = shown.outcome
    mean_mw = np.maximum(outcome.it_load_mw[shown.day].mean(axis=0), _LEAST_LOAD_MW)
    entries = draw_site_band(panel, 100 * outcome.grid_load_mw[shown.day] / mean_mw, shown.colour)
    fixed_pct = (100 * outcome.it_load_mw[shown.day] / mean_mw).mean(axis=1)
    (entries["Fixed loads"],) = panel.step(
        HOUR_EDGES, _to_midnight(fixed_pct), "k--", where="post", linewidth=0.9
    )
    return entries


def _prices_section(shown: dict[str, _ShownDay]) -> Section:
    """The prices. Where some are extreme, the scale is logarithmic away from zero."""
    text = (
        "A battery helps by discharging where the price is high and charging where it is low, "
        "which in turn evens the prices out."
    )
    draw = _draw_prices
    if any(_has_extreme_prices(shown_day) for shown_day in shown.values()):
        draw = _draw_compressed_prices
        text += " The scale is logarithmic beyond ±50 $/MWh."
    figure = _with_grey_legend(_side_by_side(shown, draw, "$/MWh"))
    heading = "One day: prices at the datacenters"
    return Section(heading, text, image=image(figure), terms=explained("Price"))


def _has_extreme_prices(shown: _ShownDay) -> bool:
    """Whether a linear scale would flatten this panel's ordinary prices."""
    prices = [outcome.price_usd_per_mwh[shown.day] for outcome in (shown.outcome, shown.fixed)]
    return np.abs(prices).max() > _WIDEST_LINEAR_USD_PER_MWH


def _draw_compressed_prices(panel: Axes, shown: _ShownDay) -> dict[str, Any]:
    """`_draw_prices` on a scale that is logarithmic beyond ±50 $/MWh."""
    panel.set_yscale("symlog", linthresh=50, linscale=0.6)
    panel.yaxis.set_major_formatter("{x:,.0f}")
    panel.set_yticks([-10_000, -1000, -100, 0, 100, 1000, 10_000])
    panel.autoscale()
    return _draw_prices(panel, shown)


def _draw_prices(panel: Axes, shown: _ShownDay) -> dict[str, Any]:
    """The prices at the datacenters' buses, and their mean with fixed loads."""
    entries = draw_site_band(panel, shown.outcome.price_usd_per_mwh[shown.day], shown.colour)
    fixed_mean = shown.fixed.price_usd_per_mwh[shown.day].mean(axis=1)
    (entries["Mean with fixed loads"],) = panel.step(
        HOUR_EDGES, _to_midnight(fixed_mean), "k--", where="post", linewidth=0.9
    )
    return entries


def _to_midnight(hourly: Array) -> Array:
    """Hourly values with the last one repeated, so that a stepped line runs to the day's end."""
    return np.append(hourly, hourly[-1])


def _supply_section(shown: dict[str, _ShownDay]) -> Section:
    """The grid's supply by its source."""
    text = "The hatched band is supply that the grid could not use. A good policy makes it thinner."
    figure = _side_by_side(shown, _draw_supply, "GW")
    return Section("One day: where the grid's power comes from", text, image=image(figure))


def _draw_supply(panel: Axes, shown: _ShownDay) -> dict[str, Any]:
    """Output stacked by fuel, with what was curtailed on top."""
    outcome = shown.outcome
    entries = {}
    bottom_gw = np.zeros(HOURS + 1)
    for fuel, colour in _fuel_colours(outcome.fuels).items():
        output_mw = outcome.generation_mw[shown.day, :, outcome.fuels.index(fuel)]
        if not output_mw.any():
            continue
        top_gw = bottom_gw + _to_midnight(output_mw) / 1e3
        label = "other renewables" if fuel == "renewable" else fuel
        entries[label] = panel.fill_between(
            HOUR_EDGES, bottom_gw, top_gw, step="post", color=colour, linewidth=0
        )
        bottom_gw = top_gw

    curtailed_gw = _to_midnight(outcome.curtailed_mw[shown.day]) / 1e3
    entries["curtailed"] = panel.fill_between(
        HOUR_EDGES,
        bottom_gw,
        bottom_gw + curtailed_gw,
        step="post",
        facecolor="none",
        edgecolor="#666666",
        hatch="/////",
        linewidth=0.4,
    )
    label_hours(panel)
    return entries


def _fuel_colours(fuels: tuple[str, ...]) -> dict[str, str]:
    """Each fuel's colour, in the order of stacking. One that is not known stands next to gas."""
    order = list(_FUEL_COLOURS)
    other_colours = itertools.cycle(_OTHER_FUEL_COLOURS)
    colours = {}
    for fuel in sorted(fuels, key=lambda fuel: order.index(fuel if fuel in order else "gas")):
        colours[fuel] = _FUEL_COLOURS.get(fuel) or next(other_colours)
    return colours
