"""Carrying an exception home from a worker, with its type, message, notes and traceback.

Pickle alone loses the traceback, and fails on many exceptions: one whose constructor takes other
arguments than it stores, or one that holds a lock or an open file.
"""

import pickle
import site
import sys
import sysconfig
import traceback
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

import cloudpickle

from .cache import LIBRARY_FOLDERS, PACKAGE_FOLDER


class WorkerTraceback(Exception):
    """The traceback that an exception had in its worker. It becomes that exception's `__cause__`."""

    def __init__(self, text: str, in_users_code: bool = False) -> None:
        super().__init__(f"\n{text.rstrip()}")
        self.in_users_code = in_users_code


@dataclass(frozen=True)
class Failure:
    """What a job raised, as text and bytes that can always be sent. None stands for what cannot."""

    class_name: str
    module: str
    message: str
    notes: list[str]
    traceback_text: str
    in_users_code: bool
    pickled: bytes | None
    pickled_classes: list[bytes | None]  # its own class, then that one's bases
    pickled_args: bytes | None
    pickled_attributes: dict[str, bytes | None]

    @classmethod
    def of(cls, error: BaseException) -> Self:
        """Take an exception apart, in the worker."""
        return cls(
            class_name=type(error).__name__,
            module=type(error).__module__,
            message=_message(error),
            notes=[str(note) for note in getattr(error, "__notes__", ())],
            traceback_text="".join(traceback.format_exception(error)),
            in_users_code=passed_through_users_code(error),
            pickled=_dumped(error),
            pickled_classes=[_dumped(base) for base in type(error).__mro__],
            pickled_args=_dumped(error.args),
            pickled_attributes={name: _dumped(value) for name, value in vars(error).items()},
        )

    def exception(self) -> BaseException:
        """Put the exception together again, at home."""
        error = _loaded(self.pickled)
        if not self._is_faithful(error):
            error = self._without_constructor()
        if self.notes:
            vars(error)["__notes__"] = list(self.notes)
        error.__cause__ = WorkerTraceback(self.traceback_text, self.in_users_code)
        return error

    def _is_faithful(self, error: object) -> bool:
        """Whether `error` has the original's class name and message."""
        return (
            isinstance(error, BaseException)
            and type(error).__name__ == self.class_name
            and _message(error) == self.message
        )

    def _without_constructor(self) -> BaseException:
        """An exception of the nearest class that can be made here, with the attributes that came."""
        for pickled_class in self.pickled_classes:
            with suppress(Exception):
                base = _loaded(pickled_class)
                error = self._filled(base)
                return error if self._is_faithful(error) else self._filled(self._look_alike(base))
        return RuntimeError(f"{self.class_name}: {self.message}")

    def _filled(self, kind: type[BaseException]) -> BaseException:
        """An exception of this class, with the original's arguments and attributes."""
        error = _blank(kind)
        args = _loaded(self.pickled_args)
        error.args = (self.message,) if args is None else args
        for name, pickled in self.pickled_attributes.items():
            vars(error)[name] = _loaded(pickled)
        return error

    def _look_alike(self, base: type[BaseException]) -> type[BaseException]:
        """A subclass of `base` that prints as the original did."""
        namespace = {"__module__": self.module, "__str__": lambda error: self.message}
        return type(self.class_name, (base,), namespace)


def traceback_text(error: BaseException) -> str:
    """The traceback and notes. Of an error in a worker, the lines that only waited are left out."""
    if isinstance(error.__cause__, WorkerTraceback):
        in_worker = str(error.__cause__).lstrip()
        later_notes = [note for note in getattr(error, "__notes__", ()) if note not in in_worker]
        return "\n".join([in_worker, *later_notes, ""])
    return "".join(traceback.format_exception(error))


def passed_through_users_code(error: BaseException) -> bool:
    """Whether the traceback, here or in a worker, has a line that is not ours nor a library's."""
    if isinstance(error.__cause__, WorkerTraceback) and error.__cause__.in_users_code:
        return True
    for frame, _ in traceback.walk_tb(error.__traceback__):
        path = Path(frame.f_code.co_filename)
        if path.is_file() and not any(map(path.resolve().is_relative_to, _installed_folders())):
            return True
    return False


@cache
def _installed_folders() -> list[Path]:
    """Where this package's code, Python's and the libraries' lie."""
    folders = [PACKAGE_FOLDER / name for name in (*LIBRARY_FOLDERS, "cli")]
    for name in (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()):
        folders.append(Path(name).resolve())
    # A `.pth` file or PYTHONPATH may add folders of libraries, which their metadata gives away.
    for name in sys.path:
        if any(Path(name).glob("*.dist-info")):
            folders.append(Path(name).resolve())
    return folders


def _blank(kind: type[BaseException]) -> BaseException:
    """An instance made without its constructor. Of several built-in bases, only one can make it."""
    bases: tuple[Any, ...] = kind.__mro__
    for base in bases:
        with suppress(TypeError):
            return base.__new__(kind)
    raise TypeError(f"no base of {kind.__name__} can make one")


def _message(error: BaseException) -> str:
    """`str(error)`, even if a user's `__str__` fails."""
    try:
        return str(error)
    except Exception:
        return "<its message could not be made>"


def _dumped(value: object) -> bytes | None:
    """A pickle of `value`, or None if it cannot have one."""
    try:
        return cloudpickle.dumps(value)
    except Exception:
        return None


def _loaded(pickled: bytes | None) -> Any:
    """What `_dumped` was given, or None if that cannot be made here."""
    try:
        return None if pickled is None else pickle.loads(pickled)
    except Exception:
        return None
