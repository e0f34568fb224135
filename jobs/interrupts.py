"""Keeping Ctrl-C out of the short steps that must not be cut in half."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import resource_tracker


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Put off a Ctrl-C until the block ends. Use it to start or stop processes, and to save work."""
    handler = signal.getsignal(signal.SIGINT)
    # Python interrupts only its main thread, and only through a handler.
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            handler(signal.SIGINT, None)


@contextmanager
def starting_children() -> Iterator[None]:
    """Start processes in this block, and they never see Ctrl-C: their parent is to stop them.

    A terminal sends Ctrl-C to every process of a command. A child that is still importing its
    modules cannot yet ignore it, so it inherits a mask that blocks the signal.
    """
    with interrupts_held():
        if os.name != "posix":
            yield
            return
        resource_tracker.ensure_running()  # left to start with the first child, it lifts the mask
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
