"""Flags that several commands take together, each group declared once as a dataclass."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import wraps
from typing import Any

from ..data import Scenario, Storage, load_scenario
from ..eval.trial import Trial
from . import options


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command have dataclasses as parameters. Typer sees each one's fields as flags."""
    flags: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        group: Any = parameter.annotation
        if is_dataclass(group):
            groups[name] = group
            flags += inspect.signature(groups[name]).parameters.values()
        else:
            flags.append(parameter)

    @wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    keywords = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags]
    vars(run)["__signature__"] = inspect.Signature(keywords)
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run


@dataclass(frozen=True)
class GridFlags:
    """The flags that choose a scenario."""

    grid: options.Grid = "demo"
    mix: options.Mix = None
    storage: options.Storage = None
    start_charge: options.StartCharge = None
    efficiency: options.Efficiency = None

    def scenario(self) -> Scenario:
        """The grid at its mix, with whichever settings of its storage were given."""
        scenario = load_scenario(self.grid, self.mix)
        flags = {
            "kind": self.storage,
            "start_charge": self.start_charge,
            "efficiency": self.efficiency,
        }
        given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
        keeps_its_kind = self.storage in (None, scenario.storage.kind)
        base = scenario.storage if keeps_its_kind else Storage()
        return load_scenario(scenario, storage=replace(base, **given))


@dataclass(frozen=True)
class TrialFlags(GridFlags):
    """The flags that choose a scenario and its weather."""

    env: options.Env = "day-ahead"
    forecast_error: options.ForecastError = 1.0
    exceedance: options.Exceedance = None
    seed: options.Seed = 0

    def trial(self, budget: float, days: Sequence[str], **others: Any) -> Trial:
        """The trial with these flags, and with those whose defaults or help differ by command."""
        own = {name: vars(self)[name] for name in TrialFlags.__annotations__}
        return Trial.of(self.scenario(), None, budget, options.joined(days), **own, **others)
