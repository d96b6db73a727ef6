"""Walks down anything that has a shape and slicing, without loading it whole."""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, chain, pairwise, product, starmap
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


def portions(
    array: Any, row_bytes: int, most_bytes: int, wanted: Callable[[range], bool] = bool
) -> Iterator[tuple[int, Array]]:
    """Some megabytes of the first axis at a time, each with its place. No chunk is fetched twice.

    A row of chunks that takes over `most_bytes` is gathered on disk.
    """
    usual = max(_PORTION_BYTES // row_bytes, 1)
    ends = chunk_ends(array)
    if ends and _chunk_bytes(array) > 4 * most_bytes:
        ends = None  # nobody could compute such a chunk, so it must be a view
    for span in filter(wanted, _grouped(ends or chain(range(usual, array.shape[0], usual), array.shape[:1]), usual)):
        rows = (
            _gathered(array, span)
            if ends and len(span) * row_bytes > max(most_bytes, _PORTION_BYTES)
            else _fetched(array, span)
        )
        for top in range(0, len(rows), usual):
            yield span.start + top, rows[top : top + usual]


def _chunk_bytes(array: Any) -> int:
    sides = (np.diff(chunk_ends(array, axis) or [], prepend=0).max(initial=0) for axis in range(len(array.shape)))
    return int(math.prod(map(int, sides)) * array.dtype.itemsize)


def _grouped(ends: Iterable[int], usual: int) -> Iterator[range]:
    top = last = 0
    for end in ends:
        if end - top > usual and last > top:
            yield range(top, last)
            top = last
        last = end
    yield range(top, last)


def _fetched(array: Any, span: range) -> Array:
    rows = np.asarray(array[span.start : span.stop])
    if rows.shape != (len(span), *array.shape[1:]):
        raise ValueError(f"slicing rows {span.start} to {span.stop} of the array gave the shape {rows.shape}")
    return rows


def _gathered(array: Any, span: range) -> Array:
    import tempfile

    with tempfile.TemporaryFile() as file:
        shape = (len(span), *array.shape[1:])
        if hasattr(os, "posix_fallocate"):  # a full disk is then an error, and not a crash in mid-write
            os.posix_fallocate(file.fileno(), 0, math.prod(shape) * array.dtype.itemsize)
        rows = np.memmap(file, array.dtype, "r+", shape=shape)
    sides = (starmap(slice, pairwise([0, *(chunk_ends(array, axis) or [])])) for axis in range(1, len(shape)))
    for chunk in product(*sides):
        rows[:, *chunk] = np.asarray(array[span.start : span.stop, *chunk])
    return rows
