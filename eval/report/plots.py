"""The report's plots: one day's loads, prices and generation, with a panel for each policy."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...data.model.day import HOURS, Array
from ..outcome import Outcome
from .page import Section, image, panels

# Draws a policy's day, given by its position, on a panel. It returns the legend's entries.
_DrawPanel = Callable[[Axes, Outcome, int], dict[str, Any]]

_HOUR_NUMBERS = range(1, HOURS + 1)
_PANELS_PER_ROW = 4
_LONGEST_TITLE = 35
# In the order of stacking, from the bottom. Any other fuel is stacked with gas.
_FUEL_COLOURS = {
    "nuclear": "#8e6bb8",
    "renewable": "#3f9b8f",
    "import": "#b0b7bd",
    "coal": "#4d4d4d",
    "oil": "#a0522d",
    "gas": "#e08a3c",
    "wind": "#5b9bd5",
    "solar": "#f2cb42",
}


def day_plots(outcomes: Mapping[str, Outcome]) -> list[Section]:
    """The plots of the first policy's median day by cost. Call it inside `drawing()`."""
    first = next(iter(outcomes.values()))
    days_by_cost = np.argsort(first.totals["dispatch_cost_usd"])
    day = int(days_by_cost[len(first.days) // 2])
    which_day = f"On {first.days[day].name}, the first policy's median day by cost."
    return [
        Section(
            "Grid loads",
            f"{which_day} One line for each datacenter, and their mean in black.",
            image=_side_by_side(outcomes, day, _draw_loads, "MW"),
        ),
        Section(
            "Prices",
            f"{which_day} At each datacenter's bus, and their mean in black. "
            "The axis is logarithmic beyond ±50.",
            image=_side_by_side(outcomes, day, _draw_prices, "$/MWh"),
        ),
        Section(
            "Generation",
            f"{which_day} By source, after curtailment. The hatched band is what was curtailed.",
            image=_side_by_side(outcomes, day, _draw_generation, "GW"),
        ),
    ]


def _side_by_side(outcomes: Mapping[str, Outcome], day: int, draw: _DrawPanel, unit: str) -> bytes:
    """An image with a panel for each policy, all on one scale."""
    columns = min(len(outcomes), _PANELS_PER_ROW)
    rows = math.ceil(len(outcomes) / columns)
    figure, axes = panels(rows, columns, sharey=True)
    for panel, (name, outcome) in zip(axes.flat, outcomes.items(), strict=False):
        legend = draw(panel, outcome, day)
        panel.set(title=_shortened(name), xlabel="Hour", xlim=(1, HOURS), xticks=[1, 6, 12, 18, 24])
        if legend and not figure.legends:
            legend_columns = min(len(legend), 2 * columns + 2)
            figure.legend(legend.values(), legend, loc="outside lower center", ncols=legend_columns)
    for empty_panel in axes.flat[len(outcomes) :]:
        empty_panel.remove()
    figure.supylabel(unit, fontsize=9)
    return image(figure)


def _shortened(name: str) -> str:
    """A title that fits a panel. It keeps the end, which is what tells run folders apart."""
    if len(name) <= _LONGEST_TITLE:
        return name
    return "…" + name[1 - _LONGEST_TITLE :]


def _draw_site_lines(panel: Axes, values: Array) -> None:
    """A line for each column of `values`, (hours, datacenters), and their mean."""
    panel.plot(_HOUR_NUMBERS, values, linewidth=0.9, alpha=0.6)
    panel.plot(_HOUR_NUMBERS, values.mean(axis=1), color="black", linewidth=1.6)


def _draw_loads(panel: Axes, outcome: Outcome, day: int) -> dict[str, Any]:
    """The datacenters' grid loads."""
    _draw_site_lines(panel, outcome.grid_load_mw[day])
    return {}


def _draw_prices(panel: Axes, outcome: Outcome, day: int) -> dict[str, Any]:
    """The prices at the datacenters' buses."""
    panel.set_yscale("symlog", linthresh=50, linscale=0.6)
    panel.yaxis.set_major_formatter("{x:,.0f}")
    panel.set_yticks([-10_000, -1000, -100, 0, 100, 1000, 10_000])
    panel.autoscale()
    _draw_site_lines(panel, outcome.price_usd_per_mwh[day])
    return {}


def _draw_generation(panel: Axes, outcome: Outcome, day: int) -> dict[str, Any]:
    """Output stacked by fuel, with what was curtailed on top."""
    output_gw = _output_by_fuel_gw(outcome, day)
    bands: dict[str, Any] = {}
    if output_gw:
        colours = []
        for position, fuel in enumerate(output_gw):
            colours.append(_FUEL_COLOURS.get(fuel, f"C{position % 10}"))
        stack = panel.stackplot(_HOUR_NUMBERS, *output_gw.values(), colors=colours, linewidth=0)
        bands.update(zip(output_gw, stack, strict=True))

    total_gw = sum(output_gw.values(), np.zeros(HOURS))
    bands["curtailed"] = panel.fill_between(
        _HOUR_NUMBERS,
        total_gw,
        total_gw + outcome.curtailed_mw[day] / 1e3,
        facecolor="none",
        edgecolor="#777",
        hatch="////",
        linewidth=0.5,
    )
    return bands


def _output_by_fuel_gw(outcome: Outcome, day: int) -> dict[str, Array]:
    """The day's output (hours,) of each fuel that is used on any day, in the order of stacking."""
    output_gw = {}
    for fuel in sorted(outcome.fuels, key=_place_in_stack):
        output_mw = outcome.generation_mw[..., outcome.fuels.index(fuel)]
        if output_mw.any():
            output_gw[fuel] = output_mw[day] / 1e3
    return output_gw


def _place_in_stack(fuel: str) -> int:
    """A fuel's position, from the bottom."""
    order = list(_FUEL_COLOURS)
    return order.index(fuel if fuel in order else "gas")
