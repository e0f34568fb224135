"""Headroom: how much more datacenter load a grid can carry under each policy."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..baselines import Fixed
from ..data import Datacenter, InputError, Scenario
from ..data.errors import policy_notes, unknown
from ..data.model.day import Array
from ..data.model.scenario import mean_it_load_mw
from ..envs import Policy
from ..envs.base import Grid
from ..jobs.runner import Runner
from .metrics.economics import fleet_economics, site_table
from .metrics.statistics import mean_interval, weather_groups
from .names import named_policies, stages
from .outcome import Outcome
from .scorer import Scorer
from .search import ADDED, Figure, first_crossing
from .trial import Trial

# Doubling goes on from the usual sizes, for a site that is small beside its grid.
_SIZES = (*ADDED, *(10.0 * 2**doublings - 1 for doublings in range(1, 18)))
_PRECISION = 0.005  # of the size of what grows
_LEAST_NEW_SITE = 0.02  # of a mean site. Below that, the precision is of this size.
_TRACE_MWH = 1e-3  # less unserved energy than this is the solver's rounding


def headroom(
    policies: Mapping[str, Any] | Sequence[str],
    grid: Grid = "demo",
    mix: str | None = None,
    budget: float = 0.7,
    days: str | Sequence[str] = "test",
    *,
    allow_mwh: float | None = None,
    buses: Sequence[str] = (),
    runner: Runner | None = None,
    allow_pickle: bool = False,
    **settings: Any,
) -> pd.DataFrame:
    """Find, for each policy, the greatest datacenter load that keeps unserved energy within an allowance.

    All sites grow together, with their batteries at the same budget, and nothing else in the grid
    grows. The result is the first crossing above today's size, to within 0.5%. It screens, and is no
    interconnection study: it leaves out outages, contingencies, voltage and all within an hour.

    Args:
        policies: As in `evaluate`.
        grid: A built-in grid's name, a scenario file, or a `Scenario`.
        mix: `wind`, `balanced` or `solar`, or None for the grid's own.
        budget: The batteries' energy in all, as a fraction from 0 to 1 of the largest possible need.
        days: `test`, `train`, `all`, `extra`, or days' names.
        allow_mwh: The energy that a mean day may leave unserved in the whole grid. By default it is
            what fixed loads leave unserved today.
        buses: If any are given, one new site stands at each in turn, and the others keep their size.
        runner: An open `Runner`. Without one, all runs in this process.
        allow_pickle: As in `evaluate`.
        **settings: The other settings of `evaluate`'s trial, such as `env`, `distribution` and `seed`.

    Returns:
        A row for each policy and bus, whose columns docs/headroom.md explains. A policy's buses are
        ranked, the best first.

    Raises:
        InputError: If a setting cannot be used, or a policy cannot play the changed sites.

    Examples:
        >>> table = headroom(["fixed", "gridctrl"], "demo", days="demo-32")
        >>> table["extra_mw"].is_monotonic_increasing
        True
    """
    trial = Trial.of(grid, mix, budget, days, **settings)
    named = named_policies(policies, trial.scenario, trial.env.name, allow_pickle)
    with nullcontext(runner) if runner else Runner(workers=1) as open_runner:
        return HeadroomSearch(trial, open_runner, named, allow_mwh, buses).run().table


class Headroom(NamedTuple):
    """What a search found."""

    table: pd.DataFrame  # a row for each policy and bus
    sweep: pd.DataFrame  # a row for each of those and each size that was tried
    today_mw: float  # all datacenters' mean load
    allowance_mwh: float


@dataclass(frozen=True)
class HeadroomSearch:
    """The search of `headroom`, which explains the fields. Making it checks them."""

    trial: Trial
    runner: Runner
    policies: Mapping[str, Policy]
    allow_mwh: float | None
    buses: Sequence[str]

    def __post_init__(self) -> None:
        scenario = self.trial.scenario
        allow_mwh = self.allow_mwh
        if not (allow_mwh is None or (isinstance(allow_mwh, Real) and 0 <= allow_mwh < math.inf)):
            raise InputError(f"the allowance is {allow_mwh!r}: give 0 MWh or more")
        if math.isinf(scenario.penalties.shedding_usd_per_mwh):
            raise InputError(
                f"{scenario.label} forbids shedding, so it has no unserved energy to measure: "
                "give shedding_usd_per_mwh a price"
            )
        if isinstance(self.buses, str):
            raise InputError(f"buses is {self.buses!r}: give a list of names")
        for bus in self.buses:
            if bus not in scenario.network.buses:
                raise InputError(unknown("bus", bus, scenario.network.buses))

        changed = _grown(scenario, next(iter(self.buses), None), added=1.0)
        for name, policy in self.policies.items():
            # A saved controller says which datacenters it was trained for.
            description = getattr(stages(policy)[0], "description", None)
            if reason := getattr(description, "misfit", lambda _: None)(changed):
                raise InputError(f"{name} cannot play the changed sites: {reason}. Leave it out")

    def run(self) -> Headroom:
        """Search for each policy, and each bus."""
        fixed = self._today.play({"fixed": Fixed()}, "Today's grid")["fixed"]
        allowed_mwh = fixed.totals["shed_mwh"]
        if self.allow_mwh is not None:
            allowed_mwh = np.full(len(allowed_mwh), float(self.allow_mwh))

        rows = []
        sweep = []
        for name in self.policies:
            found = [
                self._search(name, bus, allowed_mwh) for bus in dict.fromkeys(self.buses) or [None]
            ]
            rows += sorted(
                (row for row, _ in found), key=lambda row: -np.nan_to_num(row["extra_mw"])
            )
            sweep += [point for _, points in found for point in points]
        return Headroom(
            pd.DataFrame(rows), pd.DataFrame(sweep), self._today_mw, float(fixed.mean(allowed_mwh))
        )

    @cached_property
    def _today(self) -> Scorer:
        """Today's trial, with only the days that it needs, since each size is a scenario of its own."""
        scenario = self.trial.scenario
        needed = {*scenario.typical_days, *self.trial.days}
        lean = replace(scenario, days=[day for day in scenario.days if day in needed])
        return Scorer(replace(self.trial, scenario=lean), self.runner)

    @cached_property
    def _today_mw(self) -> float:
        return mean_it_load_mw(self.trial.scenario, self.trial.days)

    def _search(
        self, name: str, bus: str | None, allowed_mwh: Array
    ) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """One policy's row at one bus, or with all sites growing, and a row for each size tried."""
        played: dict[float, tuple[Scenario, Outcome]] = {}

        @cache
        def excess_mwh(added: float) -> tuple[float, float, float]:
            """A mean day's unserved energy above the allowance, and the ends of its interval."""
            _, outcome = played[added] = self._play(name, bus, added)
            by_day_mwh = outcome.totals["shed_mwh"] - allowed_mwh
            return mean_interval(by_day_mwh, outcome.weights, weather_groups(outcome.days))

        mean, least, most = (_part(excess_mwh, place) for place in range(3))
        found = first_crossing(mean, _TRACE_MWH, _SIZES)
        if found is None:
            raise InputError(f"{name} stays within the allowance at any size: give a smaller one")
        kept = 1.0 if bus is None else 0.0  # of what grows, the part that is there today
        found = found.narrowed(
            mean, _TRACE_MWH, lambda low: _PRECISION * max(kept + low, _LEAST_NEW_SITE)
        )

        # The interval holds the sizes at which the days cannot tell the excess from none.
        ends = [math.nan, math.nan]
        is_exceeded = found.high == 0
        if not (is_exceeded or math.isnan(least(0.0))):
            for place, figure in enumerate((most, least)):
                end = first_crossing(figure, _TRACE_MWH, sorted({*_SIZES, *played}))
                ends[place] = end.interpolated(figure, _TRACE_MWH) if end else math.inf

        unit_mw = (
            self._today_mw if bus is None else _new_site(self.trial.scenario, bus, 1.0).mean_mw
        )

        def point(added: float) -> dict[str, Any]:
            return {
                "policy": name,
                "bus": bus or "",
                "datacenter_mw": self._today_mw + added * unit_mw,
                "extra_mw": added * unit_mw,
                "unserved_mwh": played[added][1].means["shed_mwh"],
            }

        row = point(found.low)
        row |= {
            "extra_mw_low_95": min(ends[0], found.low) * unit_mw,
            "extra_mw_high_95": ends[1] * unit_mw,
            "unserved_mwh": row.pop("unserved_mwh"),
            **_shedding_and_batteries(*played[found.low]),
            "exceeds_allowance_today": is_exceeded,
        }
        if is_exceeded:
            row["datacenter_mw"] = row["extra_mw"] = math.nan
        return row, [point(added) for added in sorted(played)]

    def _play(self, name: str, bus: str | None, added: float) -> tuple[Scenario, Outcome]:
        """The grid with this much added, and what the policy does on it."""
        trial = self._today.trial
        scenario = _grown(trial.scenario, bus, added)
        energy_mwh = self._today.energy_mwh * (1 + added if bus is None else 1)
        if len(scenario.datacenters) > len(energy_mwh):
            energy_mwh = np.append(energy_mwh, trial.budget * scenario.datacenters[-1].max_need_mwh)
        days = scenario.select_days([day.name for day in trial.days])
        grown = replace(trial, scenario=scenario, days=days, distribution=energy_mwh.tolist())
        label = f"Headroom of {name}" + (f" at bus {bus}" if bus else "")
        try:
            return scenario, Scorer(grown, self.runner).play({name: self.policies[name]}, label)[
                name
            ]
        except InputError as error:
            if not (added and policy_notes(error)):
                raise
            raise InputError(f"{name} cannot play the changed sites: {error}") from error


