"""One day's hourly series."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Split = Literal["train", "test", "extra", "reserved"]

HOURS = 24
SPLITS: tuple[Split, ...] = ("train", "test", "extra", "reserved")
# Each series of a day, with the scenario's field that lists its columns.
SERIES = {
    "load_mw": "loads",
    "wind_mw": "wind",
    "solar_mw": "solar",
    "import_mw": "imports",
    "renewable_mw": "renewables",
}


def frozen_array(values: Any) -> Array:
    """Return `values` as a read-only float array. One that is read-only already is shared, not copied."""
    if isinstance(values, np.ndarray) and values.dtype == np.float64 and not values.flags.writeable:
        return values
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Day:
    """Demand and available supply, each of shape (hours, sites) in the scenario's order of sites.

    A negative load is a fixed injection. `weight` is relative: means divide by the sum over the days chosen.
    `extra` days are free for training but outside the paper's set; `reserved` days are never trained or tuned on.
    """

    name: str
    load_mw: Array
    wind_mw: Array
    solar_mw: Array
    import_mw: Array
    renewable_mw: Array
    weight: float = 1.0
    split: Split = "train"

    def __post_init__(self) -> None:
        for series in SERIES:
            object.__setattr__(self, series, frozen_array(getattr(self, series)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for series in SERIES:
            state[series].flags.writeable = False

    @property
    def hours(self) -> int:
        return len(self.load_mw)
