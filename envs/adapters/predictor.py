"""Calling a model, whatever its interface."""

import copy
import inspect
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.utils.env_checker import data_equivalence

from ...data import InputError
from . import USE_EXAM, sb3_model
from .copies import COPY_ERRORS, Snapshot


class Predictor:
    """Asks an object with `predict`, a PyTorch module or a plain function for an action.

    `predict` may return the action alone or, as in Stable-Baselines3, with a recurrent state. It is
    asked to be deterministic if it takes that argument.

    A model may also keep a memory of its own. Once a day has shown that, each later one is played
    by a copy of the model as it was before that day.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self._has_predict = hasattr(model, "predict")
        self._keywords = {}
        if self._has_predict and _takes(model.predict, "deterministic"):
            self._keywords = {"deterministic": True}
        self._state: Any = None
        self._at_dawn: Snapshot | None = None  # the model as the day began
        self._today: list[tuple[Any, Any]] = []  # each observation, and the action for it
        self._remembers = False

    def forget(self) -> None:
        """Drop the recurrent state and any memory, as a new day begins."""
        if not self._remembers and self._has_remembered():
            self._remembers = True
            warnings.warn(
                "the model keeps a memory or a random state of its own, so each day is played by a "
                f"copy of it as it was given. To reset it in your own way, {USE_EXAM}",
                stacklevel=2,
            )
        if self._remembers and self._at_dawn is not None:
            self.model = self._at_dawn.copy()
        else:
            self._at_dawn = _snapshot(self.model)
        self._state = None
        self._today = []

    def __call__(self, observation: Any) -> Any:
        """The model's action."""
        seen = copy.deepcopy(observation)
        action = self._ask(observation)
        self._today.append((seen, copy.deepcopy(action)))
        return action

    def _has_remembered(self) -> bool:
        """Whether the last day changed the model, so that it would now play that day otherwise."""
        now = _snapshot(self.model) if self._today else None
        if now is None or self._at_dawn in (None, now):
            return False
        twin = Predictor(now.copy())
        return not all(data_equivalence(twin._ask(seen), action) for seen, action in self._today)

    def _ask(self, observation: Any) -> Any:
        if self._has_predict:
            action = self._predict(observation)
        elif _is_torch(self.model, "torch.nn", "Module"):
            action = _forward(self.model, observation)
        else:
            action = self.model(observation)
        if _is_torch(action, "torch", "Tensor"):
            return action.detach().cpu().numpy()
        return action

    def _predict(self, observation: Any) -> Any:
        memory = {} if self._state is None else {"state": self._state}
        result = self.model.predict(observation, **self._keywords, **memory)
        if not _is_action_and_state(result):
            return result
        action, state = result
        if state is None:
            return action
        if name := _other_state_parameter(self.model.predict):
            raise InputError(
                f"predict returns a state, and may expect it back as `{name}`: "
                f"call that parameter `state`, or {USE_EXAM}"
            )
        if _takes(self.model.predict, "state"):
            self._state = state
        return action


def _snapshot(model: Any) -> Snapshot | None:
    """The model as it is now. None if it is known to have no memory, or cannot be copied."""
    if sb3_model.is_network(model):
        return None
    try:
        return Snapshot(model)
    except COPY_ERRORS:
        return None


def _other_state_parameter(predict: Callable[..., Any]) -> str | None:
    """A parameter that could take a state, if `predict` has none that is called `state`."""
    parameters = inspect.signature(predict).parameters
    if "state" in parameters:
        return None
    after_the_observation = list(parameters.values())[1:]
    return next((other.name for other in after_the_observation if other.default is None), None)


def _takes(function: Callable[..., Any], keyword: str) -> bool:
    """Whether `function` accepts this keyword."""
    try:
        inspect.signature(function).bind_partial(**{keyword: None})
    except (TypeError, ValueError):
        return False
    return True


def _is_action_and_state(result: Any) -> bool:
    """Whether `predict` returned that pair, and not just the actions of two datacenters."""
    if not (isinstance(result, tuple | list) and len(result) == 2):
        return False
    action, state = result
    if state is None:
        return True
    return isinstance(result, tuple) and not (np.isscalar(action) and np.isscalar(state))


def _is_torch(value: Any, module: str, class_name: str) -> bool:
    """Whether `value` is of this PyTorch class. If PyTorch has not been imported, it cannot be."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], class_name))


def _forward(module: Any, observation: Any) -> Any:
    """A PyTorch module's output, without dropout or updates to its statistics."""
    torch = sys.modules["torch"]
    weights = next(module.parameters(), torch.zeros(0))

    def as_tensor(values: Any) -> Any:
        return torch.as_tensor(values, dtype=weights.dtype, device=weights.device)

    if isinstance(observation, dict):
        inputs = {name: as_tensor(values) for name, values in observation.items()}
    else:
        inputs = as_tensor(observation)
    was_training = module.training
    module.eval()
    try:
        with torch.no_grad():
            return module(inputs)
    finally:
        module.train(was_training)
