"""Runs jobs on a Dask cluster whose workers see the same files under the same paths."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import click

from wvc_cli.batch import converting, staging
from wvc_cli.batch.job import Job, Outcome, failure

_MOST_SUBMITTED = 4096


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[Job, Outcome]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise click.ClickException("--scheduler needs Dask: pip install 'pillow-wvc[dask]'") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise click.ClickException(f"cannot reach the Dask scheduler at {address}: {error}") from None

    with client:
        waiting, running, finished = iter(jobs), dict[Any, Job](), as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(waiting, count):
                anywhere = replace(job, source=job.source.absolute(), output=job.output.absolute())
                future = client.submit(converting.run, anywhere, pure=False)
                running[future] = job
                finished.add(future)

        submit(_MOST_SUBMITTED)
        for future in finished:
            job = running.pop(future)
            submit(1)
            try:
                outcome = replace(future.result(), source=job.source)
            except Exception as error:
                outcome = failure(job.source, f"the cluster could not run it ({type(error).__name__}: {error})")
            yield job, outcome
    # Dask reruns the jobs of a worker that dies, and does not say so.
    staging.sweep(job.output for job in jobs)
