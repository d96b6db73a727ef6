"""Halves a stream of rows, for scales that a frame does not hold ready."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from wvc.methods.holes.values import Holes
from wvc.runtime.types import Array

Corners = list[Array]  # of every 2 x 2 square: upper left, upper right, lower left, lower right


def halve(strips: Iterable[Array], merge: Callable[[Corners], Array]) -> Iterator[Array]:
    """Odd edges are repeated."""
    left_over: Array | None = None
    for strip in strips:
        if left_over is not None:
            strip = np.concatenate([left_over, strip])
        even = len(strip) // 2 * 2
        left_over = strip[even:].copy() if even < len(strip) else None
        if even:
            yield merge(_corners(strip[:even]))
    if left_over is not None:
        yield merge(_corners(left_over.repeat(2, axis=0)))


def _corners(rows: Array) -> Corners:
    if rows.shape[1] % 2:
        rows = np.concatenate([rows, rows[:, -1:]], axis=1)
    return [rows[::2, ::2], rows[::2, 1::2], rows[1::2, ::2], rows[1::2, 1::2]]


def first(corners: Corners) -> Array:
    return corners[0].copy()


def mean(corners: Corners) -> Array:
    dtype = corners[0].dtype
    result: Array
    if dtype.kind == "f":
        with np.errstate(all="ignore"):
            a, b, c, d = (corner.astype(np.float64) / 4 for corner in corners)
            result = ((a + b) + (c + d)).astype(dtype)
        result[np.isnan(result)] = np.nan  # which payload survives a sum differs from loop to loop
    else:  # in two parts, since the sum may not fit the type
        low_bits = np.add.reduce([corner & 3 for corner in corners], dtype=dtype)
        result = sum(corner >> 2 for corner in corners) + (low_bits + 2 >> 2)
    return result


def mean_around(holes: Holes, corners: Corners) -> Array:
    """A hole counts as the sample beside it, and a row of two holes as the other row."""
    missing = [holes.among(corner) for corner in corners]
    for other in (1, 2) if any(map(np.any, missing)) else ():
        corners = [np.where(missing[place], corners[place ^ other], corners[place]) for place in range(4)]
        missing = [missing[place] & missing[place ^ other] for place in range(4)]
    result = mean(corners)
    holes.avoid(result)
    result[missing[0]] = holes.value
    return result


def mean_by_alpha(holes: Holes | None, corners: Corners) -> Array:
    """Each colour counts as much as it shows. Where all show alike, or none, that is the usual mean."""
    result = mean_around(holes, corners) if holes else mean(corners)
    alphas = [corner[:, :, -1] for corner in corners]
    uneven = (alphas[0] != alphas[1]) | (alphas[0] != alphas[2]) | (alphas[0] != alphas[3])
    pixels = np.array([corner[uneven] for corner in corners])
    weights = alpha_weights(pixels, holes)
    weight = weights.sum(axis=0, dtype=np.uint64)
    means = (((pixels * weights).sum(axis=0, dtype=np.uint64) + weight // 2) // np.maximum(weight, 1)).astype(
        result.dtype
    )
    if holes:
        holes.avoid(means)
    result[uneven] = np.where(weight > 0, means, result[uneven])
    return result


def alpha_weights(pixels: Array, holes: Holes | None) -> Array:
    """Alpha for a colour, 1 for alpha itself, and 0 for a hole."""
    weights = pixels[..., -1:].astype(np.uint32).repeat(pixels.shape[-1], axis=-1)
    weights[..., -1] = 1
    if holes:
        weights[holes.among(pixels)] = 0
    return weights
