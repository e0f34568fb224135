"""How one site answers its prices. It knows its own battery and its own prices, and nothing else.

A price is the derivative of the grid's cost by the site's load, so moving against the prices is a
gradient step. Each round the site takes the feasible plan that minimises

    prices · plan  +  ½ move · stiffness · move

where the move is from its last plan. The stiffness begins at the level of the site's prices, and
grows, as in AdaGrad, by how much they have swung from round to round. A swing means that the fleet
overshifted in that hour, or across that ramp, so steps shrink there and stay long elsewhere. All is
measured in the site's own power and prices, so nothing needs tuning to a grid.

The constants were chosen on training days of caiso225, demo and rts-gmlc.
"""

import numpy as np

from ...data import Storage
from ...data.model.day import HOURS, Array
from ...data.model.storage import rules_of
from .quadratic import minimise_quadratic

_FIRST_STIFFNESS = 0.35  # times the price level, for a site that starts from a flat load
_FIRST_STIFFNESS_FROM_A_PLAN = 1.0  # a plan is likely nearer the optimum, so it takes shorter steps
_SWING_STIFFNESS = 0.5  # times the root of the summed squares of the swings
_LEAST_LEVEL_SHARE = 0.01  # of the largest swing, which keeps the stiffness well conditioned
_LEAST_LEVEL_USD_PER_MWH = 1e-6
_LATE_WEIGHT_POWER = 6  # the final plan is a mean in which round k weighs k to this power
_IDLE_CYCLE_STIFFNESS = 0.02  # of the least stiffness; see `SitePlanner._step`
_SLACK = 1e-9  # on each limit, so that rounding never leaves the feasible set empty

_SAME_HOUR = np.eye(HOURS)
_RAMPS = np.diff(_SAME_HOUR, axis=0)  # each hour less the one before
# A plan's variables are its 24 charges and then its 24 discharges, all 0 or more.
_NET = np.hstack([_SAME_HOUR, -_SAME_HOUR])  # charge − discharge
_GROSS = np.hstack([_SAME_HOUR, _SAME_HOUR])  # charge + discharge


