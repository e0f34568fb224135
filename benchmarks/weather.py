"""The drawn real-time wind beside RTS-GMLC's measured wind, on each grid's training and test days."""

import numpy as np
from common import print_table

from decouplegym.data import Scenario, load_scenario
from decouplegym.data.grids.forecast_error import rts_wind_mw
from decouplegym.data.model.day import Array
from decouplegym.envs.weather import Climate

GRIDS = ("rts-gmlc", "caiso225-v2", "caiso225")
DRAWS_PER_DAY = 40
HEADER = ["Wind", "Error", "Hourly change", "Against the forecast's", "Bias"]


def drawn_wind_mw(scenario: Scenario) -> tuple[Array, Array]:
    """The day-ahead and the drawn real wind, each (draws, 24, sites)."""
    climate = Climate(scenario, size=1.0)
    rng = np.random.default_rng(0)
    days = scenario.main_days * DRAWS_PER_DAY
    day_ahead_mw = np.array([day.wind_mw for day in days])
    real_mw = np.array([climate.draw(day, rng).wind_mw[-1].copy() for day in days])
    return day_ahead_mw, real_mw


def statistics(day_ahead_mw: Array, real_mw: Array) -> list[str]:
    """The table's figures for the total of series (days, 24, sites). Capacity is the greatest forecast."""
    capacity_mw = day_ahead_mw.max(axis=(0, 1)).sum()
    forecast = day_ahead_mw.sum(axis=2) / capacity_mw
    real = real_mw.sum(axis=2) / capacity_mw
    hourly_change = np.diff(real).std()
    return [
        f"{(real - forecast).std():.3f}",
        f"{hourly_change:.3f}",
        f"{hourly_change / np.diff(forecast).std():.2f}",
        f"{real.mean() / forecast.mean() - 1:+.1%}",
    ]


def main() -> None:
    """Print one row for the measured wind, and one for each grid."""
    rows = [["RTS-GMLC, measured", *statistics(*rts_wind_mw("all"))]]
    for grid in GRIDS:
        rows.append([f"`{grid}`, drawn", *statistics(*drawn_wind_mw(load_scenario(grid)))])
    print_table(HEADER, rows)


if __name__ == "__main__":
    main()
