"""Between a Pillow image and the samples and info of a frame."""

from collections.abc import Container
from typing import Any

import numpy as np
from PIL import Image, ImageMode

from pillow_wvc.carried import ITEMS, carried_items
from pillow_wvc.modes import Array, flip_lab_signs

_SMALL_BYTES = 2**24  # up to which one copy is the faster way


class LazySamples:
    """Slices like an array, by rows and columns."""

    def __init__(self, image: Image.Image) -> None:
        mode = ImageMode.getmode(image.mode)
        bands = len(mode.bands)
        self._image = image
        self.shape = (image.height, image.width, bands) if bands > 1 else (image.height, image.width)
        self.dtype: np.dtype[Any] = np.dtype(mode.typestr)
        self.nbytes = image.height * image.width * bands * self.dtype.itemsize

    def __getitem__(self, key: slice | tuple[slice, slice]) -> Array:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        top, bottom, _ = rows.indices(self._image.height)
        left, right, _ = columns.indices(self._image.width)
        # Image.crop would hold each strip to MAX_IMAGE_PIXELS.
        return _as_array(self._image._new(self._image.im.crop((left, top, right, bottom))))


def samples_of(image: Image.Image) -> Array | LazySamples:
    """What a Writer can take, without a second copy of a large image."""
    if 0 in image.size:
        raise ValueError(f"an image cannot be empty: its size is {image.width} x {image.height}")
    lazy = LazySamples(image)
    return _as_array(image) if lazy.nbytes <= _SMALL_BYTES else lazy


def info_of(image: Image.Image, without: Container[str] = ()) -> dict[str, Any]:
    """The items that a plain save stores, with the palette. One that cannot be stored is left out with a warning."""
    info = carried_items(image, [name for name in ITEMS if name not in without])
    if image.mode in ("P", "PA") and (values := image.getpalette(None)):
        info["palette"] = _colours(values, image.im.getpalettemode()).tolist()
    return info


def image_of(samples: Array, mode: str) -> Image.Image:
    """The reverse of `samples_of`, for the modes with 8 bits a sample."""
    raw = flip_lab_signs(samples) if mode == "LAB" else samples
    return Image.frombytes(mode, (samples.shape[1], len(samples)), raw.tobytes())


def _colours(values: list[int], mode: str) -> Array:
    table = np.array(values, np.uint8).reshape(-1, len(mode))
    return np.asarray(image_of(table[np.newaxis], mode).convert("RGB"))[0] if mode == "CMYK" else table


def _as_array(image: Image.Image) -> Array:
    array = np.asarray(image)
    return flip_lab_signs(array) if image.mode == "LAB" else array
