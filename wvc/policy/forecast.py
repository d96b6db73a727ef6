"""Foretells a frame's size for every step or bound at once, from the details in some squares of it.

It is right to within a fifth or so. What counts is its shape: where noise falls below the step, sizes fall off a cliff.
"""

import numpy as np

from wvc.policy.look import scatter
from wvc.policy.plan import Plan
from wvc.policy.tuning import TUNINGS
from wvc.runtime.kernels import native
from wvc.runtime.types import Array

_SIDE = 64
_COUNTED_LEVELS, _LEVELS = 4, 6
_BINS, _BIN_OF_ONE = 2**13, 4 * 1023  # four an octave; see native/bounded/details.h
_BELOW, _ABOVE = 4 * 60, 4 * 30  # bins around the median that count
_LEAST_FILL = 1e30
_FRAMING = 100  # bytes

_DISTANCES = np.arange(-_BELOW - _ABOVE, _BELOW + _ABOVE + 1) / 4


def _bits(lead: float, sharpness: float) -> Array:
    """Of a detail that lies so many octaves below the step: none, or two and then one more for each octave."""
    octaves = np.logaddexp2(0, sharpness * (lead - _DISTANCES)) / sharpness
    return np.asarray(octaves + 2 * (1 - np.exp2(-sharpness * octaves)))


_WAVELET_BITS, _BOUNDED_BITS = _bits(3.2, 8), _bits(1.4, 2)


class Forecast:
    """A coarseness is the binary logarithm of the wavelet's step, or else of the error bound."""

    def __init__(self, plan: Plan, image: Array, by_quality: bool) -> None:
        planes = _tally(plan, image, by_quality)
        median = _median_bin(np.concatenate(planes).sum(0))
        window = slice(median - _BELOW, median + _ABOVE)
        shares = np.zeros(_BELOW + _ABOVE)
        shares[_BELOW] = 1e-4  # the squares may have missed all that there is
        for level in range(_LEVELS):
            weights = TUNINGS[plan.tune].weights[: level + 1][-1]
            for by_level, weight in zip(planes, weights, strict=False):
                gain = 4 * level - round(weight / 4) if by_quality else 2 * level
                gain += 2 * max(level + 1 - _COUNTED_LEVELS, 0)  # coarse details tend to be larger
                counted = by_level[min(level, _COUNTED_LEVELS - 1), window.start - gain : window.stop - gain]
                shares += counted * (0.75 / 4**level)
        bits = np.convolve(_WAVELET_BITS if by_quality else _BOUNDED_BITS, shares, "valid")[1:-1]
        self._coarseness = (np.arange(window.start, window.stop) - _BIN_OF_ONE) / 4
        # Always falling, so that it can be turned round.
        framing = _FRAMING * np.exp2(np.minimum(self._coarseness[_BELOW] - self._coarseness, 0) / 16)
        self._sizes = np.log2(bits * (image.size / 8) + framing)

    def size_at(self, coarseness: float) -> float:
        """As a binary logarithm."""
        return float(np.interp(coarseness, self._coarseness, self._sizes))

    def coarseness_for(self, size: float) -> float:
        return float(np.interp(-size, -self._sizes, self._coarseness))


def _tally(plan: Plan, image: Array, by_quality: bool) -> list[Array]:
    """By level and bin, the share of all samples: of colour's luma and its chromas, or of any components."""
    with np.errstate(all="ignore"):
        squares = _squares(plan, image)
        if plan.colour:
            red, green, blue = squares.transpose(3, 0, 1, 2)
            groups = [green, np.concatenate([red - green, blue - green]) / (2 if by_quality else 1)]
        else:
            groups = [squares[:, :, :, 0]]
    samples = sum(group.size for group in groups) * plan.components / (plan.components - plan.header.alpha)
    tallies = [np.zeros((_COUNTED_LEVELS, _BINS), np.float32) for _ in groups]
    for group, shares in zip(groups, tallies, strict=True):
        is_data = np.isfinite(group)
        native.tally_details(np.ascontiguousarray(group), shares)
        # A hole spoils all details that touch it, so the others stand for more.
        shares *= np.count_nonzero(is_data) / samples / np.maximum(shares[:, :-4].sum(1, keepdims=True), 1e-3)
        shares[:, :1] = shares[:, -4:] = 0  # zeros, infinities and NaN
    return tallies


def _squares(plan: Plan, image: Array) -> Array:
    """With three components for colour, and otherwise each with another one. Holes and fill values become NaN."""
    rows, columns = min(plan.height, _SIDE), min(plan.width, _SIDE)
    count = min(max(plan.height * plan.width // (12 * _SIDE**2), 8), 48, plan.height * plan.width // (rows * columns))
    parts = []
    for index, (top, left) in enumerate(scatter(count, plan.height - rows, plan.width - columns)):
        first = 0 if plan.colour else index % (plan.components - plan.header.alpha)
        parts.append(image[top : top + rows, left : left + columns, first : 3 if plan.colour else first + 1])
    squares = np.array(parts, float, order="C")
    if plan.options.nodata is not None:
        squares[np.array(parts) == plan.options.nodata] = np.nan
    if plan.dtype.kind == "f" and not (is_fill := np.abs(squares) > _LEAST_FILL).all():
        squares[is_fill] = np.nan
    if min(rows, columns) < _SIDE // 4:  # too thin to be halved
        return squares.repeat(_SIDE // rows, 1).repeat(_SIDE // columns, 2)
    return squares


def _median_bin(shares: Array) -> int:
    """That of 1 if all are empty, and never so near an end that the bins around it would not exist."""
    sums = np.cumsum(shares)
    median = int(np.searchsorted(sums, sums[-1] / 2)) if sums[-1] else _BIN_OF_ONE
    return min(max(median, _BELOW + 32), _BINS - _ABOVE - 32)
