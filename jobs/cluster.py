"""Running jobs on a Dask cluster."""

import logging
import pickle
import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ..data import InputError, Scenario, SolveError
from .cache import code_key
from .failures import Failure
from .interrupts import interrupts_held
from .job import JobFunction
from .worker import Reply, ResultHandler, pack_job, run_packed_job, scenario_name

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 60  # a scheduler that is silent for this long counts as lost
_WORKER_CHECK_SECONDS = 1
_GOODBYE_SECONDS = 0.5  # for each request that is made while stopping

_log = logging.getLogger(__name__)


class Cluster:
    """A connection to a Dask scheduler, which opens with `connect` or the first jobs.

    Results come back to this process, so workers need neither the data nor a shared disk.
    """

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None
        self._scenario_futures: dict[str, Any] = {}
        self._had_workers = True

    def connect(self) -> None:
        """Open the connection, unless it is open."""
        if self._client is not None:
            return
        distributed = _import_distributed()
        try:
            self._client = distributed.Client(
                self._address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {self._address!r}: start `dask scheduler` there"
            ) from error

    def run(
        self,
        function: JobFunction,
        scenario: Scenario,
        jobs: Sequence[dict[str, Any]],
        on_result: ResultHandler,
    ) -> None:
        """Hand each job's result to `on_result` as it comes.

        On Ctrl-C or an error, what has finished is handed over and the rest is cancelled. Dask
        cannot stop a job that has begun, so each worker finishes the one that it is on.
        """
        self.connect()
        sent: dict[Any, int] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            for index, job in enumerate(jobs):
                future = self._submit(function, scenario, job)
                future.add_done_callback(finished.put)
                sent[future] = index
            while sent:
                future, reply = self._next_reply(finished)
                if isinstance(reply, Failure):
                    raise reply.exception()
                with interrupts_held():
                    on_result(sent.pop(future), reply)
        except BaseException:
            with interrupts_held():
                try:
                    self._hand_over_finished(sent, on_result)
                finally:
                    self.close()
            raise

    def close(self) -> None:
        """Disconnect, which cancels this client's jobs. The workers are the cluster's, and stay."""
        if self._client is None:
            return
        with interrupts_held(), _dask_silenced(), suppress(OSError, CancelledError):
            client = self._client
            self._client = None
            self._scenario_futures.clear()
            client.close(timeout=_GOODBYE_SECONDS)

    def _submit(self, function: JobFunction, scenario: Scenario, job: dict[str, Any]) -> Any:
        """Send a job, after its scenario if that is new, and return its future."""
        name = scenario_name(scenario)
        packed_job = pack_job(function, job)
        with self._asking_scheduler():
            if name not in self._scenario_futures:
                # A task, not scattered data, can be made again when the worker that held it dies.
                self._scenario_futures = {name: self._client.submit(bytes, pickle.dumps(scenario))}
            return self._client.submit(
                _run_if_same_code,
                code_key(__name__),
                name,
                self._scenario_futures[name],
                packed_job,
                pure=False,
            )

    def _next_reply(self, finished: "queue.SimpleQueue[Any]") -> tuple[Any, Reply]:
        """Wait for a job to end, and return its future and its reply."""
        with self._asking_scheduler():
            while True:
                try:
                    future = finished.get(timeout=_WORKER_CHECK_SECONDS)
                except queue.Empty:
                    self._check_for_workers()
                    continue
                try:
                    return future, future.result(timeout=_ANSWER_SECONDS)
                except TimeoutError:  # the result was lost with its worker, and is computed again
                    finished.put(future)
                    self._check_for_workers()

    def _check_for_workers(self) -> None:
        """Say so when there are none. Waiting is right: a batch system may be about to start some."""
        has_workers = bool(self._client.nthreads(callback_timeout=_ANSWER_SECONDS))
        if self._had_workers and not has_workers:
            _log.warning(
                "The Dask scheduler at %s has no workers. Waiting for one: "
                "start it with `dask worker %s`, or stop with Ctrl-C.",
                self._address,
                self._address,
            )
        self._had_workers = has_workers

    def _hand_over_finished(self, sent: dict[Any, int], on_result: ResultHandler) -> None:
        """Fetch and pass on the results that workers hold, if they still answer."""
        futures = [future for future in sent if future.status == "finished"]
        try:
            with _dask_silenced():
                replies = self._client.sync(
                    self._client.gather, futures, callback_timeout=_GOODBYE_SECONDS
                )
        except (Exception, CancelledError):
            return
        for future, reply in zip(futures, replies, strict=True):
            if not isinstance(reply, Failure):
                on_result(sent.pop(future), reply)

    @contextmanager
    def _asking_scheduler(self) -> Iterator[None]:
        """Turn Dask's many errors for a lost scheduler, or a job that kills workers, into ours."""
        distributed = _import_distributed()
        try:
            yield
        except distributed.KilledWorker as error:
            raise SolveError(
                "several Dask workers died on one job, perhaps for lack of memory: "
                "give them more, and the same command resumes the run"
            ) from error
        except Exception as error:
            is_lost = isinstance(error, OSError | CancelledError)
            if not is_lost and self._client.status == "running":
                raise
            raise SolveError(
                f"lost the Dask scheduler at {self._address}. "
                "Finished work is saved: once it is back, the same command resumes the run"
            ) from error


def _import_distributed() -> Any:
    """Dask's `distributed`, or an `InputError` that says how to install it."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask: in the checkout, run pip install ".[dask]"'
        ) from error
    return distributed


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Keep Dask from logging, with tracebacks, what our own error says in a line."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _run_if_same_code(code: str, name: str, pickled_scenario: bytes, packed_job: bytes) -> Reply:
    """Run a job on a Dask worker, unless its code could give other numbers than the client's."""
    if code != code_key(__name__):
        problem = InputError(
            "a Dask worker has other versions of Python, decouplegym or its solvers: "
            "install the same everywhere"
        )
        return Failure.of(problem)
    return run_packed_job(name, pickled_scenario, packed_job)
