"""The exchange of plans and prices between the sites and the grid."""

from numbers import Integral
from typing import Any

import numpy as np

from ...data import InputError
from ...data.model.day import Array
from ...envs import DayView, Dispatch, as_policy
from ...envs.opf.engine import engine_for
from ...envs.opf.steering import SteeringLimits
from ...envs.policy import dispatches_of, sees_words_of
from ...jobs.cache import policy_key
from ..plan import PlanPolicy, grid_of, rehearse
from ..plan_share import checked_carbon_price
from .site import SitePlanner


class PriceRounds(PlanPolicy):
    """Each site improves its own plan, round by round, against the prices that the grid answers with.

    In a round, every site sends its planned load for the day. The grid dispatches those loads and
    tells each site the 24 prices at its own bus. The site then moves some load from its dear hours
    to its cheap ones, by steps that shrink where its prices swing. The grid controls nothing and
    never learns a battery's limits, and no site sees another's data.

    Args:
        start: Any policy, whose day-ahead plan is the first one sent. By default, flat loads.
        rounds: How many times the grid answers, 0 or more. Each answer takes one dispatch.
        carbon_usd_per_t: A price of carbon in $/t. The grid adds it, times the marginal emissions
            at the site's bus, to each price that it answers with.

    Attributes:
        dispatches: How many dispatches the last day's plan took, those of `start` included. It is
            None if `start` does not say.

    Raises:
        InputError: If `start` is no policy, or a number is out of range.

    Examples:
        >>> from decouplegym.eval import evaluate
        >>> result = evaluate({"rounds": PriceRounds(rounds=10)}, "demo", days="demo-32")
        >>> share_of_gridctrl_pct = result.summary["dispatch_cost_share_pct"].item()
        >>> share_of_gridctrl_pct > 90
        True
    """

    sees = "grid"  # it plays the grid's part too; a `SitePlanner` is given only its own prices

    def __init__(self, start: Any = None, rounds: int = 10, carbon_usd_per_t: float = 0.0) -> None:
        if not (isinstance(rounds, Integral) and rounds >= 0):
            raise InputError(f"rounds is {rounds!r}: give a whole number, 0 or more")
        self.start = None if start is None else as_policy(start)
        self.rounds = int(rounds)
        self.carbon_usd_per_t = checked_carbon_price(carbon_usd_per_t)
        self.dispatches: int | None = None

    def __repr__(self) -> str:
        return f"PriceRounds({self.start!r}, {self.rounds}, {self.carbon_usd_per_t})"

    @property
    def sees_words(self) -> str:
        """What it sees, in the words that reports use."""
        signals = "prices and marginal carbon" if self.carbon_usd_per_t else "prices"
        words = f"each site's own {signals}, in {self.rounds} round{'s' * (self.rounds != 1)}"
        if self.start is None:
            return words
        return f"{sees_words_of(self.start)}; then {words}"

    def _settings(self) -> str | None:
        start_key = "flat loads" if self.start is None else policy_key(self.start)
        if start_key is None:
            return None
        return f"PriceRounds({start_key}, {self.rounds}, {self.carbon_usd_per_t})"

    def plan(self, view: DayView) -> Array:
        grid = grid_of(view)
        batteries = view.batteries
        dispatch = self._first_dispatch(view)
        limits = SteeringLimits.within(batteries)
        sites = [
            SitePlanner(
                up_mw=limits.charge_mw[:, site],
                down_mw=limits.discharge_mw[:, site],
                energy_mwh=batteries.energy_mwh[site],
                storage=batteries.storage,
                first_plan_mw=dispatch.deviation_mw[:, site],
            )
            for site in range(len(batteries.names))
        ]
        model = engine_for(grid.scenario).model(grid.day)
        for number in range(self.rounds):
            if number > 0:
                dispatch = model.solve(np.column_stack([site.plan_mw for site in sites]))
            for site, own_prices in zip(sites, self._prices(dispatch).T, strict=True):
                site.answer(own_prices)
        before = 0 if self.start is None else dispatches_of(self.start)
        self.dispatches = None if before is None else before + self.rounds

        plan_mw = np.column_stack([site.final_plan_mw for site in sites])
        # Rounding leaves a plan a trace outside its limits.
        return batteries.follow(plan_mw, batteries.start_owed_mwh, np.zeros(len(sites)), 0)

    def _first_dispatch(self, view: DayView) -> Dispatch:
        """The day-ahead dispatch of the first plans."""
        if self.start is not None:
            return rehearse(self.start, view)
        grid = grid_of(view)
        return engine_for(grid.scenario).fixed(grid.day).dispatch

    def _prices(self, dispatch: Dispatch) -> Array:
        """The grid's answer in $/MWh, (24, datacenters)."""
        prices = dispatch.marginal_cost_usd_per_mwh
        if not self.carbon_usd_per_t:
            return prices
        return prices + self.carbon_usd_per_t * dispatch.datacenter_marginal_carbon_t_per_mwh
