"""Whole arrays in one call, on top of Reader and Writer."""

import io
from types import EllipsisType
from typing import Any

from wvc.api.options import whole_number
from wvc.api.reader import Reader
from wvc.api.writer import Writer, as_sliceable, write_stack
from wvc.runtime.types import Array, Data, Region, SourceLike, TargetLike


def write(target: TargetLike, array: Any, *, frame_axes: int | None = None, **options: Any) -> None:
    """Writes `array`, (H, W) or (H, W, C), to a path, a URL or a binary stream. A path is replaced atomically.

    With `frame_axes=n`, n more axes come first and count frames.
    Anything with a shape, a dtype and slicing is streamed, and never loaded whole.
    """
    array = as_sliceable(array)
    if frame_axes is not None and (axes := whole_number("frame_axes", frame_axes, 0)):
        write_stack(target, array, axes, options)
        return
    with Writer(target, array.shape, array.dtype, **options) as writer:
        writer.write(array)


def encode(array: Any, **options: Any) -> bytes:
    """The bytes that `write` would write."""
    stream = io.BytesIO()
    write(stream, array, **options)
    return stream.getvalue()


def read(
    source: SourceLike,
    region: Region | None = None,
    reduce: int = 0,
    frame: int | EllipsisType = 0,
    threads: int | None = None,
    **settings: Any,
) -> Array:
    """Reads one frame, or its part at (left, top, right, bottom), at 1 / 2**reduce of its size.

    `frame=...` reads all frames as one array. The other keywords are those of Reader.
    """
    with Reader(source, reduce, frame, threads, **settings) as reader:
        return reader.read(region)


def decode(data: Data, threads: int | None = None, **settings: Any) -> Array:
    """The array that `data` holds. It takes the keywords of `read`."""
    return read(memoryview(data), threads=threads, **settings)
