"""The kinds of figure in the study. Each draws one tidy table."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..report.page import panels
from .selection import CARBON, COST, pick

_WORDS = {
    "planshare": "PlanShare",
    "ps-gridscale": "PS-GridScale",
    "gridctrl": "GridCtrl",
    "even": "EvenDist",
    "opt": "OptDist",
    "budget": "Budget, share of the need",
    "total_energy_mwh": "Total decoupling energy, MWh",
    "step_mw": "stepSize, MW",
    "carbon_t": "Grid carbon, t a day",
    "energy_limit_mwh": "A site's energy limit, MWh",
    COST: "Dispatch cost reduction, %",
    CARBON: "Carbon reduction, %",
    "ratio_power": "Power saving",
    "ratio_gm": "+ carbon, GM",
    "ratio_act": "+ carbon, Act",
    "decoupling": "Decoupling",
    "renewables": "More wind and solar",
    "site_cut_pct": "A site's carbon reduction, %",
    "site_ratio": "A site's benefit / cost",
}
_COLOURS = {
    "gridctrl": "C0",
    "planshare": "C1",
    "ps-gridscale": "C2",
    "wind": "C0",
    "balanced": "C2",
    "solar": "C1",
}


def _word(name: object) -> str:
    return _WORDS.get(str(name), str(name))


def _panels(data: Any, by: str, **options: Any) -> tuple[Figure, list[tuple[Any, Any]]]:
    groups = list(data.groupby(by, sort=False))
    figure, axes = panels(1, len(groups), **options)
    for ax, (name, _) in zip(axes.flat, groups, strict=True):
        ax.set_title(_word(name))
    return figure, [(ax, rows) for ax, (_, rows) in zip(axes.flat, groups, strict=True)]


def _legend(figure: Figure) -> Figure:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if labels:
        figure.legend(handles, labels, loc="outside lower center", ncols=len(labels))
    return figure


def draw_lines(data: Any, x: str, y: str, hue: str | None, by: str) -> Figure:
    figure, parts = _panels(data, by)
    for ax, rows in parts:
        for name, line in rows.groupby(hue, sort=False) if hue else [(None, rows)]:
            style = {"linestyle": "--" if name == "even" else "-", "color": _COLOURS.get(str(name))}
            ax.plot(
                line[x], line[y], marker="o", markersize=3.5, label=name and _word(name), **style
            )
        ax.set_xlabel(_word(x))
    figure.axes[0].set_ylabel(_word(y))
    return _legend(figure)


def _box(ax: Any, groups: dict[Any, Any]) -> None:
    values = [group.dropna() for group in groups.values()]
    ax.boxplot(
        values, whis=(5, 95), widths=0.5, flierprops={"markersize": 3}, medianprops={"color": "C0"}
    )
    ax.set_xticks(range(1, len(groups) + 1), [_word(name) for name in groups])


def draw_boxes(data: Any, by: str, x: str, y: str, level: float | None = None) -> Figure:
    figure, parts = _panels(data, by, sharey=True)
    for ax, rows in parts:
        _box(ax, dict(list(rows.groupby(x, sort=False)[y])))
        if level is not None:
            ax.axhline(level, color="C3", linewidth=0.8)
    figure.axes[0].set_ylabel(_word(y))
    return figure


def draw_limits(data: Any) -> Figure:
    figure, parts = _panels(data, "mix", sharey=True)
    for ax, rows in parts:
        _box(ax, dict(list(pick(rows, distribution="opt").groupby("budget").energy_limit_mwh)))
        even = pick(rows, distribution="even").groupby("budget").energy_limit_mwh.mean()
        ax.plot(range(1, len(even) + 1), even, "*", color="C3", markersize=8)
        ax.set_xlabel(_word("budget"))
    figure.axes[0].set_ylabel(_word("energy_limit_mwh"))
    return figure


def draw_by_budget(data: Any) -> Figure:
    figure, parts = _panels(data, "mix", sharey=True)
    for ax, rows in parts:
        for k, (budget, line) in enumerate(rows.groupby("budget")):
            ax.step(
                line.hour,
                line.grid_load_mw,
                where="mid",
                label=f"budget {budget}",
                linewidth=3 - k,
                alpha=0.85,
            )
        ax.axhline(rows.mean_mw.iloc[0], color="black", linestyle="--", linewidth=0.8)
        ax.set(xlabel="Hour", xticks=[1, 6, 12, 18, 24])
    figure.axes[0].set_ylabel("Grid load, MW")
    return _legend(figure)


def draw_by_policy(data: Any) -> Figure:
    figure, axes = panels(2, data["mix"].nunique(), sharey=True, sharex=True)
    for (policy, rows), row in zip(data.groupby("policy", sort=False), axes, strict=True):
        for (mix, part), ax in zip(rows.groupby("mix", sort=False), row, strict=True):
            ax.plot(
                part.pivot(index="hour", columns="datacenter", values="grid_load_mw"),
                linewidth=1,
                alpha=0.8,
            )
            ax.set(title=f"{_word(policy)}, {mix}", xticks=[1, 6, 12, 18, 24])
        row[0].set_ylabel("Grid load, MW")
    figure.supxlabel("Hour", fontsize=9)
    return figure


def draw_bars(data: Any, unit: str, level: float | None = None) -> Figure:
    figure, parts = _panels(data, "policy", sharey=True)
    for ax, rows in parts:
        kinds, mixes = list(rows.groupby("bar", sort=False)), rows["mix"].unique()
        for k, (name, bars) in enumerate(kinds):
            at = np.arange(len(mixes)) + 0.8 * ((k + 0.5) / len(kinds) - 0.5)
            drawn = ax.bar(
                at,
                bars.value.where(np.isfinite(bars.value), 0),
                0.8 / len(kinds),
                label=_word(name),
            )
            ax.bar_label(
                drawn,
                ["∞" if np.isinf(value) else f"{value:.1f}" for value in bars.value],
                fontsize=8,
            )
        ax.set_xticks(range(len(mixes)), mixes)
        if level is not None:
            ax.axhline(level, color="C3", linewidth=0.8, zorder=0.5)
    figure.axes[0].set_ylabel(unit)
    return _legend(figure)


def draw_sensitivity(data: Any) -> Figure:
    figure, axes = panels(1, 2, sharey=True)
    variants = list(data.variant.unique())
    figure.set_size_inches(10, 1.4 + 0.25 * len(variants))
    for ax, column, paper in zip(axes.flat, (COST, CARBON), ((20, 38), (10, 17)), strict=True):
        ax.axvspan(*paper, color="0.9", zorder=0)
        for mix, rows in data.groupby("mix", sort=False):
            ax.plot(
                rows[column],
                [variants.index(name) for name in rows.variant],
                "o",
                color=_COLOURS.get(mix),
                label=mix,
                alpha=0.85,
            )
        ax.set(xlabel=_word(column), ylim=(len(variants) - 0.5, -0.5))
        ax.set_yticks(range(len(variants)), variants)
    return _legend(figure)
