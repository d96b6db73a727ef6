"""Exact tiles that list their samples."""

import numpy as np

from .conventions import require, wrap
from .streams import PlainBits
from .tools import meet


def is_listed(tile):
    return PlainBits(tile).bits(3) == 7


def read_planes(tile, shapes, components, bits):
    meet(f"listed tile of {bits} bits")
    plain = PlainBits(tile)
    plain.bits(3)
    bands = {
        name: np.stack([wrap(_plane(plain, *shape), bits) for _ in range(components)], axis=-1)
        for name, shape in shapes.items()
    }
    require(plain.bytes_read == len(tile), "a listed tile ends with its last plane")
    return bands


def _plane(plain, height, width):
    samples = np.zeros(height * width, np.int64)
    if samples.size and (count := plain.golomb(0)):
        gap_order, value_order, end = plain.bits(4), plain.bits(4), 0
        for _ in range(count):
            start = end + plain.golomb(gap_order)
            end = start + plain.golomb(1) + 1
            require(start // width == (end - 1) // width < height, "a stretch lies within one row")
            codes = [plain.golomb(value_order) for _ in range(start, end)]
            samples[start:end] = [(code // 2 + 1) * (1 if code & 1 else -1) for code in codes]
    return samples.reshape(height, width)
