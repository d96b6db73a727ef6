"""Which tiles a frame has, and in which chunk each one lies.

Levels are stored in tiers: pairs of levels from the finest up, a single level if their number is odd, and the
base image. A mask of holes is one more tier.
One block row of a tier is one chunk: a row of its coarser level's tiles and the two rows beneath it.
"""

from functools import lru_cache
from typing import NamedTuple

from wvc.container.header import FrameHeader

LAYER_COMPONENTS = 8
LOWEST_BLOCK = 8
MASK_WIDTH = 2048
_MASK_ROW_SAMPLES = 2**22  # that a row of mask tiles should stay within


def ceil_div(value: int, divisor: int) -> int:
    return -(-value // divisor)


def reduced(size: int, levels: int) -> int:
    return -(-size >> levels)


class Tier(NamedTuple):
    number: int
    level: int  # its coarser one; for the base image, the level whose LL band it is
    depth: int  # 2, 1, or 0 for the base image
    block_height: int
    block_rows: int
    is_mask: bool = False

    def urgency(self, block_row: int) -> tuple[int, int]:
        """Sorts block rows as a decoder needs them: a few rows before those that they stand for, coarse ones first."""
        return (block_row * self.block_height - 3) << self.level, -self.number


class TileRow(NamedTuple):
    """Tile (column, layer) of the row is number `first + column * layers + layer` of its chunk."""

    tier: int
    block_row: int
    first: int


class Layer(NamedTuple):
    """Components that are coded together."""

    first: int
    size: int
    lossy: bool

    @property
    def components(self) -> slice:
        return slice(self.first, self.first + self.size)


def word_components(header: FrameHeader) -> int:
    """Of the wavelet method, for which a 64-bit sample that is not narrowed makes two."""
    return header.components * (2 if header.dtype.itemsize == 8 and not header.narrowed else 1)


class Layout:
    def __init__(self, header: FrameHeader) -> None:
        self.header = header
        self.block_width = header.block_size
        self._columns = [ceil_div(header.width, header.block_size << level) for level in range(header.levels + 1)]
        self.unmasked = self  # what the method itself stores
        if header.has_mask:
            self.unmasked = layout_of(header._replace(holes=b"", nodata=False))
            rows = 1 << min(max(_MASK_ROW_SAMPLES // (header.width * header.components), 8), 512).bit_length() - 1
            mask = Tier(len(self.unmasked.tiers), 0, 0, rows, ceil_div(header.height, rows), is_mask=True)
            self.layers: list[Layer] = self.unmasked.layers
            self.tiers: list[Tier] = [*self.unmasked.tiers, mask]
            return
        if not header.wavelet:
            rows = header.block_span
            self.layers = [Layer(0, header.components, False)]
            self.tiers = [Tier(0, 0, 0, rows, ceil_div(header.height, rows))]
            return

        lossy = header.quality is not None
        count = word_components(header) - (lossy and header.alpha)
        self.layers = [
            Layer(first, min(count - first, LAYER_COMPONENTS), lossy) for first in range(0, count, LAYER_COMPONENTS)
        ]
        if lossy and header.alpha:
            self.layers.append(Layer(count, 1, False))

        self.tiers = []
        for finer in [*range(0, header.levels, 2), header.levels]:
            level = min(finer + 2, header.levels)
            rows = min(max(header.block_span >> level, LOWEST_BLOCK), header.block_size)
            block_rows = ceil_div(reduced(header.height, level), rows)
            self.tiers.append(Tier(len(self.tiers), level, level - finer, rows, block_rows))

    def columns(self, level: int) -> int:
        return self._columns[level]

    def rows(self, tier: Tier, level: int) -> int:
        return ceil_div(self.header.height, tier.block_height << level)

    def tile_row(self, tier: Tier, level: int, row: int) -> TileRow:
        if level == tier.level:
            return TileRow(tier.number, row, 0)
        before = self._columns[tier.level] + row % 2 * self._columns[level]
        return TileRow(tier.number, row // 2, before * len(self.layers))

    def tile_count(self, tier: Tier, block_row: int) -> int:
        if tier.is_mask:
            return ceil_div(self.header.width, MASK_WIDTH)
        positions = self._columns[tier.level]
        if tier.depth == 2:
            positions += min(self.rows(tier, tier.level - 1) - 2 * block_row, 2) * self._columns[tier.level - 1]
        return positions * len(self.layers)

    def least_tiles(self) -> int:
        """Of the whole frame, counting only each tier's coarser level."""
        return sum(tier.block_rows * self._columns[tier.level] for tier in self.unmasked.tiers) * len(self.layers)

    def level_of_tile(self, tier: Tier, tile: int) -> int:
        return tier.level - (tile >= self._columns[tier.level] * len(self.layers))

    def describe(self, tier: Tier, block_row: int, tile: int | None = None) -> str:
        """Names a chunk or a tile by the pixels that it stands for."""
        if tier.is_mask:
            top = block_row * tier.block_height
            return f"rows {top} to {min(top + tier.block_height, self.header.height) - 1} of the mask of holes"
        level, row, column = tier.level, block_row, None
        if tile is not None:
            level, column = self.level_of_tile(tier, tile), tile // len(self.layers)
            if level != tier.level:
                lower, column = divmod(column - self._columns[tier.level], self._columns[level])
                row = 2 * block_row + lower
        height, width = tier.block_height << level, self.block_width << level
        place = f"rows {row * height} to {min((row + 1) * height, self.header.height) - 1}"
        if column is not None:
            place += f", columns {column * width} to {min((column + 1) * width, self.header.width) - 1}"
        if not self.header.wavelet:
            return place
        return f"{place} of level {level}" if tier.depth else f"{place} of the base image"


layout_of = lru_cache(64)(Layout)  # what is planned for a layout is cached by its identity
