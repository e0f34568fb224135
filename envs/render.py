"""Drawing a day in progress."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..data.model.day import HOURS, Array
from .battery import Batteries
from .opf.dispatch import Dispatch


def draw_day(
    title: str, dispatch: Dispatch, batteries: Batteries, deviation_mw: Array
) -> np.ndarray:
    """An RGB image (480, 640, 3) of the grid loads so far and the latest prices."""
    figure = Figure(figsize=(6.4, 4.8), dpi=100)
    loads, prices = figure.subplots(2, sharex=True)
    figure.suptitle(f"{title}: {dispatch.day.name}", parse_math=False)
    edges = np.arange(HOURS + 1)
    for site, mean_mw in enumerate(batteries.mean_mw):
        loads.stairs(mean_mw + deviation_mw[:, site], edges[: len(deviation_mw) + 1], baseline=None)
        prices.stairs(dispatch.datacenter_price_usd_per_mwh[:, site], edges, baseline=None)
    loads.set(
        ylabel="Grid load, MW",
        ylim=(0, 1.05 * (batteries.mean_mw + batteries.up_mw).max()),
        xlim=(0, HOURS),
    )
    prices.set(ylabel="Price, $/MWh", xlabel="Hours gone")
    for axes in (loads, prices):
        axes.axvline(len(deviation_mw), color="black", linewidth=0.8)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()
