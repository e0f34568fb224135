"""A model, played behind what it learned behind."""

from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Box

from ...data import InputError
from ...data.model.day import HOURS
from ..observation import Observation, ObservationLayout
from ..policy import DayView
from ..sites.site_view import SiteView
from ..stamps import stamped_on
from ..wrappers.layers import AnyEnv, base_of
from . import USE_EXAM
from .agents import AgentBatch
from .predictor import Predictor
from .recorded_day import ActionReached, RecordedDay
from .stages import Stage
from .wrapping import Wrapping

# A wrapper may ask for several choices in an hour, such as one for each datacenter, but not for ever.
_MOST_CHOICES = 1000 * HOURS
_REMEDY = (
    "give the wrappers that it learned behind, innermost first, as in "
    "as_policy(model, wrappers=[FeasibleActions, CompactObservation])"
)


@dataclass(frozen=True)
class Spaces:
    """The spaces of one observation and one action."""

    observation: gym.Space[Any]
    action: gym.Space[Any]


class ModelPolicy:
    """Plays a model behind its `wrapping` and `stages`.

    `spaces` is what the wrapping must show and take, or None if the model does not say.
    """

    sees = "forecasts"

    def __init__(
        self, model: Any, wrapping: Wrapping, stages: list[Stage], spaces: Spaces | None, name: str
    ) -> None:
        self.name = name
        self.dispatch_every: str | None = wrapping.facts.get("dispatch_every")
        self._predictor = Predictor(model)
        self._wrapping = wrapping
        self._stages = stages
        self._spaces = spaces

    def __repr__(self) -> str:
        return f"as_policy({self.name})"

    def start_day(self, view: DayView) -> None:
        """Forget the last day."""
        self._batteries = view.batteries
        self._layout = view.observation_layout
        self._seed = view.seed
        self._observations: list[Observation] = []
        self._choices: list[Any] = []
        self._predictor.forget()
        for stage in self._stages:
            stage.forget()

    def act(self, observation: Observation) -> np.ndarray:
        """This hour's plain action. It must be called once in each hour, in turn."""
        self._observations.append(np.array(observation))
        try:
            self.play(RecordedDay(self._batteries, self._layout, self._observations))
        except ActionReached as reached:
            return reached.action
        raise InputError("a day has 24 hours: call start_day before the next one")

    def play(self, plain: AnyEnv) -> None:
        """Take all of a day's steps. The model is asked only for choices that it has not yet made."""
        base = base_of(plain, "A model")
        env = self._wrapping_for(len(base.batteries.names)).around(plain)
        self._check_spaces(env)
        observation, _ = env.reset(seed=self._seed)
        for index in range(_MOST_CHOICES):
            if index == len(self._choices):
                self._choices.append(self._choose(observation))
            observation, _, terminated, truncated, _ = env.step(self._choices[index])
            if base.hour == HOURS:
                return
            if terminated or truncated:
                break
        raise InputError(
            f"the model's wrappers played {base.hour} of the day's 24 hours: "
            "leave out the one that ends the day early or takes no steps"
        )

    def _check_spaces(self, env: Any) -> None:
        """Refuse a wrapped environment that is visibly not the one that the model learned on."""
        if self._spaces is None:
            return
        learned = self._spaces
        offered = _spaces_of(env)
        if offered.observation != learned.observation:
            raise InputError(
                f"the model learned on observations {_described(learned.observation)}, and would get "
                f"{_described(offered.observation)}: {_REMEDY}, and a grid with as many datacenters"
            )
        if offered.action != learned.action:
            raise InputError(
                f"the model learned actions {_described(learned.action)}, and would be asked for "
                f"{_described(offered.action)}: {_REMEDY}, and a grid with as many datacenters"
            )
        if _is_stretched(learned) != _is_stretched(offered):
            behind = "behind" if _is_stretched(learned) else "without"
            raise InputError(f"the model learned {behind} FeasibleActions: {_REMEDY}")

    def _choose(self, observation: Any) -> Any:
        if _holds_nan(observation):
            raise InputError(
                "a wrapper shows NaN, as it does for a reward that is not known here: "
                f"give the environment that the model learned on as `env`, or {USE_EXAM}"
            )
        for stage in self._stages:
            observation = stage(observation)
        return self._predictor(observation)

    def _wrapping_for(self, datacenters: int) -> Wrapping:
        """The wrapping. A model whose spaces bear no stamp is known as one agent's by their shapes."""
        wrapping = self._wrapping
        spaces = self._spaces
        if wrapping.wrappers or wrapping.facts or spaces is None:
            return wrapping
        if datacenters > 1 and spaces.observation == ObservationLayout(1).space():
            return Wrapping((), {"owners": None})
        return wrapping


def _spaces_of(env: Any) -> Spaces:
    """The spaces that one decision maker has in a wrapped environment."""
    if isinstance(env, AgentBatch | SiteView):
        return Spaces(env.single_observation_space, env.single_action_space)
    return Spaces(env.observation_space, env.action_space)


def _holds_nan(observation: Any) -> bool:
    """Whether an array, or any field of a dict, has a NaN."""
    if isinstance(observation, dict):
        return any(map(_holds_nan, observation.values()))
    return isinstance(observation, np.ndarray) and bool((observation != observation).any())


def _is_stretched(spaces: Spaces) -> bool:
    return "feasible_actions" in stamped_on(spaces.observation, spaces.action)


def _described(space: gym.Space[Any]) -> str:
    """A space in a few words, where its `repr` may hold hundreds of bounds."""
    if isinstance(space, Box):
        return f"of shape {space.shape} from {space.low.min():g} to {space.high.max():g}"
    if isinstance(space, gym.spaces.Dict):
        return f"with the fields {', '.join(space)}"
    return f"in {space}"
