"""Splits whatever imageio is given to write into frames."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np


class Frame(NamedTuple):
    samples: Any  # an array, perhaps a lazy one
    options: dict[str, Any]  # what the source says of it


def split(ndimage: Any, is_batch: bool | None, by_volume: bool) -> Iterator[Frame]:
    """The first frame of a stack carries the stack's shape."""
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
        yield _pillow_frame(image)
        return
    is_lazy = isinstance(getattr(image, "dtype", None), np.dtype) and hasattr(image, "__getitem__")
    array = image if is_lazy else np.asarray(image)
    stack = _stack_shape(tuple(array.shape), is_stack)
    if not stack:
        yield Frame(array, {})
        return
    for position in np.ndindex(stack):
        yield Frame(array[position], {} if any(position) else {"stack": stack})


def _stack_shape(shape: tuple[int, ...], is_stack: bool | None) -> tuple[int, ...]:
    """The dimensions before a frame's own. In doubt, a last axis that is short or the shortest holds components."""
    if len(shape) < 3:
        return ()
    if len(shape) == 3 and is_stack is not None:
        return shape[:1] if is_stack else ()
    has_components = shape[-1] <= 4 or shape[-1] < min(shape[-3:-1]) or (len(shape) == 4 and bool(is_stack))
    return shape[:-3] if has_components else shape[:-2]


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
