"""Drawing a day in progress."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..data.model.day import HOURS, Array
from ..data.model.storage import rules_of
from .battery import Batteries
from .opf.dispatch import Dispatch

_STYLE: Any = {
    "text.parse_math": False,  # a `$` in a name is not mathematics
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_MOST_LINES = 6  # more datacenters than this are drawn as a band
_BAND_COLOUR = "#35566b"
_LONGEST_LABEL = 20
_LEAST_ENERGY_MWH = 1e-6  # a site with less has no battery


def draw_day(
    title: str, day_ahead: Dispatch, latest: Dispatch, batteries: Batteries, deviation_mw: Array
) -> np.ndarray:
    """Draw the grid loads, the batteries' charge and the saving so far, and the latest prices.

    Args:
        title: The scenario's label.
        day_ahead: The day-ahead dispatch with fixed loads, from which the saving is measured.
        latest: The latest dispatch.
        batteries: The datacenters' batteries.
        deviation_mw: The deviations so far, (hours gone, datacenters).

    Returns:
        An RGB image, (480, 640, 3).
    """
    hours_gone = len(deviation_mw)
    with rc_context(_STYLE):
        figure = Figure(figsize=(6.4, 4.8), dpi=100)
        figure.suptitle(f"{title}: {latest.day.name}, after {hours_gone} of {HOURS} hours")
        panels = figure.subplots(2, 2, sharex=True)
        # Fixed margins keep the panels still from frame to frame.
        figure.subplots_adjust(
            left=0.115, bottom=0.19, right=0.98, top=0.87, wspace=0.33, hspace=0.3
        )
        load_panel, charge_panel, price_panel, saving_panel = panels.flat

        _draw_loads(load_panel, batteries, deviation_mw)
        other_entries = _draw_charge(charge_panel, batteries, deviation_mw)
        site_entries = _draw_prices(price_panel, batteries, latest)
        _draw_saving(saving_panel, day_ahead, latest, deviation_mw)
        for panel in panels.flat:
            other_entries["Now"] = panel.axvline(hours_gone, color="black", linewidth=0.8)
            panel.set(xlim=(0, HOURS), xticks=range(0, HOURS + 1, 6))
        for panel in (price_panel, saving_panel):
            panel.set_xlabel("Hour of the day")

        entries = [*site_entries, *other_entries.items()]
        labels, handles = zip(*entries, strict=True)
        figure.legend(handles, labels, loc="lower center", ncols=4)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def draw_band(panel: Axes, values: Array, colour: str, stepped: bool = True) -> dict[str, Any]:
    """Draw many datacenters as their mean, within their middle half, within their whole range.

    Args:
        panel: Where to draw. Its horizontal axis is the hours gone.
        values: (hours, datacenters), from midnight on.
        colour: The colour of all three.
        stepped: Whether a row holds for an hour, as a load does, and not for a moment.

    Returns:
        The legend's entries, by their labels.
    """
    hours, values = _points(values, stepped)
    lowest, lower_quartile, upper_quartile, highest = np.percentile(values, [0, 25, 75, 100], 1)
    whole = panel.fill_between(hours, lowest, highest, color=colour, alpha=0.16, linewidth=0)
    half = panel.fill_between(
        hours, lower_quartile, upper_quartile, color=colour, alpha=0.3, linewidth=0
    )
    (mean,) = panel.plot(hours, values.mean(axis=1), color=colour, linewidth=1.8)
    return {"Mean of the datacenters": mean, "Their middle half": half, "All of them": whole}


def _points(values: Array, stepped: bool) -> tuple[Array, Array]:
    """The times and values to join with lines. A value that holds for an hour is at both its ends."""
    starts = np.arange(len(values), dtype=float)
    if not stepped:
        return starts, values
    return np.column_stack([starts, starts + 1]).ravel(), values.repeat(2, axis=0)


def _draw_sites(
    panel: Axes, names: Sequence[str], values: Array, stepped: bool = True
) -> list[tuple[str, Any]]:
    """Draw (hours, datacenters) as a line for each, or as a band. Returns the legend's entries."""
    if len(names) > _MOST_LINES:
        return list(draw_band(panel, values, _BAND_COLOUR, stepped).items())
    lines = panel.plot(*_points(values, stepped), linewidth=1.3, alpha=0.85)
    labels = [name[:_LONGEST_LABEL] for name in names]
    return list(zip(labels, lines, strict=True))


