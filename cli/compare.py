"""`decouplegym compare`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument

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


def compare_command(
    folders: _Folders, group: options.Groups = None, out: options.Out = None
) -> None:
    """Rank the policies of several `eval` runs, with a learner's seeds as one row."""
    groups = options.patterns_by_group(group or [])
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
