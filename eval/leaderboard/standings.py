"""A board's figures. Their 95% intervals allow for days and seeds, as those of `compare` do."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ...data.model.day import Array
from ..comparison.estimates import seed_margin
from ..comparison.folders import METRICS
from ..metrics.statistics import mean_interval
from ..metrics.summary import share_margin, stem_of
from .tracks import ASKS, Board, Row, Track

_DIFFERENCE_COLUMNS = ["policy", "against", "mix", "metric", "difference", "low_95", "high_95"]


def standings(track: Track, board: Board) -> pd.DataFrame:
    """A line for each row and mix: by what the rows ask of the grid, and then the cheapest first."""
    lines = []
    for row in ranked(board):
        for mix, daily in row.by_mix.items():
            line: dict[str, Any] = {
                "asks": row.asks,
                "policy": row.name,
                "is_new": row.is_new,
                "sees": row.sees,
                "seeds": len(daily),
                "mix": mix,
            }
            fixed, best = (board.row(name).by_mix[mix][0] for name in ("fixed", track.yardstick))
            for place, metric in enumerate(METRICS):
                line[metric] = float((daily[:, place] @ board.days[mix]["weights"]).mean())
                savings = fixed[place] - daily[:, place]
                wholes = {"reduction": fixed[place], "share": fixed[place] - best[place]}
                for kind, whole in wholes.items():
                    name = f"{stem_of(metric)}_{kind}_pct"
                    mean_pct, margin_pct = _percentage(savings, whole, board.days[mix])
                    line[name] = mean_pct
                    line[f"{name}_low_95"] = mean_pct - margin_pct
                    line[f"{name}_high_95"] = mean_pct + margin_pct
            lines.append(line)
    return pd.DataFrame(lines)


def ranked(board: Board) -> list[Row]:
    """The rows but fixed loads. One that lacks a mix comes last among those that ask as much."""

    def order(row: Row) -> tuple[int, int, float]:
        total_usd = sum(
            (daily[:, 0] @ board.days[mix]["weights"]).mean() for mix, daily in row.by_mix.items()
        )
        return ASKS.index(row.asks), -len(row.by_mix), total_usd

    return sorted((row for row in board.rows if row.name != "fixed"), key=order)


def differences(board: Board) -> pd.DataFrame:
    """Each new row less each other row, paired by day."""
    lines = []
    rows = ranked(board)
    for row, other in (
        (row, other) for row in rows for other in rows if row.is_new and other is not row
    ):
        for mix in (mix for mix in row.by_mix if mix in other.by_mix):
            weights = np.array(board.days[mix]["weights"])
            for place, metric in enumerate(METRICS):
                sides = [side.by_mix[mix][:, place] for side in (row, other)]
                by_day = sides[0].mean(axis=0) - sides[1].mean(axis=0)
                mean, _, high = mean_interval(by_day, weights, board.days[mix]["groups"])
                margin = math.hypot(high - mean, *(seed_margin(side @ weights) for side in sides))
                lines.append(
                    (row.name, other.name, mix, metric, mean, mean - margin, mean + margin)
                )
    return pd.DataFrame(lines, columns=_DIFFERENCE_COLUMNS)


def _percentage(savings: Array, whole: Array, days: dict[str, Any]) -> tuple[float, float]:
    """The seeds' mean of savings (seeds, days) in percent of `whole` (days,), and its margin.

    Both are NaN for a whole that cannot be told from zero.
    """
    weights = np.array(days["weights"])
    day_margin = share_margin(savings.mean(axis=0), whole, weights, days["groups"])
    if math.isnan(day_margin):
        return math.nan, math.nan
    by_seed = savings @ weights / (whole @ weights)
    return 100 * float(by_seed.mean()), 100 * math.hypot(day_margin, seed_margin(by_seed))
