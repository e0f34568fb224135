"""The kinds of figure in the study. Each draws one tidy table.

A colour always means a policy or a mix. All else is told apart by dashes, shades or hatching.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from ..report.charts import HOUR_EDGES, draw_interval_bars, draw_site_band, label_hours
from ..report.colours import POLICY_COLOURS, mix_colour
from ..report.page import panels
from .selection import CARBON, COST, pick

_WORDS = {
    "fixed": "Fixed loads",
    "planshare": "PlanShare",
    "ps-gridscale": "PS-GridScale",
    "gridctrl": "GridCtrl",
    "wind": "Wind mix",
    "balanced": "Balanced mix",
    "solar": "Solar mix",
    "own": "The grid's own mix",
    "even": "EvenDist",
    "opt": "OptDist",
    "budget": "Budget, as a fraction of the need",
    "total_energy_mwh": "All batteries' energy, MWh",
    "step_mw": "stepSize, MW",
    "carbon_t": "Grid carbon, t a day",
    "energy_limit_mwh": "A site's energy limit, MWh",
    COST: "Cut in dispatch cost, %",
    CARBON: "Cut in carbon, %",
    "reduction_pct": "Cut from fixed loads, %",
    "ratio_power": "Saving on the bill",
    "ratio_gm": "With carbon under GM",
    "ratio_act": "With carbon under Act",
    "decoupling": "Batteries",
    "renewables": "More wind and solar",
    "site_cut_pct": "Cut in a site's carbon, %",
    "site_ratio": "A site's benefit / battery cost",
}
_PAPER_RANGES_PCT = {COST: (20, 38), CARBON: (10, 17)}
_NEUTRAL = "0.3"
_RULE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.8}


def words_for(name: object) -> str:
    """What readers see in place of a column's, a mix's or a policy's name."""
    return _WORDS.get(str(name), str(name))


def draw_cuts(data: Any) -> Figure:
    """Each policy's cut with its interval, in a row of panels for cost and one for carbon."""
    mixes = data.groupby("mix", sort=False)
    figure, grid = panels(2, len(mixes), sharex="row", sharey=True)
    figure.set_figheight(3.8)
    colours = {words_for(policy): colour for policy, colour in POLICY_COLOURS.items()}
    for panel_row, column in zip(grid, (COST, CARBON), strict=True):
        for panel, (_, rows) in zip(panel_row, mixes, strict=True):
            ends = rows[[column, f"{column}_low_95", f"{column}_high_95"]]
            intervals = dict(zip(rows["policy"].map(words_for), ends.to_numpy(), strict=True))
            draw_interval_bars(panel, intervals, colours)
            panel.set_xlabel(words_for(column))
    for panel, (mix, _) in zip(grid[0], mixes, strict=True):
        panel.set_title(words_for(mix))
    return figure


def draw_lines(data: Any, x: str, y: str, hue: str | None, by: str) -> Figure:
    """`y` against `x`, with a line for each `hue`, a panel for each `by`, and bands for intervals."""
    figure, parts = _panel_for_each(data, by)
    for panel, rows in parts:
        if hue is None:
            _line(panel, rows, x, y, mix_colour(rows["mix"].iloc[0]), name="")
        else:
            for name, line in rows.groupby(hue, sort=False):
                colour = mix_colour(name) if hue == "mix" else _policy_colour(line)
                _line(panel, line, x, y, colour, name)
        panel.set_xlabel(words_for(x))
    figure.axes[0].set_ylabel(words_for(y))
    return with_legend(figure, is_neutral=by == "policy")


def draw_boxes(data: Any, by: str, x: str, y: str, level: float | None = None) -> Figure:
    """A box of `y` for each `x`, in a panel for each `by`, with a rule at `level`."""
    figure, parts = _panel_for_each(data, by, sharey=True)
    for panel, rows in parts:
        _boxes(panel, rows, x, y)
        if level is not None:
            panel.axhline(level, **_RULE)
    figure.axes[0].set_ylabel(words_for(y))
    return figure


def draw_limits(data: Any) -> Figure:
    """For each mix and budget, a box of OptDist's limits and a star for EvenDist's."""
    figure, parts = _panel_for_each(data, "mix", sharey=True)
    for panel, rows in parts:
        _boxes(panel, pick(rows, distribution="opt"), "budget", "energy_limit_mwh")
        even_mwh = pick(rows, distribution="even").groupby("budget")["energy_limit_mwh"].mean()
        places = range(1, len(even_mwh) + 1)
        panel.plot(places, even_mwh, "*", color="black", markersize=8, label=words_for("even"))
        panel.set_xlabel(words_for("budget"))
    figure.axes[0].set_ylabel(words_for("energy_limit_mwh"))
    return with_legend(figure)


