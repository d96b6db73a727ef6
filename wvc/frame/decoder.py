"""Decodes a rectangle of one frame at one scale, through whichever method stored it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wvc.container.frame import Frame, TileFetcher
from wvc.container.header import Header
from wvc.container.layout import reduced
from wvc.frame.shrinking import halve
from wvc.methods.direct import rows as direct
from wvc.methods.wavelet import stages
from wvc.methods.wavelet.decoder import WaveletDecoder
from wvc.methods.words import SampleCodec
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, warn_of_loss
from wvc.runtime.types import Array

_BYTES_PER_TILE = 64  # of bookkeeping, for every tile in a row of blocks however few are wanted


@dataclass(frozen=True)
class ReadSettings:
    threads: int
    salvage: bool
    max_bytes: int
    max_memory: int


def _ready_levels(header: Header) -> int:
    """How many halvings the LL bands stand for. Those of labels or of raw bit patterns are no picture."""
    is_small_integer = header.dtype.kind in "iu" and header.dtype.itemsize <= 2
    return header.levels if (is_small_integer and not header._coding.indexed) or header._coding.narrowed else 0


class FrameDecoder:
    """One pass; arrays are (rows, columns, components)."""

    def __init__(self, frame: Frame, reduce: int, rows: range, columns: range, settings: ReadSettings) -> None:
        self._frame = frame
        self._settings = settings
        header = frame.header
        self._shape = len(rows), len(columns), header.components
        level = min(reduce, _ready_levels(header))
        self._halvings = reduce - level
        height, width = reduced(header.height, level), reduced(header.width, level)
        rows = range(rows.start << self._halvings, min(rows.stop << self._halvings, height))
        columns = range(columns.start << self._halvings, min(columns.stop << self._halvings, width))

        method = direct if header.method == "direct" else stages
        needed = method.working_bytes(frame.layout, len(columns))
        needed += _BYTES_PER_TILE * frame.layout.tile_count(frame.layout.tiers[0], 0)
        self._threads = limits.affordable_threads(settings.threads, needed, settings.max_memory)
        # Only a pass over all of a frame answers for every byte of it.
        self._is_whole = (len(rows), len(columns)) == (header.height, header.width)
        self._losses: list[str] = []
        self._fetcher = TileFetcher(frame, self._losses if settings.salvage else None, self._is_whole)
        self._check_surroundings()
        self._codec = SampleCodec(header)
        self._method: direct.DirectDecoder | WaveletDecoder
        if header.method == "direct":
            self._method = direct.DirectDecoder(self._fetcher, rows, columns)
        else:
            self._method = WaveletDecoder(self._fetcher, stages.plan_stages(frame.layout, level), rows, columns)
        frame.expect(self._method.steps_by_tier())

    def strips(self) -> Iterator[Array]:
        strips = map(self._codec.from_words, filter(len, map(_only, self._method.run(self._threads))))
        shrunk: Iterator[Array] = strips
        for _ in range(self._halvings):
            shrunk = halve(shrunk, self._frame.header._coding.indexed)
        yield from shrunk
        self._finish()

    def array(self) -> Array:
        image = np.empty(self._shape, self._frame.header.dtype)
        if self._codec.is_view and not self._halvings:
            for _ in self._method.run(self._threads, image.view(self._codec.word_type)):
                pass
            self._finish()
        else:
            top = 0
            for strip in self.strips():
                image[top : top + len(strip)] = strip
                top += len(strip)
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


def _only(layers: list[Array]) -> Array:
    return layers[0]
