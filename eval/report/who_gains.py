"""The report's chart of each datacenter's benefit over its battery's cost, under three rules."""

import numpy as np

from ..result import Evaluation
from .charts import shortened
from .page import Section, image, number, panels
from .terms import explained

# Each rule's column of the sites' table, with its term.
RULES = {"ratio_gm": "GM", "ratio_act": "Act", "ratio_shapley": "Shapley"}
_COLOURS = ("#b9c0c7", "#d9a441", "#27496d")
_BAR_WIDTH = 0.27
_WIDEST_LINEAR_RATIO = 10


def who_gains(result: Evaluation) -> list[Section]:
    """The chart's section, if there are Shapley shares and a battery has moved. Call it in `drawing()`."""
    if "ratio_shapley" not in result.sites:
        return []
    by_policy = result.sites.groupby("policy", sort=False)
    shown = {str(name): sites for name, sites in by_policy if any(sites["energy_deficit_mwh"])}
    if not shown:
        return []

    figure, axes = panels(len(shown), 1, sharey=True)
    figure.set_size_inches(10.5, 0.5 + 2.1 * len(shown))
    for panel, (name, sites) in zip(axes.flat, shown.items(), strict=True):
        places = np.arange(len(sites))
        for offset, (column, rule), colour in zip((-1, 0, 1), RULES.items(), _COLOURS, strict=True):
            panel.bar(
                places + offset * _BAR_WIDTH, sites[column], _BAR_WIDTH, color=colour, label=rule
            )
        gaining = ", ".join(
            f"{sum(sites[column] > 1)} under {rule}" for column, rule in RULES.items()
        )
        panel.axhline(1, color="black", linestyle="--", linewidth=0.9)
        panel.set(
            title=f"{shortened(name)}: of {len(sites)} sites, {gaining} gain",
            ylabel="Benefit / cost",
        )
        panel.set_xticks(
            places, map(shortened, sites["datacenter"]), rotation=90 * (len(sites) > 10)
        )
        panel.grid(visible=False, axis="x")
        if np.nanmax(np.abs(sites[list(RULES)].to_numpy()), initial=0) > _WIDEST_LINEAR_RATIO:
            panel.set_yscale("symlog", linthresh=2)
            panel.yaxis.set_major_formatter("{x:g}")
    figure.legend(*axes.flat[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    text = (
        "Above the dashed line, a datacenter's battery pays for itself. Under GM and Act its benefit "
        "is its bill's saving and a credit for carbon. All three value carbon at "
        f"{number(result.scenario.economics.carbon_usd_per_t)} $ a tonne."
    )
    return [Section("Who gains", text, image=image(figure), terms=explained(*RULES.values()))]
