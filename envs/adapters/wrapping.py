"""Turning a day of the plain environment into the environment that a model learned on."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
from gymnasium.wrappers import NormalizeObservation
from pettingzoo import ParallelEnv

from ...data import InputError
from ..base import DecouplingEnv
from ..reward import NAMED_REWARDS, Objective, objective_of
from ..sites.features import Normalisation
from ..sites.site_view import SiteView
from ..wrappers.layers import AnyEnv, base_of, wrappers_of
from . import USE_EXAM
from .agents import AgentBatch, AgentsOfDay
from .copies import WrapperCopy
from .training_env import RemoteWrappers, wrapper_names

Wrap = Callable[[Any], Any]  # takes an environment, and returns it wrapped


@dataclass(frozen=True)
class Wrapping:
    """How to turn a day of the plain environment into the environment that a model learned on.

    Attributes:
        wrappers: Innermost first.
        facts: The training environment's settings, as in `stamps`. They say whether the model steers
            all the datacenters, one site or one agent.
        trained: Copies of the wrappers that it learned behind, from which normalisers take their state.
        remote: What is known of those wrappers instead, if they are in another process.
        objective: What the training environment rewarded, if that is in this process.
    """

    wrappers: tuple[Wrap, ...]
    facts: dict[str, Any]
    trained: tuple[WrapperCopy, ...] = ()
    remote: RemoteWrappers | None = None
    objective: Objective | None = None

    def around(self, plain: AnyEnv) -> Any:
        """The wrapped environment. For sites or agents, it has a row for each."""
        if "site_normalisation" in self.facts:
            return SiteView(plain, self._site_normalisation(plain))
        if "owners" in self.facts:
            agents = AgentsOfDay(plain, self.facts["owners"])
            return AgentBatch(self._wrapped(agents, ParallelEnv))
        if self.wrappers:
            plain = EarnedReward(plain, self.objective, self.facts.get("reward", "cost"))
        env = self._wrapped(plain, gym.Env)
        if self.remote is not None:
            _check_names(wrapper_names(str(env)), self.remote.names)
        return env

    def _site_normalisation(self, plain: AnyEnv) -> Normalisation:
        """The scale that the model learned with, or this scenario's if that was not recorded."""
        recorded = self.facts["site_normalisation"]
        if recorded is None:
            return Normalisation.of(base_of(plain, "A per-site model").scenario)
        return Normalisation(**recorded)

    def _wrapped(self, env: Any, kind: type) -> Any:
        """`env` in all the wrappers, each of which must give an environment of this kind."""
        for wrap in self.wrappers:
            if isinstance(wrap, WrapperCopy) and kind is gym.Env:
                _check_beneath(wrap, env)
            already_there = len(wrappers_of(env))
            env = wrap(env)
            if not isinstance(env, kind):
                raise InputError(
                    f"the wrapper {wrap!r} returned a {type(env).__name__}: "
                    "each must take an environment and return it wrapped"
                )
            for wrapper in wrappers_of(env)[already_there:]:
                if _switches_of(wrapper):
                    self._freeze(wrapper, is_new=not isinstance(wrap, WrapperCopy))
        return env

    def _freeze(self, normaliser: Any, is_new: bool) -> None:
        """Stop a normaliser's updates. One that was just made first gets the statistics of its twin."""
        if is_new:
            twins = [copy for copy in self.trained if copy.wrapper_class is type(normaliser)]
            earlier = [type(inner) for inner in wrappers_of(normaliser.env)].count(type(normaliser))
            if earlier < len(twins):
                vars(normaliser).update(vars(twins[earlier](normaliser.env)))
            elif isinstance(normaliser, NormalizeObservation):
                self._give_statistics(normaliser)
        for switch in _switches_of(normaliser):
            setattr(normaliser, switch, False)

    def _give_statistics(self, normaliser: NormalizeObservation[Any, Any, Any]) -> None:
        """Refuse a `NormalizeObservation` that has seen nothing, unless its statistics are known."""
        if self.remote is not None and self.remote.statistics is not None:
            normaliser.obs_rms = self.remote.statistics
        elif not normaliser.obs_rms.mean.any():
            raise InputError(
                "a new NormalizeObservation lacks the statistics that the model learned under: "
                "in its class's place, put the trained wrapper object in `wrappers`"
            )


class EarnedReward(gym.RewardWrapper[Any, Any]):
    """Pays the reward that a model learned with, since one of its wrappers may show that.

    `objective` is the training environment's, if that is at hand, and `name` its stamp. The reward
    is NaN where it cannot be known, so that no score can rest on it.
    """

    def __init__(self, plain: AnyEnv, objective: Objective | None, name: str) -> None:
        super().__init__(plain)
        if objective is None and name in NAMED_REWARDS:
            need_mwh = base_of(plain, "A model").batteries.max_need_mwh.sum()
            objective = objective_of(name, float(need_mwh))
        self._objective = objective

    def __getattr__(self, name: str) -> Any:
        """The plain environment's public attributes, which the next wrapper may read."""
        if name.startswith("_") or name == "env":
            raise AttributeError(name)
        return getattr(self.env, name)

    def reward(self, reward: Any) -> float:
        """The last step's reward, in place of that of the environment being scored."""
        base = self.env.unwrapped
        if self._objective is None or not isinstance(base, DecouplingEnv):
            return math.nan
        return float(base.saving(self._objective.hourly)) / self._objective.scale


def _check_beneath(copy: WrapperCopy, env: AnyEnv) -> None:
    """Refuse to put a wrapper object around fewer wrappers than it learned around."""
    missing = Counter(wrapper_names(copy.was_around)) - Counter(wrapper_names(str(env)))
    if missing:
        raise InputError(
            f"the {copy.wrapper_class.__name__} object lay around {', '.join(missing)}: put those "
            f"before it in `wrappers`, or give the whole environment as `env`, or {USE_EXAM}"
        )


def _switches_of(wrapper: Any) -> list[str]:
    """The attributes by which a wrapper is told to stop learning, after Gymnasium's and SB3's habit."""
    names = ("update_running_mean", "training")
    return [name for name in names if isinstance(getattr(wrapper, name, None), bool)]


def _check_names(given: list[str], learned: list[str]) -> None:
    """Refuse other wrappers than the model learned behind. `FeasibleActions` may stand anywhere."""

    def in_fixed_order(names: list[str]) -> list[str]:
        return sorted(names, key=lambda name: name != "FeasibleActions")

    if in_fixed_order(given) != in_fixed_order(learned):
        raise InputError(
            f"the model learned behind [{', '.join(learned)}], and not [{', '.join(given)}]: "
            "give those as `wrappers`, innermost first"
        )
