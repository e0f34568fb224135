"""The study's jobs. Each does all of one day's work, in a fixed order, so that solves start warm.

No basis passes from one day to another, so a result depends neither on the order of days nor on
the workers. The jobs stand outside `study/` so that editing a figure keeps their cached results.
"""

from collections.abc import Sequence

import numpy as np

from ..baselines import Fixed, GridCtrl, PlanShare, PSGridScale, even_dist
from ..baselines.plan import PlanPolicy, grid_of
from ..data import Scenario
from ..data.model.day import Array
from ..envs import Batteries, DayView, Policy
from ..envs.by_name import DAY_AHEAD
from ..envs.opf.engine import engine_for
from ..envs.opf.steered import ModelSnapshot, SteeredModel
from ..envs.opf.steering import SteeringLimits
from ..jobs.job import JobResult
from .episode import PolicyName, score_day

# The order of a set of limits' results in `score_limits`.
POLICIES = ("planshare", "ps-gridscale", "gridctrl")


def steer_freely(scenario: Scenario, day: str) -> JobResult:
    """A job: GridCtrl with no limit on energy.

    Returns:
        `discharge_mwh`, each site's discharge (datacenters,). The rest is the model's snapshot.
    """
    today = scenario.day(day)
    limits = SteeringLimits.within(Batteries.of(scenario, even_dist(scenario, 1.0), today))
    model = engine_for(scenario).steered(today, limits)
    deviation_mw = model.plan().deviation_mw
    return {"discharge_mwh": np.maximum(-deviation_mw, 0).sum(axis=0), **model.snapshot()}


def score_limits(
    scenario: Scenario,
    day: str,
    limits_mwh: Array,
    step_shares: dict[str, float],
    start: ModelSnapshot | None,
) -> JobResult:
    """A job: the day with fixed loads, then under each of `POLICIES` with each set of limits.

    Args:
        scenario: One mix of the grid.
        day: The day's name.
        limits_mwh: The energy limits, (sets, datacenters). It is fastest with like sets together.
        step_shares: The stepSize of `planshare` and of `ps-gridscale`.
        start: What `steer_freely` returned for this day, if it was run.

    Returns:
        The arrays of `score_day`, each with a first axis of 1 + sets × policies.
    """
    policies: dict[str, Policy] = {
        "planshare": PlanShare(step_shares["planshare"]),
        "ps-gridscale": PSGridScale(step_shares["ps-gridscale"]),
        "gridctrl": _WarmGridCtrl(start),
    }
    results = [_score(scenario, "fixed", Fixed(), day, even_dist(scenario, 0.0))]
    for energy_mwh in limits_mwh:
        for name in POLICIES:
            results.append(_score(scenario, name, policies[name], day, energy_mwh))
    return _stacked(results)


def score_potential(scenario: Scenario, day: str, any_start: bool) -> JobResult:
    """A job: the day's totals with fixed loads, and under GridCtrl with the largest budget.

    With `any_start`, each battery starts with the charge that suits it. The environments' batteries
    start full and would clip that plan, so their engine scores it, in a dispatch of its own.

    Returns:
        The cost, carbon, curtailment and shedding, each (2,): with fixed loads, then steered.
    """
    energy_mwh = even_dist(scenario, 1.0)
    fixed = _score(scenario, "fixed", Fixed(), day, energy_mwh)
    if any_start:
        steered = _score_any_start(scenario, day, energy_mwh)
    else:
        steered = _score(scenario, "gridctrl", GridCtrl(), day, energy_mwh)

    def totals(hourly: str) -> Array:
        return np.array([fixed[hourly].sum(), steered[hourly].sum()])

    return {
        "dispatch_cost_usd": totals("cost_usd"),
        "carbon_t": totals("carbon_t"),
        "curtailed_mwh": totals("curtailed_mw"),
        "shed_mwh": totals("shed_mw"),
    }


class _WarmGridCtrl(PlanPolicy):
    """GridCtrl for one day, whose every plan starts from the solve before.

    Its costs and prices are GridCtrl's. Where several plans cost the same, it may take another.
    """

    sees = "grid"

    def __init__(self, start: ModelSnapshot | None) -> None:
        self._snapshot = start
        self._model: SteeredModel | None = None

    def plan(self, view: DayView) -> Array:
        limits = SteeringLimits.within(view.batteries)
        if self._model is None:
            grid = grid_of(view)
            engine = engine_for(grid.scenario)
            start = self._snapshot or engine.fixed(grid.day).start
            self._model = SteeredModel(engine.formulation, grid.day, start, limits)
        else:
            self._model.set_limits(limits)
        self._steered = self._model.plan()
        return self._steered.deviation_mw


def _score(scenario: Scenario, name: str, policy: Policy, day: str, energy_mwh: Array) -> JobResult:
    """Play the policy through the day-ahead environment."""
    return score_day(
        scenario, policy, day, energy_mwh, seed=0, env=DAY_AHEAD, name=PolicyName(name)
    )


def _score_any_start(scenario: Scenario, day: str, energy_mwh: Array) -> JobResult:
    """The grid's hourly results under GridCtrl, if the batteries need not start the day full."""
    engine = engine_for(scenario)
    today = scenario.day(day)
    limits = SteeringLimits.within(Batteries.of(scenario, energy_mwh, today), any_start=True)
    plan_mw = engine.steered(today, limits).plan().deviation_mw
    dispatch = engine.model(today).solve(plan_mw)
    return {
        "cost_usd": dispatch.hourly_cost_usd,
        "carbon_t": dispatch.hourly_carbon_t,
        "curtailed_mw": dispatch.curtailed_mw,
        "shed_mw": dispatch.shed_mw,
    }


def _stacked(results: Sequence[JobResult]) -> JobResult:
    """Several results as one, whose arrays have a further first axis."""
    return {name: np.array([result[name] for result in results]) for name in results[0]}
