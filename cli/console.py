"""Printing results. Names come from users, so nothing printed is read as markup."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..eval.report.page import Section
from ..jobs.output import OutputFolder


def say(text: str, *, error: bool = False) -> None:
    Console(stderr=error, soft_wrap=True).print(Text(text))


def show(section: Section) -> None:
    if section.table is None:
        return
    table = Table(
        title=Text(section.heading, "bold"),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
    )
    for k, name in enumerate(section.table.columns):
        table.add_column(
            Text(str(name)),
            justify="left" if k < section.text_columns else "right",
            overflow="fold",
        )
    for row in section.table.itertuples(index=False):
        table.add_row(*(Text(str(cell)) for cell in row))
    console = Console()
    (console if console.is_terminal else Console(width=160)).print(table)


def say_where(folder: OutputFolder) -> None:
    if folder.moved_to is not None:
        say(f"The same run gave other numbers before. Those results are now in {folder.moved_to}.")
    say(f"Results are in {folder.path}")
