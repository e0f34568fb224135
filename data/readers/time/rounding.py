"""Rounding stamps that miss their steps, as a logger's do."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .times import DAY_S, HOUR_S, Times


def rounded(
    times: Times, minutes: int | None, rows_by_site: Sequence[np.ndarray], notes: list[str]
) -> Times:
    """The times at the nearest multiple of `minutes`, which is the section's `round_minutes`.

    Without it, they are rounded to their step only if they miss it by varying seconds, and by
    less than a minute.
    """
    if minutes is not None:
        return _to_nearest(times, 60 * minutes)
    if times.length_s is not None or len(np.unique(times.second % 60)) == 1:
        return times
    gaps_s = np.diff(np.unique(times.steady_s[rows_by_site[0]]))
    step_s = 60 * round(np.median(gaps_s) / 60) if len(gaps_s) else 0
    if not step_s or HOUR_S % step_s:
        return times
    on_steps = _to_nearest(times, step_s)
    before_s = times.steady_s
    after_s = on_steps.steady_s
    is_off = after_s != before_s
    if np.abs(after_s - before_s).max() >= 60:
        return times
    for rows in rows_by_site:
        are_extra = np.isin(after_s[rows][is_off[rows]], before_s[rows])
        if are_extra.sum() > len(are_extra) / 2:
            return times  # these rows lie beside others that are on their steps
    notes.append(
        f"the stamps miss their {step_s // 60}-minute steps by seconds, and are rounded to them. "
        "If wrong, set `round_minutes`"
    )
    return on_steps


def _to_nearest(times: Times, step_s: int) -> Times:
    """Only a 24:00 that is written stays one, since it shows that stamps are ends."""
    second = (times.second + step_s // 2) // step_s * step_s
    is_next_day = (second == DAY_S) & (times.second < DAY_S) & (times.names is None)
    return replace(times, day=times.day + is_next_day, second=np.where(is_next_day, 0, second))
