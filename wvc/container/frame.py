"""One frame of an open file: its header, its info, and checked tiles on request."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, repeat
from typing import Any, NamedTuple

from wvc.container.chunks import CHECKSUM_SIZE, INFO, ROW, Chunk, check_understood, is_intact, pack_chunk
from wvc.container.fields import Fields
from wvc.container.header import FrameHeader
from wvc.container.info import parse_info
from wvc.container.layout import Tier, layout_of
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, WvcError
from wvc.runtime.types import Data
from wvc.storage.sources import Source


class StoredRow(NamedTuple):
    """A row chunk: its head, and where its tiles are."""

    head: Data
    source: Source
    body_offset: int
    from_index: bool = False  # the chunk's own copy of the head has not been looked at


def row_key(head: Data, place: str) -> tuple[int, int]:
    tier, block_row = Fields(head, place).numbers(2)
    return tier, block_row


class Frame:
    """Each way of reading a file says where the rows are."""

    def __init__(self, number: int, header: FrameHeader, max_memory: int = limits.DEFAULT_MAX_MEMORY) -> None:
        self.number = number
        self.header = header
        self.layout = layout_of(header)
        self._max_memory = max_memory
        self._packed_info: Data | None = None
        self._info_damage: DamageError | None = None

    def info(self) -> dict[str, Any]:
        if self._info_damage:
            raise DamageError(*self._info_damage.args)
        if not self._packed_info:
            return {}
        return parse_info(self._packed_info, f"the metadata of frame {self.number}", self._max_memory)

    def _take_preamble_chunk(self, chunk: Chunk) -> None:
        check_understood(chunk)
        if chunk.tag == INFO:
            self._packed_info = chunk.head

    def stored_row(self, tier: Tier, block_row: int) -> StoredRow:
        """Raises DamageError if the file does not have it."""
        raise DamageError(f"{self.place(tier, block_row)} is missing")

    def expect(self, block_rows: Mapping[int, range]) -> None:
        """Announces the block rows of each tier that one pass is about to fetch."""

    def all_rows(self) -> Iterator[tuple[Tier, int]]:
        """Begins a pass over every row of blocks, roughly in the file's order."""
        tiers = self.layout.tiers
        self.expect({tier.number: range(tier.block_rows) for tier in tiers})
        rows = (zip(repeat(tier), range(tier.block_rows)) for tier in tiers)
        return heapq.merge(*rows, key=lambda row: row[0].urgency(row[1]))

    def check_surroundings(self) -> None:
        """Raises whatever damage is known outside this frame's rows."""
        if self._info_damage:
            raise DamageError(*self._info_damage.args)

    def _check_claim(self, most_tiles: int) -> None:
        """Keeps a small file from passing for a huge one. Not even salvage gets past this error."""
        if self.layout.least_tiles() > most_tiles:
            size = f"{self.header.width} x {self.header.height}"
            raise WvcError(f"frame {self.number} claims to be {size}, but the file does not hold that many tiles")

    def place(self, tier: Tier, block_row: int, tile: int | None = None) -> str:
        return f"frame {self.number}, {self.layout.describe(tier, block_row, tile)}"

    def tile_lengths(self, row: StoredRow, tier: Tier, block_row: int) -> list[int]:
        fields = Fields(row.head, "a list of tiles")
        try:
            lengths = fields.numbers(2 + self.layout.tile_count(tier, block_row))[2:]
            fields.finish()
        except DamageError:
            # Both have passed their checksums, so this is no accident for salvage to work around.
            raise WvcError(f"the tiles of {self.place(tier, block_row)} do not fit the header") from None
        return lengths


class TileFetcher:
    """Fetches a frame's tiles for one pass. With a `losses` list, damage goes there and reads as empty tiles."""

    def __init__(self, frame: Frame, losses: list[str] | None, thorough: bool) -> None:
        self.frame = frame
        self._losses = losses
        self._thorough = thorough  # also check the bytes that frame the tiles

    def report(self, damage: DamageError) -> None:
        if self._losses is None:
            raise damage
        self._losses.append(str(damage))

    def fetch(self, tier: Tier, block_row: int, wanted: Sequence[range]) -> dict[int, Data]:
        """The tiles with the `wanted` numbers, which ascend, without their checksums. No range is empty."""
        try:
            row = self.frame.stored_row(tier, block_row)
        except DamageError as damage:
            self.report(damage)
            return {number: b"" for numbers in wanted for number in numbers}
        offsets = [*accumulate(self.frame.tile_lengths(row, tier, block_row), initial=row.body_offset)]
        framing = b""
        if self._thorough and row.from_index:
            framing = pack_chunk(ROW, row.head, offsets[-1] - row.body_offset)

        tiles: dict[int, Data] = {}
        for group in _merge(wanted, offsets, row.source.request_cost) if len(wanted) > 1 else (wanted,):
            start = max(offsets[group[0].start] - len(framing), 0)
            data = memoryview(row.source.read(start, offsets[group[-1].stop] - start))
            if framing and data[: len(framing)] != framing:
                self.report(DamageError(f"the chunk at byte {start} is damaged: {self.frame.place(tier, block_row)}"))
            framing = b""
            for numbers in group:
                for number in numbers:
                    first, end = offsets[number] - start, offsets[number + 1] - start
                    if first == end:
                        tiles[number] = b""
                    elif end <= len(data) and is_intact(tile := data[first:end]):
                        tiles[number] = tile[:-CHECKSUM_SIZE]
                    else:
                        fault = "damaged (wrong checksum)" if end <= len(data) else "cut short"
                        place = self.frame.place(tier, block_row, number)
                        self.report(DamageError(f"the file is {fault} in the tile at byte {offsets[number]}: {place}"))
                        tiles[number] = b""
        return tiles


def _merge(wanted: Sequence[range], offsets: list[int], request_cost: int) -> list[list[range]]:
    """Groups ranges of tiles that are near enough to be read at once."""
    groups: list[list[range]] = []
    for numbers in wanted:
        if groups and offsets[numbers.start] - offsets[groups[-1][-1].stop] <= request_cost:
            groups[-1].append(numbers)
        else:
            groups.append([numbers])
    return groups
