"""Runs rows of blocks on threads, and gives their results back in order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

T = TypeVar("T")
Result = TypeVar("Result")


def usable_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Cancelled(Exception):
    pass


class Pace:
    """How a job walks along its row. On one thread there is nothing to wait for."""

    def free(self, units: Iterable[T]) -> Iterable[T]:
        """Go through `units` regardless of other rows."""
        return units

    def behind(self, units: Iterable[T]) -> Iterable[T]:
        """Take each unit only after the job before has finished the same one."""
        return units


class _Wavefront(Pace):
    def __init__(self, previous: "_Wavefront | None", stop: threading.Event) -> None:
        self._finished: threading.Semaphore = threading.Semaphore(0)
        self._failed: threading.Event = threading.Event()
        self._ahead = (previous._finished, previous._failed) if previous else None
        self._stop = stop

    def run(self, job: "Job[Result]") -> Result:
        try:
            return job(self)
        except BaseException:
            # Nobody may ever ask for this result, and the jobs behind must not wait for ever.
            self._failed.set()
            raise

    def free(self, units: Iterable[T]) -> Iterator[T]:
        for unit in units:
            if self._stop.is_set():
                raise _Cancelled
            yield unit
            self._finished.release()

    def behind(self, units: Iterable[T]) -> Iterator[T]:
        for unit in self.free(units):
            if self._ahead:
                finished, failed = self._ahead
                while not finished.acquire(timeout=0.05):
                    if failed.is_set() or self._stop.is_set():
                        raise _Cancelled
            yield unit


Job = Callable[[Pace], Result]
_ALONE = Pace()


class Pipeline(Generic[Result]):
    """At most `threads` jobs run at once, and one more waits."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool: ThreadPoolExecutor | None = None
        if threads > 1:
            from concurrent import futures

            self._pool = futures.ThreadPoolExecutor(threads, "wvc")
            self._pending: deque[Future[Result]] = deque()
            self._stop = threading.Event()
            self._last: _Wavefront | None = None

    def submit(self, job: Job[Result]) -> list[Result]:
        """Start `job`; returns the results that have become due."""
        if self._pool is None:
            return [job(_ALONE)]
        self._last = _Wavefront(self._last, self._stop)
        self._pending.append(self._pool.submit(self._last.run, job))
        return [self._pending.popleft().result()] if len(self._pending) > self._threads else []

    def drain(self) -> Iterator[Result]:
        while self._pool and self._pending:
            yield self._pending.popleft().result()

    def close(self) -> None:
        """Stop whatever still runs, at its next unit."""
        if self._pool:
            self._stop.set()
            self._pool.shutdown(cancel_futures=True)


def run_in_order(jobs: Iterable[Job[Result]], threads: int) -> Iterator[Result]:
    return (job(_ALONE) for job in jobs) if threads == 1 else _run_on_threads(jobs, threads)


def _run_on_threads(jobs: Iterable[Job[Result]], threads: int) -> Iterator[Result]:
    pipeline = Pipeline[Result](threads)
    try:
        for job in jobs:
            yield from pipeline.submit(job)
        yield from pipeline.drain()
    finally:
        pipeline.close()
