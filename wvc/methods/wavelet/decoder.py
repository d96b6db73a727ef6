"""Schedules the inverse engines: a stage runs the coarser one only until its line buffer holds a block row's rows."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.layout import Layout, ceil_div, reduced, word_components
from wvc.methods.wavelet.stages import (
    Stage,
    line_windows,
    native_stage,
    new_lines,
    pixel_windows,
    plan_stages,
    word_type,
)
from wvc.methods.words import SampleCodec
from wvc.runtime.errors import DamageError
from wvc.runtime.kernels import BorrowedWorkspace, native, use_simd
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.threads import Job, Pace, run_in_order
from wvc.runtime.types import Array, Data


class _Tiles(NamedTuple):
    """Those of one block row that are needed."""

    by_number: dict[int, Data]
    firsts: list[int]  # the numbers at which the coarser level's row begins, and the two beneath it


def _support(wanted: range, size: int) -> range:
    """The coefficients that the `wanted` samples of a signal of `size` are made from."""
    return range(max(wanted.start // 2 - 2, 0), min((wanted.stop + 1) // 2 + 2, (size + 1) // 2))


def _blocks(samples: range, block: int) -> range:
    return range(samples.start // block, ceil_div(samples.stop, block))


class WaveletDecoder:
    def __init__(self, layout: Layout, fetcher: TileFetcher, level: int, rows: range, columns: range) -> None:
        self._codec = SampleCodec(layout.header, word_type(layout.header))
        self._finest = StageDecoder(layout, fetcher, plan_stages(layout, level), rows, columns)

    def block_rows_by_tier(self) -> dict[int, range]:
        return self._finest.block_rows_by_tier()

    def strips(self, threads: int) -> Iterator[Array]:
        return self._codec.strips(partial(self._words, threads))

    def read_into(self, image: Array, threads: int) -> None:
        self._codec.read_into(image, partial(self._words, threads))

    def _words(self, threads: int, into: Array | None) -> Iterator[Array]:
        return (words for (words,) in self._finest.run(threads, into))


class StageDecoder:
    """One stage over one rectangle, which draws its LL rows from the next coarser one."""

    def __init__(
        self,
        layout: Layout,
        fetcher: TileFetcher,
        stages: list[Stage],
        rows: range,
        columns: range,
        finer: "StageDecoder | None" = None,
    ) -> None:
        self._fetcher = fetcher
        self._layout = layout
        self._stage = stage = stages[0]
        self._gives_pixels = gives_pixels = finer is None
        self._simd: bool = finer._simd if finer else use_simd()
        # What is needed of the fine side, and then of each level's bands.
        self._rows, self._columns = [rows], [columns]
        for depth in range(stage.depth):
            self._rows.append(_support(self._rows[-1], reduced(stage.height, depth)))
            self._columns.append(_support(self._columns[-1], reduced(stage.width, depth)))
        self._block_rows = _blocks(self._rows[-1], stage.tier.block_height)
        self._coarser = None
        if stage.depth:
            self._coarser = StageDecoder(layout, fetcher, stages[1:], self._rows[-1], self._columns[-1], self)
        bounds = (rows.start, rows.stop), (columns.start, columns.stop)
        self._engines = [
            native.Decoder(native_stage(layout, stage, layer, gives_pixels), self._simd, *bounds)
            for layer in layout.layers
        ]

    def block_rows_by_tier(self) -> dict[int, range]:
        return {
            self._stage.tier.number: self._block_rows,
            **(self._coarser.block_rows_by_tier() if self._coarser else {}),
        }

    def run(self, threads: int = 1, into: Array | None = None) -> Iterator[list[Array]]:
        """Yields the rows that each block row completes; pixels come as one array for all layers."""
        # A row follows one unit behind the row above, so no more rows run at once than a row has units.
        units = len(self._engines) * len(_blocks(self._columns[-1], self._layout.block_width))
        return run_in_order(self._jobs(into), min(threads, len(self._block_rows), units))

    def _jobs(self, into: Array | None) -> Iterator[Job[list[Array]]]:
        top, last = self._rows[0].start, self._block_rows[-1]
        lows = self._low_windows()
        for block_row in self._block_rows:
            # A stage of one block row, as in small images, does not pay for a separate flush.
            flush = len(self._block_rows) == 1
            bottom = self._rows[0].stop if flush else max(self._rows_done(block_row), top)
            yield partial(
                self._run_block_row, block_row, next(lows), self._fetch(block_row), range(top, bottom), into, flush
            )
            top = bottom
        if top < self._rows[0].stop:
            yield partial(self._run_block_row, last + 1, [], _Tiles({}, []), range(top, self._rows[0].stop), into, True)

    def _rows_done(self, block_row: int) -> int:
        done = min((block_row + 1) * self._stage.tier.block_height, self._rows[-1].stop)
        for rows in reversed(self._rows[:-1]):
            done = min(2 * done - self._stage.lag, rows.stop)
        return done

    def _low_windows(self) -> Iterator[list[native.Window]]:
        if self._coarser is None:
            yield from ([] for _ in self._block_rows)
            return
        rows, height = self._rows[-1], self._stage.tier.block_height
        buffer = LineBuffer(rows.start, (min((block_row + 1) * height, rows.stop) for block_row in self._block_rows))
        for lines in self._coarser.run():
            for top, portion in buffer.push(lines):
                yield line_windows(portion, top, self._columns[-1].start)

    def _fetch(self, block_row: int) -> _Tiles:
        layout, stage = self._layout, self._stage
        _, chunk_row, first = layout.tile_row(stage.tier, stage.level, block_row)
        firsts, wanted = [first], [self._numbers(first, self._columns[-1])]
        if stage.depth == 2:
            rows = _blocks(self._rows[1], stage.tier.block_height)
            for row in (2 * block_row, 2 * block_row + 1):
                firsts.append(layout.tile_row(stage.tier, stage.level - 1, row).first)
                if row in rows:
                    wanted.append(self._numbers(firsts[-1], self._columns[1]))
        return _Tiles(self._fetcher.fetch(stage.tier, chunk_row, wanted), firsts)

    def _numbers(self, first: int, columns: range) -> range:
        """Of the tiles that hold `columns`, in the row that begins with tile `first`."""
        blocks, layers = _blocks(columns, self._layout.block_width), len(self._engines)
        return range(first + blocks.start * layers, first + blocks.stop * layers)

    def _run_block_row(
        self,
        block_row: int,
        lows: list[native.Window],
        tiles: _Tiles,
        rows: range,
        into: Array | None,
        flush: bool,
        pace: Pace,
    ) -> list[Array]:
        layout, stage, columns = self._layout, self._stage, self._columns[0]
        if not self._gives_pixels:
            result = new_lines(layout, len(rows), len(columns))
            targets = line_windows(result, rows.start, columns.start)
        else:
            if into is None:
                words = np.empty((len(rows), len(columns), word_components(layout.header)), word_type(layout.header))
            else:
                words = into[rows.start - self._rows[0].start : rows.stop - self._rows[0].start]
            result, targets = [words], pixel_windows(layout, words, rows.start, columns.start)

        layers = len(layout.layers)
        start = self._columns[-1].start // layout.block_width
        reach = min(columns.stop + native.COLUMN_LAG * bool(stage.depth), stage.width)
        units = product(range(layers), range(start, ceil_div(reach, layout.block_width << stage.depth)))
        with BorrowedWorkspace() as workspace:
            for layer, column in pace.behind(units):
                # Past the end of a row these are other tiles, which the engine does not look at.
                numbers = [first + column * layers + layer for first in tiles.firsts[:1]]
                for first in tiles.firsts[1:]:
                    numbers += first + 2 * column * layers + layer, first + (2 * column + 1) * layers + layer
                data = list(map(tiles.by_number.get, numbers))
                try:
                    low = lows[layer] if lows else None
                    self._engines[layer].run(workspace, block_row, column, data, low, targets[layer], flush)
                except native.DamagedTile as why:
                    place = self._fetcher.frame.place(stage.tier, block_row, column * layers)
                    raise DamageError(f"a tile is malformed in {place}: {why}") from None
        return result
