"""Rows of direct tiles, in both directions."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.layout import Layout, Tier, ceil_div
from wvc.runtime.errors import DamageError
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.threads import Pace, Pipeline, run_in_order
from wvc.runtime.types import Array, Data


def working_bytes(layout: Layout, columns: int) -> int:
    """An upper estimate of what one thread needs to work on a strip `columns` wide."""
    header = layout.header
    rows = min(layout.tiers[0].block_height, header.height)
    return rows * (3 * columns + 6 * min(header.block_size, header.width)) * header.components * header.dtype.itemsize


class DirectEncoder:
    def __init__(self, layout: Layout, sink: Callable[[Tier, int, list[bytes]], None], threads: int) -> None:
        self._layout = layout
        self._sink = sink
        self._tier = tier = layout.tiers[0]
        self._ends = (min((step + 1) * tier.block_height, layout.header.height) for step in range(tier.steps))
        self._buffer = LineBuffer(0, self._ends, owned=False)
        self._pipeline = Pipeline[tuple[int, list[bytes]]](min(threads, tier.steps))

    def push(self, layers: list[Array]) -> None:
        for top, (words,) in self._buffer.push(layers):
            self._submit(top, words)

    def pull(self, read_rows: Callable[[int, int], Array]) -> None:
        height = self._layout.header.height
        for top in range(0, height, self._tier.block_height):
            self._submit(top, read_rows(top, min(top + self._tier.block_height, height)))

    def close(self) -> None:
        self._pipeline.close()

    def _submit(self, top: int, words: Array) -> None:
        step = top // self._tier.block_height
        due = self._pipeline.submit(partial(self._pack_row, step, words))
        if step == self._tier.steps - 1:
            due += self._pipeline.drain()
        for row in due:
            self._sink(self._tier, *row)

    def _pack_row(self, step: int, words: Array, pace: Pace) -> tuple[int, list[bytes]]:
        from wvc.methods.direct.tiles import pack_tile

        width = self._layout.block_width
        return step, [pack_tile(words[:, left : left + width]) for left in pace.free(range(0, words.shape[1], width))]


class DirectDecoder:
    def __init__(self, fetcher: TileFetcher, rows: range, columns: range) -> None:
        self._fetcher = fetcher
        self._layout = layout = fetcher.frame.layout
        self._tier = tier = layout.tiers[0]
        self._rows, self._columns = rows, columns
        self._steps = range(rows.start // tier.block_height, ceil_div(rows.stop, tier.block_height))
        self._tiles = range(columns.start // layout.block_width, ceil_div(columns.stop, layout.block_width))

    def steps_by_tier(self) -> dict[int, range]:
        return {0: self._steps}

    def run(self, threads: int = 1, into: Array | None = None) -> Iterator[list[Array]]:
        jobs = (
            partial(self._unpack_row, step, self._fetcher.fetch(self._tier, step, [self._tiles]), into)
            for step in self._steps
        )
        return run_in_order(jobs, min(threads, len(self._steps)))

    def _unpack_row(self, step: int, tiles: dict[int, Data], into: Array | None, pace: Pace) -> list[Array]:
        from wvc.methods.direct.tiles import unpack_tile

        header, width, columns = self._layout.header, self._layout.block_width, self._columns
        dtype = np.dtype(f"u{header.dtype.itemsize}")
        top = step * self._tier.block_height
        height = min(self._tier.block_height, header.height - top)
        first, last = max(top, self._rows.start), min(top + height, self._rows.stop)
        if into is None:
            words = np.empty((last - first, len(columns), header.components), dtype)
        else:
            words = into[first - self._rows.start : last - self._rows.start]
        for number in pace.free(self._tiles):
            left, right = number * width, min((number + 1) * width, header.width)
            try:
                tile = unpack_tile(tiles[number], (height, right - left, header.components), dtype)
            except ValueError as why:
                place = self._fetcher.frame.place(self._tier, step, number)
                raise DamageError(f"a tile is malformed in {place}: {why}") from None
            start, stop = max(left, columns.start), min(right, columns.stop)
            words[:, start - columns.start : stop - columns.start] = tile[
                first - top : last - top, start - left : stop - left
            ]
        return [words]
