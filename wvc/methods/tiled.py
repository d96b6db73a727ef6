"""Rows of independent tiles, in both directions, for the methods that have one tier of them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.layout import Layout, ceil_div
from wvc.methods.interface import RowSink
from wvc.methods.words import SampleCodec
from wvc.runtime.errors import DamageError
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.threads import Pace, Pipeline, run_in_order
from wvc.runtime.types import Array, Data

# Both are called on any thread, with arrays of words: (rows, columns, components). An empty tile is all zero.
PackTile = Callable[[Array], bytes]
UnpackTile = Callable[[Data, Array], None]  # fills the array, or raises ValueError with the cause


class TiledEncoder:
    def __init__(self, layout: Layout, sink: RowSink, threads: int, words: SampleCodec, pack: PackTile) -> None:
        self._words, self._pack = words, pack
        self._layout = layout
        self._sink = sink
        self._tier = tier = layout.tiers[0]
        ends = (min((block_row + 1) * tier.block_height, layout.header.height) for block_row in range(tier.block_rows))
        self._buffer = LineBuffer(0, ends, owned=False)
        self._pipeline = Pipeline[tuple[int, list[bytes]]](min(threads, tier.block_rows))

    def push(self, samples: Array) -> None:
        for top, (words,) in self._buffer.push([self._words.to_words(samples)]):
            self._submit(top, words)

    def pull(self, image: Array) -> None:
        for top in range(0, len(image), self._tier.block_height):
            self._submit(top, self._words.to_words(image[top : top + self._tier.block_height]))

    def close(self) -> None:
        self._pipeline.close()

    def _submit(self, top: int, words: Array) -> None:
        block_row = top // self._tier.block_height
        due = self._pipeline.submit(partial(self._pack_row, block_row, words))
        if block_row == self._tier.block_rows - 1:
            due += self._pipeline.drain()
        for row in due:
            self._sink(self._tier, *row)

    def _pack_row(self, block_row: int, words: Array, pace: Pace) -> tuple[int, list[bytes]]:
        width = self._layout.block_width
        return block_row, [
            self._pack(words[:, left : left + width]) for left in pace.free(range(0, words.shape[1], width))
        ]


class TiledDecoder:
    def __init__(
        self, layout: Layout, fetcher: TileFetcher, rows: range, columns: range, words: SampleCodec, unpack: UnpackTile
    ) -> None:
        self._words, self._unpack = words, unpack
        self._fetcher = fetcher
        self._layout = layout
        self._tier = tier = layout.tiers[0]
        self._rows, self._columns = rows, columns
        self._block_rows = range(rows.start // tier.block_height, ceil_div(rows.stop, tier.block_height))
        self._tiles = range(columns.start // layout.block_width, ceil_div(columns.stop, layout.block_width))

    def block_rows_by_tier(self) -> dict[int, range]:
        return {0: self._block_rows}

    def strips(self, threads: int) -> Iterator[Array]:
        return self._words.strips(partial(self._run, threads))

    def read_into(self, image: Array, threads: int) -> None:
        self._words.read_into(image, partial(self._run, threads))

    def _run(self, threads: int, into: Array | None) -> Iterator[Array]:
        jobs = (
            partial(self._unpack_row, block_row, self._fetcher.fetch(self._tier, block_row, [self._tiles]), into)
            for block_row in self._block_rows
        )
        return run_in_order(jobs, min(threads, len(self._block_rows)))

    def _unpack_row(self, block_row: int, tiles: dict[int, Data], into: Array | None, pace: Pace) -> Array:
        header, width, columns = self._layout.header, self._layout.block_width, self._columns
        top = block_row * self._tier.block_height
        height = min(self._tier.block_height, header.height - top)
        first, last = max(top, self._rows.start), min(top + height, self._rows.stop)
        if into is None:
            words = np.empty((last - first, len(columns), header.components), self._words.word_type)
        else:
            words = into[first - self._rows.start : last - self._rows.start]
        for number in pace.free(self._tiles):
            left, right = number * width, min((number + 1) * width, header.width)
            start, stop = max(left, columns.start), min(right, columns.stop)
            part = words[:, start - columns.start : stop - columns.start]
            if not tiles[number]:
                part[:] = 0
                continue
            shape = height, right - left, header.components
            tile = part if part.shape == shape else np.empty(shape, words.dtype)
            try:
                self._unpack(tiles[number], tile)
            except ValueError as why:
                place = self._fetcher.frame.place(self._tier, block_row, number)
                raise DamageError(f"a tile is malformed in {place}: {why}") from None
            if tile is not part:
                part[:] = tile[first - top : last - top, start - left : stop - left]
        return words
