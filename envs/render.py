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
    """Draw each datacenter's grid load so far, above its latest prices.

    Args:
        title: The scenario's label.
        dispatch: The latest dispatch.
        batteries: They give the mean loads and the power range.
        deviation_mw: The deviations so far, (hours gone, datacenters).

    Returns:
        An RGB image, (480, 640, 3).
    """
    figure = Figure(figsize=(6.4, 4.8), dpi=100)
    figure.suptitle(f"{title}: {dispatch.day.name}", parse_math=False)
    load_axes, price_axes = figure.subplots(2, sharex=True)

    hours_gone = len(deviation_mw)
    for grid_load_mw in (batteries.mean_mw + deviation_mw).T:
        load_axes.stairs(grid_load_mw, np.arange(hours_gone + 1), baseline=None)
    greatest_load_mw = (batteries.mean_mw + batteries.up_mw).max()
    load_axes.set(ylabel="Grid load, MW", ylim=(0, 1.05 * greatest_load_mw), xlim=(0, HOURS))

    for price_usd_per_mwh in dispatch.datacenter_price_usd_per_mwh.T:
        price_axes.stairs(price_usd_per_mwh, np.arange(HOURS + 1), baseline=None)
    price_axes.set(ylabel="Price, $/MWh", xlabel="Hours gone")

    for axes in (load_axes, price_axes):
        axes.axvline(hours_gone, color="black", linewidth=0.8)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()
