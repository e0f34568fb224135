"""The paper's numbers beside those of one or more grids, as a chart."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..report.page import panels
from .drawings import offsets, with_legend

_COLUMNS = 3
_TITLE_LETTERS = 37
_PAPER_COLOUR = "0.75"
# A colour means a policy or a mix in the other figures, so grids differ by their marks.
_MARKS = (("o", "black"), ("D", "white"))


def draw_numbers(data: Any) -> Figure:
    """A panel for each claim, from the `numbers_table` of one grid, or of two joined."""
    claims = data.groupby("claim", sort=False)
    figure, grid = panels(math.ceil(len(claims) / _COLUMNS), _COLUMNS)
    figure.set_size_inches(10.4, 1.45 * len(grid) + 0.4)
    for panel, (claim, rows) in zip(grid.flat, claims, strict=False):
        unit = rows["unit"].iloc[0]
        title = f"{claim} ({unit})" if unit else claim
        wrapped = textwrap.fill(title, _TITLE_LETTERS, break_on_hyphens=False)
        panel.set_title(wrapped, fontsize=9, loc="left")
        _draw_claim(panel, rows)
    for unused in grid.flat[len(claims) :]:
        unused.remove()
    return with_legend(figure)


def _draw_claim(panel: Axes, rows: Any) -> None:
    """A line of marks for each case. Grids can differ in which case is their greatest."""
    places = rows.groupby("grid", sort=False).cumcount()
    cases = rows.groupby(places)
    paper = cases.first()
    panel.barh(
        paper.index,
        paper["paper_high"] - paper["paper_low"],
        left=paper["paper_low"],
        color=_PAPER_COLOUR,
        edgecolor=_PAPER_COLOUR,
        linewidth=3,
        label="The paper",
    )
    grids = rows.groupby("grid", sort=False)
    for (name, own), offset, mark in zip(grids, offsets(len(grids), 0.36), _MARKS, strict=False):
        _draw_grid(panel, own, np.arange(len(own)) + offset, name, *mark)

    names = [" /\n".join(case["case"].unique()) for _, case in cases]
    panel.set_yticks(paper.index, names)
    panel.set_ylim(len(paper) - 0.4, -0.6)
    panel.axvline(0, color="black", linewidth=0.6)
    panel.use_sticky_edges = False
    panel.locator_params(axis="x", nbins=5)
    panel.grid(visible=False, axis="y")
    panel.spines["left"].set_visible(False)
    panel.tick_params(axis="y", length=0)


def _draw_grid(panel: Axes, rows: Any, heights: Any, name: str, marker: str, face: str) -> None:
    """One grid's values with their intervals. One that is not finite is given in words."""
    is_finite = np.isfinite(rows["value"]).to_numpy()
    finite = rows[is_finite]
    panel.errorbar(
        finite["value"],
        heights[is_finite],
        xerr=(finite["high_95"] - finite["value"]).fillna(0.0).to_numpy(),
        fmt=marker,
        markersize=4.5,
        markerfacecolor=face,
        color="black",
        elinewidth=1,
        label=name,
    )
    for value, height in zip(rows["value"][~is_finite], heights[~is_finite], strict=True):
        words = f"{name}: {'undefined' if math.isnan(value) else 'unbounded'}"
        panel.text(1, height, words, transform=panel.get_yaxis_transform(), ha="right", va="center")
