"""Decodes all of a small file in memory, with what follows from its header kept for the next such file."""

import math
from functools import lru_cache

import numpy as np

from wvc.container.chunks import Rows, split_file
from wvc.container.frame import Frame
from wvc.container.header import parse_header
from wvc.container.small import SplitFile
from wvc.frame.decoder import ReadSettings, method_and_threads
from wvc.runtime import limits
from wvc.runtime.errors import WvcError
from wvc.runtime.types import Array

_LONGEST_HEADER = 255


class _Decoding:
    def __init__(self, head: bytes, threads: int) -> None:
        header = parse_header(head, "the header of frame 0")
        self._shape, self._dtype = (header.height, header.width, header.components), header.dtype
        limits.check_bytes(math.prod(self._shape) * self._dtype.itemsize, limits.DEFAULT_MAX_BYTES, "it", "max_bytes")
        self._frame = Frame(0, header)
        self._method, self._threads = method_and_threads(self._frame.layout, header.width, ReadSettings(threads))
        self._spans = range(header.height), range(header.width)
        self._is_planar = not header.has_component_axis
        self.least_tiles = self._frame.layout.least_tiles()

    def run(self, rows: Rows) -> Array:
        decoder = self._method.decoder(self._frame.layout, SplitFile(self._frame, rows), 0, *self._spans)
        decoder.read_into(image := np.empty(self._shape, self._dtype), self._threads)
        return image[:, :, 0] if self._is_planar else image


_decoding = lru_cache(64)(_Decoding)


def decode_small(view: memoryview, threads: int) -> Array | None:
    """None unless the file is intact and plain, with one frame: a Reader may know better, or else names the cause."""
    try:
        head, rows, index_size = split_file(view)
        # Each tile takes at least a byte of the index.
        if len(head) <= _LONGEST_HEADER and (decoding := _decoding(head, threads)).least_tiles <= index_size:
            return decoding.run(rows)
    except (ValueError, WvcError):
        pass
    return None
