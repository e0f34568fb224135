"""What the training loop asks of a learner, and how PyTorch state becomes plain arrays."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import torch

from ..controllers.network import Weights

State = dict[str, np.ndarray]


class Learner(Protocol):
    def learn(self, first: int, last: int, played: Callable[[int], None]) -> float:
        """Play and learn from episodes `first` to `last`, and return their mean return.

        All randomness comes from the run's seed and `first`, so a resumed run goes on as if never stopped.
        """
        ...

    def weights(self) -> Weights: ...

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


def arrays(prefix: str, tensors: dict[str, Any]) -> State:
    return {f"{prefix}/{name}": tensor.detach().numpy().copy() for name, tensor in tensors.items()}


def tensors(prefix: str, state: State) -> dict[str, torch.Tensor]:
    start = f"{prefix}/"
    return {
        name.removeprefix(start): torch.tensor(array)
        for name, array in state.items()
        if name.startswith(start)
    }


def optimiser_state(prefix: str, optimiser: torch.optim.Optimizer) -> State:
    entries = optimiser.state_dict()["state"].items()
    return arrays(
        prefix,
        {f"{index}/{name}": value for index, entry in entries for name, value in entry.items()},
    )


def restore_optimiser(prefix: str, optimiser: torch.optim.Optimizer, state: State) -> None:
    entries: dict[int, dict[str, torch.Tensor]] = {}
    for key, value in tensors(prefix, state).items():
        index, name = key.split("/")
        entries.setdefault(int(index), {})[name] = value
    optimiser.load_state_dict(
        {"state": entries, "param_groups": optimiser.state_dict()["param_groups"]}
    )
