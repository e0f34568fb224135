"""Draw the README's picture: one day of decoupling under GridCtrl, at one site and in the grid."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from decouplegym.baselines import GridCtrl
from decouplegym.data.model.day import HOURS
from decouplegym.envs import DayAheadEnv, Dispatch, play_day
from decouplegym.eval.report.colours import POLICY_COLOURS

EDGES = np.arange(HOURS + 1)
FIXED = POLICY_COLOURS["fixed"]
STEERED = POLICY_COLOURS["gridctrl"]
CHARGING = "#9cc75a"
DISCHARGING = "#f2b880"


def draw_site(axes: Axes, name: str, it_load_mw: np.ndarray, grid_load_mw: np.ndarray) -> None:
    """One datacenter's flat IT load, and its draw from the grid."""
    above_mw = np.maximum(grid_load_mw, it_load_mw)
    below_mw = np.minimum(grid_load_mw, it_load_mw)
    filled = {"baseline": it_load_mw, "fill": True, "zorder": 0}
    axes.stairs(it_load_mw, EDGES, baseline=None, color=FIXED, lw=2, label="Its computers' load")
    axes.stairs(grid_load_mw, EDGES, baseline=None, color=STEERED, lw=2, label="Its grid load")
    axes.stairs(below_mw, EDGES, color=DISCHARGING, label="The battery discharges", **filled)
    axes.stairs(above_mw, EDGES, color=CHARGING, label="The battery charges", **filled)
    axes.set(title=f"One datacenter, {name}", ylabel="MW", ylim=(0, 1.1 * above_mw.max()))


def draw_grid(axes: Axes, fixed: Dispatch, steered: Dispatch) -> None:
    """The supply that the grid throws away, without and with the batteries."""
    before_gw = fixed.curtailed_mw / 1e3
    after_gw = steered.curtailed_mw / 1e3
    avoided_gwh = before_gw.sum() - after_gw.sum()
    axes.stairs(before_gw, EDGES, baseline=None, color=FIXED, lw=2, label="With flat loads")
    axes.stairs(after_gw, EDGES, baseline=None, color=STEERED, lw=2, label="With the batteries")
    axes.stairs(
        before_gw,
        EDGES,
        baseline=np.minimum(before_gw, after_gw),
        fill=True,
        zorder=0,
        color=CHARGING,
        label=f"Saved: {avoided_gwh:.0f} GWh in the day",
    )
    axes.set(title="Supply that the whole grid throws away", ylabel="GW")
    axes.set_ylim(bottom=0)


def main() -> None:
    """Play the day, and save the picture."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", default="caiso225-v2", help="The grid to play.")
    parser.add_argument("--mix", default="balanced", help="Its mix of wind and solar.")
    parser.add_argument("--day", help="The day's name. By default, the first test day.")
    parser.add_argument("--out", type=Path, default=Path("docs/figures/idea.png"), help="The file.")
    options = parser.parse_args()

    env = DayAheadEnv(options.grid, mix=options.mix, days=options.day or "test")
    day = options.day or env.scenario.select_days("test")[0].name
    steered = play_day(env, GridCtrl(), day).dispatch
    fixed = env.day_ahead
    busiest = int(np.abs(steered.deviation_mw).sum(axis=0).argmax())
    name = env.scenario.datacenters[busiest].name

    figure = Figure(figsize=(9.6, 3.7), layout="constrained")
    site_axes, grid_axes = figure.subplots(1, 2)
    draw_site(site_axes, name, fixed.grid_load_mw[:, busiest], steered.grid_load_mw[:, busiest])
    draw_grid(grid_axes, fixed, steered)
    for axes in (site_axes, grid_axes):
        axes.set(xlabel="Hour of the day", xlim=(0, HOURS), xticks=range(0, HOURS + 1, 6))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.18))
    figure.savefig(options.out, dpi=110)
    print(f"{env.scenario.label}, {day}: {options.out}")


if __name__ == "__main__":
    main()