def _part(figures: Any, place: int) -> Figure:
    """One of several figures that are found together."""
    return lambda added: figures(added)[place]


def _grown(scenario: Scenario, bus: str | None, added: float) -> Scenario:
    """The scenario with all sites larger by `added` times their size, or with a new site at `bus`."""
    if not added:
        return scenario
    if bus is not None:
        return replace(
            scenario, datacenters=(*scenario.datacenters, _new_site(scenario, bus, added))
        )
    factor = 1 + added
    sites = [replace(site, capacity_mw=factor * site.capacity_mw) for site in scenario.datacenters]
    days = scenario.days
    if scenario.traced:
        days = [replace(day, datacenter_mw=factor * day.datacenter_mw) for day in days]
    return replace(scenario, datacenters=sites, days=days)


def _new_site(scenario: Scenario, bus: str, added: float) -> Datacenter:
    """A site with the first one's utilisations, and `added` times the sites' mean size."""
    sites = scenario.datacenters
    name = f"new site at {bus}"
    while any(site.name == name for site in sites):
        name += "'"
    mean_mw = sum(site.capacity_mw for site in sites) / len(sites)
    return replace(sites[0], name=name, bus=bus, capacity_mw=added * mean_mw)


def _shedding_and_batteries(scenario: Scenario, outcome: Outcome) -> dict[str, float]:
    """A mean day's hours with shedding, and all batteries' size and cost. Unused, they count as none."""
    is_used = bool(outcome.deviation_mw.any())
    yearly_usd = fleet_economics(site_table(scenario, outcome, outcome))["ownership_usd_per_year"]
    return {
        "shedding_hours": float(outcome.mean((outcome.shed_mw > _TRACE_MWH).sum(axis=1))),
        "battery_mwh": is_used * float(outcome.batteries.energy_mwh.sum()),
        "ownership_usd_per_year": is_used * yearly_usd,
    }
