"""Finds frames and rows of blocks in a file that can be read only once, from its start."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count

from wvc.container import chunks
from wvc.container.fields import Fields
from wvc.container.frame import Frame, StoredRow, row_key
from wvc.container.header import parse_header
from wvc.container.info import check_metadata
from wvc.container.layout import Tier
from wvc.runtime import limits
from wvc.runtime.errors import DamageError, WvcError
from wvc.storage.sources import MemorySource, PipeSource

_TAG_AND_SIZE = 10


def _read_twice() -> WvcError:
    return WvcError("a pipe can be read only once, from start to end: save it to a file for anything more")


class PipedFile:
    def __init__(self, source: PipeSource, max_memory: int) -> None:
        self.source = source
        self.max_memory = max_memory
        self.current: PipedFrame | None = None
        self.offset = len(chunks.SIGNATURE)
        self._next: chunks.Chunk | None = None
        self._damage: DamageError | None = None

    @property
    def n_frames(self) -> int:
        raise WvcError("the number of frames in a pipe is not known in advance: iterate over frames()")

    def peek(self) -> chunks.Chunk:
        if self._damage:
            raise DamageError(*self._damage.args)
        if self._next is None:
            self._check_metadata_size()
            try:
                chunk = chunks.read_chunk(self.source, self.offset)
            except DamageError as damage:
                ended_earlier = self.source.received < self.offset
                self._damage = chunks.cut_short(self.source.received) if ended_earlier else damage
                raise self._damage from None
            chunks.check_understood(chunk)
            self._next = chunk
        return self._next

    def _check_metadata_size(self) -> None:
        """Before the chunk is received. What is wrong with it otherwise, reading it will say."""
        with suppress(DamageError):
            tag, size = Fields(self.source.read(self.offset, _TAG_AND_SIZE), "a chunk").numbers(2)
            if tag == chunks.INFO and size <= 2 * limits.MAX_INFO_BYTES:
                check_metadata(size, f"the metadata at byte {self.offset}", self.max_memory)

    def advance(self) -> None:
        self.offset, self._next = self.peek().end, None

    def skip_frame(self) -> None:
        """Moves on to the next header, or to the index."""
        while self.peek().tag not in (chunks.FRAME, chunks.INDEX):
            self.advance()

    def frame(self, number: int) -> "PipedFrame":
        if number < 0:
            raise WvcError("a pipe's frames cannot be counted from its end: iterate over frames()")
        while (seen := self.current.number + 1 if self.current else 0) <= number:
            self.skip_frame()
            if self.peek().tag == chunks.INDEX and not seen:
                raise DamageError(f"the index at byte {self.offset} comes before any frame")
            if self.peek().tag == chunks.INDEX:
                raise IndexError(f"frame {number} is out of range: the file has {seen}")
            self.current = PipedFrame(self, seen)
        if self.current is None or self.current.number != number:
            raise _read_twice()
        return self.current

    def frames(self) -> Iterator["PipedFrame"]:
        for number in count():
            try:
                frame = self.frame(number)
            except IndexError:
                return
            yield frame

    def check_every_chunk(self) -> None:
        """Going through the frames has done so."""


class PipedFrame(Frame):
    def __init__(self, file: PipedFile, number: int) -> None:
        super().__init__(number, parse_header(file.peek().head, f"the header of frame {number}"), file.max_memory)
        self._file = file
        self._expected: Mapping[int, range] | None = None
        self._held: dict[tuple[int, int], StoredRow] = {}  # rows that came before their turn
        self._held_bytes = 0
        self._rows_to_come = -1  # of the one pass, once that is announced
        file.advance()
        while (chunk := file.peek()).tag not in (chunks.ROW, chunks.FRAME, chunks.INDEX):
            self._take_preamble_chunk(chunk)
            file.advance()

    def expect(self, block_rows: Mapping[int, range]) -> None:
        if self._expected is not None:
            raise _read_twice()
        self._expected = block_rows
        self._rows_to_come = sum(map(len, block_rows.values()))

    def stored_row(self, tier: Tier, block_row: int) -> StoredRow:
        if self._file.current is not self or self._expected is None:
            raise _read_twice()
        self._rows_to_come -= 1
        while (tier.number, block_row) not in self._held:
            try:
                self._receive(self._expected)
            except DamageError as damage:
                self._check_claim(self._file.source.received + limits.MAX_UNBACKED_TILES)
                raise DamageError(f"{damage}: {self.place(tier, block_row)} is missing") from None
        row = self._held.pop((tier.number, block_row))
        self._held_bytes -= row.source.size - row.body_offset + len(row.head)
        return row

    def _receive(self, expected: Mapping[int, range]) -> None:
        chunk = self._file.peek()
        if chunk.tag in (chunks.FRAME, chunks.INDEX):
            raise DamageError("the frame ends too soon")
        if chunk.tag == chunks.ROW and (key := row_key(chunk.head, "a row of blocks"))[1] in expected.get(key[0], ()):
            size = chunk.end - chunk.body_offset
            self._held_bytes += size + len(chunk.head)
            limits.check_bytes(self._held_bytes, self._file.max_memory, "reading this pipe", "max_memory")
            body = MemorySource(self._file.source.read(chunk.body_offset, size), chunk.body_offset)
            self._held[key] = StoredRow(chunk.head, body, chunk.body_offset)
        self._file.advance()

    def check_surroundings(self) -> None:
        """The end of a pipe can be checked only once the rows are all in."""
        if self._rows_to_come == 0 and self._file.current is self:
            self._file.skip_frame()
