"""TensorBoard logs. Each LP baseline is a run of its own with the same tags, so it shows as a level line."""

from collections.abc import Mapping
from pathlib import Path

from torch.utils.tensorboard import SummaryWriter

from ...data.model.day import HOURS

_TAGS = {
    "return": "train/return",
    "steps_per_second": "train/steps_per_second",
    "cost_reduction_pct": "validation/cost_reduction_pct",
    "carbon_reduction_pct": "validation/carbon_reduction_pct",
}


class Board:
    """Starts the logs afresh: a resumed run logs its saved history again, so no point is lost or doubled."""

    def __init__(
        self, folder: Path, references: Mapping[str, Mapping[str, float]], episodes: int
    ) -> None:
        for name in ("controller", *references):
            for stale in (folder / name).glob("events.out.tfevents.*"):
                stale.unlink()
        for name, scores in references.items():
            self._writer = SummaryWriter(str(folder / name))
            for at in (0, episodes):
                self.log({"episodes": at, **scores})
            self.close()
        self._writer = SummaryWriter(str(folder / "controller"))

    def log(self, row: Mapping[str, float]) -> None:
        for name, tag in _TAGS.items():
            if name in row:
                self._writer.add_scalar(tag, row[name], HOURS * int(row["episodes"]))
        self._writer.flush()

    def close(self) -> None:
        self._writer.close()
