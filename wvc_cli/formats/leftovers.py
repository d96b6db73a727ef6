"""The rule for every format: a part of a source that is neither samples nor an item is carried, or else named.

A reader walks all of its file and hands the parts that it has no use for to `carrying`. They wait in the section of
`metadata` that has the format's name, for its writer to put back. Any other format names them in a warning.
"""

import os
from collections.abc import Iterable
from typing import IO, Any

from wvc_cli.formats import text
from wvc_cli.frames.frame import Frame
from wvc_cli.frames.metadata import section_of
from wvc_cli.notes import note

TRAILER = "the data after its end"
MAP = "the place on the map"

_MOST_BYTES = 2**26
_MOST_PADDING = 16


def carrying(frame: Frame, section: str, parts: Iterable[tuple[str, bytes]], trailer: bytes = b"") -> Frame:
    entries = section_of(frame, section)
    is_padding = len(trailer) <= _MOST_PADDING and not trailer.strip(b"\0\r\n ")
    for name, data in [*parts, *([] if is_padding else [(TRAILER, trailer)])]:
        if len(data) > _MOST_BYTES:
            note(f"{name} is over {_MOST_BYTES // 2**20} MiB: left out")
        else:
            entries.append({"name": name, "value": text.to_base64(data)})
    return frame.with_metadata(section, entries)


def name_stray(gap: bytes) -> None:
    """For what lies between a file's parts, where there would be no place to put it back."""
    if gap.strip(b"\0\xff"):
        note(f"it has {len(gap):,} bytes that belong to none of its parts: left out")


def read_trailer(file: IO[bytes], end: int) -> bytes:
    """No more of it than shows that it is too long."""
    size = file.seek(0, os.SEEK_END) - end
    file.seek(end)
    return file.read(min(max(size, 0), _MOST_BYTES + 1))


def parts_of(frame: Frame, section: str) -> list[tuple[str, bytes]]:
    """All but the trailer."""
    return [_unpacked(entry) for entry in section_of(frame, section) if entry["name"] != TRAILER]


def trailer_of(frame: Frame, section: str) -> bytes:
    return b"".join(_unpacked(entry)[1] for entry in section_of(frame, section) if entry["name"] == TRAILER)


def _unpacked(entry: dict[str, Any]) -> tuple[str, bytes]:
    return entry["name"], text.from_base64(entry["value"])
