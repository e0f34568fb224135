"""Running jobs in processes on this machine."""

import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from pathlib import Path
from typing import Any
from weakref import WeakSet

import loky

from ..data import Scenario, SolveError
from ..data.files import writing
from .failures import Failure
from .interrupts import interrupts_held, starting_children
from .job import JobFunction
from .worker import Reply, ResultHandler, pack_job, run_packed_job, scenario_name

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# One job to run and one to take up next. The rest are not sent yet, so a stop has none to recall.
_JOBS_SENT_PER_WORKER = 2
_PARENT_CHECK_SECONDS = 0.5

_open_pools: "WeakSet[Processes]" = WeakSet()


class Processes:
    """A pool of worker processes, which start with the first jobs and stay until `close`.

    They are fresh interpreters, as HiGHS does not survive `fork`. Unlike the standard library's
    `spawn`, loky needs no `__main__` guard in the user's script.
    """

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._executor: Any = None
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._scenario_files: dict[str, Path] = {}

    def run(
        self,
        function: JobFunction,
        scenario: Scenario,
        jobs: Sequence[dict[str, Any]],
        on_result: ResultHandler,
    ) -> None:
        """Hand each job's result to `on_result` as it comes.

        On Ctrl-C or an error the workers are killed, and what they had finished is handed over.
        """
        unsent = enumerate(jobs)
        sent: dict[Future[Reply], int] = {}
        try:
            while True:
                room = _JOBS_SENT_PER_WORKER * self._workers - len(sent)
                for index, job in islice(unsent, room):
                    sent[self._submit(function, scenario, job)] = index
                if not sent:
                    return
                wait(sent, return_when=FIRST_COMPLETED)
                _hand_over_results(sent, on_result)
                _raise_any_failure(sent)
        except BaseException:
            with interrupts_held():
                self.close(kill=True)
                _hand_over_results(sent, on_result)
            raise

    def close(self, kill: bool = False) -> None:
        """End the workers, which are idle unless `kill` is set. A later `run` starts new ones."""
        with interrupts_held():
            if self._executor is not None:
                self._executor.shutdown(kill_workers=kill)
                self._executor = None
            if self._folder is not None:
                self._folder.cleanup()
                self._folder = None
            self._scenario_files.clear()
            _open_pools.discard(self)

    def _submit(
        self, function: JobFunction, scenario: Scenario, job: dict[str, Any]
    ) -> "Future[Reply]":
        """Send a job to the pool, which is started if need be."""
        packed_job = pack_job(function, job)
        scenario_file = self._scenario_file(scenario)
        # The executor starts its processes in `submit`.
        with starting_children():
            if self._executor is None:
                self._executor = loky.ProcessPoolExecutor(
                    self._workers,
                    env=_ONE_THREAD,
                    initializer=_set_up_worker,
                    initargs=(os.getpid(), scenario_file.parent),
                )
            try:
                return self._executor.submit(
                    run_packed_job, scenario_name(scenario), scenario_file, packed_job
                )
            except BrokenExecutor as error:
                raise _worker_died() from error

    def _scenario_file(self, scenario: Scenario) -> Path:
        """The temporary file from which the workers read this scenario."""
        if self._folder is None:
            with writing(Path(tempfile.gettempdir()), "TMPDIR"):
                self._folder = tempfile.TemporaryDirectory(prefix="decouplegym-")
            _open_pools.add(self)
        name = scenario_name(scenario)
        if name not in self._scenario_files:
            path = Path(self._folder.name, f"scenario-{len(self._scenario_files)}")
            with writing(path, "TMPDIR"):
                path.write_bytes(pickle.dumps(scenario))
            self._scenario_files[name] = path
        return self._scenario_files[name]


def kill_open_pools() -> None:
    """End every pool's workers, for a process that is about to exit without unwinding."""
    for pool in list(_open_pools):
        pool.close(kill=True)


def _hand_over_results(sent: "dict[Future[Reply], int]", on_result: ResultHandler) -> None:
    """Pass on the jobs that have succeeded, and take them out of `sent`."""
    for future in list(sent):
        if future.done() and future.exception() is None:
            reply = future.result()
            if not isinstance(reply, Failure):
                with interrupts_held():
                    on_result(sent.pop(future), reply)


def _raise_any_failure(sent: "dict[Future[Reply], int]") -> None:
    """Raise the error of a job that has failed, or whose worker has died."""
    for future in sent:
        if not future.done():
            continue
        try:
            reply = future.result()
        except BrokenExecutor as error:
            raise _worker_died() from error
        if isinstance(reply, Failure):
            raise reply.exception()


def _worker_died() -> SolveError:
    return SolveError(
        "a worker process died, perhaps for lack of memory: run again to resume, with fewer workers"
    )


def _set_up_worker(parent_pid: int, temporary_folder: Path) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it was killed."""

    def end_with_parent() -> None:
        while os.getppid() == parent_pid:
            time.sleep(_PARENT_CHECK_SECONDS)
        shutil.rmtree(temporary_folder, ignore_errors=True)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
