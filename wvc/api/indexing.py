"""Splits a NumPy index into the rectangle to decode and the index to apply to that rectangle."""

import operator
from typing import Any

import numpy as np


def split_index(key: Any, shape: tuple[int, ...], frame_axes: int) -> tuple[list[Any], tuple[Any, ...]]:
    """What to decode along each axis of frames, and of the rows and the columns; all ascend, the last two as ranges."""
    items = [_normalised(item) for item in (key if isinstance(key, tuple) else (key,))]
    np.broadcast_to(np.uint8(0), shape)[tuple(_emptied(item) for item in items)]  # NumPy's own errors
    spans: list[Any] = [range(size) for size in shape[: frame_axes + 2]]
    axis = 0
    for position, item in enumerate(items):
        if item is Ellipsis:
            axis += len(shape) - sum(map(_axes_used, items))
        elif _axes_used(item) == 1 and axis < len(spans):
            spans[axis], items[position] = _split_axis(item, shape[axis], may_skip=axis < frame_axes)
        axis += _axes_used(item)
    return spans, tuple(items)


def _normalised(item: Any) -> Any:
    if item is None or item is Ellipsis or isinstance(item, slice):
        return item
    array = np.asarray(item)
    return array if array.size or array.dtype == bool else array.astype(np.intp)


def _emptied(item: Any) -> Any:
    """Slices emptied, so that checking an index with arrays in it copies nothing."""
    if isinstance(item, slice):
        item.indices(0)
        return slice(0)
    return item


def _axes_used(item: Any) -> int:
    if item is None or item is Ellipsis:
        return 0
    return int(item.ndim) if isinstance(item, np.ndarray) and item.dtype == bool else 1


def _split_axis(item: Any, size: int, may_skip: bool) -> tuple[Any, Any]:
    if isinstance(item, slice):
        picked: Any = range(size)[item]
        return (picked, slice(None)) if picked.step > 0 else (picked[::-1], slice(None, None, -1))
    if item.ndim == 0:
        index = range(size)[operator.index(item)]
        return range(index, index + 1), 0
    indices = np.flatnonzero(item) if item.dtype == bool else item.astype(np.int64)
    if not indices.size:
        return range(0), indices
    if indices.min() < -size or indices.max() >= size:
        raise IndexError(f"an index is out of bounds for an axis of size {size}")
    indices %= size
    if may_skip:
        picked = np.unique(indices)
        return picked, np.searchsorted(picked, indices)
    return range(int(indices.min()), int(indices.max()) + 1), indices - indices.min()
