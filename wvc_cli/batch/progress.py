import threading
from collections.abc import Sequence

from tqdm import tqdm

from wvc_cli.batch.job import Job

# tqdm's own lock is a semaphore, which a killed run would leave behind.
tqdm.set_lock(threading.RLock())


class ProgressBar:
    """Counts the sources' bytes, so that one large file among small ones weighs what it should. Only on a terminal."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self._jobs = jobs
        self._files_done = self._bytes_done = 0
        total = sum(job.size for job in jobs)
        self._bar = tqdm(desc=self._label(), total=total, unit="B", unit_scale=True, leave=False, disable=None)

    def advance(self, share: float) -> None:
        """Progress within a job, when they run one after another."""
        size = self._jobs[self._files_done].size
        self._bar.update(min(int(share * size), self._bytes_done + size - self._bar.n))

    def finish(self, job: Job) -> None:
        self._files_done += 1
        self._bytes_done += job.size
        self._bar.set_description_str(self._label(), refresh=False)
        self._bar.update(self._bytes_done - self._bar.n)

    def make_room(self) -> None:
        """For a message; the bar comes back below it."""
        self._bar.clear()

    def close(self) -> None:
        self._bar.close()

    def _label(self) -> str:
        return f"{self._files_done}/{len(self._jobs)} files"
