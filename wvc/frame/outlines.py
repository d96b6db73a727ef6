"""Mends the outlines of transparent shapes at reduced size.

A wavelet's low band mixes in the colours that transparent pixels hide, which would show as a fringe. So the pixels
along outlines are made again from the full-size ones, each of which counts as much as it shows.
"""

from collections.abc import Callable, Iterator

import numpy as np

from wvc.container.header import FrameHeader
from wvc.container.layout import reduced
from wvc.frame.shrinking import alpha_weights
from wvc.methods.holes.values import holes_of
from wvc.runtime.types import Array

_GAP = 512  # full-size columns that are cheaper to decode than to begin again after

FullSize = Callable[[range, range], Iterator[Array]]


def with_margin(wanted: range, size: int) -> range:
    return range(max(wanted.start - 1, 0), min(wanted.stop + 1, size))


def mend_outlines(
    strips: Iterator[Array], rows: range, columns: range, level: int, header: FrameHeader, full_size: FullSize
) -> Iterator[Array]:
    """Gives `rows` and `columns` of a level, from strips that have them `with_margin`."""
    top, left = max(rows.start - 1, 0), max(columns.start - 1, 0)  # of `window`
    across, done = slice(columns.start - left, columns.stop - left), rows.start
    window: Array | None = None
    for strip in strips:
        window = strip if window is None else np.concatenate([window, strip])
        bottom = top + len(window)
        ready = min(bottom - (bottom < reduced(header.height, level)), rows.stop)
        if ready > done:
            part = np.s_[done - top : ready - top, across]
            mended = window[part].copy()
            _mend(mended, _near_outlines(window[:, :, -1])[part], done, columns.start, level, header, full_size)
            yield mended
            window, top, done = window[ready - 1 - top :], ready - 1, ready


def _near_outlines(alpha: Array) -> Array:
    """Where the 3 x 3 pixels around are neither all opaque nor all transparent."""

    def widened(marks: Array) -> Array:
        marks = np.pad(marks, 1)
        marks = marks[:-2] | marks[1:-1] | marks[2:]
        return np.asarray(marks[:, :-2] | marks[:, 1:-1] | marks[:, 2:])

    return np.asarray(widened(alpha > 0) & widened(alpha < np.iinfo(alpha.dtype).max))


def _mend(
    strip: Array, marked: Array, top: int, left: int, level: int, header: FrameHeader, full_size: FullSize
) -> None:
    found = np.flatnonzero(marked.any(axis=0))
    for group in np.split(found, np.flatnonzero(np.diff(found) > max(_GAP >> level, 1)) + 1) if found.size else []:
        across = slice(int(group[0]), int(group[-1]) + 1)
        rows = np.flatnonzero(marked[:, across].any(axis=1))
        down = slice(int(rows[0]), int(rows[-1]) + 1)
        row_edges = _edges(top + down.start, top + down.stop, level, header.height, header)
        column_edges = _edges(left + across.start, left + across.stop, level, header.width, header)
        sums, weights = _weighted_sums(full_size, row_edges, column_edges, header)
        part, known = strip[down, across], marked[down, across, np.newaxis] & (weights > 0)
        means = ((sums + weights // 2) // np.maximum(weights, 1)).astype(strip.dtype)
        if header.holes:
            holes_of(header).avoid(means)
            known &= ~holes_of(header).among(part)
        np.copyto(part, means, where=known)


def _edges(start: int, stop: int, level: int, size: int, header: FrameHeader) -> Array:
    """Of the full-size samples around the centre of each sample of a level."""
    lead = 0 if header.wavelet == "haar" else 1 << level >> 1
    return ((np.arange(start, stop + 1, dtype=np.int64) << level) - lead).clip(0, size)


def _weighted_sums(full_size: FullSize, row_edges: Array, column_edges: Array, header: FrameHeader) -> Array:
    """Between the edges: of the samples times their weights, and of the weights."""
    sums = np.zeros((2, len(row_edges) - 1, len(column_edges) - 1, header.components), np.uint64)
    top = int(row_edges[0])
    for strip in full_size(range(top, int(row_edges[-1])), range(int(column_edges[0]), int(column_edges[-1]))):
        owners = np.searchsorted(row_edges, np.arange(top, top + len(strip)), "right") - 1
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        weights = alpha_weights(strip, holes_of(header) if header.holes else None)
        for total, terms in zip(sums, (strip * weights, weights), strict=True):
            down = np.add.reduceat(terms, starts, axis=0, dtype=np.uint64)
            total[owners[starts]] += np.add.reduceat(down, column_edges[:-1] - column_edges[0], axis=1)
        top += len(strip)
    return sums
