"""Playing a grid's test days as every published score does: at budget 0.7, shared evenly."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from decouplegym.baselines import even_dist
from decouplegym.data import Scenario
from decouplegym.envs import Policy
from decouplegym.envs.by_name import EnvSettings
from decouplegym.eval import Runner
from decouplegym.eval.outcome import Outcome, play
from decouplegym.eval.study.plan import spread

BUDGET = 0.7
WEATHER_DRAWS = 3  # of each day, in real time


def play_test_days(
    runner: Runner,
    scenario: Scenario,
    policies: Mapping[Any, Policy],
    *,
    count: int | None = None,
    forecast_error: float | None = None,
    draws: int = 1,
) -> dict[Any, Outcome]:
    """Play each policy on the test days, and return its outcome under its key.

    Args:
        runner: Plays the days, and caches them.
        scenario: The grid.
        policies: The policies, under any keys.
        count: How many evenly spread test days to play, or None for all.
        forecast_error: The size of the forecast errors in real time, or None for the day ahead.
        draws: How many times to play each day, with the weather that `eval --seed` 0, 1 and so on
            would draw. An outcome lists the day that often, and intervals count it once.
    """
    energy_mwh = even_dist(scenario, BUDGET)
    cases = {key: (policy, energy_mwh) for key, policy in policies.items()}
    days = spread(scenario.select_days("test"), count)
    env = EnvSettings() if forecast_error is None else EnvSettings.of("real-time", forecast_error)
    by_draw = [
        play(runner, scenario, cases, days, scenario.label, seed, env) for seed in range(draws)
    ]
    return {key: _joined([outcomes[key] for outcomes in by_draw]) for key in policies}


def _joined(outcomes: Sequence[Outcome]) -> Outcome:
    """One outcome that has the days of all these."""
    first = outcomes[0]
    arrays = {}
    for field in fields(Outcome):
        if isinstance(getattr(first, field.name), np.ndarray):
            parts = [getattr(outcome, field.name) for outcome in outcomes]
            arrays[field.name] = np.concatenate(parts)
    return replace(first, days=first.days * len(outcomes), **arrays)
