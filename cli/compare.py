"""`decouplegym compare`"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..data import InputError
from ..eval.comparison.estimates import Comparison
from ..eval.comparison.folders import read_folders
from ..eval.comparison.pairing import check_same_conditions
from ..eval.comparison.report import FILES, caveats, comparison_files, conditions, ranking
from ..eval.comparison.rows import comparison_rows
from ..jobs.output import OutputFolder
from . import options
from .console import say, say_where_with_report, say_wrapped, show

_Folders = Annotated[
    list[Path],
    Argument(
        metavar="DIR",
        help="Results folders that `eval` wrote, all on the same scenario and days.",
        show_default=False,
    ),
]
_Groups = Annotated[
    list[str] | None,
    Option(
        metavar="NAME=PATTERN",
        help="Take the policies whose names match PATTERN as seeds of one learner called NAME, as "
        "in 'ppo=models/ppo-*.zip'. Controllers from `train` are grouped without it. Repeat the "
        "flag for more groups or patterns.",
        show_default="none",
    ),
]


def compare_command(folders: _Folders, group: _Groups = None, out: options.Out = None) -> None:
    """Rank the policies of several `eval` runs, with a learner's seeds as one row."""
    groups = _patterns_by_group(group or [])
    runs = read_folders(folders)
    check_same_conditions(runs)
    comparison = Comparison.of(runs, comparison_rows(runs, groups))

    settings = {
        "grid": runs[0].settings.grid,
        "mix": runs[0].settings.mix,
        "env": runs[0].settings.env,
        "policies": list(dict.fromkeys(row.name for row in comparison.rows)),
        "folders": [run.path.as_posix() for run in runs],
        "groups": groups,
    }
    with OutputFolder(out, "compare", settings, [], FILES) as folder:
        folder.write(comparison_files(comparison, folder.record))

    table = ranking(comparison)
    say_wrapped(conditions(comparison))
    show(replace(table, heading=""))
    for paragraph in [table.text, *caveats(comparison)]:
        say_wrapped(paragraph)
    say("")
    say_where_with_report(folder)


def _patterns_by_group(values: Sequence[str]) -> dict[str, list[str]]:
    """What the repeats of `--group` say."""
    groups: dict[str, list[str]] = {}
    for value in values:
        name, _, pattern = value.partition("=")
        if not (name and pattern):
            raise InputError(f"--group is {value!r}: give NAME=PATTERN, as in 'ppo=runs/ppo-*'")
        groups.setdefault(name, []).append(pattern)
    return groups
