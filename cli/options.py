"""The flags that commands share."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .. import data

Grid = Annotated[str, Option(help="demo (synthetic), caiso225, rts-gmlc, or a scenario FILE.toml.")]
Mix = Annotated[
    str | None,
    Option(
        help="wind, balanced or solar.",
        show_default="wind; rts-gmlc and files keep their own series",
    ),
]
Budget = Annotated[
    float, Option(help="Decoupling energy, as a fraction of the largest possible need.")
]
Days = Annotated[str, Option(help="test, train, all, extra, or NAME,NAME.")]
Workers = Annotated[int | None, Option(help="Local processes.", show_default="all cores")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Seed = Annotated[int, Option(min=0, help="Fixes all that is random.")]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Where results go.", show_default="a folder in results/"),
]
Env = Annotated[str, Option(help="day-ahead or real-time.")]
ForecastError = Annotated[
    float, Option(help="In real time: 0 for none, 1 as calibrated, or a multiple.")
]
Solver = Annotated[
    str | None, Option(metavar="NAME", help="Solve the LPs' Pyomo statements with this solver.")
]

Storage = Annotated[
    str | None,
    Option(
        help="The batteries' rules: paper (lossless, full at both ends of the day, with a limit on "
        "the day's discharge) or battery (with losses, and a limit on the energy stored).",
        show_default="paper, or what the scenario file says",
    ),
]
StartCharge = Annotated[
    float | None,
    Option(
        help="With --storage battery: the share of its capacity that a battery holds at both ends of the day.",
        show_default="0.5",
    ),
]
Efficiency = Annotated[
    float | None,
    Option(
        help="With --storage battery: the share of the energy charged that can be discharged again.",
        show_default="0.85",
    ),
]


def with_storage_flags(
    scenario: data.Scenario,
    storage: str | None,
    start_charge: float | None,
    efficiency: float | None,
) -> data.Scenario:
    """The scenario with whichever of `--storage`, `--start-charge` and `--efficiency` were given."""
    flags = {"kind": storage, "start_charge": start_charge, "efficiency": efficiency}
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    keeps_its_kind = storage in (None, scenario.storage.kind)
    base = scenario.storage if keeps_its_kind else data.Storage()
    return data.load_scenario(scenario, storage=replace(base, **given))
