"""Puts a file together from its frames' rows of blocks, without ever seeking."""

from functools import lru_cache
from heapq import heappop, heappush

from wvc.container.chunks import CHECKSUM_SIZE, FRAME, INDEX, INFO, ROW, SIGNATURE, checksum, chunk_pieces, pack_chunk
from wvc.container.fields import pack_numbers
from wvc.container.header import pack_header
from wvc.container.layout import Layout, Tier
from wvc.storage.targets import Target

# Fine rows wait for the coarse ones that they refine, so that a file that is cut short or read from a pipe
# starts with what a decoder needs first. Past this many bytes they go out anyway.
_MOST_WAITING = 2**22


@lru_cache(64)
def _opening(layout: Layout) -> tuple[bytes, dict[int, tuple[int, int]]]:
    """A frame's first chunk, and the urgency of each tier's first block row."""
    return pack_chunk(FRAME, pack_header(layout.header)), {tier.number: tier.urgency(0) for tier in layout.tiers}


class Assembler:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._index = bytearray()
        self.frames = 0

    def start_frame(self, layout: Layout, packed_info: bytes) -> None:
        preamble, first_rows = _opening(layout)
        if packed_info:
            preamble += pack_chunk(INFO, packed_info)
        self._target.write(preamble if self.frames else SIGNATURE + preamble)
        self.frames += 1
        self._start = self._target.offset - len(preamble)
        self._entry_start = len(self._index)
        self._index += pack_numbers(self._start, len(preamble))
        self._to_come = first_rows.copy()
        self._waiting: list[tuple[tuple[int, int], bytes, list[bytes], int]] = []
        self._waiting_bytes = 0

    def add_row(self, tier: Tier, block_row: int, tiles: list[bytes]) -> None:
        """The block rows of a tier come in order."""
        to_come, waiting = self._to_come, self._waiting
        lengths = [len(tile) + CHECKSUM_SIZE if tile else 0 for tile in tiles]
        size = sum(lengths)
        heappush(waiting, (to_come.pop(tier.number), pack_numbers(tier.number, block_row, *lengths), tiles, size))
        self._waiting_bytes += size
        if block_row + 1 < tier.block_rows:
            to_come[tier.number] = tier.urgency(block_row + 1)

        while waiting and (not to_come or waiting[0][0] < min(to_come.values()) or self._waiting_bytes > _MOST_WAITING):
            self._write_row(*heappop(waiting)[1:])
        if not to_come:
            self._index[self._entry_start : self._entry_start] = pack_numbers(len(self._index) - self._entry_start)

    def finish(self) -> None:
        head = pack_numbers(self.frames), self._index, self._target.offset.to_bytes(8, "little")
        for piece in chunk_pieces(INDEX, head):
            self._target.write(piece)

    def _write_row(self, head: bytes, tiles: list[bytes], size: int) -> None:
        self._waiting_bytes -= size
        write = self._target.write
        write(pack_chunk(ROW, head, size))
        self._index += pack_numbers(self._target.offset - self._start, len(head)) + head
        for tile in tiles:
            if tile:
                write(tile + checksum(tile))
