"""The fuzz target for the container: whatever the bytes, reading works or raises WvcError.

An input is two bytes that choose how to read, and then a file, whose checksums are put right.
"""

import io
import math
import os
import warnings
from contextlib import suppress
from types import SimpleNamespace

from checksums import with_right_checksums

import wvc
from wvc.container.chunks import split_file

_MOST_FRAMES = 4
_MOST_SAMPLES = 2**20  # larger frames are honest work, but slow


def run(data: bytes) -> None:
    switches, cut = data[:2].ljust(2, b"\0")
    is_piped, salvage, portable, threaded = (bool(switches & 1 << bit) for bit in range(4))
    action, reduce = switches >> 4 & 3, switches >> 6
    os.environ["WVC_SIMD"] = "off" if portable else ""
    file = with_right_checksums(data[2:])
    with suppress(ValueError):
        split_file(memoryview(file))
    source = SimpleNamespace(read=io.BytesIO(file).read) if is_piped else file
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore" if salvage else "error", UserWarning)
        try:
            with wvc.Reader(source, reduce, 0, 1 + threaded, salvage=salvage, max_memory=2**25) as reader:
                if action == 3 and not reduce and math.prod(reader.shape) <= _MOST_SAMPLES:
                    wvc.decode(file, 1 + threaded)  # has its own way through a small file
                if action == 3:
                    return reader.verify()
                for _, frame in zip(range(_MOST_FRAMES), reader.frames(), strict=False):
                    _read_frame(frame, action, cut, reduce)
        except wvc.WvcError:
            pass


def _read_frame(frame: wvc.Reader, action: int, cut: int, reduce: int) -> None:
    assert isinstance(frame.info, dict)
    if action == 2:
        assert len(frame.level_bytes()) == frame.header.levels + 1
        return
    height, width, *components = frame.shape
    left, top = width * (cut & 15) // 16, height * (cut >> 4) // 16
    right, bottom = min(width, left + 300), min(height, top + 300)
    if (right - left) * (bottom - top) * frame.header.components << 2 * reduce > _MOST_SAMPLES:
        right, bottom = left + 1, top + 1
    if action == 0:
        pixels = frame.read((left, top, right, bottom))
        assert (pixels.shape, pixels.dtype) == ((bottom - top, right - left, *components), frame.dtype)
    else:
        assert sum(map(len, frame.strips((left, top, right, bottom)))) == bottom - top
