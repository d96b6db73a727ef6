"""Runs jobs on this machine."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from multiprocessing.connection import Connection

from wvc_cli.batch import converting, staging
from wvc_cli.batch.job import Job, Outcome, failure


def run_here(jobs: Sequence[Job], progress: converting.Progress) -> Generator[tuple[Job, Outcome]]:
    for job in jobs:
        yield job, converting.run(job, progress)


def run_in_processes(jobs: Sequence[Job], count: int) -> Generator[tuple[Job, Outcome]]:
    """Each worker is a pool of its own, so that a decoder which crashes takes only its own file with it."""
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    waiting = list(reversed(jobs))
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[Outcome], tuple[ProcessPoolExecutor, Job]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < count:
                is_new = not idle
                worker = ProcessPoolExecutor(1, context, _start_worker, (lifeline,)) if is_new else idle.pop()
                # If it has ended between two jobs, another takes its place.
                with suppress(BrokenProcessPool), _deferring_interrupts() if is_new else nullcontext():
                    future = worker.submit(converting.run, waiting[-1])
                    running[future] = worker, waiting.pop()
            # On Windows, a wait without an end does not see Ctrl-C.
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                worker, job = running.pop(future)
                try:
                    outcome = future.result()
                    idle.append(worker)
                except BrokenProcessPool:
                    worker.shutdown()
                    staging.sweep([job.output])
                    outcome = failure(job.source, "its worker crashed, or was killed for lack of memory")
                yield job, outcome
    finally:
        our_end.close()
        for worker in [*idle, *(worker for worker, _ in running.values())]:
            worker.shutdown()
        lifeline.close()
        staging.sweep(job.output for _, job in running.values())


@contextmanager
def _deferring_interrupts() -> Iterator[None]:
    """A new worker inherits this, so that Ctrl-C cannot raise in it while it is still importing."""
    if sys.platform == "win32":
        ignore = partial(ctypes.windll.kernel32.SetConsoleCtrlHandler, None)
        ignore(True)
        restore = partial(ignore, False)
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        restore = partial(signal.pthread_sigmask, signal.SIG_SETMASK, before)
    try:
        yield
    finally:
        restore()


def _start_worker(lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()


def _end_with(lifeline: Connection) -> None:
    """The other end closes when the command ends, even if it is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    staging.abandon()
    os._exit(0)
