"""What a policy says of itself, as against what it has only inherited or passes on.

A cache key, a count of dispatches or a shortcut is true of the code that states it. It is not true
of a subclass that acts otherwise, nor of a wrapper that delegates its attributes.
"""

import inspect
from functools import cache
from typing import Any


def is_built_in(policy: object) -> bool:
    """Whether `policy` is of one of this package's exact classes, with no method replaced."""
    policy_class = type(policy)
    if not _is_ours(policy_class):
        return False
    if any(callable(getattr(policy_class, name, None)) for name in getattr(policy, "__dict__", ())):
        return False
    return all(_is_ours(getattr(policy_class, name)) for name in _method_names(policy_class))


def declared(policy: object, name: str) -> Any:
    """An attribute that was set for this very policy, or None.

    One that `__getattr__` supplies does not count. Nor does one from a class of this package,
    unless the policy is built in.
    """
    if name in getattr(policy, "__dict__", ()):
        return getattr(policy, name)
    for owner in type(policy).__mro__:
        if name in vars(owner):
            is_inherited = _is_ours(owner) and not is_built_in(policy)
            return None if is_inherited else getattr(policy, name, None)
    return None


def _is_ours(definition: object) -> bool:
    """Whether a class or a function was defined in this package."""
    return str(getattr(definition, "__module__", "")).startswith("decouplegym.")


@cache
def _method_names(policy_class: type) -> list[str]:
    """A class's methods, less those that Python calls."""
    members = inspect.getmembers(policy_class, callable)
    return [name for name, _ in members if not name.startswith("__")]
