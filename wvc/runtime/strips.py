"""Walks down anything that has a shape and slicing, without loading it whole."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from wvc.runtime.types import Array

_PORTION_BYTES = 2**23


def as_sliceable(array: Any) -> Any:
    """`array` itself if it has a shape, a NumPy type and slicing, so that it need not be loaded whole."""
    if type(array) is np.ndarray:
        return array
    if hasattr(array, "getpalette") and array.mode in ("P", "PA"):
        raise TypeError("a palette image would lose its colours as an array: use its own save()")
    if isinstance(array, np.ndarray):
        if np.ma.is_masked(array):
            raise TypeError("a masked array would lose its mask: fill it first")
        return np.asarray(array)
    is_lazy = isinstance(getattr(array, "dtype", None), np.dtype) and hasattr(array, "shape")
    return array if is_lazy and hasattr(array, "__getitem__") else np.asarray(array)


def with_components(rows: Any) -> Array:
    array = np.asarray(rows)
    return array if array.ndim == 3 else array[:, :, np.newaxis]


def chunk_ends(array: Any, axis: int = 0) -> list[int] | None:
    """Where the chunks of a Dask, Zarr or HDF5 array end along an axis."""
    chunks, size = getattr(array, "chunks", None), array.shape[axis]
    if not isinstance(chunks, tuple) or len(chunks) != len(array.shape):
        return None
    sizes = chunks[axis]
    return list(accumulate(sizes)) if isinstance(sizes, tuple) else [*range(sizes, size, max(sizes, 1)), size]


def portions(rows: Any, row_bytes: int, most_bytes: int) -> Iterator[range]:
    """Spans of some megabytes. They are whole chunks, so that none is fetched twice, unless that is `most_bytes`."""
    height, usual = rows.shape[0], max(_PORTION_BYTES // row_bytes, 1)
    top = last = 0
    for end in chunk_ends(rows) or []:
        if (end - last) * row_bytes > most_bytes:
            break
        if end - top > usual and last > top:
            yield range(top, last)
            top = last
        last = end
    if last > top:
        yield range(top, last)
    yield from (range(top, min(top + usual, height)) for top in range(last, height, usual))


def take_rows(rows: Any, span: range) -> Array:
    strip = with_components(rows[span.start : span.stop])
    if strip.shape != (len(span), *rows.shape[1:], 1)[:3]:
        raise ValueError(f"slicing rows {span.start} to {span.stop} of the array gave the shape {strip.shape}")
    return strip
