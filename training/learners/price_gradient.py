"""`--algo price-gradient`: a dispatch's prices are the gradient of its cost by every site's load in every hour.

So Σ price × plan, with the prices held constant, has the cost's own gradient, and back-propagates through the network.
"""

from collections.abc import Callable

import numpy as np
import torch

from ...data import Day, Scenario
from ...data.model.day import HOURS, Array
from ...envs import Batteries, ObservationLayout
from ...envs.battery import even_dist
from ...envs.reward import TYPICAL_USD_PER_MWH
from ...envs.sites.site_day import draw_energy_mwh
from ...jobs import Runner
from ..controllers.controller import Controller, Description
from ..controllers.features import plan_features
from ..controllers.network import Weights, initial_weights, plan_hours, plan_outputs
from ..gradient_jobs import first_observation, play_real_time, price_plan
from ..settings import DaySets, TrainSettings
from .learner import State, arrays, optimiser_state, restore_optimiser, tensors

_LEARNING_RATE = {"day-ahead": 4e-3, "real-time": 2e-3}
_DAYS_PER_UPDATE = {"day-ahead": 4, "real-time": 2}
_WARM_UP = 0.02  # the share of the run over which the learning rate rises; it then falls to zero
_PRICE_CLIP_USD_PER_MWH = 300.0  # rare prices in the thousands would drown the rest of a batch
# In real time each hour's plan has two gradients: the prices that the grid expected then, which teach what `mpc` does,
# and those that came true, which are noisier but teach hedging. This is the weight of the second.
_HINDSIGHT = 0.5
_HOURS_PER_UPDATE = 6


