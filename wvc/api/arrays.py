"""Whole arrays in one call."""

import io
import math
from collections.abc import Mapping
from types import EllipsisType
from typing import Any

import numpy as np

from wvc.api.options import plan_frame, thread_count, whole_number
from wvc.api.reader import Reader
from wvc.api.stacks import frames_of, plan_stack
from wvc.container.assembler import Assembler
from wvc.container.small import SMALL_FILE_BYTES, SmallFrame
from wvc.frame.decoder import FrameDecoder, ReadSettings
from wvc.frame.scale import FULL_SIZE
from wvc.frame.series import encode_frame, encode_frames
from wvc.runtime import limits
from wvc.runtime.errors import WvcError
from wvc.runtime.strips import as_sliceable
from wvc.runtime.types import Array, Data, Region, SourceLike, TargetLike
from wvc.storage.targets import open_target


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
    array = as_sliceable(array)
    axes = 0 if frame_axes is None else whole_number("frame_axes", frame_axes, 0)
    first, later = plan_stack(array, axes, options) if axes else (plan_frame(array.shape, array.dtype, options), None)
    opened = open_target(target, storage_options)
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
    view = memoryview(data)
    if not settings and view.nbytes <= SMALL_FILE_BYTES:
        try:
            return _decode_small(SmallFrame(data if isinstance(data, bytes) else bytes(view)), thread_count(threads))
        except WvcError:
            pass  # a Reader may know better, or else names the cause
    return read(view, threads=threads, **settings)


def _decode_small(frame: SmallFrame, threads: int) -> Array:
    header = frame.header
    shape = header.height, header.width, header.components
    limits.check_bytes(math.prod(shape) * header.dtype.itemsize, limits.DEFAULT_MAX_BYTES, "the image", "max_bytes")
    decoder = FrameDecoder(frame, FULL_SIZE, range(header.height), range(header.width), ReadSettings(threads))
    decoder.read_into(image := np.empty(shape, header.dtype))
    return image if header.has_component_axis else image[:, :, 0]
