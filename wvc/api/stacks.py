"""Arrays whose first axes count frames."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from wvc.api.options import plan_frame
from wvc.frame.series import SMALL_FRAME_BYTES
from wvc.policy.plan import Plan
from wvc.runtime import limits
from wvc.runtime.strips import chunk_ends, portions

_ONCE_A_STACK = ("stack", "metadata", "exif", "xmp", "comment", "loop")


def plan_stack(array: Any, axes: int, given: dict[str, Any]) -> tuple[Plan, Plan]:
    """For its first frame, and for the others."""
    stack, shape = tuple(array.shape[:axes]), tuple(array.shape[axes:])
    if len(shape) not in (2, 3):
        raise ValueError(f"with frame_axes={axes}, an array has {axes + 2} or {axes + 3} axes, not {len(array.shape)}")
    if not 0 < math.prod(stack) <= limits.MAX_FRAMES:
        raise ValueError(f"a file holds from 1 to {limits.MAX_FRAMES:,} frames, not {math.prod(stack):,}")
    first = plan_frame(shape, array.dtype, given | {"stack": given.get("stack") or stack})
    if first.info["stack"] != stack:
        raise ValueError(f"stack is {first.info['stack']}, but frame_axes makes it {stack}")
    return first, plan_frame(shape, array.dtype, {name: given[name] for name in given if name not in _ONCE_A_STACK})


def stack_axes(stack: tuple[int, ...], n_frames: int) -> tuple[int, ...]:
    """The leading axes of all of a file's frames, from the `stack` item of the first."""
    size = math.prod(stack)
    if not stack or not size or n_frames % size:
        return (n_frames,)
    return stack if size == n_frames else (n_frames // size, *stack)


def frames_of(array: Any, axes: int, most_bytes: int) -> Iterator[Any]:
    """In order. A chunked array is fetched in slabs of whole chunks."""
    if not axes:
        yield array
        return
    row_bytes = math.prod(array.shape[1:]) * array.dtype.itemsize
    is_chunked_here = len(chunk_ends(array) or range(array.shape[0])) < array.shape[0]
    if isinstance(array, np.ndarray):
        parts: Any = array
    elif is_chunked_here or row_bytes <= SMALL_FRAME_BYTES:
        parts = (part for _, slab in portions(array, row_bytes, most_bytes) for part in slab)
    else:
        parts = (_Part(array, index) for index in range(array.shape[0]))
    for part in parts:
        yield from frames_of(part, axes - 1, most_bytes)


def frame_numbers(picks: list[Any], axes: tuple[int, ...]) -> list[int]:
    """Of the frames at every combination of the indices picked along each axis."""
    return [int(np.ravel_multi_index(place, axes)) for place in product(*picks)]


class _Part:
    """`array[index]`, not yet fetched."""

    def __init__(self, array: Any, index: int) -> None:
        self._array, self._index = array, index
        self.shape, self.dtype = tuple(array.shape[1:]), array.dtype
        self.chunks = array.chunks[1:] if chunk_ends(array) else None

    def __getitem__(self, key: Any) -> Any:
        return self._array[(self._index, *(key if isinstance(key, tuple) else (key,)))]
