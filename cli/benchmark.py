"""`decouplegym benchmark`"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..data.model.mixes import MIXES
from ..envs import Policy
from ..eval.leaderboard.report import lead_sentence, scale_of, wide_table
from ..eval.leaderboard.run import BenchmarkRun
from ..eval.leaderboard.standings import standings
from ..eval.leaderboard.tracks import GRIDS, TRACKS, Track
from ..eval.report.page import Section
from ..eval.trial import Trial
from ..jobs import Runner
from . import options
from .console import say, say_where_with_report, say_wrapped, show
from .flag_groups import with_flag_groups
from .policies import PolicyFlags

_Policies = Annotated[
    list[str] | None,
    Option(
        metavar="NAMES",
        help="The policies to enter, named as for `eval`, or folders saved from an Exam. {mix} in a "
        "name, or in --normaliser, stands for each mix. Join several with commas, or repeat the flag.",
        show_default="none, which shows the published rows",
    ),
]
_Track = Annotated[str, Option(help=f"The fixed protocol to play: {' or '.join(TRACKS)}.")]
_Grid = Annotated[
    str, Option(help=f"{GRIDS[0]}, or {GRIDS[1]} for practice, which needs no download.")
]
_Mixes = Annotated[
    list[str] | None,
    Option(
        metavar="NAMES",
        help="Play only these mixes. A row that lacks any is ranked after those that have all.",
        show_default=", ".join(MIXES),
    ),
]
_Fresh = Annotated[
    bool,
    Option("--fresh", help="Play the built-in policies again, and take no published row."),
]


@with_flag_groups
def benchmark_command(
    *,
    policy: _Policies = None,
    track: _Track = "day-ahead",
    grid: _Grid = GRIDS[0],
    mix: _Mixes = None,
    group: options.Groups = None,
    flags: PolicyFlags,
    fresh: _Fresh = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
) -> None:
    """Play policies under a fixed protocol, and print the leaderboard with them in it."""

    def make(entered: Mapping[str, Any], trial: Trial) -> dict[str, Policy]:
        paths = [
            str(path).replace("{mix}", str(trial.scenario.mix)) for path in flags.normaliser or ()
        ]
        made = replace(flags, normaliser=list(map(Path, paths))).policies(
            list(entered.values()), trial
        )
        return {name: made[entry] for name, entry in entered.items()}

    names = options.listed(policy or [])
    mixes = options.listed(mix or list(MIXES))
    groups = options.patterns_by_group(group or [])
    run = BenchmarkRun(
        Track.of(track, grid), {name: name for name in names}, make, mixes, groups, fresh
    )
    with Runner(workers, scheduler, progress=True) as runner:
        board, folder = run.write(runner, out, flags.settings(names))

    table = standings(run.track, board)
    wide = wide_table(run.track, table)
    new_names = set(table.loc[table["is_new"], "policy"])
    wide["Policy"] = [name + " *" * (name in new_names) for name in wide["Policy"]]
    wide["Asks"] = wide["Asks"].mask(wide["Asks"].duplicated(), "")
    shown: Any = wide[["Asks", "Policy", *(f"Cost, {mix}" for mix in MIXES)]]
    say(f"Leaderboard {run.track.label}")
    show(Section("", "", shown, text_columns=2))
    say_wrapped(
        f"{scale_of(run.track)}{' * marks a new row.' * bool(new_names)} {lead_sentence(table)}"
    )
    say("")
    say_where_with_report(folder)
