"""Printing results. Names come from users, so nothing printed is read as markup."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..eval.report.page import Section
from ..eval.report.results import REPORT_FILE
from ..jobs.output import OutputFolder

_WIDTH_IN_A_LOG = 160
_PARAGRAPH_WIDTH = 80


def say(text: str, *, error: bool = False) -> None:
    """Print text as it is: to standard output, or with `error` to standard error."""
    Console(stderr=error, soft_wrap=True).print(Text(text))


def note(text: str) -> None:
    """Print a remark that stops nothing."""
    say(f"Note: {text}", error=True)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Print each `UserWarning` as a note, without the file and line that raised it."""
    with warnings.catch_warnings():
        show_others = warnings.showwarning

        def show_warning(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if category is UserWarning:
                note(str(message))
            else:
                show_others(message, category, *place, **more)

        warnings.showwarning = show_warning
        yield


def say_wrapped(text: str, indent: str = "") -> None:
    """Print a paragraph within 80 columns. `indent` goes before each line after the first."""
    say(textwrap.fill(text, _PARAGRAPH_WIDTH, subsequent_indent=indent, break_on_hyphens=False))


def show(section: Section) -> None:
    """Print a report section's table under its heading, if it has one."""
    if section.table is None:
        return
    table = Table(
        title=Text(section.heading, "bold"),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )
    for place, name in enumerate(section.table.columns):
        side = "left" if place < section.text_columns else "right"
        table.add_column(Text(str(name)), justify=side, overflow="fold")
    for row in section.table.itertuples(index=False):
        cells = [Text(str(cell)) for cell in row]
        table.add_row(*cells)
    console = Console()
    if not console.is_terminal:
        console = Console(width=_WIDTH_IN_A_LOG)
    console.print(table)


def say_where(folder: OutputFolder) -> None:
    """Say where a run's results are, and where any earlier ones went."""
    if folder.moved_to is not None:
        say(
            "The same run wrote other numbers or columns before. "
            f"Those results are in {folder.moved_to}."
        )
    say(f"Results are in {folder.path}")


def say_where_with_report(folder: OutputFolder) -> None:
    """Do as `say_where` does, and end with the path of the folder's report."""
    say_where(folder)
    say(f"The report is {folder.path / REPORT_FILE}")