def draw_by_budget(data: Any) -> Figure:
    """One site's hourly grid load under GridCtrl, with a row of panels for each budget."""
    budgets = data.groupby("budget")
    figure, grid = _panel_table(len(budgets), data, height_inches=1.5)
    for panel_row, (budget, rows) in zip(grid, budgets, strict=True):
        for panel, (_, day) in zip(panel_row, rows.groupby("mix", sort=False), strict=True):
            mean_mw = day["mean_mw"].to_numpy()
            colour = POLICY_COLOURS["gridctrl"]
            panel.stairs(day["grid_load_mw"], HOUR_EDGES, baseline=mean_mw, fill=True, color=colour)
            panel.stairs(mean_mw, HOUR_EDGES, baseline=None, **_RULE)
            label_hours(panel)
            panel.label_outer()
        panel_row[0].set_ylabel(f"Budget {budget:g}")
    figure.supylabel("Grid load, MW", fontsize=9)
    return figure


def draw_by_policy(data: Any) -> Figure:
    """All sites' hourly grid loads as bands, with a row of panels for each policy."""
    policies = data.groupby("policy", sort=False)
    figure, grid = _panel_table(len(policies), data, height_inches=1.9)
    legend = {}
    for panel_row, (policy, rows) in zip(grid, policies, strict=True):
        for panel, (_, day) in zip(panel_row, rows.groupby("mix", sort=False), strict=True):
            loads_mw = day.pivot(index="hour", columns="datacenter", values="grid_load_mw")
            legend = draw_site_band(panel, loads_mw.to_numpy(), POLICY_COLOURS[policy])
            panel.label_outer()
        panel_row[0].set_ylabel(words_for(policy))
    figure.supylabel("Grid load, MW", fontsize=9)
    _add_legend(figure, legend, is_neutral=True)
    return figure


def draw_bars(data: Any, unit: str, level: float | None = None) -> Figure:
    """A cluster of bars for each mix, in a panel for each policy, with a rule at `level`.

    An infinite value runs off the top of its panel, and says that it cannot be reached.
    """
    figure, parts = _panel_for_each(data, "policy", sharey=True)
    figure.set_figwidth(10)
    for panel, rows in parts:
        mixes = rows["mix"].unique()
        kinds = rows.groupby("bar", sort=False)
        width = 0.8 / len(kinds)
        shifts = offsets(len(kinds), width)
        shades = np.linspace(0.9, 0.25, len(kinds))
        for (_, bars), offset, shade in zip(kinds, shifts, shades, strict=True):
            colour = to_rgba(_policy_colour(rows), shade)
            _bars(panel, np.arange(len(mixes)) + offset, bars, width, colour)
        panel.set_xticks(range(len(mixes)), [words_for(mix) for mix in mixes])
        panel.grid(visible=False, axis="x")
        panel.margins(y=0.15)
        if level is not None:
            panel.axhline(level, zorder=0.5, **_RULE)
    figure.axes[0].set_ylabel(unit)
    return with_legend(figure, is_neutral=True)


def draw_sensitivity(data: Any) -> Figure:
    """Each variant's cost and carbon reduction in each mix, over the paper's range."""
    figure, grid = panels(1, 2, sharey=True)
    variants = list(data["variant"].unique())
    figure.set_size_inches(10, 1.4 + 0.3 * len(variants))
    mixes = data.groupby("mix", sort=False)
    for panel, (column, paper_pct) in zip(grid.flat, _PAPER_RANGES_PCT.items(), strict=True):
        panel.axvspan(*paper_pct, color="0.92", zorder=0, label="The paper's range")
        for (mix, rows), offset in zip(mixes, offsets(len(mixes), 0.22), strict=True):
            panel.errorbar(
                rows[column],
                rows["variant"].map(variants.index) + offset,
                xerr=_margins(rows, column),
                fmt="o",
                markersize=5,
                markeredgecolor=_NEUTRAL,
                markeredgewidth=0.5,
                elinewidth=1.3,
                color=mix_colour(mix),
                label=words_for(mix),
            )
        panel.set(xlabel=words_for(column), ylim=(len(variants) - 0.5, -0.5))
        panel.set_yticks(range(len(variants)), variants)
    return with_legend(figure)


def _panel_for_each(data: Any, by: str, **options: Any) -> tuple[Figure, list[tuple[Axes, Any]]]:
    """A figure with a titled panel for each value of the column `by`, and each panel's rows."""
    groups = data.groupby(by, sort=False)
    figure, grid = panels(1, len(groups), **options)
    parts = []
    for panel, (name, rows) in zip(grid.flat, groups, strict=True):
        panel.set_title(words_for(name))
        parts.append((panel, rows))
    return figure, parts


