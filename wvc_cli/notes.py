"""What the user should know about a conversion that still succeeds: above all, what it could not keep."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# A cluster's worker may run several conversions at once, each on a thread.
_current: ContextVar[list[str]] = ContextVar("notes")


def note(text: str) -> None:
    notes = _current.get([])
    if text not in notes:
        notes.append(text)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gathers our notes and the libraries' warnings, which would otherwise be printed raw and name no file."""
    warnings.showwarning = _note_warning
    warnings.simplefilter("always", UserWarning)
    logging.getLogger("tifffile").addHandler(_NOTE_RECORDS)
    for chatty in "imagecodecs", "PIL":
        logging.getLogger(chatty).addHandler(_IGNORE_RECORDS)
    notes: list[str] = []
    token = _current.set(notes)
    try:
        yield notes
    finally:
        _current.reset(token)


_show_warning = warnings.showwarning


def _note_warning(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
    if _current.get(None) is None:
        _show_warning(message, category, *place, **more)
    elif issubclass(category, UserWarning):
        note(str(message))


class _NoteRecords(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


_NOTE_RECORDS = _NoteRecords(logging.WARNING)
_IGNORE_RECORDS = logging.NullHandler()
