"""Copying a wrapper, with all that it has learned, to put it around another environment.

`copy.deepcopy` would not do: it shares functions, and a wrapper's `lambda` may refer to the old
environment. The pickles here are made from objects in memory, and never read from a file.
"""

import io
import pickle
from collections.abc import Callable
from typing import Any

import cloudpickle
import gymnasium as gym

from ..wrappers.layers import wrappers_of

# What pickle raises for an open file, a lock or a connection.
COPY_ERRORS = (pickle.PicklingError, TypeError, AttributeError, RuntimeError, NotImplementedError)
_PARTS_OF_THE_BASE = ("scenario", "batteries")


class Snapshot:
    """`value` as it is now, from which copies can be made.

    An object to which `label_of` gives a label is left out, and is supplied anew for each copy.
    """

    def __init__(self, value: Any, label_of: Callable[[Any], str | None] = lambda _: None) -> None:
        # Classes are kept aside, since unpickling one of the user's would overwrite its methods.
        self._classes: list[type] = []
        buffer = io.BytesIO()
        _Pickler(buffer, self._classes, label_of).dump(value)
        self._pickled = buffer.getvalue()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._pickled == other._pickled

    def copy(self, supply: Callable[[str], Any] = str) -> Any:
        """A new copy, in which `supply(label)` stands for each object that was left out."""
        return _Unpickler(io.BytesIO(self._pickled), self._classes, supply).load()


class _Pickler(cloudpickle.Pickler):
    """Writes a class as its place in `classes`, and a labelled object as its label."""

    def __init__(
        self, file: io.BytesIO, classes: list[type], label_of: Callable[[Any], str | None]
    ) -> None:
        super().__init__(file)
        self._classes = classes
        self._label_of = label_of

    def persistent_id(self, obj: Any) -> int | str | None:
        if not isinstance(obj, type):
            return self._label_of(obj)
        if obj not in self._classes:
            self._classes.append(obj)
        return self._classes.index(obj)


class _Unpickler(pickle.Unpickler):
    """Reads what `_Pickler` wrote."""

    def __init__(self, file: io.BytesIO, classes: list[type], supply: Callable[[str], Any]) -> None:
        super().__init__(file)
        self._classes = classes
        self._supply = supply

    def persistent_load(self, pid: Any) -> Any:
        return self._classes[pid] if isinstance(pid, int) else self._supply(pid)


class WrapperCopy:
    """A function that wraps an environment in a copy of `wrapper`, which now lies around `inner`.

    Wherever the wrapper refers to `inner` or to what is beneath it, the copy refers to the new
    environment. `wrapper` may also be the outermost of several PettingZoo wrappers.
    """

    def __init__(self, wrapper: Any, inner: Any) -> None:
        self.wrapper_class = type(wrapper)
        self.original_id = id(wrapper)
        self.was_around = str(inner)
        base = inner.unwrapped
        labels = {
            id(getattr(base, name)): name for name in _PARTS_OF_THE_BASE if hasattr(base, name)
        }
        labels[id(base)] = "unwrapped"

        def label_of(value: Any) -> str | None:
            if value is inner:
                return "inner"
            if isinstance(value, gym.Wrapper) and value is not wrapper and value.unwrapped is base:
                return type(value).__name__
            return labels.get(id(value))

        self._snapshot = Snapshot(wrapper, label_of)

    def __call__(self, env: Any) -> Any:
        """Wrap `env`."""
        known = {type(wrapper).__name__: wrapper for wrapper in wrappers_of(env)}
        known["unwrapped"] = env.unwrapped

        def supply(label: str) -> Any:
            if label in _PARTS_OF_THE_BASE:
                return getattr(env.unwrapped, label)
            return known.get(label, env)

        return self._snapshot.copy(supply)
