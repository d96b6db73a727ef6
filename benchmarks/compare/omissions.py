"""Says what a table leaves out, and why."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.compare.peers import OURS


def leave_out(what: str, path: Path, why: object) -> None:
    print(f"Left out: {what} on {path.name}: {why}", file=sys.stderr)


@contextmanager
def may_fail(what: str, path: Path) -> Iterator[None]:
    """A peer may refuse an image, but a failure of ours is a bug and ends the run."""
    try:
        yield
    except Exception as error:  # each library has errors of its own
        if what.startswith(OURS):
            raise
        leave_out(what, path, error)
