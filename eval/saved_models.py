"""Loading a Stable-Baselines3 model from its `.zip`, which runs a pickle."""

import inspect
import json
import os
import pickle
import pkgutil
import zipfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import gymnasium

from .. import envs
from ..data import InputError
from ..data.errors import unknown
from ..envs import Policy, as_policy
from .user_code import import_attribute

# A file names the module of its network's class, but not its algorithm. Algorithms that share a
# network act alike, so one of them serves for all: A2C's file loads as PPO, and DDPG's as TD3.
_ALGORITHMS = {
    "stable_baselines3.common.policies": "stable_baselines3:PPO",
    "stable_baselines3.sac.policies": "stable_baselines3:SAC",
    "stable_baselines3.td3.policies": "stable_baselines3:TD3",
    "sb3_contrib.common.recurrent.policies": "sb3_contrib:RecurrentPPO",
    "sb3_contrib.tqc.policies": "sb3_contrib:TQC",
    "sb3_contrib.crossq.policies": "sb3_contrib:CrossQ",
}
_LOAD_IT_YOURSELF = (
    "load it in a function of your own that returns as_policy(model, ...), "
    "and give that as module:function"
)


def saved_policy(
    path: Path,
    allow_pickle: bool,
    wrappers: Sequence[Any],
    normaliser: str | os.PathLike[str] | None,
) -> Policy:
    """The model that `model.save(path)` wrote, behind the wrappers and normaliser it learned with.

    Raises:
        InputError: If pickles are not allowed, a file cannot be loaded, or the model shows that it
            learned with wrappers or a normaliser that are not given.
    """
    if not path.is_file():
        raise InputError(f"{path} is missing: give the file that model.save(...) wrote")
    if not allow_pickle:
        raise InputError(
            f"loading {path} runs a pickle, which can run any code on this machine: if you trust "
            "the file, add --allow-pickle (in Python, allow_pickle=True)"
        )
    wrapper_classes = [_wrapper(wrapper, str(path)) for wrapper in wrappers]
    model = _load_model(path)
    statistics = None if normaliser is None else _load_normaliser(Path(normaliser))
    try:
        return as_policy(model, wrapper_classes or None, normaliser=statistics)
    except InputError as error:
        raise InputError(
            f"policy {path}: {error}. On the command line, use --wrappers and --normaliser"
        ) from error


def _wrapper(wrapper: Any, policy_name: str) -> Any:
    """A wrapper that may be given by its name: one of this package's, or `module:Wrapper`."""
    if not isinstance(wrapper, str):
        return wrapper
    if ":" in wrapper:
        return import_attribute(wrapper, policy_name)
    own_wrappers = {}
    for name, value in inspect.getmembers(envs, inspect.isclass):
        if issubclass(value, gymnasium.Wrapper):
            own_wrappers[name] = value
    if wrapper not in own_wrappers:
        raise InputError(unknown("wrapper", wrapper, own_wrappers) + ", or give module:Wrapper")
    return own_wrappers[wrapper]


def _load_normaliser(path: Path) -> Any:
    """The `VecNormalize` that was saved in this file, with no environment."""
    remedy = "give the file that VecNormalize.save(...) wrote"
    if not path.is_file():
        raise InputError(f"{path} is missing: {remedy}")
    try:
        normaliser = pickle.loads(path.read_bytes())
    except Exception as error:  # a pickle can raise anything
        raise InputError(f"cannot load {path} ({type(error).__name__}): {remedy}") from error
    if not hasattr(normaliser, "normalize_obs"):
        raise InputError(f"{path} holds a {type(normaliser).__name__}: {remedy}")
    return normaliser


def _load_model(path: Path) -> Any:
    """The model in this file, on the CPU and with no environment."""
    algorithm = _algorithm_of(path)
    try:
        # With the saved size, an off-policy model would allocate its whole replay buffer.
        return algorithm.load(path, device="cpu", custom_objects={"buffer_size": 1, "seed": None})
    except Exception as error:  # a pickle can raise anything
        raise InputError(
            f"cannot load {path} ({type(error).__name__}: {error}): "
            f"restore the file, or {_LOAD_IT_YOURSELF}"
        ) from error


def _algorithm_of(path: Path) -> Any:
    """The class whose `load` reads this file. Finding it runs no pickle."""
    try:
        with zipfile.ZipFile(path) as archive:
            saved = json.loads(archive.read("data"))
        network_module = str(saved["policy_class"]["__module__"])
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged, or is no Stable-Baselines3 model: "
            "give the file that model.save(...) wrote"
        ) from error
    if network_module not in _ALGORITHMS:
        raise InputError(
            f"{path} has a network from {network_module}, whose algorithm is not known here: "
            + _LOAD_IT_YOURSELF
        )
    entry_point = _ALGORITHMS[network_module]
    package = entry_point.partition(":")[0]
    if find_spec(package) is None:
        raise InputError(f"{path} needs {package}: run pip install {package.replace('_', '-')}")
    return pkgutil.resolve_name(entry_point)
