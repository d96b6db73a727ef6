"""Puts the holes back into what a frame's method decodes."""

from collections.abc import Iterator

import numpy as np

from wvc.container.frame import TileFetcher
from wvc.container.layout import MASK_WIDTH, Layout, ceil_div
from wvc.methods.holes.tiles import MaskTile, unpack_mask
from wvc.methods.holes.values import holes_of
from wvc.methods.interface import Method
from wvc.runtime.errors import DamageError
from wvc.runtime.kernels import native
from wvc.runtime.line_buffer import join_strips
from wvc.runtime.types import Array, Data


class MaskedDecoder:
    """A sample of a level is a hole if the full-size sample that it is centred on is one."""

    def __init__(
        self, method: Method, layout: Layout, fetcher: TileFetcher, level: int, rows: range, columns: range
    ) -> None:
        self._header = layout.header
        self._holes = holes_of(layout.header)
        self._fetcher = fetcher
        self._tier = layout.tiers[-1]
        self._level, self._rows, self._columns = level, rows, columns
        self._method = method.decoder(layout.unmasked, fetcher, level, rows, columns)
        self._block_rows = self._tiles_under(rows, self._tier.block_height)
        self._tiles = self._tiles_under(columns, MASK_WIDTH)

    def block_rows_by_tier(self) -> dict[int, range]:
        return {self._tier.number: self._block_rows, **self._method.block_rows_by_tier()}

    def strips(self, threads: int) -> Iterator[Array]:
        block_rows = iter(self._block_rows)
        covered, top = range(0, 0), self._rows.start
        masks: dict[int, MaskTile] = {}
        for strip in self._method.strips(threads):
            done = 0
            while done < len(strip):
                if top not in covered:
                    block_row = next(block_rows)
                    covered, masks = self._wanted_in(block_row, self._tier.block_height), self._unpack_row(block_row)
                    continue
                part = strip[done : done + covered.stop - top]
                self._restore(part, (top << self._level) % self._tier.block_height, masks)
                done, top = done + len(part), top + len(part)
            yield strip

    def read_into(self, image: Array, threads: int) -> None:
        join_strips(self.strips(threads), image)

    def _tiles_under(self, wanted: range, size: int) -> range:
        return range((wanted[0] << self._level) // size, (wanted[-1] << self._level) // size + 1)

    def _wanted_in(self, tile: int, size: int) -> range:
        """The rows or columns of the level that are centred on a tile."""
        return range(ceil_div(tile * size, 1 << self._level), ceil_div((tile + 1) * size, 1 << self._level))

    def _unpack_row(self, block_row: int) -> dict[int, MaskTile]:
        tiles = self._fetcher.fetch(self._tier, block_row, [self._tiles])
        return {number: self._unpack(data, block_row, number) for number, data in tiles.items() if data}

    def _unpack(self, data: Data, block_row: int, number: int) -> MaskTile:
        header, height = self._header, self._tier.block_height
        size = min(height, header.height - block_row * height), min(MASK_WIDTH, header.width - number * MASK_WIDTH)
        try:
            tile = unpack_mask(data, (header.components, *size), header.dtype)
        except (ValueError, DamageError, native.DamagedTile) as why:
            place = self._fetcher.frame.place(self._tier, block_row, number)
            raise DamageError(f"a tile is malformed in {place}: {why}") from None
        if tile.patterns is None or self._level:
            return tile._replace(patterns=None)
        in_place = np.zeros(tile.holes.shape, header.dtype)
        in_place[tile.holes] = tile.patterns
        return tile._replace(patterns=in_place)

    def _restore(self, rows: Array, first_row: int, masks: dict[int, MaskTile]) -> None:
        pitch, columns = 1 << self._level, self._columns
        for number in self._tiles:
            wanted = self._wanted_in(number, MASK_WIDTH)
            left, right = max(wanted.start, columns.start), min(wanted.stop, columns.stop)
            planes = rows[:, left - columns.start : right - columns.start].transpose(2, 0, 1)
            if number not in masks or left >= right:
                self._holes.avoid(planes)
                continue
            first_column = left * pitch % MASK_WIDTH
            holes, downwards, patterns = (
                None if part is None else part[:, first_row::pitch, first_column::pitch][:, : len(rows), : right - left]
                for part in masks[number]
            )
            self._holes.avoid(planes, downwards)
            np.copyto(planes, self._holes.value if patterns is None else patterns, where=np.asarray(holes))
