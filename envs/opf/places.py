"""Where a program's rows or columns stand in HiGHS, once some have been deleted there."""

import numpy as np

from ...data.model.day import Array

_GONE = -1


class Places:
    """Lets callers keep the index that a row or a column was given. Its arrays are never written to.

    Attributes:
        count: How many have been added, the deleted ones included.
        present: The index of each that HiGHS holds, in HiGHS's order.
    """

    def __init__(self) -> None:
        self.count = 0
        self.present = np.zeros(0, dtype=np.int32)
        self._place = self.present  # in HiGHS, by index

    @property
    def has_gaps(self) -> bool:
        """Whether any has been deleted, so that indices and places differ."""
        return len(self.present) < self.count

    def add(self, count: int) -> np.ndarray:
        """The indices of `count` new ones."""
        steps = np.arange(count, dtype=np.int32)
        indices = self.count + steps
        self._place = np.concatenate([self._place, len(self.present) + steps])
        self.present = np.concatenate([self.present, indices])
        self.count += count
        return indices

    def delete(self, indices: np.ndarray) -> np.ndarray:
        """Forget these, and return the places that those still present had, in order."""
        places = np.sort(self._place[indices])
        places = places[places != _GONE]
        self.present = np.delete(self.present, places)
        self._place = np.full(self.count, _GONE, dtype=np.int32)
        self._place[self.present] = np.arange(len(self.present))
        return places

    def find(self, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray | slice]:
        """The places of those of `indices` that are present, and what picks those from `indices`."""
        if not self.has_gaps:
            return indices, slice(None)
        places = self._place[indices]
        is_present = places != _GONE
        return places[is_present], is_present

    def by_index(self, by_place: Array) -> Array:
        """HiGHS's values, spread out to all indices with 0 for the deleted ones."""
        if not self.has_gaps:
            return by_place
        values = np.zeros(self.count)
        values[self.present] = by_place
        return values
