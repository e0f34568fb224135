"""How a command ends when it fails or is stopped: what it prints, and its exit status."""

import gc
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from rich.console import Console

from ..data import InputError, SolveError
from ..data.errors import policy_notes
from ..jobs.failures import passed_through_users_code, traceback_text
from ..jobs.processes import kill_open_pools
from .console import say

_FAILED = 1
_BAD_INPUT = 2
_STOPPED = 130
_STOPPED_MESSAGE = "Stopped. Finished work is saved: the same command resumes it."

# After Ctrl-C, how long a command has to end by itself, and then to have its workers killed.
_GRACE_SECONDS = 1.2
_KILL_SECONDS = 0.5

_said_stopped = threading.Event()


@contextmanager
def errors_explained() -> Iterator[None]:
    """Exit with a message if the block fails for a known reason. A bug of ours is left to show."""
    try:
        yield
    except KeyboardInterrupt:
        say(_STOPPED_MESSAGE, error=True)
        _said_stopped.set()
        sys.exit(_STOPPED)
    except (InputError, SolveError) as error:
        status = _BAD_INPUT if isinstance(error, InputError) else _FAILED
        if passed_through_users_code(error):
            _exit_with_traceback(error, status)
        _exit_with_message(error, status)
    except BaseException as error:
        if _is_typers_own(error) or _is_closed_output(error):
            raise
        # Commands never call `sys.exit`. A policy that does must not pass for a finished run.
        if policy_notes(error) or passed_through_users_code(error) or isinstance(error, SystemExit):
            _exit_with_traceback(error, _FAILED)
        if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            _exit_with_message(error, _BAD_INPUT)
        raise


def _is_typers_own(error: BaseException) -> bool:
    """Whether this is how Typer ends `--help`, or refuses a flag. It prints those itself."""
    package = type(error).__module__.partition(".")[0]
    return package in ("typer", "click") and not policy_notes(error)


def _is_closed_output(error: BaseException) -> bool:
    """Whether this is how Rich exits when nothing reads the output any more, as after `| head`."""
    is_after_broken_pipe = isinstance(error.__context__, BrokenPipeError)
    return isinstance(error, SystemExit) and is_after_broken_pipe and not policy_notes(error)


def _exit_with_message(error: BaseException, status: int) -> NoReturn:
    """Print the error's words, and the policy that is to blame if there is one."""
    say("\n".join([f"Error: {error}", *policy_notes(error)]), error=True)
    sys.exit(status)


def _exit_with_traceback(error: BaseException, status: int) -> NoReturn:
    """Print the traceback, which the user needs to mend code of their own."""
    sys.stderr.write(traceback_text(error))
    sys.exit(status)


def make_ctrl_c_certain() -> None:
    """See that this process ends soon after Ctrl-C, with its children, whatever it is doing.

    The first Ctrl-C raises `KeyboardInterrupt`, and later ones leave the clean-up alone. But Python
    raises it only between its own instructions, so not during a long solve, and a policy may catch
    it. A thread therefore ends the process if it is still there a little later. That loses nothing,
    as each result is saved at once, and files are written whole or not at all.
    """
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return  # as in a background job, which is meant to ignore Ctrl-C

    first_press = threading.Lock()

    def interrupt_once(number: int, frame: object) -> None:
        if first_press.acquire(blocking=False):
            # As Python exits it takes its handlers away, and a later Ctrl-C would kill it there.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            gc.freeze()  # collecting the libraries' objects is most of the time that an exit takes
            raise KeyboardInterrupt

    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.signal(signal.SIGINT, interrupt_once)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_end_process_after_ctrl_c, args=(receiver,), daemon=True).start()


def _end_process_after_ctrl_c(signal_numbers: socket.socket) -> None:
    """Wait for Ctrl-C, and for the command's own ending. If that does not come, force one."""
    while signal.SIGINT not in signal_numbers.recv(64):
        pass
    time.sleep(_GRACE_SECONDS)
    try:
        closing = threading.Thread(target=kill_open_pools, daemon=True)
        closing.start()
        closing.join(_KILL_SECONDS)
        for child in multiprocessing.active_children():
            child.terminate()
        Console(stderr=True).show_cursor()  # a progress bar hides it
        if not _said_stopped.is_set():
            os.write(2, f"\n{_STOPPED_MESSAGE}\n".encode())
    finally:
        os._exit(_STOPPED)
