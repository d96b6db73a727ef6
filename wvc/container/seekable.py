"""Finds frames and rows of blocks in a file with random access: by its index, or failing that by walking it."""

from collections.abc import Iterator

from wvc.container import chunks
from wvc.container.fields import Fields, pack_numbers, pack_string
from wvc.container.frame import Frame, StoredRow, row_key
from wvc.container.header import parse_header
from wvc.container.layout import Tier
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, WvcError
from wvc.runtime.types import Data
from wvc.storage.sources import MemorySource, Source

_TRAILER_SIZE = 8 + chunks.CHECKSUM_SIZE


class SeekableFile:
    def __init__(self, source: Source, max_memory: int = limits.DEFAULT_MAX_MEMORY) -> None:
        self.source = source
        self.max_memory = max_memory
        self.size = source.size
        self.damage: DamageError | None = None  # why the index could not be used
        try:
            self._entries = self._read_index()
        except DamageError:
            self._entries = self._rebuild_index()

    @property
    def n_frames(self) -> int:
        return len(self._entries)

    def frame(self, number: int) -> "IndexedFrame":
        count = len(self._entries)
        # In a damaged file nobody knows which frame is the last.
        if self.damage and not 0 <= number < count:
            raise DamageError(f"frame {number} is not to be found, and {self.damage}")
        if not -count <= number < count:
            raise IndexError(f"frame {number} is out of range: the file has {count}")
        return IndexedFrame(self, number % count, self._entries[number])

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

    def _read_index(self) -> list[Data]:
        offset = int.from_bytes(self.source.read(max(self.size - _TRAILER_SIZE, 0), 8), "little")
        if offset >= self.size:
            raise DamageError
        chunk = chunks.read_chunk(self.source, offset)
        if chunk.tag != chunks.INDEX or chunk.end != self.size:
            raise DamageError
        fields = Fields(chunk.head[:-8], "the index")
        count = fields.number()
        _check_frame_count(count)
        if not count:
            raise DamageError
        return [fields.string() for _ in range(count)]

    def _rebuild_index(self) -> list[Data]:
        entries: list[_RebuiltEntry] = []
        offset = len(chunks.SIGNATURE)
        while True:
            try:
                chunk = chunks.read_chunk(self.source, offset)
            except DamageError as damage:
                # Rows after a lost chunk might belong to another frame, so the walk ends here.
                self.damage = damage
                break
            chunks.check_understood(chunk)
            if chunk.tag == chunks.INDEX:
                extra = f"extra bytes follow the file's end at byte {chunk.end}"
                self.damage = DamageError(extra if chunk.end < self.size else f"the index at byte {offset} is damaged")
                break
            if chunk.tag == chunks.FRAME:
                _check_frame_count(len(entries) + 1)
                entries.append(_RebuiltEntry(offset))
            if entries:
                entries[-1].add(chunk)
            if chunk.end > self.size:
                self.damage = chunks.cut_short(self.size)
                break
            offset = chunk.end
        return [entry.pack() for entry in entries]


class _RebuiltEntry:
    """What the index would have said of one frame."""

    def __init__(self, start: int) -> None:
        self._start = self._preamble_end = start
        self._rows = bytearray()

    def add(self, chunk: chunks.Chunk) -> None:
        if chunk.tag == chunks.ROW:
            self._rows += pack_numbers(chunk.body_offset - self._start) + pack_string(bytes(chunk.head))
        elif not self._rows:
            self._preamble_end = chunk.end

    def pack(self) -> bytes:
        return pack_numbers(self._start, self._preamble_end - self._start) + self._rows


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
        preamble = MemorySource(file.source.read(start, preamble_size), start)
        chunk = chunks.read_chunk(preamble, start)
        if chunk.tag != chunks.FRAME:
            raise fields.malformed("it does not lead to a header")
        super().__init__(number, parse_header(chunk.head, f"the header of frame {number}"))
        try:
            while chunk.end < start + preamble_size:
                chunk = chunks.read_chunk(preamble, chunk.end)
                self._take_preamble_chunk(chunk)
        except DamageError as damage:
            self._info_damage = DamageError(f"the metadata of frame {number} is lost: {damage}")

        self._rows: dict[tuple[int, int], StoredRow] = {}
        while fields.remaining:
            offset, head_size = fields.numbers(2)
            head = fields.take(head_size)
            self._rows[row_key(head, fields.place)] = StoredRow(head, file.source, start + offset, True)
        # Each tile takes at least a byte of the index.
        self._check_claim(file.size + limits.MAX_UNBACKED_TILES if file.damage else len(entry))

    def stored_row(self, tier: Tier, block_row: int) -> StoredRow:
        if row := self._rows.get((tier.number, block_row)):
            return row
        raise DamageError(f"{self._file.damage or 'the index is incomplete'}: {self.place(tier, block_row)} is missing")

    def check_surroundings(self) -> None:
        super().check_surroundings()
        self._file.check()
