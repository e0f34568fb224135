"""The one way to run many days or settings: cached, in parallel, with progress."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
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
from ..data.files import cache_dir
from .backends import Cluster, Job, Processes, one_thread
from .cache import ResultCache, job_key
from .job import JobResult


def progress_bar(shown: bool) -> Progress:
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    console = Console(stderr=True, soft_wrap=True, highlight=False)
    hidden = not (shown and console.is_terminal)
    return Progress(
        *columns, TimeRemainingColumn(), console=console, transient=True, disable=hidden
    )


def checked_workers(workers: int | None) -> int:
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}: give 1 or more")
    return workers or loky.cpu_count()


class Runner:
    """Runs jobs on `workers` local processes (all cores by default), or on the Dask `scheduler`. Use it in `with`.

    Each finished job is saved at once in the cache folder, so a run that is stopped resumes where it was. The
    numbers are the same wherever jobs run.
    """

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | None = None,
        *,
        cache: bool = True,
        progress: bool = False,
    ) -> None:
        self._workers, self._scheduler, self._progress = (
            checked_workers(workers),
            scheduler,
            progress,
        )
        self._cache = ResultCache(cache_dir() / "pieces") if cache else None
        self._stack = ExitStack()
        self._backend: Processes | Cluster | None = None
        self.computed = self.reused = 0

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._backend = Cluster(
                self._scheduler, self._stack
            )  # a wrong address shows even if all is cached
        return self

    def __exit__(self, *exception: object) -> None:
        self._backend = None
        self._stack.close()

    def __call__(
        self,
        function: Callable[..., JobResult],
        scenario: Scenario,
        jobs: Sequence[dict[str, Any]],
        description: str,
    ) -> list[JobResult]:
        """Return `function(scenario, **job)` for each job, in order."""
        keys = [self._cache and job_key(function, scenario, job) for job in jobs]
        pieces = {
            k: piece
            for k, key in enumerate(keys)
            if key and self._cache and (piece := self._cache.load(key))
        }
        todo = [k for k in range(len(jobs)) if k not in pieces]
        self.reused += len(pieces)
        if todo:
            with progress_bar(self._progress) as progress:
                if self._progress and not progress.console.is_terminal:
                    progress.console.print(
                        f"{description}: {len(todo)} of {len(jobs)} to do", markup=False
                    )
                bar = progress.add_task(escape(description), total=len(jobs), completed=len(pieces))
                for done, piece in self._run(scenario, [(function, jobs[k]) for k in todo]):
                    pieces[todo[done]] = piece
                    if self._cache and (key := keys[todo[done]]):
                        self._cache.save(key, piece)
                    self.computed += 1
                    progress.advance(bar)
        return [pieces[k] for k in range(len(jobs))]

    def uncached(
        self, function: Callable[..., JobResult], scenario: Scenario, jobs: Sequence[dict[str, Any]]
    ) -> list[JobResult]:
        """The same for jobs that will never recur, with no progress bar."""
        pieces = dict(self._run(scenario, [(function, job) for job in jobs]))
        return [pieces[k] for k in range(len(jobs))]

    def _run(self, scenario: Scenario, jobs: list[Job]) -> Iterator[tuple[int, JobResult]]:
        if self._backend is None and self._scheduler is not None:
            self._backend = Cluster(self._scheduler, self._stack)
        elif self._backend is None and self._workers > 1 and len(jobs) > 1:
            self._backend = Processes(self._workers, self._stack)
        if self._backend is not None:
            yield from self._backend.run(scenario, jobs)
            return
        for k, (function, job) in enumerate(jobs):
            with one_thread():
                piece = function(scenario, **job)
            yield k, piece
