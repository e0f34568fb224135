"""`--algo ppo` and `--algo sac`: Stable-Baselines3 on `SiteVecEnv`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger

from ...data.model.day import HOURS
from ..controllers.network import Weights
from ..settings import TrainSettings
from .learner import State, arrays, optimiser_state, restore_optimiser, tensors
from .site_env import SiteVecEnv

_LEARNING_RATE = 1.5e-3
PARALLEL_DAYS = 4
_REPLAY = ("observations", "next_observations", "actions", "rewards", "dones")
_REPLAY_DAYS = 120
_REWARD_GAIN = 5.0


class _HourlyCredit(BaseCallback):
    """Once a day's prices are known, moves each reward from the day's end to the hours that earned it.

    The return is unchanged, but an action is then judged by its own hour's price and not by the noise of all 24.
    """

    def __init__(self, played: Callable[[int], None]) -> None:
        super().__init__()
        self._played = played
        self.returns: list[float] = []

    def _on_step(self) -> bool:
        infos, model = self.locals["infos"], self.model
        if self.locals["dones"].all():
            hourly = _REWARD_GAIN * np.array([info["hourly_reward"] for info in infos]).T
            buffer: Any = getattr(model, "rollout_buffer", None) or getattr(
                model, "replay_buffer", None
            )
            buffer.rewards[buffer.pos - HOURS + 1 : buffer.pos] = hourly[
                :-1
            ]  # buffers hold whole days
            self.locals["rewards"][:] = hourly[-1]
            self.returns += [info["grid_return"] for info in infos]
            self._played(PARALLEL_DAYS)
        return True


class SiteLearner:
    def __init__(self, env: SiteVecEnv, settings: TrainSettings) -> None:
        self._env, self._settings, self._peak_rate = (
            env,
            settings,
            settings.learning_rate or _LEARNING_RATE,
        )
        steps = HOURS * env.num_envs
        shared: dict[str, Any] = {"gamma": 1.0, "seed": settings.seed, "device": "cpu"}
        network: dict[str, Any] = {"net_arch": [128, 128], "activation_fn": torch.nn.ReLU}
        self._model: Any
        if settings.algo == "ppo":
            self._model = PPO(
                "MlpPolicy",
                env,
                n_steps=HOURS,
                batch_size=steps // 6,
                n_epochs=5,
                gae_lambda=0.7,
                policy_kwargs=network | {"log_std_init": -0.7},
                **shared,
            )
            self._optimisers = {"policy": self._model.policy.optimizer}
        else:
            self._model = SAC(
                "MlpPolicy",
                env,
                buffer_size=steps * _REPLAY_DAYS // PARALLEL_DAYS,
                learning_starts=steps - 1,
                train_freq=HOURS,
                gradient_steps=48,
                tau=0.05,
                ent_coef=0.03,
                policy_kwargs=network,
                **shared,
            )
            self._optimisers = {
                "actor": self._model.actor.optimizer,
                "critic": self._model.critic.optimizer,
            }
        self._model.set_logger(Logger(None, []))

    def learn(self, first: int, last: int, played: Callable[[int], None]) -> float:
        model, settings, credit = self._model, self._settings, _HourlyCredit(played)
        model.set_random_seed(int(np.random.default_rng([settings.seed, first]).integers(2**31)))
        model._last_obs = None  # so that SB3 resets the days, with the new seed
        steps_a_day = HOURS * self._env.num_envs // PARALLEL_DAYS
        model.num_timesteps, total = first * steps_a_day, settings.total_episodes * steps_a_day
        model.lr_schedule = lambda _: self._peak_rate * max(1 - model.num_timesteps / total, 0.02)
        model.learn((last - first) * steps_a_day, callback=credit, reset_num_timesteps=False)
        return float(np.mean(credit.returns))

    def weights(self) -> Weights:
        policy = self._model.policy
        on_policy = self._settings.algo == "ppo"
        modules = (
            [*policy.mlp_extractor.policy_net, policy.action_net]
            if on_policy
            else [*policy.actor.latent_pi, policy.actor.mu]
        )
        layers = [module for module in modules if isinstance(module, torch.nn.Linear)]
        return {
            f"{k}.{name}": values.detach().numpy().T.copy()
            for k, layer in enumerate(layers)
            for name, values in layer.named_parameters()
        }

    def state(self) -> State:
        state = arrays("weights", self._model.policy.state_dict())
        for name, optimiser in self._optimisers.items():
            state |= optimiser_state(name, optimiser)
        if self._settings.algo == "sac":
            replay = self._model.replay_buffer
            state |= {name: getattr(replay, name) for name in _REPLAY} | {
                "filled": np.array([replay.pos, replay.full])
            }
        return state

    def restore(self, state: State) -> None:
        self._model.policy.load_state_dict(tensors("weights", state))
        for name, optimiser in self._optimisers.items():
            restore_optimiser(name, optimiser, state)
        if self._settings.algo == "sac":
            replay = self._model.replay_buffer
            for name in _REPLAY:
                getattr(replay, name)[:] = state[name]
            replay.pos, replay.full = int(state["filled"][0]), bool(state["filled"][1])
