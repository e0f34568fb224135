"""Ways of drawing that the reports share. Each draws on one panel, inside `page.drawing()`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...data.model.day import HOURS, Array
from ...envs.render import draw_band
from .page import number

Interval = tuple[float, float, float]  # a mean, and the lower and upper ends of its interval

HOUR_EDGES = np.arange(HOURS + 1)  # the times at which the hours begin and end
_LONGEST_NAME = 32


def draw_interval_bars(
    panel: Axes, intervals: Mapping[str, Interval], colours: Mapping[str, str], unit: str = "%"
) -> None:
    """A level bar for each name, from the top down, with its interval as a line and its value.

    An interval whose ends are NaN has no line, and a mean that is NaN has a dash and no bar.
    """
    for row, (name, (mean, low, high)) in enumerate(intervals.items()):
        length = 0.0 if math.isnan(mean) else mean
        panel.barh(row, length, height=0.62, color=colours[name])
        right_end = max(length, 0.0)
        if high > low:
            # The white line under the black one keeps it visible on a dark bar.
            panel.plot([low, high], [row, row], color="white", linewidth=3)
            panel.plot([low, high], [row, row], color="black", linewidth=1.2, marker="|")
            right_end = max(right_end, high)
        label = number(mean, 1, unit)
        panel.annotate(label, (right_end, row), (5, 0), textcoords="offset points", va="center")
    panel.axvline(0, color="black", linewidth=0.8)
    panel.set_yticks(range(len(intervals)), [shortened(name) for name in intervals])
    panel.set_ylim(len(intervals) - 0.5, -0.5)
    panel.margins(x=0.22)
    if panel.dataLim.width < 1e-9:  # with no bars, the axis would show rounding errors
        panel.set_xlim(0, 1)
    panel.grid(visible=False, axis="y")


def draw_site_band(panel: Axes, values: Array, colour: str) -> dict[str, Any]:
    """Many datacenters' hourly values, (24, datacenters), as their mean within two bands.

    Returns:
        The legend's entries, by their labels.
    """
    label_hours(panel)
    return draw_band(panel, values, colour)


def label_hours(panel: Axes) -> None:
    """Let the horizontal axis run over a day, from midnight to midnight."""
    panel.set(xlabel="Hour of the day", xlim=(0, HOURS), xticks=range(0, HOURS + 1, 6))


def shortened(name: str) -> str:
    """A name that fits a plot. It keeps both ends, which are what tell run folders apart."""
    if len(name) <= _LONGEST_NAME:
        return name
    head = _LONGEST_NAME // 3
    tail = _LONGEST_NAME - head - 1
    return f"{name[:head]}…{name[-tail:]}"
