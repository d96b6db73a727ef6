"""Puts a file together from its frames' rows of blocks, without ever seeking."""

from functools import lru_cache
from heapq import heappop, heappush

from wvc.container.chunks import FRAME, INDEX, INFO, SIGNATURE, chunk_pieces, pack_chunk, pack_row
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
        self._target.write([preamble] if self.frames else [SIGNATURE, preamble])
        self.frames += 1
        self._start = self._target.offset - len(preamble)
        self._entry_start = len(self._index)
        self._index += pack_numbers(self._start, len(preamble))
        self._to_come = first_rows.copy()
        self._waiting: list[tuple[tuple[int, int], int, int, list[bytes]]] = []
        self._waiting_bytes = 0

    def add_row(self, tier: Tier, block_row: int, tiles: list[bytes]) -> None:
        """The block rows of a tier come in order."""
        to_come, waiting, number = self._to_come, self._waiting, tier.number
        heappush(waiting, (to_come.pop(number), number, block_row, tiles))
        if block_row + 1 < tier.block_rows:
            to_come[number] = tier.urgency(block_row + 1)
        if to_come:
            self._waiting_bytes += sum(map(len, tiles))
            while waiting and (waiting[0][0] < min(to_come.values()) or self._waiting_bytes > _MOST_WAITING):
                self._waiting_bytes -= sum(map(len, waiting[0][-1]))
                self._write_row()
            return
        while waiting:
            self._write_row()
        self._index[self._entry_start : self._entry_start] = pack_numbers(len(self._index) - self._entry_start)

    def finish(self) -> None:
        self._index[:0] = pack_numbers(self.frames)
        self._index += self._target.offset.to_bytes(8, "little")
        self._target.write(chunk_pieces(INDEX, self._index))

    def _write_row(self) -> None:
        _, tier, block_row, tiles = heappop(self._waiting)
        head, pieces = pack_row(tier, block_row, tiles)
        self._index += pack_numbers(self._target.offset + len(pieces[0]) - self._start, len(head)) + head
        self._target.write(pieces)
