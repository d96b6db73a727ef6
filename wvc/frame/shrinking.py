"""Halves a stream of rows, for scales that a frame does not hold ready."""

from collections.abc import Iterable, Iterator

import numpy as np

from wvc.runtime.types import Array


def halve(strips: Iterable[Array], indexed: bool) -> Iterator[Array]:
    """Each 2 x 2 square becomes its mean, or its first sample if samples are labels. Odd edges are repeated."""
    left_over: Array | None = None
    for strip in strips:
        if left_over is not None:
            strip = np.concatenate([left_over, strip])
        even = len(strip) // 2 * 2
        left_over = strip[even:].copy() if even < len(strip) else None
        if even:
            yield _halve_pairs(strip[:even], indexed)
    if left_over is not None:
        yield _halve_pairs(left_over.repeat(2, axis=0), indexed)


def _halve_pairs(rows: Array, indexed: bool) -> Array:
    if indexed or rows.dtype.kind == "b":
        return rows[::2, ::2].copy()
    if rows.shape[1] % 2:
        rows = np.concatenate([rows, rows[:, -1:]], axis=1)
    corners = rows[::2, ::2], rows[::2, 1::2], rows[1::2, ::2], rows[1::2, 1::2]
    mean: Array
    if rows.dtype.kind == "f":
        with np.errstate(all="ignore"):
            a, b, c, d = (corner.astype(np.float64) / 4 for corner in corners)
            mean = ((a + b) + (c + d)).astype(rows.dtype)
        mean[np.isnan(mean)] = np.nan  # which payload survives a sum differs from loop to loop
    else:  # in two parts, since the sum may not fit the type
        mean = sum(corner >> 2 for corner in corners) + (
            np.add.reduce([c & 3 for c in corners], dtype=rows.dtype) + 2 >> 2
        )
    return mean
