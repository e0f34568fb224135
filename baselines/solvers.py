"""The way to the Pyomo statements. Pyomo is slow to import, so it is loaded only when a solver is named."""

from importlib import import_module
from types import ModuleType


def pyomo_plans() -> ModuleType:
    return import_module(".pyomo.plans", __package__)


def checked_solver(name: str | None) -> str | None:
    if name is not None:
        pyomo_plans().find_solver(name)
    return name
