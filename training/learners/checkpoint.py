"""`checkpoint.safetensors`: one file with all that resuming a run needs."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import safetensors
import safetensors.numpy

from ...data.files import write_whole
from ..controllers.network import Weights
from .learner import State, without_prefix

CHECKPOINT_FILE = "checkpoint.safetensors"
RoundRecord = dict[str, float]  # a row of `progress.csv`


@dataclass(frozen=True)
class Checkpoint:
    """A run after a round: its learner's state, its best weights so far, and each round's scores."""

    learner_state: State
    best_weights: Weights
    history: list[RoundRecord]

    def save(self, path: Path) -> None:
        """Write the file whole, with a checksum of its contents."""
        best = {f"best/{name}": values for name, values in self.best_weights.items()}
        arrays = self.learner_state | best
        history = json.dumps(self.history)
        metadata = {"format_version": "1", "history": history, "sha256": _checksum(arrays, history)}
        write_whole(path, safetensors.numpy.save(arrays, metadata))

    @classmethod
    def load(cls, path: Path) -> "Checkpoint":
        """Read the file, and verify its checksum. Older checkpoints have none.

        Raises:
            ValueError: If the file is damaged.
        """
        try:
            with safetensors.safe_open(path, "numpy") as file:
                metadata = file.metadata()
            history = metadata["history"]
            arrays = safetensors.numpy.load(path.read_bytes())
        except (safetensors.SafetensorError, KeyError, TypeError) as error:
            raise ValueError(str(error)) from error
        if "sha256" in metadata and metadata["sha256"] != _checksum(arrays, history):
            raise ValueError("its checksum differs")
        return cls(arrays, without_prefix("best", arrays), json.loads(history))


def _checksum(arrays: State, history: str) -> str:
    digest = hashlib.sha256(history.encode())
    for name in sorted(arrays):
        digest.update(name.encode())
        digest.update(arrays[name].tobytes())
    return digest.hexdigest()
