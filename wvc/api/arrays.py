"""Whole arrays in one call, on top of Reader and Writer."""

import io
from typing import Any

from wvc.api.reader import Reader
from wvc.api.writer import Writer, as_sliceable
from wvc.runtime.types import Array, Data, Region, SourceLike, TargetLike


def write(target: TargetLike, array: Any, **options: Any) -> None:
    """Writes `array`, (H, W) or (H, W, C), to a path or a binary stream. A path is replaced atomically.

    Anything with a shape, a dtype and slicing is streamed, and never loaded whole.
    """
    array = as_sliceable(array)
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
    frame: int = 0,
    threads: int | None = None,
    **settings: Any,
) -> Array:
    """Reads one frame, or its part at (left, top, right, bottom), at 1 / 2**reduce of its size.

    `salvage`, `max_bytes` and `max_memory` are as for Reader.
    """
    with Reader(source, reduce, frame, threads, **settings) as reader:
        return reader.read(region)


def decode(data: Data, threads: int | None = None, **settings: Any) -> Array:
    """The array that `data` holds. It takes the keywords of `read`."""
    return read(memoryview(data), threads=threads, **settings)
