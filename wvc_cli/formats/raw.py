import math
from typing import IO, Any

import numpy as np

from wvc_cli.frames.frame import Array


def read_array(file: IO[bytes], offset: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Uncompressed samples, in native byte order. A memory map would keep all of a large file resident."""
    data = read_exactly(file, offset, math.prod(shape) * dtype.itemsize)
    return np.frombuffer(data, dtype).reshape(shape).astype(dtype.newbyteorder("="), copy=False)


def read_exactly(file: IO[bytes], offset: int, size: int) -> bytes:
    # The size comes from the file, so it is checked before memory is allocated.
    if offset + size > file.seek(0, 2):
        raise ValueError("the file is cut short")
    file.seek(offset)
    return file.read(size)
