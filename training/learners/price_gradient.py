"""`--algo price-gradient`: learning from prices, which are the gradient of the dispatch cost.

A site's price in an hour is the derivative of the day's cost by its load in that hour. So
Σ price × plan, with the prices held constant, has the cost's own gradient, and back-propagates
through the network that made the plan.
"""

from collections.abc import Callable, Sequence

import numpy as np
import torch

from ...data import Day, InputError, Scenario
from ...data.model.day import HOURS, Array
from ...data.model.storage import rules_of
from ...data.model.storage_kinds.rules import Power
from ...envs import Batteries, ObservationLayout
from ...envs.battery import even_dist
from ...envs.reward import TYPICAL_USD_PER_MWH
from ...envs.sites.site_day import draw_energy_mwh
from ...jobs import Runner
from ...jobs.job import JobResult
from ..controllers.controller import Controller
from ..controllers.features import PlanFeatures, plan_features
from ..controllers.manifest import ControllerManifest
from ..controllers.network import Weights, hidden_matrices, initial_weights, plan_outputs
from ..controllers.planning import BatteryLimits, plan_hours
from ..gradient_jobs import first_observation, play_real_time, price_plan
from ..settings import DaySets, TrainSettings, env_of
from .learner import DivergedError, State, optimiser_state, restore_optimiser, to_arrays, to_tensors

# Real time takes several steps on the same two days, whose prices tell mostly of their own weather.
# Large steps there drive the outputs far past the batteries' limits, where almost no gradient is
# left to bring them back.
_LEARNING_RATE = (4e-3, 7e-4)  # a day ahead and in real time, like the next
_DAYS_PER_BATCH = (4, 2)
_WARM_UP = 0.02  # the share of the run over which the learning rate rises; it then falls to zero
_LARGEST_GRADIENT_NORM = 1e-2
_PRICE_CLIP_USD_PER_MWH = 300.0  # rare prices in the thousands would drown the rest of a batch
# In real time each hour's plan has two gradients. The prices that the grid expected then teach what
# `mpc` does. Those that came true are noisier, but teach hedging. This is the weight of the second.
_HINDSIGHT = 0.5
_HOURS_PER_UPDATE = 6


