"""The pictures that the version 1 files were made from."""

from pathlib import Path

import numpy as np
from PIL import Image

SAMPLES = Path(__file__).parents[2] / "samples"


def photo(name, height, width):
    """The middle of a sample photograph."""
    image = np.asarray(Image.open(SAMPLES / f"{name}.png"))
    top, left = (image.shape[0] - height) // 2, (image.shape[1] - width) // 2
    return image[top : top + height, left : left + width]


def noise(shape, spread):
    return np.random.default_rng(0).normal(0, spread, shape)


def hills(shape, dtype, height=100, grain=2, middle=0):
    """Smooth waves with some noise on them."""
    y, x, *component = np.indices(shape)
    waves = np.sin(x / 9 + sum(component) / 3) * np.cos(y / 7)
    return (middle + height * waves + noise(shape, grain)).astype(dtype)


def any_bits(shape, dtype):
    return np.frombuffer(np.random.default_rng(0).bytes(np.prod(shape) * np.dtype(dtype).itemsize), dtype).reshape(
        shape
    )


def full_range(shape, dtype):
    """Hills with a corner of random bits, which make the arithmetic wrap."""
    image = hills(shape, dtype, middle=128 if np.dtype(dtype).kind == "u" else 0)
    if image.dtype.kind == "f":
        # Reduced sizes leave the bits of a NaN open, so they cannot be hashed.
        image[:6, :6] = np.nan_to_num(any_bits(image[:6, :6].shape, dtype))
        image[-1, :2] = np.inf, -0.0
    else:
        image[:6, :6] = any_bits(image[:6, :6].shape, dtype)
    return image


def rings(height, width, count):
    """Labels from 0 to count - 1."""
    y, x = np.indices((height, width))
    return (np.hypot(x - width / 3, y - height / 2) // 3 % count).astype(np.uint8)


def with_spikes(image, value, count):
    image = image.copy()
    image.flat[np.random.default_rng(1).integers(image.size, size=count)] = value
    return image


def with_corner(image, value):
    """Like a map or a scan with no data in one corner."""
    y, x = np.indices(image.shape)
    return np.where(x + y < min(image.shape) // 2, image.dtype.type(value), image)


def with_alpha(image):
    return np.dstack([image, rings(*image.shape[:2], 4) * image.dtype.type(np.iinfo(image.dtype).max // 3)])
