"""Which samples are holes, and how all others are kept from turning into them."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from wvc.container.header import FrameHeader
from wvc.runtime.types import Array


def integer_range(dtype: np.dtype[Any]) -> tuple[int, int]:
    return (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)


def pack_holes(value: float, dtype: np.dtype[Any], max_error: float | None) -> bytes:
    """The header's field for holes of this value."""
    if dtype.kind != "f":
        lowest, highest = integer_range(dtype)
        value = int(value)
        above, below = value + (1 if value < highest else -1), value - (1 if value > lowest else -1)
        return np.array([value, above, below], dtype).tobytes()
    hole, most = dtype.type(value), np.finfo(dtype).max
    # Further than one float if the bound allows, since map software compares with a tolerance.
    gap = (max_error or 0) / 256
    with np.errstate(all="ignore"):
        above = max(np.nextafter(hole, dtype.type(math.inf)), dtype.type(float(hole) + gap))
        below = min(np.nextafter(hole, dtype.type(-math.inf)), dtype.type(float(hole) - gap))
    above, below = above if above <= most else below, below if below >= -most else above
    return np.array([hole, above, below], dtype).tobytes()


class Holes:
    def __init__(self, header: FrameHeader) -> None:
        """Floats always have holes: NaN is one, whatever else is."""
        self.value, self._above, self._below = np.frombuffer(
            header.holes or np.full(3, np.nan, header.dtype).tobytes(), header.dtype
        )
        self._max_error = header.max_error

    def among(self, samples: Array) -> Array:
        if samples.dtype.kind != "f":
            return np.asarray(samples == self.value)
        holes: Array = np.isnan(samples)
        return holes if np.isnan(self.value) else holes | (samples == self.value)

    def avoid(self, samples: Array, downwards: Array | None = None) -> None:
        """Moves samples that are no holes off the holes' value: upwards, unless a mask says otherwise."""
        clashes = samples == self.value
        if clashes.any():
            samples[clashes] = self._above
            if downwards is not None:
                samples[clashes & downwards] = self._below

    def must_move_down(self, samples: Array) -> Array | None:
        """The samples that may decode to the holes' value, and would then be out of bounds one above it."""
        if not self._max_error or not np.isfinite(self.value) or self._above < self.value:
            return None
        value, above = Fraction(self.value.item()), Fraction(self._above.item())
        lowest, beyond = value - Fraction(self._max_error), min(above - Fraction(self._max_error), value)
        found: Array = _at_least(samples, lowest) & ~_at_least(samples, beyond)
        return found if found.any() else None


holes_of = lru_cache(64)(Holes)


def _at_least(samples: Array, limit: Fraction) -> Array:
    """Exactly, which NumPy's own conversion of `limit` would not be."""
    kind: Any = np.finfo(samples.dtype) if samples.dtype.kind == "f" else np.iinfo(samples.dtype)
    limit = max(limit, Fraction(np.array(kind.min, samples.dtype).item()))
    nearest = samples.dtype.type(float(limit) if samples.dtype.kind == "f" else math.ceil(limit))
    return np.asarray(samples >= nearest if nearest.item() >= limit else samples > nearest)
