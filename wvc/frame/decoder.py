"""Decodes a rectangle of one frame at one scale, through whichever method stored it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from wvc.container.frame import Frame, TileFetcher
from wvc.container.held import HeldFrame
from wvc.container.layout import Layout, reduced
from wvc.container.piped import PipedFrame
from wvc.frame.outlines import mend_outlines, with_margin
from wvc.frame.scale import FULL_SIZE, Scale
from wvc.frame.shrinking import halve
from wvc.methods import method_of
from wvc.methods.interface import Method
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, warn_of_loss
from wvc.runtime.line_buffer import join_strips
from wvc.runtime.types import Array

_BYTES_PER_TILE = 64  # of bookkeeping, for every tile in a row of blocks however few are wanted


class ReadSettings(NamedTuple):
    threads: int
    salvage: bool = False
    max_bytes: int = limits.DEFAULT_MAX_BYTES
    max_memory: int = limits.DEFAULT_MAX_MEMORY


@lru_cache(64)
def method_and_threads(layout: Layout, columns: int, settings: ReadSettings) -> tuple[Method, int]:
    method = method_of(layout.header)
    needed = method.working_bytes(layout, columns) + _BYTES_PER_TILE * layout.tile_count(layout.tiers[0], 0)
    return method, limits.affordable_threads(settings.threads, needed, settings.max_memory)


class FrameDecoder:
    """One pass; arrays are (rows, columns, components)."""

    def __init__(self, frame: Frame, scale: Scale, rows: range, columns: range, settings: ReadSettings) -> None:
        if scale.mends_outlines and isinstance(frame, PipedFrame):
            frame = HeldFrame(frame, settings.max_memory)
        self._frame, self._scale, self._settings = frame, scale, settings
        header = frame.header
        if scale is not FULL_SIZE:
            height, width = reduced(header.height, scale.level), reduced(header.width, scale.level)
            rows = range(rows.start << scale.halvings, min(rows.stop << scale.halvings, height))
            columns = range(columns.start << scale.halvings, min(columns.stop << scale.halvings, width))
            self._wanted = rows, columns
            if scale.mends_outlines:
                rows, columns = with_margin(rows, height), with_margin(columns, width)

        method, self._threads = method_and_threads(frame.layout, len(columns), settings)
        # Only a pass over all of a frame answers for every byte of it.
        self._is_whole = (len(rows), len(columns)) == (header.height, header.width)
        self._losses: list[str] = []
        self._fetcher = TileFetcher(frame, self._losses if settings.salvage else None, self._is_whole)
        self._check_surroundings()
        self._method = method.decoder(frame.layout, self._fetcher, scale.level, rows, columns)
        frame.expect(self._method.block_rows_by_tier())

    def strips(self) -> Iterator[Array]:
        strips = self._method.strips(self._threads)
        if self._scale.mends_outlines:
            strips = mend_outlines(strips, *self._wanted, self._scale.level, self._frame.header, self._full_size)
        for _ in range(self._scale.halvings):
            strips = halve(strips, self._scale.merge)
        yield from strips
        self._finish()

    def read_into(self, image: Array) -> None:
        if self._scale.halvings or self._scale.mends_outlines:
            join_strips(self.strips(), image)
        else:
            self._method.read_into(image, self._threads)
            self._finish()

    def _full_size(self, rows: range, columns: range) -> Iterator[Array]:
        return FrameDecoder(self._frame, FULL_SIZE, rows, columns, self._settings).strips()

    def _check_surroundings(self) -> None:
        try:
            if self._is_whole:
                self._frame.check_surroundings()
        except DamageError as damage:
            self._fetcher.report(damage)

    def _finish(self) -> None:
        self._check_surroundings()
        if self._losses:
            losses = list(dict.fromkeys(self._losses))
            more = f"; and {len(losses) - 3} more" if len(losses) > 3 else ""
            warn_of_loss(f"parts of the image are missing or blurred: {'; '.join(losses[:3])}{more}")
