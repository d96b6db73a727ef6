"""Whole arrays in one call."""

from collections.abc import Callable, Mapping
from functools import partial
from types import EllipsisType
from typing import Any, TypeVar

from wvc.api.options import plan_frame, thread_count, whole_number
from wvc.api.reader import Reader
from wvc.api.stacks import frames_of, plan_stack
from wvc.container.assembler import Assembler
from wvc.container.small import SMALL_FILE_BYTES
from wvc.frame.series import encode_frame, encode_frames
from wvc.frame.small import decode_small
from wvc.runtime.strips import as_sliceable
from wvc.runtime.types import Array, Data, Region, SourceLike, TargetLike
from wvc.storage.targets import MemoryTarget, Target, open_target

Opened = TypeVar("Opened", bound=Target)


def write(
    target: TargetLike,
    array: Any,
    *,
    frame_axes: int | None = None,
    storage_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> None:
    """Writes `array`, (H, W) or (H, W, C), to a path, a URL or a binary stream. A path is replaced atomically.

    With `frame_axes=n`, n more axes come first and count frames.
    Anything with a shape, a dtype and slicing is streamed, and never loaded whole.
    """
    _write(partial(open_target, target, storage_options), array, frame_axes, options)


def encode(array: Any, **options: Any) -> bytes:
    """The bytes that `write` would write."""
    options.pop("storage_options", None)
    return _write(MemoryTarget, array, options.pop("frame_axes", None), options).buffer.getvalue()


def _write(open_it: Callable[[], Opened], array: Any, frame_axes: int | None, options: dict[str, Any]) -> Opened:
    """The target is opened only once the options have passed."""
    array = as_sliceable(array)
    axes = 0 if frame_axes is None else whole_number("frame_axes", frame_axes, 0)
    first, later = plan_stack(array, axes, options) if axes else (plan_frame(array.shape, array.dtype, options), None)
    opened = open_it()
    try:
        assembler = Assembler(opened)
        if later:
            encode_frames(first, later, frames_of(array, axes, first.options.max_memory // 4), assembler)
        else:
            encode_frame(first, array, assembler)
        assembler.finish()
        opened.commit()
    except BaseException:
        opened.abandon()
        raise
    return opened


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
    view = memoryview(data)
    if not settings and view.nbytes <= SMALL_FILE_BYTES:
        image = decode_small(view if type(data) is bytes else memoryview(bytes(view)), thread_count(threads))
        if image is not None:
            return image
    return read(view, threads=threads, **settings)
