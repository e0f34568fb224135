"""Every command's help can be read in 80 columns, and explains every flag."""

import pytest
from typer.main import get_command

from decouplegym.cli.app import app
from decouplegym.jobs import failures


def commands(command, path=()):
    yield path, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*path, name))


COMMANDS = {" ".join(path): command for path, command in commands(get_command(app))}


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_every_flag_whole_with_its_text(cli, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    printed = cli(*name.split(), "--help")
    assert max(len(line) for line in printed.splitlines()) <= 80
    unbroken = "".join(printed.split())
    for inner in getattr(COMMANDS[name], "commands", {}).values():
        assert "".join(inner.help.splitlines()[0].split()) in unbroken
    for parameter in COMMANDS[name].params:
        assert "".join(parameter.help.split()) in unbroken
        assert all(flag in printed for flag in parameter.opts if flag.startswith("--"))


def test_help_and_flag_errors_work_with_libraries_outside_site_packages(cli, monkeypatch):
    monkeypatch.setattr(failures, "_installed_folders", list)
    assert "Traceback" not in cli("eval", "--help") + cli("eval", "--polcy", status=2)
