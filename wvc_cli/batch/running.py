"""Runs a plan, and shows how it goes."""

import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from wvc import usable_cpus
from wvc_cli import terminal
from wvc_cli.batch import staging, workers
from wvc_cli.batch.cluster import run_on_cluster
from wvc_cli.batch.job import Job, Outcome, Status
from wvc_cli.batch.planning import Plan
from wvc_cli.batch.progress import ProgressBar
from wvc_cli.batch.summary import Summary

# Each thread holds rows of its own, and more would mostly wait for the other format's decoder.
_MOST_THREADS = 4


def run(plan: Plan, summary: Summary, processes: int | None, scheduler: str | None) -> None:
    for outcome in plan.settled:
        _report(outcome, summary)
    staging.sweep(plan.outputs)
    if not plan.jobs:
        return
    processes = min(processes or usable_cpus(), len(plan.jobs))
    spare_cpus = max(usable_cpus() // processes, 1)
    jobs = _with_threads(plan, 1 if scheduler else min(spare_cpus, _MOST_THREADS))

    with _stopping_cleanly(), closing(ProgressBar(jobs)) as bar:
        if scheduler:
            outcomes = run_on_cluster(jobs, scheduler)
        elif processes > 1:
            outcomes = workers.run_in_processes(jobs, processes)
        else:
            outcomes = workers.run_here(jobs, bar.advance)
        with closing(outcomes):
            for job, outcome in outcomes:
                if outcome.messages:
                    bar.make_room()
                _report(outcome, summary)
                bar.finish(job)


def _with_threads(plan: Plan, threads: int) -> list[Job]:
    recipe = replace(plan.recipe, options={"threads": threads} | plan.recipe.options)
    return [replace(job, recipe=recipe) for job in plan.jobs]


def _report(outcome: Outcome, summary: Summary) -> None:
    summary.add(outcome)
    kind = "error" if outcome.status is Status.FAILED else "warning"
    for message in outcome.messages:
        terminal.complain(f"{outcome.source}: {kind}: {message}")


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """A polite kill is treated as Ctrl-C, which leaves nothing behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