class SitePlanner:
    """One site's plan through the rounds.

    The plan is kept as each hour's *gain* in stored energy, in hours of the site's power. In those
    terms the feasible plans are a convex set, even for a battery with losses.

    Args:
        up_mw: The greatest charging power in each hour, (24,) like the next.
        down_mw: The greatest discharging power.
        energy_mwh: The site's energy limit.
        storage: The battery's rules.
        first_plan_mw: The feasible deviations (24,) that the first prices will answer.
    """

    def __init__(
        self,
        up_mw: Array,
        down_mw: Array,
        energy_mwh: float,
        storage: Storage,
        first_plan_mw: Array,
    ) -> None:
        self._can_move = min(up_mw.max(), down_mw.max(), energy_mwh) > 0
        self._power_mw = (up_mw.max() + down_mw.max()) / 2 if self._can_move else 1.0
        self._efficiency = rules_of(storage).efficiency
        self._limit_rows, limits_mwh = _battery_limits(up_mw, down_mw, energy_mwh, storage)
        self._limits = limits_mwh / self._power_mw + _SLACK
        stored_mwh = np.where(first_plan_mw > 0, self._efficiency, 1.0) * first_plan_mw
        self._gains = [stored_mwh / self._power_mw]  # each plan so far
        self._prices: list[Array] = []  # the answer to each

    @property
    def plan_mw(self) -> Array:
        """The deviations (24,) to send in the next round."""
        return self._to_deviation_mw(self._gains[-1])

    @property
    def final_plan_mw(self) -> Array:
        """The deviations (24,) to follow: a mean of the last few plans, which circle the optimum."""
        if not self._prices:
            return self.plan_mw
        weights = np.arange(len(self._gains), dtype=float) ** _LATE_WEIGHT_POWER
        return self._to_deviation_mw(np.average(self._gains, axis=0, weights=weights))

    def answer(self, prices_usd_per_mwh: Array) -> None:
        """Move the plan against the prices (24,) that the grid gave for it."""
        self._prices.append(prices_usd_per_mwh)
        self._gains.append(self._step() if self._can_move else np.zeros(HOURS))

    def _step(self) -> Array:
        """The next plan's gains."""
        gains = self._gains[-1]
        variables = np.concatenate([gains.clip(min=0), (-gains).clip(min=0)])
        stiffness = self._stiffness()
        # Charging and discharging more by the same amount moves nothing. A little stiffness
        # against that makes the minimum unique.
        idle_stiffness = _IDLE_CYCLE_STIFFNESS * np.linalg.eigvalsh(stiffness)[0]
        curvature = _NET.T @ stiffness @ _NET + idle_stiffness * _GROSS.T @ _GROSS
        room = self._limits - self._limit_rows @ variables
        move = minimise_quadratic(self._slopes(), curvature, self._limit_rows, room)
        return _NET @ (variables + move)

    def _slopes(self) -> Array:
        """What a unit of each variable costs at the last prices, (48,).

        Storing a unit takes 1 / efficiency from the grid. At a negative price that would pay for
        charging and discharging at once, so both then cost what the hour's present direction does.
        """
        prices = self._prices[-1]
        storing_prices = prices / self._efficiency
        share_charging = (1 + np.sign(self._gains[-1].round(6))) / 2  # a half if the hour is idle
        present_prices = prices + share_charging * (storing_prices - prices)
        charge_slopes = np.where(prices < 0, present_prices, storing_prices)
        discharge_slopes = -np.where(prices < 0, present_prices, prices)
        return np.concatenate([charge_slopes, discharge_slopes])

    def _stiffness(self) -> Array:
        """How a move in each hour and across each ramp is resisted, (24, 24), in $/MWh."""
        prices = np.array(self._prices)
        swings = np.diff(prices - prices.mean(axis=1, keepdims=True), axis=0)
        swing_by_hour = np.linalg.norm(swings, axis=0)
        swing_by_ramp = np.linalg.norm(swings @ _RAMPS.T, axis=0)

        level = max(
            _price_level(prices[0]),
            _LEAST_LEVEL_SHARE * swing_by_hour.max(),
            _LEAST_LEVEL_USD_PER_MWH,
        )
        began_flat = not self._gains[0].any()
        first = level * (_FIRST_STIFFNESS if began_flat else _FIRST_STIFFNESS_FROM_A_PLAN)
        by_hour = first + _SWING_STIFFNESS * swing_by_hour
        by_ramp = first + _SWING_STIFFNESS * swing_by_ramp
        return np.diag(by_hour) + _RAMPS.T @ np.diag(by_ramp) @ _RAMPS

    def _to_deviation_mw(self, gains: Array) -> Array:
        return self._power_mw * np.where(gains > 0, gains / self._efficiency, gains)


def _price_level(prices: Array) -> float:
    """The prices' mean size plus their mean distance from the median, in $/MWh."""
    return float(np.abs(prices).mean() + np.abs(prices - np.median(prices)).mean())


def _battery_limits(
    up_mw: Array, down_mw: Array, energy_mwh: float, storage: Storage
) -> tuple[Array, Array]:
    """The battery rules as `rows @ variables ≤ limits`, for charges as stored and discharges in MWh."""
    efficiency = rules_of(storage).efficiency
    program = rules_of(storage).program
    gain_so_far = program.kept @ _NET
    energy = np.array([energy_mwh])
    least_gain_mwh, most_gain_mwh = np.array(program.gain_range_mwh(energy))[..., 0]
    charges, discharges = np.split(np.eye(2 * HOURS), 2)
    rules = [
        (-charges, 0.0),
        (-discharges, 0.0),
        (charges, efficiency * up_mw),
        (discharges, down_mw),
        (gain_so_far, most_gain_mwh),
        (-gain_so_far[-1:], -least_gain_mwh[-1:]),  # the day ends as it began
        (-gain_so_far[:-1], -least_gain_mwh[:-1]),
        (discharges.sum(axis=0, keepdims=True), program.most_discharge_mwh(energy)),
    ]
    all_rows = np.vstack([rows for rows, _ in rules])
    limits = np.concatenate([np.full(len(rows), limit) for rows, limit in rules])
    return all_rows[np.isfinite(limits)], limits[np.isfinite(limits)]
