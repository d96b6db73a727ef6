"""A Pillow image's pixels as samples that a Writer can take, without a second copy of a large image."""

from typing import Any

import numpy as np
from PIL import Image, ImageMode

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
    if 0 in image.size:
        raise ValueError(f"an image cannot be empty: its size is {image.width} x {image.height}")
    lazy = LazySamples(image)
    return _as_array(image) if lazy.nbytes <= _SMALL_BYTES else lazy


def _as_array(image: Image.Image) -> Array:
    array = np.asarray(image)
    return flip_lab_signs(array) if image.mode == "LAB" else array
