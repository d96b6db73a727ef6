"""Takes the holes out of a frame, a row of mask tiles at a time, and hands the filled rows to its method."""

from collections import deque
from itertools import chain

import numpy as np

from wvc.container.layout import MASK_WIDTH, Layout, Tier
from wvc.methods.holes.tiles import MaskTile, as_bits, pack_mask
from wvc.methods.holes.values import holes_of
from wvc.methods.interface import Method, Recipe, RowSink
from wvc.methods.words import bounded_codes
from wvc.runtime.kernels import native
from wvc.runtime.line_buffer import LineBuffer
from wvc.runtime.types import Array


class MaskedEncoder:
    def __init__(self, method: Method, layout: Layout, recipe: Recipe, sink: RowSink, threads: int) -> None:
        self._header = header = layout.header
        self._holes = holes_of(header)
        self._codes = bounded_codes(header) if header.wavelet else None
        self._sink = sink
        self._tier = layout.tiers[-1]
        self._method = method.encoder(
            layout.unmasked, recipe._replace(header=layout.unmasked.header), self._pass_on, threads
        )
        self._filling = {"direct": native.Filling.FLAT, "5/3": native.Filling.LINEAR}.get(
            header.wavelet or header.method, native.Filling.CUBIC
        )
        # Filling sees some rows above and below, so that it is smooth from one row of tiles to the next.
        height = self._tier.block_height
        self._margin = min(max(height // 4, 8), 32)
        ends = range(height + self._margin, header.height, height)
        self._buffer = LineBuffer(0, chain(ends, [header.height]), owned=False)
        self._above = self._ahead = np.empty((0, header.width, header.components), header.dtype)
        self._block_row = 0
        self._waiting: deque[tuple[int, list[bytes]]] = deque()

    def push(self, samples: Array) -> None:
        for top, (rows,) in self._buffer.push([samples]):
            is_last = top + len(rows) == self._header.height
            self._take(rows, 0 if is_last else self._margin)

    pull = push

    def close(self) -> None:
        self._method.close()

    def _take(self, rows: Array, kept_back: int) -> None:
        window = np.concatenate([self._above, self._ahead, rows], dtype=self._header.dtype)
        start, stop = len(self._above), len(window) - kept_back
        self._ahead = window[stop:].copy()
        planes = window.transpose(2, 0, 1)
        holes = np.ascontiguousarray(self._holes.among(planes))
        holes[:, :start] = False
        for top in range(start, stop, self._tier.block_height):
            span = slice(top, min(top + self._tier.block_height, stop))
            self._waiting.append((self._block_row, self._pack_row(planes[:, span], holes[:, span])))
            self._block_row += 1
        if holes[:, :stop].any():
            window = self._filled(window, holes)
        self._above = window[max(stop - self._margin, 0) : stop].copy()
        self._method.push(window[start:stop])

    def _filled(self, window: Array, holes: Array) -> Array:
        with np.errstate(all="ignore"):
            if self._codes:  # the wavelet sees codes, so it is those that must follow its prediction
                codes = self._codes.encode(window)
                native.fill_holes(
                    codes.view(f"i{codes.itemsize}") if codes.dtype.kind == "f" else codes, holes, self._filling
                )
                return np.where(holes.transpose(1, 2, 0), self._codes.decode(codes), window)
            samples = window.astype(np.float32) if window.dtype == np.float16 else window
            native.fill_holes(samples, holes, self._filling)
            return samples.astype(window.dtype, copy=False)

    def _pack_row(self, planes: Array, holes: Array) -> list[bytes]:
        parts = (np.s_[:, :, left : left + MASK_WIDTH] for left in range(0, self._header.width, MASK_WIDTH))
        return [self._pack_tile(planes[part], holes[part]) for part in parts]

    def _pack_tile(self, planes: Array, holes: Array) -> bytes:
        # Floats can be NaN or zero in several ways, and each comes back as it was.
        varies = (
            planes.dtype.kind == "f" and (holes & (as_bits(planes) != as_bits(np.array([self._holes.value])))).any()
        )
        return pack_mask(MaskTile(holes, self._holes.must_move_down(planes), planes[holes] if varies else None))

    def _pass_on(self, tier: Tier, block_row: int, tiles: list[bytes]) -> None:
        """Masks go out with the finest rows that they belong to, so that their place does not depend on threads."""
        end = (block_row + 1) * tier.block_height << tier.level
        while not tier.number and self._waiting and self._waiting[0][0] * self._tier.block_height < end:
            self._sink(self._tier, *self._waiting.popleft())
        self._sink(tier, block_row, tiles)
