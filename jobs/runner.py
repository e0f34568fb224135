"""The one way to run many days or settings: cached, in parallel, with progress."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self

import loky
from rich.console import Console
from rich.markup import escape
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from ..data import InputError, Scenario
from .cache import ResultCache, job_key, results_folder
from .cluster import Cluster
from .interrupts import interrupts_held
from .job import JobFunction, JobResult
from .processes import Processes
from .worker import ResultHandler, run_job


class Runner:
    """Runs jobs on local processes or on a Dask cluster, with the same numbers wherever they run.

    Use it in `with`, which ends its workers. Each finished job is saved at once in the cache, so a
    run that is stopped resumes where it was. Ctrl-C, or an error in one job, stops the others.

    Args:
        workers: How many local processes to use. With 1, jobs run in this one. The default is one
            for each core.
        scheduler: The address of a Dask scheduler, whose workers then run the jobs.
        cache: Whether to save results in the cache folder, and to reuse those found there.
        progress: Whether to show progress on standard error.

    Attributes:
        computed: How many jobs have been run so far.
        reused: How many have been found in the cache.

    Raises:
        InputError: If `workers` is below 1, if `DECOUPLEGYM_CACHE_MB` is no size or, on entering
            `with`, if no scheduler answers.

    Examples:
        >>> from decouplegym.baselines import PlanShare
        >>> from decouplegym.eval import evaluate
        >>> with Runner(workers=1, cache=False) as runner:
        ...     result = evaluate({"planshare": PlanShare()}, days="demo-0", runner=runner)
        >>> runner.computed > 0, runner.reused
        (True, 0)
    """

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        *,
        cache: bool = True,
        progress: bool = False,
    ) -> None:
        self._workers = checked_workers(workers)
        self._processes = Processes(self._workers)
        self._cluster = None if scheduler is None else Cluster(scheduler)
        self._cache = ResultCache(results_folder()) if cache else None
        self._shows_progress = progress
        self._logged = ""
        self.computed = 0
        self.reused = 0

    def __enter__(self) -> Self:
        if self._cluster is not None:
            self._cluster.connect()  # a wrong address shows even if every job is cached
        return self

    def __exit__(self, *exception: object) -> None:
        has_failed = any(part is not None for part in exception)
        self._processes.close(kill=has_failed)
        if self._cluster is not None:
            self._cluster.close()

    def __call__(
        self,
        function: JobFunction,
        scenario: Scenario,
        jobs: Sequence[dict[str, Any]],
        description: str,
    ) -> list[JobResult]:
        """Run the jobs that the cache lacks.

        Args:
            function: Called as `function(scenario, **job)`. It returns a dict of arrays.
            scenario: The scenario that all the jobs share.
            jobs: Each job's arguments. A job is cached if they are strings, numbers, arrays, lists
                of these, or objects with a `cache_key`.
            description: What the progress bar calls this work.

        Returns:
            Each job's result, in the order of `jobs`.

        Raises:
            InputError: If a job cannot be sent to a worker, or the cache cannot be written.
            SolveError: If a worker dies, or the scheduler is lost.
            BaseException: Whatever a job raises. Its traceback in a worker is its `__cause__`.
        """
        keys = self._keys(function, scenario, jobs)
        results = self._cached_results(keys)
        self.reused += len(results)
        missing = [index for index in range(len(jobs)) if index not in results]

        if missing:
            with self._progress(description, len(missing), len(jobs)) as advance:

                def keep(place_in_missing: int, result: JobResult) -> None:
                    index = missing[place_in_missing]
                    results[index] = result
                    if self._cache is not None and index in keys:
                        self._cache.save(keys[index], result)
                    self.computed += 1
                    advance()

                self._run(function, scenario, [jobs[index] for index in missing], keep)
        return [results[index] for index in range(len(jobs))]

    def uncached(
        self, function: JobFunction, scenario: Scenario, jobs: Sequence[dict[str, Any]]
    ) -> list[JobResult]:
        """Run jobs that will never recur, with no cache and no progress bar.

        Args:
            function: Called as `function(scenario, **job)`. It returns a dict of arrays.
            scenario: The scenario that all the jobs share.
            jobs: Each job's arguments.

        Returns:
            Each job's result, in the order of `jobs`.

        Raises:
            InputError: If a job cannot be sent to a worker.
            SolveError: If a worker dies, or the scheduler is lost.
            BaseException: Whatever a job raises.
        """
        results: dict[int, JobResult] = {}
        self._run(function, scenario, jobs, results.__setitem__)
        return [results[index] for index in range(len(jobs))]

    def _keys(
        self, function: JobFunction, scenario: Scenario, jobs: Sequence[dict[str, Any]]
    ) -> dict[int, str]:
        """The key of each job that can be cached, by its place in `jobs`."""
        keys: dict[int, str] = {}
        if self._cache is None:
            return keys
        for index, job in enumerate(jobs):
            key = job_key(function, scenario, job)
            if key is not None:
                keys[index] = key
        return keys

    def _cached_results(self, keys: dict[int, str]) -> dict[int, JobResult]:
        """The results that the cache holds, by their jobs' places."""
        results: dict[int, JobResult] = {}
        if self._cache is None:
            return results
        for index, key in keys.items():
            result = self._cache.load(key)
            if result is not None:
                results[index] = result
        return results

    @contextmanager
    def _progress(self, description: str, to_do: int, total: int) -> Iterator[Callable[[], None]]:
        """Show a bar on a terminal, or a line in a log when the work changes.

        Call what it yields after each job.
        """
        with progress_bar(self._shows_progress) as bar:
            if self._shows_progress and not bar.console.is_terminal and description != self._logged:
                self._logged = description
                bar.console.print(f"{description}: {to_do} of {total} to do", markup=False)
            task = bar.add_task(escape(description), total=total, completed=total - to_do)
            yield lambda: bar.advance(task)

    def _run(
        self,
        function: JobFunction,
        scenario: Scenario,
        jobs: Sequence[dict[str, Any]],
        on_result: ResultHandler,
    ) -> None:
        """Run the jobs on the cluster, on local workers, or here if workers would gain nothing."""
        if self._cluster is not None:
            self._cluster.run(function, scenario, jobs, on_result)
        elif self._workers > 1 and len(jobs) > 1:
            self._processes.run(function, scenario, jobs, on_result)
        else:
            for index, job in enumerate(jobs):
                result = run_job(function, scenario, job)
                with interrupts_held():
                    on_result(index, result)


def checked_workers(workers: int | None) -> int:
    """The number of local processes to use: `workers`, or one for each core if it is None."""
    if workers is None:
        return loky.cpu_count()
    if workers < 1:
        raise InputError(f"workers is {workers}: give 1 or more")
    return workers


def progress_bar(shown: bool) -> Progress:
    """A progress display on standard error. It stays hidden unless that is a terminal."""
    console = Console(stderr=True, soft_wrap=True, highlight=False)
    return Progress(
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not (shown and console.is_terminal),
    )