def _draw_loads(panel: Axes, batteries: Batteries, deviation_mw: Array) -> None:
    """What the datacenters have drawn from the grid, on a scale that holds all that they could."""
    _draw_sites(panel, batteries.names, batteries.it_load_mw[: len(deviation_mw)] + deviation_mw)
    greatest_load_mw = (batteries.mean_mw + batteries.up_mw).max()
    panel.set(title="Load on the grid", ylabel="MW", ylim=(0, 1.05 * greatest_load_mw))


def _draw_charge(panel: Axes, batteries: Batteries, deviation_mw: Array) -> dict[str, Any]:
    """The batteries' charge, and with the paper's storage the discharge that they have left."""
    owed_mwh, used_mwh = _battery_states_mwh(batteries, deviation_mw)
    has_battery = batteries.energy_mwh > _LEAST_ENERGY_MWH
    panel.set(title="Batteries' charge", ylabel="% of the energy limit", ylim=(-3, 103))
    if not has_battery.any():
        return {}

    energy_mwh = np.where(has_battery, batteries.energy_mwh, np.nan)
    charge_pct = 100 * (1 - owed_mwh / energy_mwh)
    if len(batteries.names) > _MOST_LINES:
        draw_band(panel, charge_pct[:, has_battery], _BAND_COLOUR, stepped=False)
    else:
        _draw_sites(panel, batteries.names, charge_pct, stepped=False)
    if np.isinf(rules_of(batteries.storage).program.most_discharge):
        return {}
    left_pct = 100 * (1 - used_mwh.sum(axis=1) / batteries.energy_mwh.sum())
    (line,) = panel.plot(left_pct, color="black", linestyle="--", linewidth=1)
    return {"Discharge left today": line}


def _battery_states_mwh(batteries: Batteries, deviation_mw: Array) -> tuple[Array, Array]:
    """The energy owed and used, at midnight and after each hour: (hours + 1, datacenters) each."""
    owed_mwh = [batteries.start_owed_mwh]
    used_mwh = [np.zeros(len(batteries.names))]
    for hour_mw in deviation_mw:
        owed_after_mwh, used_after_mwh = batteries.advance(owed_mwh[-1], used_mwh[-1], hour_mw)
        owed_mwh.append(owed_after_mwh)
        used_mwh.append(used_after_mwh)
    return np.array(owed_mwh), np.array(used_mwh)


def _draw_prices(panel: Axes, batteries: Batteries, latest: Dispatch) -> list[tuple[str, Any]]:
    """The whole day's prices at the datacenters. Returns the legend's entries for those."""
    panel.set(title="Latest prices", ylabel="$/MWh")
    return _draw_sites(panel, batteries.names, latest.datacenter_price_usd_per_mwh)


def _draw_saving(panel: Axes, day_ahead: Dispatch, latest: Dispatch, deviation_mw: Array) -> None:
    """The dispatch cost that the hours gone have saved, added up hour by hour."""
    panel.set_ylabel("$ thousand")
    hours_gone = len(deviation_mw)
    if not np.allclose(latest.deviation_mw[:hours_gone], deviation_mw, atol=1e-6):
        panel.set(title="Saving: known when the day ends", yticks=[])  # it dispatches only then
        return
    hourly_usd = (day_ahead.hourly_cost_usd - latest.hourly_cost_usd)[:hours_gone]
    so_far_usd = np.cumsum([0.0, *hourly_usd])
    panel.axhline(0, color="0.7", linewidth=0.8)
    panel.plot(so_far_usd / 1e3, color="black", linewidth=1.6)
    panel.set_title(f"Grid's saving so far: {round(so_far_usd[-1]):,} $")
