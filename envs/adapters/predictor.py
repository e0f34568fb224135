"""Calling a model, whatever its interface."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

import numpy as np


class Predictor:
    """Asks an object with `predict`, a PyTorch module or a plain function for an action.

    `predict` may return the action alone or, as in Stable-Baselines3, with a recurrent state. It is
    asked to be deterministic if it takes that argument.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self._has_predict = hasattr(model, "predict")
        self._keywords = {}
        if self._has_predict and _takes(model.predict, "deterministic"):
            self._keywords = {"deterministic": True}
        self._state: Any = None

    def forget(self) -> None:
        """Drop the recurrent state, as a new day begins."""
        self._state = None

    def __call__(self, observation: Any) -> Any:
        """The model's action."""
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
        if state is not None and _takes(self.model.predict, "state"):
            self._state = state
        return action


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
