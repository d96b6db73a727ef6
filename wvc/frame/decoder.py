"""Decodes a rectangle of one frame at one scale, through whichever method stored it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wvc.container.frame import Frame, TileFetcher
from wvc.container.layout import reduced
from wvc.frame.shrinking import halve
from wvc.methods import method_of
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, warn_of_loss
from wvc.runtime.line_buffer import join_strips
from wvc.runtime.types import Array

_BYTES_PER_TILE = 64  # of bookkeeping, for every tile in a row of blocks however few are wanted


@dataclass(frozen=True)
class ReadSettings:
    threads: int
    salvage: bool
    max_bytes: int
    max_memory: int


class FrameDecoder:
    """One pass; arrays are (rows, columns, components)."""

    def __init__(self, frame: Frame, reduce: int, rows: range, columns: range, settings: ReadSettings) -> None:
        self._frame = frame
        self._settings = settings
        header = frame.header
        self._shape = len(rows), len(columns), header.components
        method = method_of(header)
        level = min(reduce, method.ready_levels(header))
        self._halvings = reduce - level
        height, width = reduced(header.height, level), reduced(header.width, level)
        rows = range(rows.start << self._halvings, min(rows.stop << self._halvings, height))
        columns = range(columns.start << self._halvings, min(columns.stop << self._halvings, width))

        needed = method.working_bytes(frame.layout, len(columns))
        needed += _BYTES_PER_TILE * frame.layout.tile_count(frame.layout.tiers[0], 0)
        self._threads = limits.affordable_threads(settings.threads, needed, settings.max_memory)
        # Only a pass over all of a frame answers for every byte of it.
        self._is_whole = (len(rows), len(columns)) == (header.height, header.width)
        self._losses: list[str] = []
        self._fetcher = TileFetcher(frame, self._losses if settings.salvage else None, self._is_whole)
        self._check_surroundings()
        self._method = method.decoder(frame.layout, self._fetcher, level, rows, columns)
        frame.expect(self._method.block_rows_by_tier())

    def strips(self) -> Iterator[Array]:
        strips = self._method.strips(self._threads)
        for _ in range(self._halvings):
            strips = halve(strips, self._frame.header.indexed)
        yield from strips
        self._finish()

    def array(self) -> Array:
        image = np.empty(self._shape, self._frame.header.dtype)
        if self._halvings:
            join_strips(self.strips(), image)
        else:
            self._method.read_into(image, self._threads)
            self._finish()
        return image

    def _check_surroundings(self) -> None:
        try:
            if self._is_whole:
                self._frame.check_surroundings()
        except DamageError as damage:
            self._fetcher.report(damage)

    def _finish(self) -> None:
        self._check_surroundings()
        if losses := list(dict.fromkeys(self._losses)):
            more = f"; and {len(losses) - 3} more" if len(losses) > 3 else ""
            warn_of_loss(f"parts of the image are missing or blurred: {'; '.join(losses[:3])}{more}")
