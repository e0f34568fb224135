"""Scoring any policies side by side."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from ..data import Storage
from ..envs.base import Distribution, Grid
from ..jobs.runner import Runner
from .names import named_policies
from .result import Evaluation
from .scorer import Scorer
from .trial import Trial


def evaluate(
    policies: Mapping[str, Any] | Sequence[str],
    grid: Grid = "demo",
    mix: str | None = None,
    budget: float = 0.7,
    days: str | Sequence[str] = "test",
    *,
    distribution: Distribution = "even",
    env: str = "day-ahead",
    forecast_error: float = 1.0,
    seed: int = 0,
    runner: Runner | None = None,
    storage: Storage | None = None,
    allow_pickle: bool = False,
    more_renewables: bool = True,
    exceedance: float | None = None,
    draws: int = 1,
    shapley: bool = False,
) -> Evaluation:
    """Play each policy through the environment, on the same days and in the same weather.

    Fixed loads and the yardstick (GridCtrl, or MPC in real time) are always played as references.

    Args:
        policies: A list of names that `make_policy` knows, such as `["planshare", "learned"]`. Or
            a mapping from names of your choice to such names, or to anything that `as_policy`
            takes: a policy, a model with `predict`, or a function from observation to action.
        grid: A built-in grid's name, a scenario file, or a `Scenario`.
        mix: `wind`, `balanced` or `solar`, or None for the grid's own.
        budget: The batteries' energy in all, as a fraction from 0 to 1 of the largest possible need.
        days: `test`, `train`, `all`, `extra`, or days' names: a list, or joined by commas.
        distribution: How the datacenters share the budget: `even`, or `opt` for OptDist on the
            training days. A CSV file, or one limit in MWh for each, takes the budget's place.
        env: `day-ahead`, `real-time-v1` or `real-time`.
        forecast_error: In real time, the size of the forecast errors: 0 for none, 1 as calibrated.
        seed: It fixes the real-time weather, and each day's `view.seed`.
        runner: An open `Runner`, to use several processes or Dask. Without one, all runs in this
            process.
        storage: The batteries' rules, in place of the scenario's own.
        allow_pickle: Whether a name may be a Stable-Baselines3 `.zip`. Loading one runs a pickle,
            and so any code in the file.
        more_renewables: Whether to find what the same cut in carbon would cost with more wind and
            solar in place of batteries. That takes up to 13 further dispatches a day. Without it,
            the summary has no `renewables_usd_per_year` or `renewables_can_match`.
        exceedance: In `real-time-v1`, the probability with which wind and sun will exceed what the
            grid plans on. The default is 0.8.
        draws: In real time, how many weathers to play each day in: those of `seed` and the seeds
            after it. They count as one observation in intervals.
        shapley: A day ahead, whether to add each site's Shapley shares of the savings in cost and
            carbon to `sites`. That takes about two dispatches for each site, policy and day.

    Returns:
        The tables of results.

    Raises:
        InputError: If a setting or a policy cannot be used, or a policy's action is not valid.
        SolveError: If a dispatch fails. A policy's own exception goes on as it is, with a note that
            names the policy, the day and the hour.

    Examples:
        >>> import numpy as np
        >>> def idle(observation):
        ...     return np.zeros(4)
        >>> result = evaluate({"idle": idle, "best": "gridctrl"}, "demo", days="demo-32")
        >>> result.summary[["policy", "dispatch_cost_share_pct"]]
          policy  dispatch_cost_share_pct
        0   idle                      0.0
        1   best                    100.0
    """
    trial = Trial.of(
        grid,
        mix,
        budget,
        days,
        distribution=distribution,
        env=env,
        forecast_error=forecast_error,
        seed=seed,
        storage=storage,
        exceedance=exceedance,
        draws=draws,
    )
    named = named_policies(policies, trial.scenario, env, allow_pickle)
    with nullcontext(runner) if runner else Runner(workers=1) as open_runner:
        return Scorer(trial, open_runner, more_renewables, shapley).score(named)
