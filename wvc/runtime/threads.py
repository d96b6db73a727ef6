"""Runs work on the threads of one lasting pool: jobs whose results come back in order, or one job on many."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

T = TypeVar("T")
Result = TypeVar("Result")


@cache
def _pool() -> "ThreadPoolExecutor":
    """It starts a thread only if none is idle, and has no limit, since jobs may wait for jobs of their own."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(2**16, "wvc")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has none of the threads


def _start(function: Callable[[], Result]) -> "Future[Result] | None":
    """None if there are no more threads to be had, as while the interpreter exits."""
    with suppress(RuntimeError):
        return _pool().submit(function)
    return None


def share(work: Callable[[], None], assist: Callable[[], None], stop: Callable[[], None], helpers: int) -> None:
    """Calls `work` on this thread, and `assist` on as many of the others as start before it returns.

    Each takes parts of one job until none is left, or until `stop` is called.
    """
    started = []
    try:
        for _ in range(helpers):
            started.append(_start(assist))
        work()
    except BaseException:
        stop()
        raise
    finally:
        for helper in started:
            if helper and not helper.cancel():
                helper.result()


class _Cancelled(Exception):
    pass


class Pace:
    """Lets a job notice that its result is no longer wanted."""

    is_stopped = False

    def free(self, units: Iterable[T]) -> Iterator[T]:
        for unit in units:
            if self.is_stopped:
                raise _Cancelled
            yield unit


Job = Callable[[Pace], Result]
_ALONE = Pace()


class Pipeline(Generic[Result]):
    """At most `threads` jobs run at once, and one more waits."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        if threads > 1:
            self._pending: deque[Future[Result]] = deque()
            self._seats = threading.Semaphore(threads)
            self._pace = Pace()

    def submit(self, job: Job[Result]) -> list[Result]:
        """Start `job`; returns the results that have become due."""
        if self._threads <= 1:
            return [job(_ALONE)]
        started = _start(lambda: self._run(job))
        if started is None:
            return [*self.drain(), job(_ALONE)]
        self._pending.append(started)
        return [self._take()] if len(self._pending) > self._threads else []

    def drain(self) -> Iterator[Result]:
        while self._threads > 1 and self._pending:
            yield self._take()

    def close(self) -> None:
        """Stop whatever still runs, at its next unit."""
        if self._threads > 1:
            self._pace.is_stopped = True
            while self._pending:
                if not (started := self._pending.pop()).cancel():
                    started.exception()

    def _run(self, job: Job[Result]) -> Result:
        with self._seats:
            if self._pace.is_stopped:
                raise _Cancelled
            return job(self._pace)

    def _take(self) -> Result:
        result = self._pending[0].result()  # it stays, for `close` to wait for if this is interrupted
        self._pending.popleft()
        return result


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
