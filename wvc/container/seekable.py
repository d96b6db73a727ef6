"""Finds frames and rows of blocks in a file with random access: by its index, or failing that by walking it."""

from array import array
from collections.abc import Iterator, Mapping, Sequence

from wvc.container import chunks
from wvc.container.fields import Fields, pack_numbers, pack_string
from wvc.container.frame import Frame, StoredRow, row_key
from wvc.container.header import parse_header
from wvc.container.info import check_metadata
from wvc.container.layout import Tier
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, WvcError
from wvc.runtime.types import Data
from wvc.storage.sources import MemorySource, Source

_TRAILER_SIZE = 8 + chunks.CHECKSUM_SIZE
_LARGEST_INDEX = 2**31  # positions in it have 32 bits


class SeekableFile:
    def __init__(self, source: Source, max_memory: int = limits.DEFAULT_MAX_MEMORY) -> None:
        self.source = source
        self.max_memory = max_memory
        self.size = source.size
        self.damage: DamageError | None = None  # why the index could not be used
        # The index stays packed, since an object for each frame or row would take far more than its tiles' share.
        try:
            self._index, self._starts = self._read_index()
        except DamageError:
            self._index, self._starts = self._rebuild_index()

    @property
    def n_frames(self) -> int:
        return len(self._starts)

    def frame(self, number: int) -> "IndexedFrame":
        count = len(self._starts)
        # In a damaged file nobody knows which frame is the last.
        if self.damage and not 0 <= number < count:
            raise DamageError(f"frame {number} is not to be found, and {self.damage}")
        if not -count <= number < count:
            raise IndexError(f"frame {number} is out of range: the file has {count}")
        return IndexedFrame(self, number % count, Fields(self._index, "the index", self._starts[number]).string())

    def frames(self) -> Iterator["IndexedFrame"]:
        yield from map(self.frame, range(self.n_frames))
        self.check()

    def check(self) -> None:
        if self.damage:
            raise DamageError(*self.damage.args)

    def check_every_chunk(self) -> None:
        """Reaches the chunks that the index passes over."""
        offset = len(chunks.SIGNATURE)
        while offset < self.size:
            chunk = chunks.read_chunk(self.source, offset)
            chunks.check_understood(chunk)
            offset = chunk.end

    def _read_index(self) -> tuple[Data, Sequence[int]]:
        """Returns it with the position of each frame's entry."""
        offset = int.from_bytes(self.source.read(max(self.size - _TRAILER_SIZE, 0), 8), "little")
        if offset >= self.size:
            raise DamageError
        chunk = chunks.read_chunk(self.source, offset)
        if chunk.tag != chunks.INDEX or chunk.end != self.size:
            raise DamageError
        fields = Fields(index := memoryview(chunk.head)[:-8], "the index")
        count = fields.number()
        _check_frame_count(count)
        if not count:
            raise DamageError
        starts = array("I")
        for _ in range(count):
            starts.append(fields.position)
            fields.string()
        return index, starts

    def _rebuild_index(self) -> tuple[Data, Sequence[int]]:
        index, starts = bytearray(), array("I")
        start = preamble_end = 0

        def finish_entry() -> None:
            if starts:
                place = pack_numbers(start, preamble_end - start)
                index[starts[-1] : starts[-1]] = pack_numbers(len(place) + len(index) - starts[-1]) + place

        for offset, chunk in self._walk():
            if chunk.tag == chunks.FRAME:
                finish_entry()
                _check_frame_count(len(starts) + 1)
                starts.append(len(index))
                start = offset
            if starts and chunk.tag == chunks.ROW:
                index += pack_numbers(chunk.body_offset - start) + pack_string(bytes(chunk.head))
                if len(index) > _LARGEST_INDEX:
                    raise WvcError(f"the file's index would take over {_LARGEST_INDEX:,} bytes, which is the limit")
            elif starts and starts[-1] == len(index):
                preamble_end = chunk.end
        finish_entry()
        return memoryview(index), starts

    def _walk(self) -> Iterator[tuple[int, chunks.Chunk]]:
        """Each chunk with its offset, up to the damage, which it notes."""
        offset = len(chunks.SIGNATURE)
        while True:
            try:
                chunk = chunks.read_chunk(self.source, offset)
            except DamageError as damage:
                # Rows after a lost chunk might belong to another frame, so the walk ends here.
                self.damage = DamageError(*damage.args)  # whose traceback holds what was read
                return
            chunks.check_understood(chunk)
            if chunk.tag == chunks.INDEX:
                extra = f"extra bytes follow the file's end at byte {chunk.end}"
                self.damage = DamageError(extra if chunk.end < self.size else f"the index at byte {offset} is damaged")
                return
            yield offset, chunk
            if chunk.end > self.size:
                self.damage = chunks.cut_short(self.size)
                return
            offset = chunk.end


def _check_frame_count(count: int) -> None:
    if count > limits.MAX_FRAMES:
        raise WvcError(f"the file has over {limits.MAX_FRAMES:,} frames, which is the limit")


class IndexedFrame(Frame):
    def __init__(self, file: SeekableFile, number: int, entry: Data) -> None:
        self._file = file
        fields = Fields(entry, f"the index of frame {number}")
        start, preamble_size = fields.numbers(2)
        if start + preamble_size > file.size or preamble_size > 2 * limits.MAX_INFO_BYTES:
            raise fields.malformed("the frame lies outside the file")
        check_metadata(preamble_size, f"the metadata of frame {number}", file.max_memory)
        preamble = MemorySource(file.source.read(start, preamble_size), start)
        chunk = chunks.read_chunk(preamble, start)
        if chunk.tag != chunks.FRAME:
            raise fields.malformed("it does not lead to a header")
        super().__init__(number, parse_header(chunk.head, f"the header of frame {number}"), file.max_memory)
        try:
            while chunk.end < start + preamble_size:
                chunk = chunks.read_chunk(preamble, chunk.end)
                self._take_preamble_chunk(chunk)
        except DamageError as damage:
            self._info_damage = DamageError(f"the metadata of frame {number} is lost: {damage}")

        self._entry, self._start = entry, start
        self._positions: dict[int, array[int]] = {}  # in the entry, of each tier's rows
        self._strays: dict[tuple[int, int], int] = {}  # the same for rows out of their order
        while fields.remaining:
            position = fields.position
            tier, block_row = row_key(fields.take(fields.numbers(2)[1]), fields.place)
            if tier not in self._positions:
                self._positions[tier] = array("I")
            if block_row == len(self._positions[tier]):
                self._positions[tier].append(position)
            else:
                self._strays[tier, block_row] = position
        # Each tile takes at least a byte of the index.
        self._check_claim(file.size + limits.MAX_UNBACKED_TILES if file.damage else len(entry))

    def expect(self, block_rows: Mapping[int, range]) -> None:
        self._file.source.confirm()

    def stored_row(self, tier: Tier, block_row: int) -> StoredRow:
        positions = self._positions.get(tier.number, ())
        position = positions[block_row] if block_row < len(positions) else self._strays.get((tier.number, block_row))
        if position is None:
            why = self._file.damage or "the index is incomplete"
            raise DamageError(f"{why}: {self.place(tier, block_row)} is missing")
        fields = Fields(self._entry, "the index", position)
        offset, head_size = fields.numbers(2)
        return StoredRow(fields.take(head_size), self._file.source, self._start + offset, True)

    def check_surroundings(self) -> None:
        super().check_surroundings()
        self._file.check()
