"""From a policy's name, as `--policy` and `evaluate` take it, to the policy."""

import json
import math
import os
import pkgutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..baselines import GridScale, PriceRounds
from ..data import InputError, Scenario, load_scenario
from ..data.errors import unknown
from ..envs import Policy, as_policy
from ..envs.base import Grid
from ..envs.by_name import checked_env
from ..envs.declarations import declared
from ..jobs.output import json_ready
from .built_in import POLICIES, SUFFIXES, PolicySettings, split_suffixes
from .saved_models import saved_policy
from .user_code import import_policy

# `training` is the layer above this one, so as in Gymnasium's registry it is only named here.
_LOAD_CONTROLLER = "decouplegym.training:load_controller"


def make_policy(
    name: str | os.PathLike[str],
    grid: Grid = "demo",
    env: str = "day-ahead",
    *,
    solver: str | None = None,
    price_rounds: int = 10,
    carbon_usd_per_t: float = 0.0,
    allow_pickle: bool = False,
    wrappers: Sequence[Any] = (),
    normaliser: str | os.PathLike[str] | None = None,
) -> Policy:
    """Make the policy that a name stands for.

    | Name | Policy |
    |---|---|
    | `fixed`, `planshare`, `ps-gridscale`, `gridctrl`, `price-rounds` | A reference policy |
    | `mpc`, `oracle` | A reference policy for real time |
    | `learned` | The controller that is shipped for the grid |
    | A folder | The controller that `decouplegym train` saved there |
    | `module:thing` | A policy, model or function of the observation; or a class or function that makes one |
    | `MODEL.zip` | A Stable-Baselines3 model, if `allow_pickle` |
    | `NAME+gridscale` | That policy's plan, scaled by the grid |
    | `NAME+rounds` | That policy's plan, improved by rounds of prices |

    Args:
        name: One of the above.
        grid: The grid that the policy will act on: its name, its file, or a `Scenario`.
        env: `day-ahead`, `real-time-v1` or `real-time`.
        solver: A Pyomo solver for the reference policies' linear programs, or None for the
            built-in engine.
        price_rounds: The number of rounds of `price-rounds` and `NAME+rounds`.
        carbon_usd_per_t: The price of carbon in $/t that `planshare`, `price-rounds` and
            `NAME+rounds` put on marginal emissions, and follow together with the price of power.
        allow_pickle: Whether to load a `.zip`. That runs a pickle, and so any code in the file.
        wrappers: For a `.zip`, the wrappers that it learned behind, innermost first. Each is a
            class, the name of one in `decouplegym.envs`, or `module:Wrapper`.
        normaliser: For a `.zip` that learned under `VecNormalize`, the file that its `save` wrote.

    Returns:
        The policy.

    Raises:
        InputError: If the name is unknown, or what it names is no policy for this grid and `env`.
            An error in your own module or constructor goes on as it is, with a note.

    Examples:
        >>> make_policy("planshare").sees
        'prices'
        >>> make_policy("learned+gridscale", "demo").sees
        'grid'
    """
    if not 0 <= carbon_usd_per_t < math.inf:
        raise InputError(f"the carbon price is {carbon_usd_per_t}: give 0 $/t or more")
    settings = PolicySettings(
        scenario=load_scenario(grid),
        env=checked_env(env),
        solver=solver,
        price_rounds=price_rounds,
        carbon_usd_per_t=carbon_usd_per_t,
        allow_pickle=allow_pickle,
        wrappers=wrappers,
        normaliser=normaliser,
    )
    if isinstance(name, os.PathLike):
        return _from_path(Path(name), settings)
    return _from_name(name, settings)


def _from_name(name: str, settings: PolicySettings) -> Policy:
    """The policy for a name with any suffixes. The last suffix is the last step of the plan."""
    if split_suffixes(name)[1]:
        before, _, suffix = name.rpartition("+")
        return SUFFIXES[suffix].make(settings, _from_name(before, settings))
    if name in POLICIES:
        if POLICIES[name].is_real_time_only and settings.env == "day-ahead":
            raise InputError(
                f"{name} is a real-time policy: add --env real-time-v1, or use gridctrl"
            )
        return POLICIES[name].make(settings)
    is_folder = name != "" and Path(name).is_dir()
    if is_folder or is_saved_model(name):
        return _from_path(Path(name), settings)
    if ":" in name:
        return _as_policy(name, import_policy(name))
    raise InputError(
        unknown("policy", name, POLICIES)
        + ", or give a run folder, module:Class or module:function"
    )


def _from_path(path: Path, settings: PolicySettings) -> Policy:
    """A Stable-Baselines3 model's file, or else a run folder."""
    if is_saved_model(path):
        return saved_policy(path, settings.allow_pickle, settings.wrappers, settings.normaliser)
    return pkgutil.resolve_name(_LOAD_CONTROLLER)(path, settings.scenario)


def is_saved_model(name: str | os.PathLike[str]) -> bool:
    """Whether a name is that of a Stable-Baselines3 model's file."""
    path = Path(name)
    return path.suffix.lower() == ".zip" and not path.is_dir()


def _as_policy(name: str, candidate: Any) -> Policy:
    """`as_policy(candidate)`. If it is refused, the message says which of many policies it was."""
    try:
        return as_policy(candidate)
    except InputError as error:
        problems = [f"policy {name}: {problem}" for problem in error.problems]
        raise InputError(*problems) from error


def named_policies(
    policies: Mapping[str, Any] | Sequence[str], scenario: Scenario, env: str, allow_pickle: bool
) -> dict[str, Policy]:
    """`evaluate`'s first argument, in any of its forms, as policies by name."""
    named = {}
    for name, candidate in by_name(policies).items():
        if isinstance(candidate, str | os.PathLike):
            named[name] = make_policy(candidate, scenario, env, allow_pickle=allow_pickle)
        else:
            named[name] = _as_policy(name, candidate)
    return named


def by_name(policies: Any) -> Mapping[str, Any]:
    """A mapping as it is. In a list of names, or a text of them with commas, each names itself."""
    if isinstance(policies, str):
        policies = [name.strip() for name in policies.split(",") if name.strip()]
    is_list = isinstance(policies, list | tuple)
    if is_list and all(isinstance(name, str | os.PathLike) for name in policies):
        policies = {os.fspath(name): name for name in policies}
    if not isinstance(policies, Mapping) or not policies:
        raise InputError(
            'give the policies by name, as in {"mine": policy, "paper": "planshare"}, '
            'or as a list of names, as in ["planshare", "learned"]'
        )
    return policies


def stages(policy: Policy) -> list[Policy]:
    """The policies that a plan passes through: the one that first makes it, up to `policy`."""
    if isinstance(policy, GridScale):
        return [*stages(policy.proposer), policy]
    if isinstance(policy, PriceRounds) and policy.start is not None:
        return [*stages(policy.start), policy]
    return [policy]


def trained_with(policy: Policy) -> dict[str, Any] | None:
    """What the learner behind a policy was trained with, or None if it does not say.

    `then` lists the suffixes that follow it, such as `rounds`. Policies whose records differ only
    in `seed` are seeds of one learner.
    """
    first, *later = stages(policy)
    record = declared(first, "trained_with")
    if not isinstance(record, Mapping):
        return None
    # What JSON cannot hold becomes text, so that it cannot fail a finished run's summary.
    plain = json.loads(json.dumps(json_ready(record), default=str, skipkeys=True))
    if later:
        plain["then"] = [
            "gridscale" if isinstance(stage, GridScale) else "rounds" for stage in later
        ]
    return plain
