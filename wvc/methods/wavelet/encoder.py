"""Schedules the forward engines: each stage runs as soon as its line buffer holds a block row's rows."""

from wvc.container.layout import Layout, Tier
from wvc.methods.interface import Recipe, RowSink
from wvc.methods.wavelet.stages import plan_stages, sample_codec, work_through
from wvc.runtime.kernels import give_back, native, take_workspace, use_simd
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.types import Array


class WaveletEncoder:
    def __init__(self, layout: Layout, recipe: Recipe, sink: RowSink, threads: int) -> None:
        self._sink = sink
        self._threads = threads
        self._codec = sample_codec(layout)
        self._stages = plan_stages(layout, 0, recipe.roundings)
        self._engines: list[native.Encoder] = []
        engine, simd = None, use_simd()
        for stage in reversed(self._stages):
            self._engines.insert(0, engine := native.Encoder(stage.kernels, simd, engine))
        self._block_rows = range(self._stages[0].tier.block_rows)
        self._buffer: LineBuffer | None = None
        self._coded: list[tuple[Tier, int, list[bytes]]] = []  # and not yet given to the sink

    def push(self, samples: Array) -> None:
        """Overlap read-back: takes each row once, and keeps the details that are made ahead of their block row."""
        self._buffer = self._buffer or LineBuffer(0, map(self._engines[0].source_end, self._block_rows), False)
        for _, (words,) in self._buffer.push([self._codec.to_words(samples)]):
            self._run(0, words, read_back=True)
            self._deliver()
            del words  # before the buffer allocates the next

    def pull(self, image: Array) -> None:
        """Redundant source read: makes those details again, from the few rows that two block rows share."""
        for _ in self._block_rows:
            top, bottom = self._engines[0].source_rows(False)
            self._run(0, self._codec.to_words(image[top:bottom]), read_back=False)
        self._deliver()

    def close(self) -> None:
        """No thread outlasts a block row."""

    def _run(self, number: int, words: Array | None, read_back: bool) -> None:
        """The next block row of one stage, and those of coarser ones that it completes."""
        stage, engine = self._stages[number], self._engines[number]
        block_row, workspace = engine.block_row, take_workspace()
        threads = engine.start(stage.tile_rows(block_row), words, read_back, self._threads, workspace)
        work_through(engine, threads, workspace, self._deliver)
        give_back(workspace)
        self._coded.append((stage.tier, block_row, engine.finish()))
        while stage.depth and self._engines[number + 1].is_ready:
            self._run(number + 1, None, read_back=True)

    def _deliver(self) -> None:
        """Left for as long as may be, so that other threads have the next block row to work on."""
        while self._coded:
            self._sink(*self._coded.pop(0))
