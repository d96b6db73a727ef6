"""The boxes that JPEG 2000 and AVIF files are made of."""

import struct
from typing import NamedTuple


class Box(NamedTuple):
    kind: bytes
    data: bytes

    @property
    def name(self) -> str:
        return self.kind.decode("latin-1").strip()

    def packed(self) -> bytes:
        if len(self.data) + 8 < 2**32:
            return struct.pack(">I4s", len(self.data) + 8, self.kind) + self.data
        return struct.pack(">I4sQ", 1, self.kind, len(self.data) + 16) + self.data


def split(data: bytes) -> tuple[list[Box], bytes]:
    """The boxes, and whatever follows them."""
    boxes, position = [], 0
    while position + 8 <= len(data):
        (size, kind), head = struct.unpack_from(">I4s", data, position), 8
        if size == 1:
            size, head = int.from_bytes(data[position + 8 : position + 16]), 16
        size = size or len(data) - position
        if not head <= size <= len(data) - position or not kind.decode("latin-1").isprintable():
            break
        boxes.append(Box(kind, data[position + head : position + size]))
        position += size
    return boxes, data[position:]


def within(boxes: list[Box], kind: bytes, skip: int = 0) -> list[Box]:
    """The contents of the first box of a kind, which begin after `skip` bytes."""
    return next((split(box.data[skip:])[0] for box in boxes if box.kind == kind), [])