class PriceGradient:
    def __init__(
        self,
        scenario: Scenario,
        settings: TrainSettings,
        description: Description,
        days: DaySets,
        runner: Runner,
        start: Weights | None,
    ) -> None:
        self._scenario, self._settings, self._description, self._runner = (
            scenario,
            settings,
            description,
            runner,
        )
        self._days = days.learning
        self._batteries = Batteries.of(scenario, even_dist(scenario, 1.0))
        self._reward_scale = TYPICAL_USD_PER_MWH * self._batteries.max_need_mwh.sum()
        self._layout = ObservationLayout(len(scenario.datacenters))
        if settings.env == "day-ahead":
            firsts = runner(
                first_observation,
                scenario,
                [{"day": day.name} for day in self._days],
                "Day-ahead prices",
            )
            self._first = dict(zip(self._days, firsts, strict=True))
        site, system = self._features(np.zeros(self._layout.size, dtype=np.float32))
        weights = start or initial_weights(
            site.shape[-1], system.shape[-1], len(site), np.random.default_rng(settings.seed)
        )
        self._weights = {
            name: torch.tensor(values, requires_grad=name != "filters")
            for name, values in weights.items()
        }
        self._trained = [
            values for _, values in sorted(self._weights.items()) if values.requires_grad
        ]
        self._optimiser = torch.optim.Adam(self._trained, betas=(0.9, 0.99))

    def learn(self, first: int, last: int, played: Callable[[int], None]) -> float:
        settings, savings_usd = self._settings, []
        batch = _DAYS_PER_UPDATE[settings.env]
        for episode in range(first, last, batch):
            rng = np.random.default_rng([settings.seed, episode])
            days = [self._day(k) for k in range(episode, min(episode + batch, last))]
            energies = np.array(
                [draw_energy_mwh(self._batteries.max_need_mwh, settings.budget, rng) for _ in days]
            )
            learn = self._learn_day_ahead if settings.env == "day-ahead" else self._learn_real_time
            savings_usd += learn(days, energies, rng, episode / settings.total_episodes)
            played(len(days))
        return float(np.mean(savings_usd) / self._reward_scale)

    def weights(self) -> Weights:
        return {name: values.detach().numpy().copy() for name, values in self._weights.items()}

    def state(self) -> State:
        return arrays("weights", self._weights) | optimiser_state("adam", self._optimiser)

    def restore(self, state: State) -> None:
        for name, values in tensors("weights", state).items():
            self._weights[name].data.copy_(values)
        restore_optimiser("adam", self._optimiser, state)

    def _day(self, episode: int) -> Day:
        """Each pass over the days has its own order."""
        epoch, place = divmod(episode, len(self._days))
        return self._days[
            np.random.default_rng([self._settings.seed, epoch, 1]).permutation(len(self._days))[
                place
            ]
        ]

    def _features(
        self, observation: np.ndarray, energy_mwh: Array | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        fields, scale = self._layout.split(observation), self._description.normalisation
        fields["energy_limit"] = energy_mwh / np.maximum(self._batteries.max_need_mwh, 1e-9)
        return plan_features(
            fields, scale, scale.net_load(fields), np.zeros_like(fields["latest_price"])
        )

    def _learn_day_ahead(
        self, days: list[Day], energies: Array, rng: np.random.Generator, done: float
    ) -> list[float]:
        inputs = [
            self._features(self._first[day]["observation"], e)
            for day, e in zip(days, energies, strict=True)
        ]
        outputs = plan_outputs(
            self._weights, *(torch.tensor(np.array(part)) for part in zip(*inputs, strict=True))
        )
        plans = self._plan(outputs, energies, 0 * energies, 0 * energies, 0)
        jobs = [
            {"day": d.name, "deviation_mw": p}
            for d, p in zip(days, plans.detach().double().numpy(), strict=True)
        ]
        pieces = self._runner.uncached(price_plan, self._scenario, jobs)
        self._descend(self._cost(plans, np.array([piece["gradient"] for piece in pieces])), done)
        return [
            float(self._first[day]["cost_usd"] - piece["cost_usd"])
            for day, piece in zip(days, pieces, strict=True)
        ]

    def _learn_real_time(
        self, days: list[Day], energies: Array, rng: np.random.Generator, done: float
    ) -> list[float]:
        shared = {
            "controller": Controller(self._description, self.weights()),
            "forecast_error": self._settings.forecast_error,
        }
        jobs = [
            shared | {"day": day.name, "energy_mwh": energy, "seed": int(rng.integers(2**32))}
            for day, energy in zip(days, energies, strict=True)
        ]
        pieces = self._runner.uncached(play_real_time, self._scenario, jobs)
        site, system, owed, used, outlook = (
            np.array([piece[name] for piece in pieces])
            for name in ("site", "system", "owed_mwh", "used_mwh", "gradient")
        )
        gradient = (1 - _HINDSIGHT) * outlook + _HINDSIGHT * outlook[:, -1:]
        for hours in rng.permutation(HOURS).reshape(-1, _HOURS_PER_UPDATE):
            cost = torch.zeros(())
            for hour in hours:
                outputs = plan_outputs(
                    self._weights, torch.tensor(site[:, hour]), torch.tensor(system[:, hour])
                )
                plans = self._plan(outputs, energies, owed[:, hour], used[:, hour], int(hour))
                cost = cost + self._cost(plans, gradient[:, hour, hour:])
            self._descend(cost, done)
        return [float(piece["saving_usd"]) for piece in pieces]

    def _plan(
        self, outputs: torch.Tensor, energy: Array, owed: Array, used: Array, hour: int
    ) -> torch.Tensor:
        """(days, hours from `hour` on, datacenters)"""
        arguments = self._batteries.up_mw, self._batteries.down_mw, energy, owed, used
        up, down, limit, *state = (
            torch.tensor(values, dtype=torch.float32) for values in arguments
        )
        return torch.stack(
            list(plan_hours(outputs, (up, down, limit), state[0], state[1], hour)), dim=1
        )

    def _cost(self, plans: torch.Tensor, gradient: Array) -> torch.Tensor:
        prices = gradient.clip(-_PRICE_CLIP_USD_PER_MWH, _PRICE_CLIP_USD_PER_MWH)
        return (plans * torch.tensor(prices, dtype=torch.float32)).sum() / self._reward_scale

    def _descend(self, cost: torch.Tensor, done: float) -> None:
        peak = self._settings.learning_rate or _LEARNING_RATE[self._settings.env]
        cost.backward()
        torch.nn.utils.clip_grad_norm_(self._trained, 1e-2)
        self._optimiser.param_groups[0]["lr"] = peak * min(0.1 + done / _WARM_UP, 1 - done)
        self._optimiser.step()
        self._optimiser.zero_grad()
