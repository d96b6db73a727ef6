"""An output gets its name only when it is whole. Until then it has a hidden one beside it."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_TEMPORARY = re.compile(r"\.wvc-([0-9a-f]{16})-[0-9a-f]{8}\.part")
_in_progress: set[Path] = set()


def is_temporary(name: str) -> bool:
    return _TEMPORARY.fullmatch(name) is not None


@contextmanager
def staged(output: Path) -> Iterator[Path]:
    output.parent.mkdir(parents=True, exist_ok=True)
    temporary = output.with_name(f".wvc-{_mark(output)}-{os.urandom(4).hex()}.part")
    _in_progress.add(temporary)
    try:
        yield temporary
        os.replace(temporary, output)
    finally:
        _remove(temporary)
        _in_progress.discard(temporary)


def abandon() -> None:
    """For a process that is about to end at once."""
    for temporary in list(_in_progress):
        _remove(temporary)


def sweep(outputs: Iterable[Path]) -> None:
    """Removes what a killed run left of these outputs, and nothing that another run is writing beside them."""
    marks = defaultdict(set)
    for output in outputs:
        marks[output.parent].add(_mark(output))
    for folder, its_marks in marks.items():
        with suppress(OSError):
            for name in os.listdir(folder):
                if (match := _TEMPORARY.fullmatch(name)) and match[1] in its_marks:
                    _remove(folder / name)


def _mark(output: Path) -> str:
    """The name itself may leave no room to add to it."""
    return hashlib.sha256(os.fsencode(output.name)).hexdigest()[:16]


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
