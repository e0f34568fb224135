"""The `decouplegym` command, and its sub-commands by name."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from .. import __version__
from .benchmark import benchmark_command
from .cache import cache_app
from .compare import compare_command
from .console import say, warnings_as_notes
from .data import data_app
from .dataset import dataset_command
from .dispatch import dispatch_command
from .distribute import distribute_command
from .ending import errors_explained, make_ctrl_c_certain
from .evaluate import eval_command
from .headroom import headroom_command
from .reproduce import reproduce_command
from .train import train_command


class _Commands(TyperGroup):
    """Explains errors before Typer meets them: it would take a policy's `EOFError` for Ctrl-D."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        _keep_summaries_whole(self)

    def invoke(self, ctx: Any) -> Any:
        with errors_explained(), warnings_as_notes():
            return super().invoke(ctx)


def _keep_summaries_whole(group: Any) -> None:
    """Have lists of commands show each one's first paragraph, which they would cut to a line."""
    for command in getattr(group, "commands", {}).values():
        command.short_help = command.help.partition("\n\n")[0]
        _keep_summaries_whole(command)


app = typer.Typer(
    cls=_Commands,
    help="Datacenter load decoupling on a DC-OPF grid: evaluate, compare, train, reproduce.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # in 80 columns, Rich's boxes leave no room for a flag's help
)
app.command("eval")(eval_command)
app.command("compare")(compare_command)
app.command("benchmark")(benchmark_command)
app.command("headroom")(headroom_command)
app.command("train")(train_command)
app.command("dataset")(dataset_command)
app.command("reproduce")(reproduce_command)
app.command("distribute")(distribute_command)
app.command("dispatch")(dispatch_command)
app.add_typer(data_app, name="data")
app.add_typer(cache_app, name="cache")


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"decouplegym {__version__}")
        raise typer.Exit


@app.callback()
def _shared_flags(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version and stop.", callback=_show_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Declares the flags that stand before any command."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a `decouplegym` command, and exit.

    Args:
        arguments: The words after `decouplegym`. With None they are the process's own, and the
            command also takes charge of how the process meets Ctrl-C.

    Raises:
        SystemExit: Always. Its status is 0 on success, 1 if a solve or a policy failed, 2 on bad
            input or a file that cannot be written, and 130 after Ctrl-C.
    """
    if arguments is None:
        make_ctrl_c_certain()
    # A name that the terminal cannot show must not end the run.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app(arguments, prog_name="decouplegym")
