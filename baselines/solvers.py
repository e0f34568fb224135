"""The way to the Pyomo statements. Pyomo is slow to import, so it loads only for a named solver."""

from importlib import import_module
from types import ModuleType


def pyomo_plans() -> ModuleType:
    """The module `pyomo.plans`, imported on first use."""
    return import_module(".pyomo.plans", __package__)


def checked_solver(name: str | None) -> str | None:
    """Return `name`, having checked that it is None or a Pyomo solver that works here."""
    if name is not None:
        pyomo_plans().find_solver(name)
    return name
