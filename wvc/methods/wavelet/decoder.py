"""Schedules the inverse engines: a stage runs the coarser one only until its line buffer holds a block row's rows."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.layout import Layout, word_components
from wvc.methods.wavelet.stages import TileRows, plan_stages, sample_codec, work_through
from wvc.runtime.errors import DamageError
from wvc.runtime.kernels import give_back, native, take_workspace, use_simd
from wvc.runtime.types import Array, Data

_Tiles = tuple[TileRows, dict[int, Data]]  # how a block row's tiles lie, and those that are needed


class WaveletDecoder:
    def __init__(self, layout: Layout, fetcher: TileFetcher, level: int, rows: range, columns: range) -> None:
        self._layout = layout
        self._fetcher = fetcher
        self._codec = sample_codec(layout)
        self._rows, self._columns = rows, columns
        self._stages = stages = plan_stages(layout, level)
        engine = native.Decoder(stages[0].kernels, use_simd(), (rows.start, rows.stop), (columns.start, columns.stop))
        self._engines = [engine]
        for stage in stages[1:]:
            self._engines.append(engine := native.Decoder(stage.kernels, engine))

    def block_rows_by_tier(self) -> dict[int, range]:
        return {stage.tier.number: engine.block_rows for stage, engine in zip(self._stages, self._engines, strict=True)}

    def strips(self, threads: int) -> Iterator[Array]:
        return self._codec.strips(partial(self._words, threads))

    def read_into(self, image: Array, threads: int) -> None:
        self._codec.read_into(image, partial(self._words, threads))

    def _words(self, threads: int, into: Array | None) -> Iterator[Array]:
        """The rows that each block row completes."""
        engine, done = self._engines[0], 0
        block_rows, row_shape = engine.block_rows, (len(self._columns), word_components(self._layout.header))
        # Only a stream of several strips pays for a flush of its own.
        flush_at = block_rows.stop - (into is not None or len(block_rows) == 1)

        def fetch() -> _Tiles:
            if threads == 1:
                self._fill(0, threads)  # before the tiles take their memory
            return self._fetch(0, engine.block_row)

        def prepare() -> None:
            """What one thread has to do alone, it does while the others decode their first tiles."""
            self._fill(0, threads)
            engine.open_line_buffer()
            if threads > 1 and into is not None and done < len(self._rows):
                fetched.append(self._fetch(0, engine.block_row + 1))

        fetched = [fetch()]  # a stream that only claims to be wide fails here, before a strip is allocated
        while done < len(self._rows):
            flush = engine.block_row == flush_at
            top, done = done, done + engine.rows_made(flush)
            # Before the next tiles, which would split the memory that an earlier strip has left.
            words = np.empty((done - top, *row_shape), self._codec.word_type) if into is None else into[top:done]
            tiles = fetched.pop() if fetched else fetch()
            self._run(0, tiles, words, flush, threads, prepare)
            del tiles
            yield words
            del words  # before the next are allocated

    def _fill(self, number: int, threads: int) -> None:
        """A stage's line buffer, for its next block row."""
        while not self._engines[number].is_ready:
            self._fill(number + 1, threads)
            coarser = self._engines[number + 1]
            tiles, is_last = (
                self._fetch(number + 1, coarser.block_row),
                coarser.block_row + 1 == coarser.block_rows.stop,
            )
            self._run(number + 1, tiles, None, is_last, threads, coarser.open_line_buffer)

    def _fetch(self, number: int, block_row: int) -> _Tiles:
        stage = self._stages[number]
        tile_rows = stage.tile_rows(block_row)
        needed = self._engines[number].needed_tiles(block_row, tile_rows)
        return tile_rows, self._fetcher.fetch(stage.tier, block_row, needed) if needed else {}

    def _run(
        self, number: int, tiles: _Tiles, words: Array | None, flush: bool, threads: int, prepare: Callable[[], None]
    ) -> None:
        """Only the finest stage makes `words`."""
        engine, workspace = self._engines[number], take_workspace()
        work_through(engine, engine.start(*tiles, words, flush, threads, workspace), workspace, prepare)
        give_back(workspace)
        try:
            engine.finish()
        except native.DamagedTile as why:
            place = self._fetcher.frame.place(self._stages[number].tier, engine.block_row, engine.failed_tile)
            raise DamageError(f"a tile is malformed in {place}: {why}") from None
