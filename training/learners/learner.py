"""What the training loop asks of a learner, and how PyTorch state becomes plain arrays."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np
import torch

from ..controllers.network import Weights

State = dict[str, np.ndarray]


class DivergedError(ArithmeticError):
    """A learner's numbers are no longer finite."""


class Learner(Protocol):
    """Learns in stretches of episodes, and can be saved and restored between them."""

    peak_learning_rate: float

    def learn(self, first: int, last: int, played: Callable[[int], None]) -> float:
        """Play and learn from some episodes, and return their mean return.

        All randomness comes from the run's seed and `first`, so a resumed run goes on as if it had
        never stopped.

        Args:
            first: The number of episodes played before.
            last: The number that will have been played afterwards.
            played: Called now and then with the number of episodes played since its last call.

        Raises:
            DivergedError: If the weights or the outputs are no longer finite.
        """
        ...

    def weights(self) -> Weights:
        """A copy of what a `Controller` needs to act."""
        ...

    def state(self) -> State:
        """A copy of all that learning on needs."""
        ...

    def restore(self, state: State) -> None:
        """Go on from an earlier `state()`."""
        ...


def without_prefix(prefix: str, state: State) -> State:
    """The entries named `prefix/NAME`, by NAME."""
    start = f"{prefix}/"
    return {
        name.removeprefix(start): array for name, array in state.items() if name.startswith(start)
    }


def to_arrays(prefix: str, tensors: Mapping[str, Any]) -> State:
    """Copies of the tensors, named `prefix/NAME`."""
    return {f"{prefix}/{name}": tensor.detach().numpy().copy() for name, tensor in tensors.items()}


def to_tensors(prefix: str, state: State) -> dict[str, torch.Tensor]:
    """The inverse of `to_arrays`."""
    return {name: torch.tensor(array) for name, array in without_prefix(prefix, state).items()}


def optimiser_state(prefix: str, optimiser: torch.optim.Optimizer) -> State:
    """The optimiser's running averages, named `prefix/PARAMETER/NAME`."""
    state: State = {}
    for parameter, averages in optimiser.state_dict()["state"].items():
        state |= to_arrays(f"{prefix}/{parameter}", averages)
    return state


def restore_optimiser(prefix: str, optimiser: torch.optim.Optimizer, state: State) -> None:
    """The inverse of `optimiser_state`."""
    by_parameter: dict[int, dict[str, torch.Tensor]] = {}
    for key, tensor in to_tensors(prefix, state).items():
        parameter, name = key.split("/")
        by_parameter.setdefault(int(parameter), {})[name] = tensor
    optimiser.load_state_dict(optimiser.state_dict() | {"state": by_parameter})
