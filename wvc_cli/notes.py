"""What the user should know about a conversion that still succeeds: above all, what it could not keep."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# A cluster's worker may run several conversions at once, each on a thread.
_current: ContextVar[list[str]] = ContextVar("notes")


class Damage(str):
    """A note that the source fails a check of its own, though it can be read. It is an error under --verify."""


def note(text: str) -> None:
    notes = _current.get([])
    if text not in notes:
        notes.append(text)


def note_damage(fault: str) -> None:
    note(Damage(f"it is damaged: {fault}"))


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gathers our notes and the libraries' warnings, which would otherwise be printed raw and name no file."""
    warnings.showwarning = _note_warning
    warnings.simplefilter("always", UserWarning)
    logging.getLogger("tifffile").addHandler(_NOTE_RECORDS)
    logging.getLogger("imagecodecs").addHandler(_NOTE_RECORDS)
    logging.getLogger("PIL").addHandler(_IGNORE_RECORDS)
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
        message = record.getMessage()
        if "IDAT: " in message:  # libpng only warns of a wrong checksum that it meets after the last row
            note_damage(message[message.index("IDAT: ") :])
        elif record.name == "tifffile" and "GDAL_NODATA" not in message:  # which we parse ourselves
            note(message)


_NOTE_RECORDS = _NoteRecords(logging.WARNING)
_IGNORE_RECORDS = logging.NullHandler()
