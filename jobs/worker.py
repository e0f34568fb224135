"""What a worker is sent and what it sends back, be it a local process or one of Dask's.

A scenario is large, so it is sent once and kept. A job is sent with only the scenario's name.
"""

import io
import marshal
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
from threadpoolctl import ThreadpoolController

from ..data import InputError, Scenario
from .failures import Failure
from .job import JobFunction, JobResult

Reply = JobResult | Failure
# Takes a finished job's place in the list of jobs, and its result.
ResultHandler = Callable[[int, JobResult], None]

_MOST_SCENARIOS_KEPT = 3
_scenarios: dict[str, Scenario] = {}
_scenarios_lock = threading.Lock()


def scenario_name(scenario: Scenario) -> str:
    """What workers know a scenario by. It has the label, which appears in their messages."""
    return f"{scenario.fingerprint} {scenario.label}"


class _JobPickler(cloudpickle.Pickler):
    """Keeps the file names in code that travels with a job, for the tracebacks of a user's policy.

    Some versions of cloudpickle drop them.
    """

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):
            return marshal.loads, (marshal.dumps(obj),)
        return super().reducer_override(obj)


def pack_job(function: JobFunction, job: dict[str, Any]) -> bytes:
    """A job as bytes. Classes that a script or notebook defines go with it."""
    packed = io.BytesIO()
    try:
        _JobPickler(packed).dump((function, job))
    except Exception as error:
        raise InputError(
            f"a policy cannot be sent to a worker ({error}): make it picklable, or use 1 worker"
        ) from error
    return packed.getvalue()


def run_packed_job(name: str, pickled_scenario: bytes | Path, packed_job: bytes) -> Reply:
    """Run a job in a worker. Whatever it raises, even `SystemExit`, is returned as a `Failure`."""
    try:
        scenario = _kept_scenario(name, pickled_scenario)
        function, job = _unpack_job(packed_job)
        return run_job(function, scenario, job)
    except BaseException as error:
        return Failure.of(error)
    finally:
        if sys.stdout is not None:
            sys.stdout.flush()  # a worker may be killed, and a policy's prints should outlive it


def run_job(function: JobFunction, scenario: Scenario, job: dict[str, Any]) -> JobResult:
    """Run a job in this process."""
    with one_thread():
        return function(scenario, **job)


def one_thread() -> AbstractContextManager[Any]:
    """A context in which BLAS uses one thread: matrices are small, and the cores are for workers."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    """The loaded BLAS libraries. Finding them takes too long to do for each job."""
    return ThreadpoolController()


def _kept_scenario(name: str, pickled: bytes | Path) -> Scenario:
    """The scenario of this name. It is unpickled only if it is not among the latest few."""
    with _scenarios_lock:
        if name not in _scenarios:
            if len(_scenarios) >= _MOST_SCENARIOS_KEPT:
                oldest = next(iter(_scenarios))
                del _scenarios[oldest]
            content = pickled.read_bytes() if isinstance(pickled, Path) else pickled
            _scenarios[name] = pickle.loads(content)
        return _scenarios[name]


def _unpack_job(packed_job: bytes) -> tuple[JobFunction, dict[str, Any]]:
    """The function and the arguments that `pack_job` packed."""
    try:
        return pickle.loads(packed_job)
    except ImportError as error:
        raise InputError(
            f"a worker cannot import a policy's code ({error}): install it there, or use 1 worker"
        ) from None
