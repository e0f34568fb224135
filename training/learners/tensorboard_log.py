"""TensorBoard logs. Each LP baseline is a run of its own with the same tags, so it shows as a level line."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from tensorboard.compat.proto.event_pb2 import Event  # pyright: ignore[reportAttributeAccessIssue]
from tensorboard.summary.writer.record_writer import RecordWriter
from torch.utils.tensorboard.summary import scalar

from ...data.files import writing
from ...data.model.day import HOURS

Scores = Mapping[str, float]

_TAGS = {
    "return": "train/return",
    "steps_per_second": "train/steps_per_second",
    "cost_reduction_pct": "validation/cost_reduction_pct",
    "carbon_reduction_pct": "validation/carbon_reduction_pct",
}


class TensorBoardLog:
    """A run's logs, started afresh. A resumed run logs its history again, so no point is doubled.

    Args:
        folder: Where the logs go.
        references: Each LP baseline's scores on the validation days, by its name.
        episodes: The length of the whole run, over which the baselines' lines are drawn.
    """

    def __init__(self, folder: Path, references: Mapping[str, Scores], episodes: int) -> None:
        self._folder = folder
        for name in ("controller", *references):
            for stale in (folder / name).glob("events.out.tfevents.*"):
                stale.unlink()
        for name, scores in references.items():
            self._write(name, [{"episodes": 0, **scores}, {"episodes": episodes, **scores}])
        self._rounds_logged = 0

    def update(self, history: list[dict[str, float]]) -> None:
        """Log the rounds of the controller's `history` that are new."""
        self._write("controller", history[self._rounds_logged :])
        self._rounds_logged = len(history)

    def _write(self, run: str, rows: Sequence[Scores]) -> None:
        """Add a file of events to a run.

        PyTorch's `SummaryWriter` writes in a thread, whose traceback would bury a full disk's message.
        """
        if not rows:
            return
        now = time.time()
        events = [Event(wall_time=now, file_version="brain.Event:2")]
        for row in rows:
            steps = HOURS * int(row["episodes"])
            for name in _TAGS.keys() & row.keys():
                summary = scalar(_TAGS[name], row[name])
                events.append(Event(wall_time=now, step=steps, summary=summary))

        path = self._folder / run / f"events.out.tfevents.{now:.6f}"
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                for event in events:
                    RecordWriter(file).write(event.SerializeToString())
