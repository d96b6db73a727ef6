"""Puts a file together from its frames' rows of blocks, without ever seeking."""

import heapq

from wvc.container import chunks
from wvc.container.fields import pack_numbers, pack_string
from wvc.container.header import pack_header
from wvc.container.layout import Layout, Tier
from wvc.storage.targets import Target

# Fine rows wait for the coarse ones that they refine, so that a file that is cut short or read from a pipe
# starts with what a decoder needs first. Past this many bytes they go out anyway.
_MOST_WAITING = 2**22


class Assembler:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._index = bytearray()
        self.frames = 0

    def start_frame(self, layout: Layout, packed_info: bytes) -> None:
        if not self.frames:
            self._target.write(chunks.SIGNATURE)
        self.frames += 1
        self._layout = layout
        self._start = self._target.offset
        self._target.write(chunks.pack_chunk(chunks.FRAME, pack_header(layout.header)))
        if packed_info:
            self._target.write(chunks.pack_chunk(chunks.INFO, packed_info))
        self._entry = bytearray(pack_numbers(self._start, self._target.offset - self._start))
        self._next_rows = [0] * len(layout.tiers)
        self._waiting: list[tuple[tuple[int, int], bytes, list[bytes], int]] = []
        self._waiting_bytes = 0

    def add_row(self, tier: Tier, block_row: int, tiles: list[bytes]) -> None:
        lengths = [len(tile) + chunks.CHECKSUM_SIZE if tile else 0 for tile in tiles]
        head = pack_numbers(tier.number, block_row, *lengths)
        heapq.heappush(self._waiting, (tier.urgency(block_row), head, tiles, sum(lengths)))
        self._waiting_bytes += sum(lengths)
        self._next_rows[tier.number] = block_row + 1

        to_come = [
            other.urgency(next_row)
            for other, next_row in zip(self._layout.tiers, self._next_rows, strict=True)
            if next_row < other.block_rows
        ]
        while self._waiting and (
            not to_come or self._waiting[0][0] < min(to_come) or self._waiting_bytes > _MOST_WAITING
        ):
            self._write_row(*heapq.heappop(self._waiting)[1:])
        if not to_come:
            self._index += pack_string(bytes(self._entry))

    def finish(self) -> None:
        head = pack_numbers(self.frames) + self._index + self._target.offset.to_bytes(8, "little")
        self._target.write(chunks.pack_chunk(chunks.INDEX, head))

    def _write_row(self, head: bytes, tiles: list[bytes], size: int) -> None:
        self._waiting_bytes -= size
        self._target.write(chunks.pack_chunk(chunks.ROW, head, size))
        self._entry += pack_numbers(self._target.offset - self._start) + pack_string(head)
        for tile in filter(None, tiles):
            self._target.write(tile + chunks.checksum(tile))
