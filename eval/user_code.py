"""Importing a user's policy or wrapper by its name, `module:thing`."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ..data import InputError
from ..data.errors import blame_policy
from ..envs import Policy


def import_policy(name: str) -> Any:
    """What `module:thing` stands for, ready for `as_policy`.

    A class, or a function that needs no argument, is called to make the policy. Anything else is
    the policy: an object, a model, or a function of the observation.

    Raises:
        InputError: If the module or the thing is not there, or needs other arguments. What the
            user's own code raises goes on, with a note that names the policy.
    """
    found = import_attribute(name, policy_name=name)
    if not _makes_the_policy(found, name):
        return found
    try:
        return found()
    except Exception as error:
        blame_policy(error, name, day=None, hour=None)
        raise


def import_attribute(name: str, policy_name: str) -> Any:
    """The `thing` of `module:thing`. If the module fails, `policy_name` takes the blame."""
    module_name, _, attribute = name.rpartition(":")
    module = _import_module(module_name, policy_name)
    if not hasattr(module, attribute):
        # Its file shows when an installed module has the name of the user's own, and hides it.
        where = getattr(module, "__file__", None) or "built into Python"
        raise InputError(
            f"module {module_name!r} ({where}) has no {attribute!r}: check the name after the "
            "colon, or rename your file if that is another module"
        )
    return getattr(module, attribute)


def _import_module(module_name: str, policy_name: str) -> ModuleType:
    """Import a module that is installed, or that lies in the current folder."""
    if module_name.startswith(".") or not module_name:
        raise _not_found(module_name)
    here = Path.cwd()
    if os.fspath(here) not in sys.path:
        sys.path.append(os.fspath(here))
    try:
        module = importlib.import_module(module_name)
    except Exception as error:
        if _is_missing(module_name, error):
            raise _not_found(module_name) from error
        blame_policy(error, policy_name, day=None, hour=None)
        raise
    module_file = getattr(module, "__file__", None)
    if module_file is not None and Path(module_file).parent == here:
        cloudpickle.register_pickle_by_value(module)  # Dask workers cannot import it
    return module


def _is_missing(module_name: str, error: Exception) -> bool:
    """Whether `error` says that this module is not there, and not one that it imports."""
    if not isinstance(error, ModuleNotFoundError):
        return False
    return f"{module_name}.".startswith(f"{error.name}.")


def _not_found(module_name: str) -> InputError:
    """The error for a module that cannot be found."""
    return InputError(
        f"cannot import {module_name!r}: run where it lies, or install it. "
        "Name it as Python does, so that agents/mine.py is agents.mine"
    )


def _makes_the_policy(found: Any, name: str) -> bool:
    """Whether `found` is to be called with no arguments, and is not the policy itself."""
    if inspect.isclass(found):
        if not _accepts(found, arguments=0):
            raise InputError(
                f"cannot make {name}(): it must need no arguments. "
                "Give them defaults, or name a function that makes it"
            )
        return True
    # A PyTorch module has `forward`, and its own signature would accept any arguments.
    is_model = hasattr(found, "predict") or hasattr(found, "forward")
    if is_model or isinstance(found, Policy) or not callable(found):
        return False
    if _accepts(found, arguments=0):
        return True
    if _accepts(found, arguments=1):
        return False
    raise InputError(
        f"cannot call {name}{inspect.signature(found)}: it must take the observation and "
        "return the action, or take nothing and return a policy"
    )


def _accepts(function: Callable[..., Any], arguments: int) -> bool:
    """Whether `function` can be called with this many positional arguments, as far as is known."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # some built-in functions have none
        return True
    try:
        signature.bind(*range(arguments))
    except TypeError:
        return False
    return True
