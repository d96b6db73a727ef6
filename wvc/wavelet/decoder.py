"""Schedules the inverse engines: a stage runs the coarser one only until its line buffer holds a step's rows."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.layout import ceil_div, word_components, word_type
from wvc.errors import DamageError
from wvc.kernels import BorrowedWorkspace, native, use_simd
from wvc.line_buffer import LineBuffer
from wvc.parallel import Job, Pace, run_in_order
from wvc.types import Array, Data
from wvc.wavelet.stages import Stage, line_windows, native_stage, new_lines, pixel_windows

_COLUMN_LAG = 16  # kColumnLag in native/transform/inverse_engine.h


def _support(wanted: range, size: int) -> range:
    """The coefficients that the `wanted` samples of a signal of `size` are made from."""
    return range(max(wanted.start // 2 - 2, 0), min((wanted.stop + 1) // 2 + 2, (size + 1) // 2))


def _blocks(samples: range, block: int) -> range:
    return range(samples.start // block, ceil_div(samples.stop, block))


class WaveletDecoder:
    """One stage over one rectangle, which draws its LL rows from the next coarser one."""

    def __init__(
        self, fetcher: TileFetcher, stages: list[Stage], rows: range, columns: range, gives_pixels: bool = True
    ) -> None:
        self._fetcher = fetcher
        self._layout = layout = fetcher.frame.layout
        self._stage = stage = stages[0]
        self._gives_pixels = gives_pixels
        # What is needed of the fine side, and then of each level's bands.
        self._rows, self._columns = [rows], [columns]
        for depth in range(stage.depth):
            self._rows.append(_support(self._rows[-1], -(-stage.height >> depth)))
            self._columns.append(_support(self._columns[-1], -(-stage.width >> depth)))
        self._steps = _blocks(self._rows[-1], stage.tier.block_height)
        self._coarser = None
        if stage.depth:
            self._coarser = WaveletDecoder(fetcher, stages[1:], self._rows[-1], self._columns[-1], False)
        bounds = (rows.start, rows.stop), (columns.start, columns.stop)
        simd = use_simd()
        self._engines = [
            native.Decoder(native_stage(layout, stage, layer, gives_pixels), simd, *bounds) for layer in layout.layers
        ]

    def steps_by_tier(self) -> dict[int, range]:
        return {self._stage.tier.number: self._steps, **(self._coarser.steps_by_tier() if self._coarser else {})}

    def run(self, threads: int = 1, into: Array | None = None) -> Iterator[list[Array]]:
        """Yields the rows that each step completes; pixels come as one array for all layers."""
        if threads == 1 or len(self._steps) == 1:
            return (job(Pace()) for job in self._jobs(into))
        return run_in_order(self._jobs(into), min(threads, len(self._steps)))

    def _jobs(self, into: Array | None) -> Iterator[Job[list[Array]]]:
        top, last = self._rows[0].start, self._steps[-1]
        lows = self._low_windows()
        for step in self._steps:
            # A stage of one step, as in small images, does not pay for a separate flush.
            flush = len(self._steps) == 1
            bottom = self._rows[0].stop if flush else max(self._rows_done(step), top)
            yield partial(self._run_step, step, next(lows), self._fetch(step), range(top, bottom), into, flush)
            top = bottom
        if top < self._rows[0].stop:
            yield partial(self._run_step, last + 1, [], [], range(top, self._rows[0].stop), into, True)

    def _rows_done(self, step: int) -> int:
        done = min((step + 1) * self._stage.tier.block_height, self._rows[-1].stop)
        for rows in reversed(self._rows[:-1]):
            done = min(2 * done - self._stage.lag, rows.stop)
        return done

    def _low_windows(self) -> Iterator[list[native.Window]]:
        if self._coarser is None:
            yield from ([] for _ in self._steps)
            return
        rows, height = self._rows[-1], self._stage.tier.block_height
        buffer = LineBuffer(rows.start, (min((step + 1) * height, rows.stop) for step in self._steps))
        for lines in self._coarser.run():
            for top, portion in buffer.push(lines):
                yield line_windows(portion, top, self._columns[-1].start)

    def _fetch(self, step: int) -> list[tuple[range, list[Data]]]:
        """For the coarser level's row of tiles and the two beneath it: the needed columns, and their tiles."""
        layout, stage = self._layout, self._stage
        layers = len(layout.layers)
        chunk_step, first = layout.tile_row(stage.tier, stage.level, step)[1:]
        needed = [(_blocks(self._columns[-1], layout.block_width), first)]
        if stage.depth == 2:
            columns = _blocks(self._columns[1], layout.block_width)
            rows = _blocks(self._rows[1], stage.tier.block_height)
            for row in (2 * step, 2 * step + 1):
                first = layout.tile_row(stage.tier, stage.level - 1, row).first
                needed.append((columns if row in rows else range(0), first))
        numbers = [range(first + columns.start * layers, first + columns.stop * layers) for columns, first in needed]
        tiles = self._fetcher.fetch(stage.tier, chunk_step, numbers)
        return [(columns, [tiles[n] for n in row]) for (columns, _), row in zip(needed, numbers, strict=True)]

    def _run_step(
        self,
        step: int,
        lows: list[native.Window],
        tile_rows: list[tuple[range, list[Data]]],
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
        first = self._columns[-1].start // layout.block_width
        reach = min(columns.stop + _COLUMN_LAG * bool(stage.depth), stage.width)
        units = product(range(layers), range(first, ceil_div(reach, layout.block_width << stage.depth)))
        with BorrowedWorkspace() as workspace:
            for layer, column in pace.behind(units):
                tiles = [
                    row[(place - held.start) * layers + layer] if place in held else None
                    for index, (held, row) in enumerate(tile_rows)
                    for place in ((2 * column, 2 * column + 1) if index else (column,))
                ]
                try:
                    low = lows[layer] if lows else None
                    self._engines[layer].run(workspace, step, column, tiles, low, targets[layer], flush)
                except native.DamagedTile as why:
                    place = self._fetcher.frame.place(stage.tier, step, column * layers)
                    raise DamageError(f"a tile is malformed in {place}: {why}") from None
        return result
