"""WebP and its chunks."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wvc_cli.formats import leftovers
from wvc_cli.formats.pillow.opening import frames_of
from wvc_cli.formats.pillow.writing import PHOTO_ITEMS, PillowFormat
from wvc_cli.frames.frame import Frame
from wvc_cli.notes import note

_PIXELS = {"VP8X", "VP8", "VP8L", "ALPH", "ANIM", "ANMF"}
_ITEMS = {"ICCP": "icc_profile", "EXIF": "exif", "XMP": "xmp"}


@contextmanager
def read(path: Path) -> Iterator[list[Frame]]:
    data = path.read_bytes()
    chunks, end = _walk(data)
    with frames_of(data) as (first, *others):
        unused = {name for name, item in _ITEMS.items() if item in first.info}
        parts = []
        for name, chunk in chunks:
            if name in unused:
                unused.remove(name)
            elif name == "ANIM" and any(chunk[8:12]):
                first = first.with_layout(background=[chunk[10], chunk[9], chunk[8], chunk[11]])
            elif name not in _PIXELS:
                parts.append((name, chunk))
        yield [leftovers.carrying(first, "webp", parts, data[end:]), *others]


def _walk(data: bytes) -> tuple[list[tuple[str, bytes]], int]:
    """Each chunk with its header and its padding, and where the last one ends."""
    chunks, position = [], 12
    while position + 8 <= min(8 + int.from_bytes(data[4:8], "little"), len(data)):
        kind, size = struct.unpack_from("<4sI", data, position)
        chunks.append((kind.decode("latin-1").strip(), data[position : position + 8 + size] + bytes(size % 2)))
        position += len(chunks[-1][1])
    return chunks, position


class _WebP(PillowFormat):
    def encode(self, frames: list[Frame], settings: dict[str, Any]) -> bytes:
        data = super().encode(frames, settings | {"background": tuple(frames[0].layout.get("background", [0] * 4))})
        if max(sum(name == "ANMF" for name, _ in _walk(data)[0]), 1) < len(frames):
            note("WebP merges a frame into the one before it if the two are alike")
        body = b"".join([data[8:], *(chunk for _, chunk in leftovers.parts_of(frames[0], "webp"))])
        return b"RIFF" + struct.pack("<I", len(body)) + body


TARGET = _WebP(
    "WebP",
    ("RGB", "RGBA"),
    PHOTO_ITEMS,
    is_animated=True,
    largest_side=16383,
    defaults={"lossless": True, "exact": True},
)
