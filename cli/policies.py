"""From a `--policy` value to policies."""

import importlib
import os
import sys
from pathlib import Path
from typing import Any

import cloudpickle

from ..baselines import MPC, Fixed, GridCtrl, GridScale, Oracle, PlanShare, PSGridScale
from ..data import InputError, Scenario
from ..data.errors import unknown
from ..envs import Policy
from ..envs.policy import as_policy
from ..training import learned, load_controller
from .console import say

_WITH_SOLVER = {
    "planshare": PlanShare,
    "ps-gridscale": PSGridScale,
    "gridctrl": GridCtrl,
    "oracle": Oracle,
}
_NAMES = ("fixed", "planshare", "ps-gridscale", "gridctrl", "learned", "mpc", "oracle")
_SCALED = "+gridscale"


def parse_policies(
    names: str, scenario: Scenario, env: str, solver: str | None
) -> dict[str, Policy]:
    listed = [name.strip() for name in names.split(",") if name.strip()]
    if not listed:
        raise InputError(f"--policy is empty: choose from {', '.join(_NAMES)}")
    return {name: _policy(name, scenario, env, solver) for name in listed}


def _policy(name: str, scenario: Scenario, env: str, solver: str | None) -> Policy:
    if name.endswith(_SCALED):
        return GridScale(_policy(name.removesuffix(_SCALED), scenario, env, solver), solver)
    if name in ("mpc", "oracle") and env != "real-time":
        raise InputError(f"{name} is a real-time policy: add --env real-time, or use gridctrl")
    if name in _WITH_SOLVER:
        return _WITH_SOLVER[name](solver=solver)
    if name == "mpc":
        if solver is not None:
            raise InputError("mpc runs only on the built-in engine: leave out --solver")
        return MPC()
    if name == "fixed":
        return Fixed()
    if name == "learned":
        return learned(scenario, env)
    if name and Path(name).is_dir():
        controller = load_controller(name, scenario)
        if (trained := controller.description).mix != scenario.mix:
            say(
                f"Note: {name} was trained on {trained.grid} with mix {trained.mix}, not {scenario.label}.",
                error=True,
            )
        return controller
    if ":" in name:
        return as_policy(_instance(*name.rsplit(":", 1)))
    raise InputError(unknown("policy", name, _NAMES) + ", or give a run folder or module:Class")


def _instance(module_name: str, class_name: str) -> Any:
    """Import a user's class, from the current folder too, and make one with no arguments."""
    here = Path.cwd()
    if os.fspath(here) not in sys.path:
        sys.path.append(os.fspath(here))
    try:
        module = importlib.import_module(module_name)
    except (ImportError, SyntaxError, TypeError, ValueError) as error:
        raise InputError(
            f"cannot import {module_name!r} ({error}): run where it lies, or install it"
        ) from error
    if not hasattr(module, class_name):
        raise InputError(
            f"module {module_name!r} has no {class_name!r}: check the name after the colon"
        )
    if Path(getattr(module, "__file__", None) or "").parent == here:
        cloudpickle.register_pickle_by_value(module)  # Dask workers cannot import it
    found = getattr(module, class_name)
    try:
        return found() if callable(found) else found
    except TypeError as error:
        raise InputError(
            f"cannot make {class_name}() ({error}): it must need no arguments"
        ) from error
