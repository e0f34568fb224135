"""Whatever a job raises comes home as itself, and a command shows whose fault it was."""

import errno
import os
import sys
import threading
from dataclasses import replace
from pathlib import Path

import cloudpickle
import pytest

from decouplegym.data import InputError
from decouplegym.data.errors import blame_policy, policy_notes
from decouplegym.data.files import WriteError
from decouplegym.jobs import Runner
from decouplegym.jobs.failures import Failure, traceback_text

cloudpickle.register_pickle_by_value(sys.modules[__name__])


class TwoArguments(Exception):
    def __init__(self, site, level):
        super().__init__(f"site {site} is at {level}")
        self.site = site


class Decorated(Exception):
    """Pickle would call the constructor on the finished message, and so decorate it twice."""

    def __init__(self, site):
        super().__init__(f"bad site: {site}")


class Locked(Exception):
    def __init__(self):
        super().__init__(threading.Lock())
        self.lock = threading.Lock()

    def __str__(self):
        return f"locked: {self.lock.locked()}"


class UnpicklableClass(KeyError):
    lock = threading.Lock()


def made(kind):
    makers = {
        "two arguments": lambda: TwoArguments("DC1", 3),
        "decorated": lambda: Decorated("DC1"),
        "locked": Locked,
        "missing file": lambda: FileNotFoundError(2, "No such file or directory", "weights.npy"),
        "exit": lambda: SystemExit(0),
        "stop iteration": lambda: StopIteration("spent"),
        "group": lambda: ExceptionGroup("several", [TwoArguments("DC1", 3)]),
        "input": lambda: InputError("first", "second"),
        "write": lambda: WriteError("cannot write x"),
    }
    return makers[kind]()


def failing(scenario, kind):
    error = made(kind)
    blame_policy(error, "mine", "demo-3", 7)
    raise error  # the line to be shown


KINDS = ["two arguments", "decorated", "locked", "missing file", "exit", "stop iteration"]
KINDS += ["group", "input", "write"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_exception_is_put_together_as_it_was(kind):
    with pytest.raises(BaseException) as raised:
        failing(None, kind)
    error = Failure.of(raised.value).exception()
    assert type(error).__name__ == raised.type.__name__
    assert isinstance(error, Exception if kind == "group" else raised.type)
    assert str(error) == str(raised.value)
    assert policy_notes(error) == ["In the policy mine, on day demo-3, in hour 7."]
    assert "the line to be shown" in traceback_text(error)
    assert traceback_text(error).count("In the policy mine, on day demo-3, in hour 7.") == 1


def test_an_exception_with_two_built_in_bases_needs_no_pickle_of_its_own():
    """Dask replaces the pickling of all exceptions by one that fails on such a class."""
    error = replace(Failure.of(WriteError("cannot write x")), pickled=None).exception()
    assert (type(error), str(error)) == (WriteError, "cannot write x")


def test_an_exception_whose_class_cannot_travel_keeps_its_name_and_base():
    error = Failure.of(UnpicklableClass("DC9")).exception()
    assert isinstance(error, KeyError)
    assert (type(error).__name__, str(error)) == ("UnpicklableClass", "'DC9'")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "expected"), [("two arguments", TwoArguments), ("exit", SystemExit)]
)
def test_an_exception_comes_home_from_a_worker(demo, kind, expected):
    with pytest.raises(expected) as raised, Runner(2) as runner:
        runner(failing, demo, [{"kind": kind}] * 2, "")
    assert str(raised.value) == str(made(kind))
    assert policy_notes(raised.value)
    assert "the line to be shown" in str(raised.value.__cause__)


def test_a_job_that_cannot_be_sent_is_bad_input(demo):
    with pytest.raises(InputError, match="cannot be sent to a worker"), Runner(2) as runner:
        runner(failing, demo, [{"kind": threading.Lock()}] * 2, "")


def test_a_runner_needs_a_worker():
    with pytest.raises(InputError, match="workers is 0"):
        Runner(0)


POLICY = """
import sys
import numpy as np
from decouplegym.data import load_scenario

class Policy:
    sees = "prices"

    def start_day(self, view):
        self.hour = 0

    def act(self, observation):
        self.hour += 1
        if self.hour == 3:
            {line}
        return np.zeros(4)
"""


def evaluate_policy(cli, line, status, workers=1):
    module = f"faulty_{abs(hash((line, workers)))}"
    Path(f"{module}.py").write_text(POLICY.format(line=line))
    words = ("--policy", f"{module}:Policy", "--days", "demo-32,demo-33", "--workers", workers)
    printed = cli("eval", *words, status=status)
    assert f"In the policy {module}:Policy, on day demo-3" in printed
    assert "in hour 3." in printed
    return printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "status", "workers"),
    [
        ("open('weights.npy')", 1, 1),
        ("open('weights.npy')", 1, 2),
        ("sys.exit(0)", 1, 1),
        ("raise EOFError", 1, 1),
        ("raise BrokenPipeError(32, 'to my own server')", 1, 1),
        ("load_scenario('atlantis')", 2, 1),
    ],
)
def test_a_command_shows_the_line_in_a_users_policy(cli, line, status, workers):
    printed = evaluate_policy(cli, line, status, workers)
    assert printed.count("Traceback") == 1
    assert line in printed


def test_a_bad_action_is_named_without_our_traceback(cli):
    assert "Traceback" not in evaluate_policy(cli, "return np.full(4, np.nan)", status=2)


@pytest.mark.parametrize(
    ("folder", "remedy"), [("cache", "set DECOUPLEGYM_CACHE"), ("full", "choose another place")]
)
def test_a_full_disk_is_named(cli, monkeypatch, folder, remedy):
    write_bytes = Path.write_bytes

    def fill_up(path, content):
        if folder not in path.parts:
            return write_bytes(path, content)
        write_bytes(path, content[:10])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    words = ("--policy", "fixed", "--days", "demo-32", "--workers", 1, "--out", "full")
    message = cli("eval", *words, status=2).splitlines()[-1]
    assert f"{folder}{os.sep}" in message
    assert f"(No space left on device): make room there, or {remedy}" in message
    assert list(Path().rglob("*.partial")) == []
