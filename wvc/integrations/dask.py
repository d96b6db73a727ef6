"""A frame as a lazy Dask array."""

import os
from typing import Any

from wvc.api.reader import Reader
from wvc.runtime.types import SourceLike

_CHUNK_BYTES = 2**26


def to_dask(source: SourceLike, reduce: int = 0, frame: int = 0) -> Any:
    """A Dask array whose chunks begin and end on block borders. Worker processes need a path or a URL."""
    try:
        import dask.array
    except ImportError:
        raise ImportError("to_dask needs Dask: install pillow-wvc[dask]") from None

    reader = Reader(source, reduce, frame, threads=1)
    if reader.nbytes_stored is None:
        raise ValueError("to_dask needs random access, and a pipe has none: save it to a file")
    header = reader.header
    rows, columns = header.block_shape
    # Each chunk also decodes a rim of its neighbours' blocks, so chunks should be many blocks wide.
    while 2 * rows * columns * header.components * header.dtype.itemsize <= _CHUNK_BYTES:
        rows, columns = (2 * rows, columns) if rows < columns else (rows, 2 * columns)
    return dask.array.from_array(
        reader,
        chunks=(rows, columns, -1)[: reader.ndim],
        name=f"wvc-{os.urandom(16).hex()}",
        meta=reader[:0, :0],
        fancy=False,
    )
