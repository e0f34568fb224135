"""`--algo ppo` and `--algo sac`: Stable-Baselines3 (SB3) on `SiteVecEnv`."""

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
from .learner import DivergedError, State, optimiser_state, restore_optimiser, to_arrays, to_tensors
from .site_env import SiteVecEnv

PARALLEL_DAYS = 4
_LEARNING_RATE = 1.5e-3
_LAST_LEARNING_RATE_SHARE = 0.02  # the rate falls in a straight line, to this share of its peak
_NETWORK: dict[str, Any] = {"net_arch": [128, 128], "activation_fn": torch.nn.ReLU}
_REPLAY_ARRAYS = ("observations", "next_observations", "actions", "rewards", "dones")
_REPLAY_DAYS = 120
_REWARD_GAIN = 5.0


class SiteLearner:
    """One PPO or SAC policy, which every datacenter shares. See `Learner` for the methods."""

    def __init__(self, env: SiteVecEnv, settings: TrainSettings) -> None:
        self.peak_learning_rate = settings.learning_rate or _LEARNING_RATE
        self._env = env
        self._settings = settings
        self._steps_per_day = HOURS * env.num_envs // PARALLEL_DAYS
        self._model: Any
        if settings.algo == "ppo":
            self._model = _ppo(env, settings.seed)
            self._optimisers = {"policy": self._model.policy.optimizer}
        else:
            self._model = _sac(env, settings.seed)
            self._optimisers = {
                "actor": self._model.actor.optimizer,
                "critic": self._model.critic.optimizer,
            }
        self._model.set_logger(Logger(folder=None, output_formats=[]))
        self._model.lr_schedule = self._learning_rate

    def learn(self, first: int, last: int, played: Callable[[int], None]) -> float:
        model = self._model
        rng = np.random.default_rng([self._settings.seed, first])
        model.set_random_seed(int(rng.integers(2**31)))
        model.set_env(self._env, force_reset=True)  # so that the days are drawn with that seed
        model.num_timesteps = first * self._steps_per_day
        credit = _HourlyCredit(played)
        steps = (last - first) * self._steps_per_day
        try:
            model.learn(steps, callback=credit, reset_num_timesteps=False)
        except ValueError as error:
            # PyTorch's distributions refuse a mean or a spread that is not finite and positive.
            if "to satisfy the constraint" in str(error) or "within the support" in str(error):
                raise DivergedError from error
            raise
        return float(np.mean(credit.returns))

    def weights(self) -> Weights:
        policy = self._model.policy
        if self._settings.algo == "ppo":
            modules = [*policy.mlp_extractor.policy_net, policy.action_net]
        else:
            modules = [*policy.actor.latent_pi, policy.actor.mu]
        layers = [module for module in modules if isinstance(module, torch.nn.Linear)]
        weights = {}
        for number, layer in enumerate(layers):
            for name, values in layer.named_parameters():
                weights[f"{number}.{name}"] = values.detach().numpy().T.copy()
        return weights

    def state(self) -> State:
        state = to_arrays("weights", self._model.policy.state_dict())
        for name, optimiser in self._optimisers.items():
            state |= optimiser_state(name, optimiser)
        if self._settings.algo == "sac":
            replay = self._model.replay_buffer
            state |= {name: getattr(replay, name) for name in _REPLAY_ARRAYS}
            state["filled"] = np.array([replay.pos, replay.full])
        return state

    def restore(self, state: State) -> None:
        self._model.policy.load_state_dict(to_tensors("weights", state))
        for name, optimiser in self._optimisers.items():
            restore_optimiser(name, optimiser, state)
        if self._settings.algo == "sac":
            # SB3's own `load_replay_buffer` would run a pickle.
            replay = self._model.replay_buffer
            for name in _REPLAY_ARRAYS:
                getattr(replay, name)[:] = state[name]
            position, is_full = state["filled"]
            replay.pos = int(position)
            replay.full = bool(is_full)

    def _learning_rate(self, _left_of_this_round: float) -> float:
        """SB3 tells how much of the round is left, but the rate follows the whole run."""
        total_steps = self._settings.total_episodes * self._steps_per_day
        share_left = 1 - self._model.num_timesteps / total_steps
        return self.peak_learning_rate * max(share_left, _LAST_LEARNING_RATE_SHARE)


def _ppo(env: SiteVecEnv, seed: int) -> PPO:
    steps_per_batch_of_days = HOURS * env.num_envs
    return PPO(
        "MlpPolicy",
        env,
        n_steps=HOURS,
        batch_size=steps_per_batch_of_days // 6,
        n_epochs=5,
        gamma=1.0,
        gae_lambda=0.7,
        policy_kwargs=_NETWORK | {"log_std_init": -0.7},
        seed=seed,
        device="cpu",
    )


def _sac(env: SiteVecEnv, seed: int) -> SAC:
    steps_per_batch_of_days = HOURS * env.num_envs
    return SAC(
        "MlpPolicy",
        env,
        buffer_size=steps_per_batch_of_days * _REPLAY_DAYS // PARALLEL_DAYS,
        learning_starts=steps_per_batch_of_days - 1,
        train_freq=HOURS,
        gradient_steps=48,
        gamma=1.0,
        tau=0.05,
        ent_coef=0.03,
        policy_kwargs=dict(_NETWORK),
        seed=seed,
        device="cpu",
    )


class _HourlyCredit(BaseCallback):
    """Once a day's prices are known, moves each reward from the day's end to the hours that earned it.

    The return is unchanged, but an action is then judged by its own hour's price, and not by the
    noise of all 24.
    """

    def __init__(self, played: Callable[[int], None]) -> None:
        super().__init__()
        self._played = played
        self.returns: list[float] = []

    def _on_step(self) -> bool:
        """The hook that SB3 gives callbacks. It runs before the step is added to the buffer."""
        if not self.locals["dones"].all():
            return True
        infos = self.locals["infos"]
        rewards_by_hour = _REWARD_GAIN * np.array([info["hourly_reward"] for info in infos]).T
        buffer = self.locals["rollout_buffer" if isinstance(self.model, PPO) else "replay_buffer"]
        first_hour = buffer.pos - (HOURS - 1)  # a buffer holds whole days, so this never wraps
        buffer.rewards[first_hour : buffer.pos] = rewards_by_hour[:-1]
        self.locals["rewards"][:] = rewards_by_hour[-1]
        self.returns += [info["grid_return"] for info in infos]
        self._played(PARALLEL_DAYS)
        return True
