"""Samples that are missing: those with the no-data value, and those that a mask hides."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from wvc_cli.frames import colours
from wvc_cli.frames.frame import Array, Frame, strip_rows


def as_sample(text: str, dtype: np.dtype[Any]) -> float | None:
    """The number in `text`, if a sample of this type can have it."""
    try:
        value = int(text) if text.strip().lstrip("+-").isdecimal() else float(text.replace(",", "."))
    except ValueError:
        return None
    if dtype.kind == "f":
        # The largest float is a favourite, and is often written with too few digits.
        largest = float(np.finfo(dtype).max)
        if abs(abs(value) / largest - 1) < 1e-5:
            return largest if value > 0 else -largest
        return None if largest < abs(value) < np.inf else float(dtype.type(value))
    is_held = dtype.kind in "iu" and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max and value == int(value)
    return int(value) if is_held else None


def among(samples: Array, frame: Frame) -> Array:
    """Which of these samples of the frame have its no-data value, or are NaN."""
    found: Array = samples != samples
    return found | (samples == frame.dtype.type(frame.info["nodata"])) if "nodata" in frame.info else found


def value_under(frame: Frame, mask: Frame) -> float | None:
    """The value of all the samples that the mask hides, if they have one that no other sample has."""
    value, rows = None, strip_rows(frame.row_bytes)
    for strip, shown in zip(frame.strips_of(rows), mask.strips_of(rows), strict=True):
        if not shown.all():
            value = strip[shown[:, :, 0] == 0][0, 0].item()
            break
    if value is None or frame.dtype == bool:
        return None
    pairs = zip(frame.strips_of(rows), mask.strips_of(rows), strict=True)
    marked = frame.with_items(nodata=value)
    return value if all((among(strip, marked) == (shown == 0)).all() for strip, shown in pairs) else None


def shrunk(frame: Frame, mask: Frame | None, rows: Array, columns: Array, are_labels: bool) -> Frame:
    """Each cell's mean, or its highest label, of the samples that are not missing. Slower than a Reader's scales.

    The cells begin at these rows and columns.
    """
    together = max(strip_rows(8 * frame.row_bytes) * len(rows) // frame.height, 1)

    def shrink(strip: Array, shown: Array | bool, tops: Array) -> Array:
        def by_cells(samples: Array, join: np.ufunc = np.add, dtype: DTypeLike = np.float64) -> Array:
            lines = [join.reduce(cell, 0, dtype) for cell in np.split(samples, tops[1:])]  # faster than reduceat
            return join.reduceat(lines, columns, 1, dtype)

        is_there = (shown != 0) & ~among(strip, frame)
        if is_there.all():
            sizes = np.outer(np.diff(tops, append=len(strip)), np.diff(columns, append=frame.width))
            counts, present = sizes[:, :, np.newaxis], strip
        else:
            counts, present = by_cells(is_there), np.where(is_there, strip, False)
        if are_labels:
            small = by_cells(present, np.maximum, frame.dtype)
        else:
            small = by_cells(present) / np.maximum(counts, 1)
            if frame.colours in ("LA", "RGBA") and frame.dtype.kind == "u":  # each pixel counts as much as it shows
                shares = present[:, :, -1:] * is_there[:, :, :-1].astype(np.float64)
                weights = by_cells(shares)
                np.divide(by_cells(present[:, :, :-1] * shares), weights, out=small[:, :, :-1], where=weights > 0)
            small = (small if frame.dtype.kind == "f" else np.rint(small)).astype(frame.dtype)
            if "nodata" in frame.info:
                small[among(small, frame)] += 1  # a mean must not become a hole
        return np.where(counts, small, strip[tops][:, columns])

    def strips() -> Iterator[Array]:
        tops = rows[::together]
        cells = (rows[first : first + together] - rows[first] for first in range(0, len(rows), together))
        return map(shrink, frame.strips_from(tops), mask.strips_from(tops) if mask else repeat(True), cells)

    return replace(frame, shape=(len(rows), len(columns), *frame.shape[2:]), strips=strips)


def with_alpha(frame: Frame, mask: Frame) -> Frame:
    """An unsigned frame in plain colours, transparent where the mask hides it."""
    frame = colours.widened(colours.stretched(frame), frame.colours.rstrip("A") + "A").without("nodata")
    rows = strip_rows(frame.row_bytes)

    def strips() -> Iterator[Array]:
        for strip, shown in zip(frame.strips_of(rows), mask.strips_of(rows), strict=True):
            yield np.concatenate([strip[:, :, :-1], strip[:, :, -1:] * (shown != 0)], axis=2)

    return replace(frame, strips=strips, scales=None)
