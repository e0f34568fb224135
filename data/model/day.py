"""One day's hourly series."""

from dataclasses import dataclass, field
from functools import cache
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
# Each optional series, with the scenario's field that names its columns.
NAMED_SERIES = {
    "available_mw": "derated",
    "datacenter_mw": "traced",
    "cost_usd_per_mwh": "priced",
}
_ARRAYS = (*SERIES, *NAMED_SERIES)


def frozen_array(values: Any) -> Array:
    """`values` as a float array that NumPy cannot write to, through it or through any other array.

    A read-only flag proves nothing, since the array may be a view of a table that changes. So the
    memory is a `bytes` object, and only an array that lies in one already is shared.
    """
    memory = values
    while isinstance(memory, np.ndarray) and not memory.flags.writeable:
        memory = memory.base
    if isinstance(values, np.ndarray) and values.dtype == np.float64 and type(memory) is bytes:
        return values
    array = np.asarray(values, dtype=np.float64)
    return np.frombuffer(array.tobytes()).reshape(array.shape)


@dataclass(frozen=True, eq=False)
class Day:
    """Demand and available supply. Columns follow the scenario's order of sites, and are read-only.

    Args:
        name: Its name, unique in the scenario.
        load_mw: Demand other than the datacenters', in MW: (hours, loads). A negative load is a
            fixed injection.
        wind_mw: The wind that is available, in MW: (hours, wind sites).
        solar_mw: The solar power that is available, in MW: (hours, solar sites).
        import_mw: The imports that are scheduled, in MW: (hours, import points).
        renewable_mw: Other renewable supply, in MW: (hours, renewable sites).
        weight: Its relative weight. Means divide by the sum over the days chosen.
        split: `train` or `test`; `extra`, which is free for training but outside the paper's set;
            or `reserved`, which is never trained or tuned on.
        available_mw: The greatest output of each generator in `Scenario.derated`, in MW:
            (hours, derated generators). Leave it out if there are none, like the next two.
        datacenter_mw: The IT load of each datacenter in `Scenario.traced`, in MW: (hours, those).
        cost_usd_per_mwh: The marginal cost of each generator in `Scenario.priced`, which may be
            negative: (hours, those). Later segments of its curve keep their steps above the first.
    """

    name: str
    load_mw: Array
    wind_mw: Array
    solar_mw: Array
    import_mw: Array
    renewable_mw: Array
    weight: float = 1.0
    split: Split = "train"
    available_mw: Array = field(default_factory=lambda: np.zeros((0, 0)))
    datacenter_mw: Array = field(default_factory=lambda: np.zeros((0, 0)))
    cost_usd_per_mwh: Array = field(default_factory=lambda: np.zeros((0, 0)))

    def __post_init__(self) -> None:
        for series in _ARRAYS:
            object.__setattr__(self, series, frozen_array(getattr(self, series)))
        for series in NAMED_SERIES:
            if not getattr(self, series).size:
                object.__setattr__(self, series, _no_columns(self.hours))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Make the arrays read-only again, which a pickle forgets."""
        self.__dict__.update(state)
        for series in NAMED_SERIES:
            self.__dict__.setdefault(series, _no_columns(self.hours))
        for series in _ARRAYS:
            getattr(self, series).flags.writeable = False

    @property
    def hours(self) -> int:
        """The number of hours, which is 24 wherever an environment is to use the day."""
        return len(self.load_mw)


@cache
def _no_columns(hours: int) -> Array:
    """An array of shape (hours, 0), which all days share."""
    return frozen_array(np.zeros((hours, 0)))
