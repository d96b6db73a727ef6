"""Streams that can be read only once."""

import mmap
from typing import BinaryIO

from wvc.runtime.types import Data, Readable
from wvc.storage.sources.base import Source


class PipeSource(Source):
    """Offsets may only go forward; the bytes from the last one on stay available."""

    _PORTION = 2**16

    def __init__(self, stream: Readable, owned: BinaryIO | None = None) -> None:
        self._stream = stream
        self._owned = owned
        self._offset = 0
        self._held: Data = b""

    @property
    def received(self) -> int:
        return self._offset + len(self._held)

    def read(self, offset: int, size: int) -> Data:
        position, kept = self.received, self._held[offset - self._offset :]
        if len(kept) >= size:
            return kept[:size]
        # Mapped pages are taken only as bytes really arrive, and do not fragment the heap when given back.
        buffer = memoryview(mmap.mmap(-1, size) if size > self._PORTION else bytearray(size))
        buffer[: len(kept)] = kept
        while position < offset + size and (part := self._stream.read(min(offset + size - position, self._PORTION))):
            position += len(part)
            if position > offset:
                part = part[offset - position :]
                buffer[position - offset - len(part) : position - offset] = part
        self._offset = min(offset, position)
        self._held = buffer[: position - self._offset]
        return self._held

    def close(self) -> None:
        if self._owned:
            self._owned.close()
