"""The built-in policies. Their names, help, colours and descriptions all come from these tables."""

import os
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..baselines import MPC, Fixed, GridCtrl, GridScale, Oracle, PlanShare, PriceRounds, PSGridScale
from ..data import InputError, Scenario
from ..envs import Policy


@dataclass(frozen=True)
class PolicySettings:
    """What a name leaves open. `make_policy` explains each."""

    scenario: Scenario
    env: str
    solver: str | None = None
    price_rounds: int = 10
    carbon_usd_per_t: float = 0.0
    allow_pickle: bool = False
    wrappers: Sequence[Any] = ()
    normaliser: str | os.PathLike[str] | None = None


@dataclass(frozen=True)
class BuiltIn:
    """A policy that has a name. What it sees is the `sees` of what it makes.

    Attributes:
        make: Makes the policy from `PolicySettings`. That of a suffix also takes the policy before.
        words: What it does, for reports.
        colour: Its colour in all reports, which is dark and strong. For a suffix, after `learned`.
        settings: The fields of `PolicySettings` that change its results.
        is_real_time_only: Whether it cannot play a day ahead.
        is_bound: Whether no policy in its environment can cost less on any day.
    """

    make: Callable[..., Policy]
    words: str
    colour: str
    settings: tuple[str, ...] = ()
    is_real_time_only: bool = False
    is_bound: bool = False


def _rounds(given: PolicySettings, start: Policy | None = None) -> Policy:
    return PriceRounds(start, given.price_rounds, given.carbon_usd_per_t)


def _learned(given: PolicySettings) -> Policy:
    # `training` is the layer above this one, so as in Gymnasium's registry it is only named here.
    return pkgutil.resolve_name("decouplegym.training:learned")(given.scenario, given.env)


def _mpc(given: PolicySettings) -> Policy:
    if given.solver is not None:
        raise InputError("mpc runs only on the built-in engine: leave out --solver")
    return MPC()


POLICIES = {
    "fixed": BuiltIn(
        lambda given: Fixed(),
        "No battery is used, so each datacenter draws just what its computers use.",
        "#80868b",
    ),
    "planshare": BuiltIn(
        lambda given: PlanShare(solver=given.solver, carbon_usd_per_t=given.carbon_usd_per_t),
        "Each datacenter plans alone, for the least bill at the day-ahead prices.",
        "#e8710a",
        ("carbon_usd_per_t", "solver"),
    ),
    "ps-gridscale": BuiltIn(
        lambda given: PSGridScale(solver=given.solver),
        "Each datacenter proposes PlanShare's plan, and the grid scales it down where that lowers "
        "the dispatch cost.",
        "#00866e",
        ("solver",),
    ),
    "gridctrl": BuiltIn(
        lambda given: GridCtrl(solver=given.solver),
        "The grid operator steers every battery itself, for the least dispatch cost. It plans "
        "once, a day ahead.",
        "#1c3f94",
        ("solver",),
        is_bound=True,
    ),
    "price-rounds": BuiltIn(
        _rounds,
        "Each datacenter sends a plan, gets back its own prices, and improves the plan, for "
        "several rounds. The grid controls nothing.",
        "#8e44ad",
        ("price_rounds", "carbon_usd_per_t"),
    ),
    "learned": BuiltIn(
        _learned,
        "A trained neural network steers each battery from prices and public forecasts.",
        "#d1204a",
    ),
    "mpc": BuiltIn(
        _mpc,
        "The grid operator steers every battery, and plans again each hour from the latest "
        "forecast (model predictive control).",
        "#2f7de1",
        is_real_time_only=True,
    ),
    "oracle": BuiltIn(
        lambda given: Oracle(solver=given.solver),
        "The grid operator steers every battery, and knows the real weather in advance.",
        "#111111",
        ("solver",),
        is_real_time_only=True,
        is_bound=True,
    ),
}
# `NAME+suffix` takes the plan of NAME one step further.
SUFFIXES = {
    "gridscale": BuiltIn(
        lambda given, proposer: GridScale(proposer, given.solver),
        "the grid scales that plan down where this lowers the dispatch cost",
        "#8a5a3c",
        ("solver",),
    ),
    "rounds": BuiltIn(
        _rounds,
        "rounds of prices improve that plan",
        "#e877b5",
        ("price_rounds", "carbon_usd_per_t"),
    ),
}


def yardstick_of(is_real_time: bool) -> str:
    """The policy whose saving counts as 100%."""
    return "mpc" if is_real_time else "gridctrl"


def split_suffixes(name: str) -> tuple[str, list[str]]:
    """The policy that first makes the plan, and the suffixes after it.

    Examples:
        >>> split_suffixes("c++/mine+rounds+gridscale")
        ('c++/mine', ['rounds', 'gridscale'])
    """
    before, plus, suffix = name.rpartition("+")
    if not plus or suffix not in SUFFIXES:
        return name, []
    first, suffixes = split_suffixes(before)
    return first, [*suffixes, suffix]


def settings_acting_on(name: str) -> set[str]:
    """The fields of `PolicySettings` that change the results of the policy with this name."""
    first, suffixes = split_suffixes(name)
    stages = [POLICIES.get(first), *(SUFFIXES[suffix] for suffix in suffixes)]
    return {setting for stage in stages if stage for setting in stage.settings}


def users_of(setting: str) -> str:
    """The policies that a setting acts on, in words."""
    forms = [*POLICIES, *(f"NAME+{suffix}" for suffix in SUFFIXES)]
    *others, last = [name for name in forms if setting in settings_acting_on(name)]
    return f"{', '.join(others)} and {last}"
