"""The flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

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
