"""From `--policy`, and the flags that go with it, to policies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..data import InputError, Scenario
from ..envs import Policy
from ..eval import make_policy
from ..eval.built_in import POLICIES, settings_acting_on, split_suffixes, users_of
from ..eval.names import is_saved_model, stages
from ..eval.trial import Trial
from ..training import Controller
from . import options
from .console import note


@dataclass(frozen=True)
class PolicyFlags:
    """The flags that named policies are made with. `make_policy` explains each."""

    price_rounds: options.PriceRounds = 10
    carbon_price: options.CarbonPrice = 0.0
    allow_pickle: options.AllowPickle = False
    wrappers: options.Wrappers = None
    normaliser: options.Normaliser = None
    solver: options.Solver = None

    def policies(self, values: Sequence[str], trial: Trial) -> dict[str, Policy]:
        """Make each policy that `--policy` lists, and note whatever may surprise the user.

        Raises:
            InputError: If a name is no policy, or a flag that was given applies to none of them.
        """
        names = options.listed(values)
        if not names:
            raise InputError("--policy is empty: give a name, such as planshare")
        normaliser_of = self._normalisers(names)
        policies = {}
        for name in names:
            first, _ = split_suffixes(name)
            policies[name] = make_policy(
                name,
                trial.scenario,
                trial.env.name,
                solver=self.solver,
                price_rounds=self.price_rounds,
                carbon_usd_per_t=self.carbon_price,
                allow_pickle=self.allow_pickle,
                wrappers=options.in_order(self.wrappers or []),
                normaliser=normaliser_of.get(first),
            )
            _note_another_mix(first, stages(policies[name])[0], trial.scenario)

        used = self.settings(names)
        for flag, setting in (
            ("price_rounds", "price_rounds"),
            ("carbon_price", "carbon_usd_per_t"),
        ):
            if getattr(self, flag) != getattr(PolicyFlags, flag) and setting not in used:
                note(
                    f"--{flag.replace('_', '-')} has no effect here: it is for {users_of(setting)}."
                )
        return policies

    def settings(self, names: Iterable[str]) -> dict[str, Any]:
        """The flags as a results folder records them.

        Apart from the solver, only those that have an effect on these policies are there. So a flag
        that changes nothing does not make a run another one.
        """
        acting = {setting for name in names for setting in settings_acting_on(name)}
        settings: dict[str, Any] = {"solver": self.solver}
        if "price_rounds" in acting:
            settings["price_rounds"] = self.price_rounds
        if self.carbon_price and "carbon_usd_per_t" in acting:
            settings["carbon_usd_per_t"] = self.carbon_price
        if self.wrappers:
            settings["wrappers"] = options.in_order(self.wrappers)
        if self.normaliser:
            paths = [path.as_posix() for path in self.normaliser]
            settings["normaliser"] = paths[0] if len(paths) == 1 else paths
        return settings

    def _normalisers(self, names: Sequence[str]) -> dict[str, Path]:
        """Each saved model's normaliser, if any were given."""
        firsts = dict.fromkeys(split_suffixes(name)[0] for name in names)
        models = [name for name in firsts if is_saved_model(name)]
        if (self.wrappers or self.normaliser) and not models:
            raise InputError(
                "--wrappers and --normaliser are for a MODEL.zip, and --policy has none. "
                "In a module of your own, use as_policy(model, wrappers=[...], normaliser=...)"
            )
        if self.normaliser and len(self.normaliser) != len(models):
            raise InputError(
                "each MODEL.zip has statistics of its own: give --normaliser once for each, "
                "in their order. Score a model that has none by itself"
            )
        return dict(zip(models, self.normaliser or (), strict=False))


def _note_another_mix(name: str, policy: Policy, scenario: Scenario) -> None:
    """Say so if a run folder's controller was trained on another mix of wind and solar."""
    if name in POLICIES or not isinstance(policy, Controller):
        return
    trained = policy.description
    if trained.mix != scenario.mix:
        note(f"{name} was trained on {trained.grid} with mix {trained.mix}, not {scenario.label}.")
