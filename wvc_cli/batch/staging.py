"""An output gets its name only when it is whole. Until then it has a hidden one beside it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wvc import Replacement

_in_progress: set[Path] = set()

sweep = Replacement.sweep


def is_temporary(name: str) -> bool:
    return name.startswith(".wvc-") and name.endswith(".part")


@contextmanager
def staged(output: Path, url: str | None = None) -> Iterator[Path]:
    output.parent.mkdir(parents=True, exist_ok=True)
    _in_progress.add(output)
    try:
        with Replacement(url or output) as temporary:
            yield Path(temporary)
    finally:
        _in_progress.discard(output)


def abandon() -> None:
    """For a process that is about to end at once."""
    sweep(list(_in_progress))
