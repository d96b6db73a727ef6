"""A frame or a stack as a lazy Dask array."""

import os
from types import EllipsisType
from typing import Any

import numpy as np

from wvc.api.reader import Reader
from wvc.runtime.types import SourceLike

_CHUNK_BYTES = 2**26  # each chunk also decodes a rim of its neighbours' blocks, so it should be many blocks wide


def to_dask(source: SourceLike, reduce: int = 0, frame: int | EllipsisType = 0, **settings: Any) -> Any:
    """A Dask array whose chunks lie within one frame, and begin and end on block borders.

    It takes the keywords of `Reader`. Worker processes need a path or a URL.
    """
    settings.setdefault("threads", 1)
    return in_chunks(Reader(source, reduce, frame, **settings), _CHUNK_BYTES)


def in_chunks(reader: Reader, chunk_bytes: int) -> Any:
    try:
        import dask.array
    except ImportError:
        raise ImportError("this needs Dask: install pillow-wvc[dask]") from None

    if reader.nbytes_stored is None:
        raise ValueError("a Dask array needs random access, and a pipe has none: save it to a file")
    header = reader.header
    rows, columns = header.block_shape
    while 2 * rows * columns * header.components * header.dtype.itemsize <= chunk_bytes:
        rows, columns = (2 * rows, columns) if rows < columns else (rows, 2 * columns)
    within_frame = (rows, columns, -1)[: len(header.shape)]
    return dask.array.from_array(
        reader,
        chunks=(1,) * (reader.ndim - len(within_frame)) + within_frame,
        name=f"wvc-{os.urandom(16).hex()}",
        meta=np.empty((0,) * reader.ndim, reader.dtype),
        fancy=False,
    )