class PriceGradient:
    """Trains the planning network. See `Learner` for the methods.

    Args:
        scenario: The grid.
        settings: The run's settings.
        manifest: The controller that is being trained.
        days: The run's days.
        runner: Solves the days.
        first_weights: The weights to begin with, or None for random ones.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: TrainSettings,
        manifest: ControllerManifest,
        days: DaySets,
        runner: Runner,
        first_weights: Weights | None,
    ) -> None:
        self.peak_learning_rate = (
            settings.learning_rate or _LEARNING_RATE[env_of(settings).is_real_time]
        )
        self._scenario = scenario
        self._settings = settings
        self._manifest = manifest
        self._runner = runner
        self._days = days.learning
        self._batteries = Batteries.of(scenario, even_dist(scenario, 1.0))
        self._reward_scale = TYPICAL_USD_PER_MWH * self._batteries.max_need_mwh.sum()
        self._layout = ObservationLayout(len(scenario.datacenters))
        self._fixed_days: dict[Day, JobResult] = {}
        if settings.env == "day-ahead":
            jobs = [{"day": day.name} for day in self._days]
            results = runner(first_observation, scenario, jobs, "Day-ahead prices")
            self._fixed_days = dict(zip(self._days, results, strict=True))

        weights = first_weights or self._random_weights()
        self._weights = {name: torch.tensor(values) for name, values in weights.items()}
        trained_names = sorted(weights.keys() - {"filters"})
        self._trained = [self._weights[name].requires_grad_() for name in trained_names]
        # A weight is moved by the first of these that holds it.
        self._optimisers: dict[str, torch.optim.Optimizer] = {}
        if settings.env == "day-ahead":
            self._optimisers["muon"] = _muon(hidden_matrices(self._weights))
        self._optimisers["adam"] = torch.optim.Adam(self._trained, betas=(0.9, 0.99))

    def learn(self, first: int, last: int, played: Callable[[int], None]) -> float:
        settings = self._settings
        need_mwh = self._batteries.max_need_mwh
        batch_size = _DAYS_PER_BATCH[env_of(settings).is_real_time]
        savings_usd = []
        for episode in range(first, last, batch_size):
            batch = range(episode, min(episode + batch_size, last))
            days = [self._day_of(number) for number in batch]
            rng = np.random.default_rng([settings.seed, episode])
            energy_mwh = np.array([draw_energy_mwh(need_mwh, settings.budget, rng) for _ in days])
            self._set_learning_rate(share_done=episode / settings.total_episodes)
            if settings.env == "day-ahead":
                savings_usd += self._learn_day_ahead(days, energy_mwh)
            else:
                savings_usd += self._learn_real_time(days, energy_mwh, rng)
            played(len(days))
        return float(np.mean(savings_usd) / self._reward_scale)

    def weights(self) -> Weights:
        return {name: values.detach().numpy().copy() for name, values in self._weights.items()}

    def state(self) -> State:
        state = to_arrays("weights", self._weights)
        for name, optimiser in self._optimisers.items():
            state |= optimiser_state(name, optimiser)
        return state

    def restore(self, state: State) -> None:
        for name, values in to_tensors("weights", state).items():
            self._weights[name].data.copy_(values)
        for name, optimiser in self._optimisers.items():
            restore_optimiser(name, optimiser, state)

    def _learn_day_ahead(self, days: list[Day], energy_mwh: Array) -> list[float]:
        """Plan each day, dispatch the plans, and take one step. Returns each day's saving in dollars."""
        fixed_days = [self._fixed_days[day] for day in days]
        features = [
            self._first_features(fixed["observation"], limits_mwh, day)
            for fixed, limits_mwh, day in zip(fixed_days, energy_mwh, days, strict=True)
        ]
        site_features = np.array([of_day.site for of_day in features])
        system_features = np.array([of_day.system for of_day in features])
        owed_mwh = rules_of(self._batteries.storage).start_owed_mwh(energy_mwh)
        used_mwh = np.zeros_like(energy_mwh)
        limits = self._limits(days, energy_mwh)
        plans_mw = self._plan(site_features, system_features, limits, owed_mwh, used_mwh, 0)

        jobs = [
            {"day": day.name, "deviation_mw": plan_mw}
            for day, plan_mw in zip(days, plans_mw.detach().double().numpy(), strict=True)
        ]
        results = self._runner.uncached(price_plan, self._scenario, jobs)
        self._descend(self._linear_cost(plans_mw, _stacked(results, "gradient")))
        savings_usd = _stacked(fixed_days, "cost_usd") - _stacked(results, "cost_usd")
        return savings_usd.tolist()

    def _learn_real_time(
        self, days: list[Day], energy_mwh: Array, rng: np.random.Generator
    ) -> list[float]:
        """Play each day, then make its 24 plans again with gradients, a few for each step."""
        controller = Controller(self._manifest, self.weights())
        jobs = [
            {
                "controller": controller,
                "day": day.name,
                "energy_mwh": limits_mwh,
                "seed": int(rng.integers(2**32)),
                "settings": env_of(self._settings),
            }
            for day, limits_mwh in zip(days, energy_mwh, strict=True)
        ]
        results = self._runner.uncached(play_real_time, self._scenario, jobs)
        # Each of these has the axes (days, decisions, ...).
        site_features = _stacked(results, "site_features")
        system_features = _stacked(results, "system_features")
        owed_mwh = _stacked(results, "owed_mwh")
        used_mwh = _stacked(results, "used_mwh")
        expected_prices = _stacked(results, "gradient")
        real_prices = expected_prices[:, -1:]
        prices = (1 - _HINDSIGHT) * expected_prices + _HINDSIGHT * real_prices

        limits = self._limits(days, energy_mwh)
        for hours in rng.permutation(HOURS).reshape(-1, _HOURS_PER_UPDATE):
            cost = torch.zeros(())
            for hour in hours.tolist():
                plans_mw = self._plan(
                    site_features[:, hour],
                    system_features[:, hour],
                    limits,
                    owed_mwh[:, hour],
                    used_mwh[:, hour],
                    hour,
                )
                cost = cost + self._linear_cost(plans_mw, prices[:, hour, hour:])
            self._descend(cost)
        return _stacked(results, "saving_usd").tolist()

    def _limits(self, days: list[Day], energy_mwh: Array) -> BatteryLimits:
        """The batteries of a batch of days, as tensors."""
        batteries = self._batteries
        limits = BatteryLimits(
            _tensor(batteries.up_mw),
            _tensor(batteries.down_mw),
            _tensor(energy_mwh),
            batteries.storage,
        )
        if not self._scenario.traced:
            return limits
        powers = [Batteries.of(self._scenario, batteries.energy_mwh, day)._power for day in days]
        up_mw = _tensor(np.stack([power.up_mw for power in powers], axis=1))
        down_mw = _tensor(np.stack([power.down_mw for power in powers], axis=1))
        return limits._replace(power=Power.hourly(up_mw, down_mw))

    def _plan(
        self,
        site_features: np.ndarray,
        system_features: np.ndarray,
        limits: BatteryLimits,
        owed_mwh: Array,
        used_mwh: Array,
        hour: int,
    ) -> torch.Tensor:
        """The deviations in MW, with gradients: (days, hours from `hour` on, datacenters)."""
        outputs = plan_outputs(self._weights, _tensor(site_features), _tensor(system_features))
        by_hour = plan_hours(outputs, limits, _tensor(owed_mwh), _tensor(used_mwh), hour)
        plans_mw = torch.stack(list(by_hour), dim=1)
        if not plans_mw.isfinite().all():
            raise DivergedError
        return plans_mw

    def _linear_cost(self, plans_mw: torch.Tensor, prices_usd_per_mwh: Array) -> torch.Tensor:
        """Σ price × plan, on the scale of the rewards."""
        clipped = prices_usd_per_mwh.clip(-_PRICE_CLIP_USD_PER_MWH, _PRICE_CLIP_USD_PER_MWH)
        return (plans_mw * _tensor(clipped)).sum() / self._reward_scale

    def _descend(self, cost: torch.Tensor) -> None:
        cost.backward()
        norm = torch.nn.utils.clip_grad_norm_(self._trained, _LARGEST_GRADIENT_NORM)
        if not norm.isfinite():
            raise DivergedError
        for optimiser in self._optimisers.values():
            optimiser.step()
            optimiser.zero_grad()

    def _set_learning_rate(self, share_done: float) -> None:
        rising = 0.1 + share_done / _WARM_UP
        falling = 1 - share_done
        for optimiser in self._optimisers.values():
            optimiser.param_groups[0]["lr"] = self.peak_learning_rate * min(rising, falling)

    def _day_of(self, episode: int) -> Day:
        """Each pass over the days has its own order."""
        epoch, place = divmod(episode, len(self._days))
        order = np.random.default_rng([self._settings.seed, epoch, 1]).permutation(len(self._days))
        return self._days[order[place]]

    def _first_features(
        self, observation: np.ndarray, energy_mwh: Array, day: Day | None = None
    ) -> PlanFeatures:
        """A day's first features, as they would be had the day begun with these energy limits."""
        batteries = Batteries.of(self._scenario, energy_mwh, day)
        need_mwh = np.maximum(batteries.max_need_mwh, 1e-9)
        owed_mwh = batteries.start_owed_mwh
        _, high_mw = batteries.interval_mw(owed_mwh, np.zeros_like(owed_mwh), hour=0)
        fields = self._layout.split(observation)
        fields["energy_limit"] = energy_mwh / need_mwh
        fields["owed"] = owed_mwh / need_mwh
        fields["high"] = batteries.to_action(high_mw)
        scale = self._manifest.normalisation
        no_plan = np.zeros_like(fields["latest_price"])
        return plan_features(fields, scale, scale.net_load(fields), no_plan)

    def _random_weights(self) -> Weights:
        blank = np.zeros(self._layout.size, dtype=np.float32)
        features = self._first_features(blank, self._batteries.energy_mwh)
        return initial_weights(
            site_inputs=features.site.shape[-1],
            system_inputs=features.system.shape[-1],
            sites=len(self._batteries.names),
            rng=np.random.default_rng(self._settings.seed),
        )


def _muon(matrices: list[torch.Tensor]) -> torch.optim.Optimizer:
    """Muon, which steps equally far in all of a matrix's directions, at the size of Adam's steps."""
    if not hasattr(torch.optim, "Muon"):
        raise InputError(f"price-gradient needs PyTorch 2.9 or later: upgrade {torch.__version__}")
    return torch.optim.Muon(matrices, weight_decay=0.0, adjust_lr_fn="match_rms_adamw")


def _stacked(results: Sequence[JobResult], name: str) -> np.ndarray:
    return np.array([result[name] for result in results])


def _tensor(values: np.ndarray) -> torch.Tensor:
    return torch.tensor(values, dtype=torch.float32)
