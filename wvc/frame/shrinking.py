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


def mean_by_alpha(corners: Corners) -> Array:
    """Each pixel counts as much as it shows. Where none shows, all count alike."""
    result = mean(corners)
    alphas = [corner[:, :, -1] for corner in corners]
    uneven = (alphas[0] != alphas[1]) | (alphas[0] != alphas[2]) | (alphas[0] != alphas[3])
    pixels = np.array([corner[uneven] for corner in corners], np.int64)
    weight = pixels[:, :, -1:].sum(axis=0)
    result[uneven, :-1] = ((pixels[:, :, :-1] * pixels[:, :, -1:]).sum(axis=0) + weight // 2) // weight
    return result
