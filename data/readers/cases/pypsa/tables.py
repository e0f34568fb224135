"""A PyPSA network's components, and a record of all in them that is not taken as it stands."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....model.day import Array
from ...text import listing

# Inputs that do not bear on the dispatch of fixed capacities, or that count only together with one
# that gets a note of its own (`committable`, `maintainable`, `delay`).
_WITHOUT_EFFECT = re.compile(
    r"""name|type|carrier|control|active|weight|q_set|length|terrain_factor|build_year|lifetime
    |[ps]_nom_(min|max|mod|set|extendable)|(capital|overnight|fom)_cost|discount_rate|v_ang_min
    |(start_up|shut_down|stand_by)_cost|min_(up|down)_time|(up|down)_time_before
    |ramp_limit_(start_up|shut_down)|maintenance_\w+|cyclic_delay\d*""",
    re.VERBOSE,
)


class Changes:
    """Gathers components by what was done to them, so that each kind of change makes one note."""

    def __init__(self) -> None:
        self._names: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def add(self, change: str, name: str) -> None:
        """Record that `change`, a whole clause, holds for the component `name`."""
        self._names[change][name] = None

    def notes(self) -> list[str]:
        """One note for each kind of change."""
        return [f"{change}: {listing(list(names))}" for change, names in self._names.items()]


@dataclass(frozen=True)
class Component:
    """One active component.

    Attributes:
        name: Its name.
        kind: What such components are called, such as `generators`.
        static: Its attributes that do not vary.
        dynamic: Those that do: each (snapshots,).
        changes: Where approximations are recorded.
    """

    name: str
    kind: str
    static: dict[str, Any]
    dynamic: dict[str, Array]
    changes: Changes

    def note(self, change: str) -> None:
        """Record a change to it. `{kind}` in the text stands for its kind."""
        self.changes.add(change.format(kind=self.kind), self.name)

    def values(self, attribute: str) -> Array:
        """An attribute in each snapshot (snapshots,), or its one value (1,)."""
        if attribute in self.dynamic:
            return self.dynamic[attribute]
        return np.array([self.static[attribute]], dtype=float)

    def mean(self, attribute: str) -> float:
        """An attribute that the model holds constant: its mean, with a note, if it varies."""
        return self.constant(self.values(attribute), attribute)

    def constant(self, values: Array, what: str) -> float:
        """The one value in `values`, or their mean, with a note, if they vary."""
        if not varies(values):
            return float(values[0])
        self.note(f"the {what} of these {{kind}} varies in time, and its mean is taken")
        return float(np.nanmean(values))

    def capacity_mw(self, nominal: str) -> float:
        """Its `p_nom` or `s_nom`. If that is extendable, the optimum is taken where there is one."""
        capacity_mw = float(self.static[nominal])
        if not self.static[f"{nominal}_extendable"]:
            return capacity_mw
        if self.static["is_solved"]:
            self.note(f"these extendable {{kind}} are fixed at their optimum, {nominal}_opt")
            return max(float(self.static[f"{nominal}_opt"]), 0.0)
        self.note(f"these extendable {{kind}} are fixed at their present size, {nominal}")
        return capacity_mw

    def power_range_mw(self) -> tuple[Array, Array]:
        """A generator's or link's least and greatest power: each (snapshots,) or (1,)."""
        capacity_mw = self.capacity_mw("p_nom")
        min_mw = _share_of(capacity_mw, self.values("p_min_pu"))
        max_mw = _share_of(capacity_mw, self.values("p_max_pu"))
        if self.static["committable"]:
            self.note("these committable {kind} can run at any level from zero, with no start-ups")
            min_mw = np.minimum(min_mw, 0.0)
        set_mw = self.values("p_set")
        is_free = np.isnan(set_mw)
        return np.where(is_free, min_mw, set_mw), np.where(is_free, max_mw, set_mw)


def varies(values: Array) -> bool:
    """Whether the values differ. Values that are all missing do not."""
    return len(np.unique(values)) > 1


def components(
    network: Any,
    kind: str,
    read: Collection[str],
    changes: Changes,
    static: pd.DataFrame | None = None,
) -> Iterator[Component]:
    """The active components of one kind.

    Args:
        network: The `pypsa.Network`.
        kind: Its name for the table, such as `generators`.
        read: The input attributes that the caller models. Any other that is set gets a note.
        changes: Where notes go.
        static: A table to use in place of the network's own.
    """
    table = network.components[kind]
    static = table.static if static is None else static
    assert static is not None
    active = static.loc[static["active"].astype(bool)]
    for attribute, name in _unmodelled(table, active, read):
        changes.add(f"the {attribute} of these {kind} is not modelled", name)

    series: defaultdict[str, dict[str, Array]] = defaultdict(dict)
    for attribute in read:
        for name, column in table.dynamic.get(attribute, {}).items():
            series[name][attribute] = column.reindex(network.snapshots).to_numpy(dtype=float)
    network_wide = {"is_solved": network.is_solved}
    for name, attributes in active.to_dict("index").items():
        yield Component(str(name), kind, attributes | network_wide, series[str(name)], changes)


def _unmodelled(
    table: Any, active: pd.DataFrame, read: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Each (attribute, component) where an input that is not read differs from PyPSA's default."""
    inputs = table.defaults[table.defaults["status"].str.startswith("Input")]
    for attribute, default in inputs["default"].items():
        if attribute in read or attribute not in active or _WITHOUT_EFFECT.fullmatch(attribute):
            continue
        is_set = active[attribute].notna() & (active[attribute] != default)
        has_series = active.index.isin(list(table.dynamic.get(attribute, ())))
        for name in active.index[is_set | has_series]:
            yield attribute, str(name)
    for attribute, curves in getattr(table, "piecewise", {}).items():  # early releases have none
        if not (curves.empty or _WITHOUT_EFFECT.fullmatch(attribute)):
            for name in active.index.intersection(curves.columns.get_level_values(0)):
                yield f"piecewise {attribute}", str(name)


def _share_of(capacity_mw: float, shares: Array) -> Array:
    """Shares of a capacity, where none of an infinite one is nothing."""
    return shares * np.where(shares == 0, 0.0, capacity_mw)