def _panel_table(rows: int, data: Any, height_inches: float) -> tuple[Figure, Any]:
    """Rows of panels on one scale, each `height_inches` high, with a titled column for each mix."""
    mixes = data["mix"].unique()
    figure, grid = panels(rows, len(mixes), sharex=True, sharey=True)
    figure.set_figheight(rows * height_inches + 0.8)
    for panel, mix in zip(grid[0], mixes, strict=True):
        panel.set_title(words_for(mix))
    return figure, grid


def _policy_colour(rows: Any) -> str:
    """The colour of the one policy that these rows are about."""
    return POLICY_COLOURS[rows["policy"].iloc[0]]


def with_legend(figure: Figure, is_neutral: bool = False) -> Figure:
    """Put the first panel's legend, if it has one, under the figure."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if labels:
        _add_legend(figure, dict(zip(labels, handles, strict=True)), is_neutral)
    return figure


def _add_legend(figure: Figure, entries: Mapping[str, Any], is_neutral: bool) -> None:
    """A legend under the figure. A neutral one is grey, to serve panels of different colours."""
    legend = figure.legend(
        entries.values(), entries.keys(), loc="outside lower center", ncols=len(entries)
    )
    if not is_neutral:
        return
    for line in legend.get_lines():
        line.set_color(_NEUTRAL)
    for patch in legend.get_patches():
        *_, opacity = to_rgba(patch.get_facecolor())
        patch.set_facecolor(to_rgba(_NEUTRAL, opacity))


def _line(panel: Axes, rows: Any, x: str, y: str, colour: str, name: str) -> None:
    """One line, in a band if its rows have intervals. An empty name keeps it out of the legend."""
    style = "--" if name == "even" else "-"
    panel.plot(rows[x], rows[y], style, marker="o", ms=3.5, color=colour, label=words_for(name))
    if f"{y}_low_95" in rows:
        low = rows[f"{y}_low_95"]
        high = rows[f"{y}_high_95"]
        panel.fill_between(rows[x], low, high, color=colour, alpha=0.15, linewidth=0)


def _boxes(panel: Axes, rows: Any, x: str, y: str) -> None:
    """A box of `y` for each `x`, in its mix's colour, with whiskers at p5 and p95."""
    groups = rows.groupby(x, sort=False)
    drawn = panel.boxplot(
        [group[y].dropna() for _, group in groups],
        whis=(5, 95),
        widths=0.5,
        patch_artist=True,
        flierprops={"markersize": 3},
        medianprops={"color": _NEUTRAL},
    )
    for box, (_, group) in zip(drawn["boxes"], groups, strict=True):
        box.set_facecolor(mix_colour(group["mix"].iloc[0]))
    panel.set_xticks(range(1, len(groups) + 1), [words_for(name) for name, _ in groups])


def _bars(panel: Axes, places: np.ndarray, bars: Any, width: float, colour: Any) -> None:
    """One kind of bar in each mix, with its value and its interval."""
    is_endless = np.isinf(bars["value"]).to_numpy()
    finite = bars[~is_endless]
    drawn = panel.bar(
        places[~is_endless],
        finite["value"].fillna(0.0),
        width,
        yerr=_margins(finite, "value"),
        error_kw={"elinewidth": 0.8},
        color=colour,
    )
    panel.bar_label(drawn, [f"{value:.1f}" for value in finite["value"]], fontsize=8)
    # The legend's entry is a bar of no size, since every real one may be infinite.
    panel.bar(0, 0, 0, color=colour, label=words_for(bars["bar"].iloc[0]))
    for place in places[is_endless]:
        _endless_bar(panel, place, width, colour)


def _endless_bar(panel: Axes, place: float, width: float, colour: Any) -> None:
    """A hatched bar as high as the panel, whatever its scale."""
    panel.axvspan(
        place - width / 2,
        place + width / 2,
        facecolor=colour,
        edgecolor="white",
        hatch="//",
        linewidth=0,
    )
    panel.text(
        place,
        0.5,
        "cannot be reached  →",
        transform=panel.get_xaxis_transform(),
        rotation=90,
        ha="center",
        va="center",
    )


def offsets(count: int, step: float) -> np.ndarray:
    """`count` places, `step` apart and centred on 0."""
    return step * (np.arange(count) - (count - 1) / 2)


def _margins(rows: Any, column: str) -> Any:
    """Half the width of each row's interval, and 0 where it has none."""
    return (rows[f"{column}_high_95"] - rows[column]).fillna(0.0).to_numpy()
