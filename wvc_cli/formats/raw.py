import math
from typing import IO, Any

import numpy as np

from wvc_cli.frames.frame import Array


def read_array(file: IO[bytes], offset: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Uncompressed samples, in native byte order. A memory map would keep all of a large file resident."""
    data = read_exactly(file, offset, math.prod(shape) * dtype.itemsize)
    return np.frombuffer(data, dtype).reshape(shape).astype(dtype.newbyteorder("="), copy=False)


def pack_bits(rows: Array, bits: int) -> Array:
    """The low `bits` of each sample, highest first, with each row padded to whole bytes."""
    if bits > 1:
        highest_first = np.ascontiguousarray(rows, rows.dtype.newbyteorder(">")).view(np.uint8)
        rows = np.unpackbits(highest_first).reshape(len(rows), -1, 8 * rows.itemsize)[:, :, -bits:]
    return np.packbits(rows.reshape(len(rows), -1), axis=1)


def read_exactly(file: IO[bytes], offset: int, size: int) -> bytes:
    # The size comes from the file, so it is checked before memory is allocated.
    if offset + size > file.seek(0, 2):
        raise ValueError("the file is cut short")
    file.seek(offset)
    return file.read(size)
