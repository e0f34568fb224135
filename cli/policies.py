"""From `--policy`, and the flags that go with it, to policies."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..baselines import PlanShare, PriceRounds
from ..data import InputError, Scenario
from ..envs import Policy
from ..eval import make_policy
from ..eval.names import is_saved_model, stages, without_suffixes
from ..training import Controller
from .console import note


@dataclass(frozen=True)
class PolicyFlags:
    """What the named policies are made with. `make_policy` explains each."""

    solver: str | None = None
    price_rounds: int = 10
    carbon_usd_per_t: float = 0.0
    allow_pickle: bool = False
    wrappers: Sequence[str] = ()
    normalisers: Sequence[Path] = ()

    def settings(self, policies: Mapping[str, Policy]) -> dict[str, Any]:
        """The flags as a results folder records them.

        Apart from the solver, only those that have an effect on these policies are there. So a flag
        that changes nothing does not make a run another one.
        """
        settings: dict[str, Any] = {"solver": self.solver}
        if _has_stage(policies, PriceRounds):
            settings["price_rounds"] = self.price_rounds
        if _follows_carbon_price(policies, self.carbon_usd_per_t):
            settings["carbon_usd_per_t"] = self.carbon_usd_per_t
        if self.wrappers:
            settings["wrappers"] = list(self.wrappers)
        if self.normalisers:
            paths = [path.as_posix() for path in self.normalisers]
            settings["normaliser"] = paths[0] if len(paths) == 1 else paths
        return settings


def parse_policies(
    names: Sequence[str], scenario: Scenario, env: str, flags: PolicyFlags
) -> dict[str, Policy]:
    """Make each named policy, and print a note on whatever may surprise the user.

    Raises:
        InputError: If a name is no policy, or a flag that was given applies to none of them.
    """
    if not names:
        raise InputError("--policy is empty: give a name, such as planshare")
    models = list(dict.fromkeys(filter(is_saved_model, map(without_suffixes, names))))
    if (flags.wrappers or flags.normalisers) and not models:
        raise InputError(
            "--wrappers and --normaliser are for a MODEL.zip, and --policy has none. "
            "In a module of your own, use as_policy(model, wrappers=[...], normaliser=...)"
        )
    if flags.normalisers and len(flags.normalisers) != len(models):
        raise InputError(
            f"--policy has {len(models)} saved models, and each has statistics of its own: repeat "
            "--normaliser for each, in their order. Score a model that has none by itself"
        )
    normaliser_of = dict(zip(models, flags.normalisers, strict=False))
    settings = asdict(flags)
    del settings["normalisers"]
    policies = {}
    for name in names:
        normaliser = normaliser_of.get(without_suffixes(name))
        policies[name] = make_policy(name, scenario, env, normaliser=normaliser, **settings)
    _note_unused_flags(policies, flags)
    for name, policy in policies.items():
        _note_another_mix(without_suffixes(name), stages(policy)[0], scenario)
    return policies


def _all_stages(policies: Mapping[str, Policy]) -> list[Policy]:
    """The policies, and all those that they wrap."""
    found = []
    for policy in policies.values():
        found += stages(policy)
    return found


def _has_stage(policies: Mapping[str, Policy], kind: type) -> bool:
    """Whether one of the policies is of this class, or wraps one that is."""
    return any(isinstance(stage, kind) for stage in _all_stages(policies))


def _follows_carbon_price(policies: Mapping[str, Policy], carbon_usd_per_t: float) -> bool:
    """Whether there is a carbon price, and one of the policies was made with it."""
    if carbon_usd_per_t == 0:
        return False
    followers = [
        stage for stage in _all_stages(policies) if isinstance(stage, PlanShare | PriceRounds)
    ]
    return any(follower.carbon_usd_per_t == carbon_usd_per_t for follower in followers)


def _note_unused_flags(policies: Mapping[str, Policy], flags: PolicyFlags) -> None:
    """Say so if a flag was changed from its default, and changes nothing."""
    if flags.price_rounds != PolicyFlags.price_rounds and not _has_stage(policies, PriceRounds):
        note("--price-rounds has no effect here: it is for price-rounds and NAME+rounds.")
    if flags.carbon_usd_per_t != 0 and not _follows_carbon_price(policies, flags.carbon_usd_per_t):
        note(
            "--carbon-price has no effect here: it is for planshare, price-rounds and NAME+rounds."
        )


def _note_another_mix(name: str, policy: Policy, scenario: Scenario) -> None:
    """Say so if a run folder's controller was trained on another mix of wind and solar."""
    if name == "learned" or not isinstance(policy, Controller):
        return
    trained = policy.description
    if trained.mix != scenario.mix:
        note(f"{name} was trained on {trained.grid} with mix {trained.mix}, not {scenario.label}.")
