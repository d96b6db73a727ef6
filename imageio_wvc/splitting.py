"""Splits whatever imageio is given to write into frames."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_MOST_BYTES_TO_FETCH = 2**30


class Frame(NamedTuple):
    samples: Any  # an array, perhaps a lazy one
    options: dict[str, Any]  # what the source says of it


def split(ndimage: Any, is_batch: bool | None, by_volume: bool, frame_axes: int | None) -> Iterator[Frame]:
    """The first frame of a stack carries the stack's shape."""
    if frame_axes is not None:
        return _split_array(_as_array(ndimage), frame_axes)
    if _is_series(ndimage):
        return _split_series(ndimage, by_volume)
    if by_volume and is_batch:
        return _split_series(iter(ndimage), by_volume)
    return _split_image(ndimage, by_volume or is_batch)


def _is_series(ndimage: Any) -> bool:
    """As opposed to one image, even one that is a list of rows."""
    if isinstance(ndimage, list | tuple):
        return not ndimage or _is_pillow_image(ndimage[0]) or len(getattr(ndimage[0], "shape", ())) >= 2
    return isinstance(ndimage, Iterator)


def _split_series(images: Any, by_volume: bool) -> Iterator[Frame]:
    # Frames that are alike read back as a stack by themselves, but one alone does not, nor do stacks.
    count = 0 if by_volume or isinstance(images, Iterator) or len(set(map(_kind, images))) > 1 else len(images)
    for position, image in enumerate(images):
        for number, frame in enumerate(_split_image(image, by_volume)):
            if count:
                inner = frame.options.pop("stack", ())
                if position == number == 0:
                    frame.options["stack"] = (count, *inner)
            yield frame


def _split_image(image: Any, is_stack: bool | None) -> Iterator[Frame]:
    if _is_pillow_image(image):
        return iter([_pillow_frame(image)])
    array = _as_array(image)
    return _split_array(array, _likely_frame_axes(tuple(array.shape), is_stack))


def _as_array(image: Any) -> Any:
    is_lazy = isinstance(getattr(image, "dtype", None), np.dtype) and hasattr(image, "__getitem__")
    return image if is_lazy else np.asarray(image)


def _split_array(array: Any, frame_axes: int) -> Iterator[Frame]:
    if frame_axes and frame_axes not in range(len(array.shape))[-3:-1]:
        raise ValueError(
            f"frame_axes must leave a frame 2 or 3 of the axes of {array.shape}, and {frame_axes!r} does not"
        )
    for number, samples in enumerate(_frames(array, frame_axes)):
        yield Frame(samples, {"stack": tuple(array.shape[:frame_axes])} if frame_axes and not number else {})


def _frames(array: Any, frame_axes: int, place: tuple[int, ...] = ()) -> Iterator[Any]:
    """Frames that share the chunks of a Dask, Zarr or HDF5 array are fetched together, and not once for each."""
    axis = len(place)
    if axis == frame_axes:
        yield array[place] if place else array
        return
    chunks = getattr(array, "chunksize", None) or getattr(array, "chunks", None)
    step = chunks[axis] if isinstance(chunks, tuple) and isinstance(chunks[axis], int) else 1
    if 1 < step <= _MOST_BYTES_TO_FETCH / (math.prod(array.shape[axis + 1 :]) * array.dtype.itemsize + 1):
        for start in range(0, array.shape[axis], step):
            yield from _frames(np.asarray(array[(*place, slice(start, start + step))]), frame_axes - axis)
    else:
        for index in range(array.shape[axis]):
            yield from _frames(array, frame_axes, (*place, index))


def _likely_frame_axes(shape: tuple[int, ...], is_stack: bool | None) -> int:
    """In doubt, a last axis that is short or the shortest holds components."""
    if len(shape) < 3:
        return 0
    if len(shape) == 3 and is_stack is not None:
        return int(is_stack)
    has_components = shape[-1] <= 4 or shape[-1] < min(shape[-3:-1]) or (len(shape) == 4 and bool(is_stack))
    return len(shape) - 2 - has_components


def _kind(image: Any) -> object:
    return (image.size, image.mode) if _is_pillow_image(image) else (np.shape(image), getattr(image, "dtype", None))


def _is_pillow_image(image: Any) -> bool:
    return hasattr(image, "getpalette")


def _pillow_frame(image: Any) -> Frame:
    """As a bare array, it would lose its palette, its colour key and the meaning of its bands."""
    if image.mode in ("P", "PA") or (image.mode in ("L", "RGB") and "transparency" in image.info):
        image = image.convert(("LA" if image.mode == "L" else "RGBA") if image.has_transparency_data else "RGB")
    if image.mode == "LAB":  # only its separate bands have neutral at 128
        return Frame(np.dstack(image.split()), {"mode": "LAB"})
    return Frame(np.asarray(image), {"mode": image.mode})
