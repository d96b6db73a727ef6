"""Schedules the forward engines: each stage runs as soon as its line buffer holds a block row's rows."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

from wvc.container.layout import Layout, reduced
from wvc.methods.interface import Recipe, RowSink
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
from wvc.runtime.kernels import BorrowedWorkspace, native, use_simd
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.threads import Pace, Pipeline
from wvc.runtime.types import Array

_REREAD_ROWS = 4  # above a block row's blocks, for each level to settle


class _Coded(NamedTuple):
    block_row: int
    tiles: list[bytes]
    low: list[Array]


class WaveletEncoder:
    def __init__(self, layout: Layout, recipe: Recipe, sink: RowSink, threads: int) -> None:
        self._codec = SampleCodec(layout.header, word_type(layout.header))
        self._finest = StageEncoder(layout, recipe, sink, threads, plan_stages(layout))

    def push(self, samples: Array) -> None:
        self._finest.push([self._codec.to_words(samples)])

    def pull(self, image: Array) -> None:
        self._finest.pull(lambda top, bottom: self._codec.to_words(image[top:bottom]))

    def close(self) -> None:
        self._finest.close()


class StageEncoder:
    """One stage, which feeds its LL rows to the next coarser one. Only the finest uses threads."""

    def __init__(self, layout: Layout, recipe: Recipe, sink: RowSink, threads: int, stages: list[Stage]) -> None:
        self._layout = layout
        self._sink = sink
        self._stage, *coarser = stages
        self._coarser = StageEncoder(layout, recipe, sink, 1, coarser) if coarser else None
        self._takes_pixels = self._stage.level == self._stage.depth and (self._stage.depth or not layout.header.levels)
        self._engines = [
            native.Encoder(
                native_stage(layout, self._stage, layer, bool(self._takes_pixels), recipe.roundings), use_simd()
            )
            for layer in layout.layers
        ]
        self._block_rows = range(layout.rows(self._stage.tier, self._stage.level))
        self._buffer = LineBuffer(0, map(self._stage.rows_needed, self._block_rows), owned=not self._takes_pixels)
        self._next_row = 0
        self._pipeline = Pipeline[_Coded](min(threads, len(self._block_rows)))

    def push(self, layers: list[Array]) -> None:
        """Overlap read-back: takes each row once, in order. Pixels come as one array for all layers."""
        for top, portion in self._buffer.push(layers):
            self._submit(top, portion, read_back=True)
            del portion  # before the buffer allocates the next

    def pull(self, read_rows: Callable[[int, int], Array]) -> None:
        """Redundant source read: each block row reads all the rows that it depends on, and needs no other block row."""
        stage = self._stage
        for block_row in self._block_rows:
            top = max((block_row * stage.tier.block_height << stage.depth) - _REREAD_ROWS * (2**stage.depth - 1), 0)
            self._submit(top, [read_rows(top, stage.rows_needed(block_row))], read_back=False)

    def close(self) -> None:
        self._pipeline.close()

    def _submit(self, top: int, rows: list[Array], read_back: bool) -> None:
        sources = pixel_windows(self._layout, rows[0], top, 0) if self._takes_pixels else line_windows(rows, top, 0)
        due = self._pipeline.submit(partial(self._run_block_row, self._next_row, sources, read_back))
        self._next_row += 1
        for coded in due:
            self._deliver(coded)
        if self._next_row == len(self._block_rows):
            for coded in self._pipeline.drain():
                self._deliver(coded)

    def _deliver(self, coded: _Coded) -> None:
        self._sink(self._stage.tier, coded.block_row, coded.tiles)
        if self._coarser:
            self._coarser.push(coded.low)

    def _run_block_row(self, block_row: int, sources: list[native.Window], read_back: bool, pace: Pace) -> _Coded:
        layout, stage = self._layout, self._stage
        top = block_row * stage.tier.block_height
        low: list[Array] = []
        if stage.depth:
            rows = min(stage.tier.block_height, reduced(stage.height, stage.depth) - top)
            low = new_lines(layout, rows, reduced(stage.width, stage.depth))
        lows = line_windows(low, top, 0)

        units = product(range(layout.columns(stage.level)), range(len(layout.layers)))
        with BorrowedWorkspace() as workspace:
            runs = {
                (column, layer): self._engines[layer].run(
                    workspace, block_row, column, sources[layer], lows[layer] if lows else None, read_back
                )
                for column, layer in (pace.behind(units) if read_back else pace.free(units))
            }

        tiles = [run[0] for run in runs.values()]
        if stage.depth == 2:
            halves = range(min(layout.rows(stage.tier, stage.level - 1) - 2 * block_row, 2))
            places = product(halves, range(layout.columns(stage.level - 1)), range(len(layout.layers)))
            tiles += [runs[column // 2, layer][1 + 2 * half + column % 2] for half, column, layer in places]
        return _Coded(block_row, tiles, low)
