"""The `decouplegym` command, and how it ends on an error."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .. import __version__
from ..data import InputError, SolveError
from .console import say
from .data import data_app
from .dispatch import dispatch_command
from .distribute import distribute_command
from .evaluate import eval_command
from .reproduce import reproduce_command
from .train import train_command

app = typer.Typer(
    help="Datacenter load decoupling on a DC-OPF grid: evaluate, train, reproduce.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command("eval")(eval_command)
app.command("train")(train_command)
app.command("reproduce")(reproduce_command)
app.command("distribute")(distribute_command)
app.command("dispatch")(dispatch_command)
app.add_typer(data_app, name="data")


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
    """Exits with 2 on bad input, 1 on a failed solve, and 130 on Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                errors="replace"
            )  # a name that the terminal cannot show must not end the run
    try:
        app(arguments, prog_name="decouplegym")
    except (InputError, SolveError, OSError) as error:
        say(f"Error: {error}", error=True)
        sys.exit(1 if isinstance(error, SolveError) else 2)
    except SystemExit as end:
        if end.code == 130:
            say("Stopped. Finished work is saved: the same command resumes it.", error=True)
        raise
