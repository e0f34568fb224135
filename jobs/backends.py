"""Where jobs run: in local processes, or on a Dask cluster. Both send a scenario once, not with every job."""

import os
import pickle
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle
import loky
from threadpoolctl import ThreadpoolController

from ..data import InputError, Scenario, SolveError
from .cache import code_key
from .job import JobResult

Job = tuple[Callable[..., JobResult], dict[str, Any]]
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_scenarios: dict[tuple[str, str], Scenario] = {}
_scenarios_lock = threading.Lock()


def one_thread() -> Any:
    """A context in which BLAS uses one thread: the matrices are small, and the cores belong to the workers."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _run(name: tuple[str, str], scenario: bytes | Path, job: bytes) -> JobResult:
    with _scenarios_lock:
        if name not in _scenarios:
            if len(_scenarios) >= 3:
                del _scenarios[next(iter(_scenarios))]
            _scenarios[name] = pickle.loads(
                scenario.read_bytes() if isinstance(scenario, Path) else scenario
            )
        known = _scenarios[name]
    try:
        function, arguments = pickle.loads(job)
    except ImportError as error:
        raise InputError(
            f"a worker cannot import a policy's code ({error}): install it there, or use 1 worker"
        ) from None
    with one_thread():
        return function(known, **arguments)


def _packed(job: Job) -> bytes:
    try:
        return cloudpickle.dumps(job)
    except (TypeError, pickle.PicklingError, RuntimeError) as error:
        raise InputError(
            f"a policy cannot be sent to a worker ({error}): make it picklable, or use 1 worker"
        ) from error


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class Processes:
    """Fresh interpreters, as HiGHS does not survive `fork`. Unlike `spawn`, loky needs no `__main__` guard."""

    def __init__(self, workers: int, stack: ExitStack) -> None:
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="decouplegym-")))
        self._pool: Any = loky.ProcessPoolExecutor(
            workers, env=_ONE_THREAD, initializer=_serve, initargs=(os.getpid(),)
        )
        stack.push(self._close)

    def _close(self, error: type[BaseException] | None, *_: object) -> None:
        self._pool.shutdown(kill_workers=error is not None)

    def run(self, scenario: Scenario, jobs: list[Job]) -> Iterator[tuple[int, JobResult]]:
        path = self._folder / scenario.fingerprint
        if not path.exists():
            path.write_bytes(pickle.dumps(scenario))
        name = scenario.fingerprint, scenario.label
        futures = {
            self._pool.submit(_run, name, path, _packed(job)): k for k, job in enumerate(jobs)
        }
        try:
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BrokenExecutor as error:
            raise SolveError(
                "a worker process died, perhaps for lack of memory: run again to resume, with fewer workers"
            ) from error


class Cluster:
    """A Dask cluster. Results come back to this process, so workers need neither the data nor a shared disk."""

    def __init__(self, address: str, stack: ExitStack) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError(
                '--scheduler needs Dask: in the checkout, run pip install ".[dask]"'
            ) from error
        self._dask: Any = distributed
        try:
            self._client = stack.enter_context(
                distributed.Client(address, timeout=10, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address!r}: start `dask scheduler` there"
            ) from error
        stack.callback(lambda: self._sent.clear())
        self._sent: dict[str, Any] = {}

    def run(self, scenario: Scenario, jobs: list[Job]) -> Iterator[tuple[int, JobResult]]:
        if scenario.fingerprint not in self._sent:
            # A task, not scattered data: the scheduler can make it again when the worker that held it dies.
            self._sent = {scenario.fingerprint: self._client.submit(bytes, pickle.dumps(scenario))}
        shared = (
            code_key(__name__),
            (scenario.fingerprint, scenario.label),
            self._sent[scenario.fingerprint],
        )
        futures = {
            self._client.submit(_run_same_code, *shared, _packed(job), pure=False): k
            for k, job in enumerate(jobs)
        }
        for future in self._dask.as_completed(list(futures), loop=self._client.loop):
            yield futures.pop(future), future.result()


def _run_same_code(code: str, name: tuple[str, str], scenario: bytes, job: bytes) -> JobResult:
    if code != code_key(__name__):
        raise InputError(
            "a Dask worker has other versions of decouplegym or its solvers: install the same everywhere"
        )
    return _run(name, scenario, job)
